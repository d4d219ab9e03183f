//! Distances between probability vectors ([`Pmf`]) and between samples ([`Sample`]), and the entropies of
//! sequences of symbols ([`Information`]).
//!
//! ```
//! use line_trace::measures::{Distance, Pmf, Sample};
//!
//! let (p, q) = (Pmf::new([0.5, 0.5])?, Pmf::from_weights([1.0, 3.0])?);
//! assert_eq!(p.distance(&q, Distance::CityBlock)?, 0.5);
//! assert_eq!(Sample::new([1.0, 2.0])?.wasserstein(&Sample::new([2.0, 3.0])?), 1.0);
//! # Ok::<(), line_trace::Error>(())
//! ```

mod distance;
mod information;
mod pmf;
mod sample;

pub use distance::Distance;
pub use information::{Information, entropy, relative_entropy};
pub use pmf::Pmf;
pub use sample::Sample;
