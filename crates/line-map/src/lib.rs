//! Phase-type distributions and Markovian arrival processes: descriptors, samplers, algebra and fitting.
//!
//! | Type | What it is | Traits |
//! |---|---|---|
//! | [`Ph`], [`Aph`], [`Me`] | the law of one interval | [`Moments`], [`Interval`] |
//! | [`Map`], [`Rap`] | a stream of correlated intervals | those and [`Process`] |
//! | [`Mmap`], [`Bmap`] | a stream whose events carry a mark or a batch size | the same |
//! | [`Dmap`] | a stream in discrete time | [`Moments`] |
//!
//! A constructor checks its matrices once, so every value of these types is valid. Indices start at 0.
//!
//! ```
//! use line_map::prelude::*;
//! use ndarray::array;
//!
//! let bursty = Map::new(array![[-3.2, 0.2], [0.1, -0.6]].view(), array![[3.0, 0.0], [0.0, 0.5]].view())?;
//! assert!((bursty.mean() - 0.75).abs() < 1e-12);
//! assert!(bursty.autocorrelation(1) > 0.23);
//!
//! let renewal = Aph::fit_moments(bursty.first_moments(), 10)?.exact()?;
//! assert_eq!(renewal.order(), 2);
//! # Ok::<(), line_map::Error>(())
//! ```

mod algebra;
mod check;
mod descriptors;
mod error;
pub mod fit;
mod linalg;
pub mod sample;
mod types;

pub use descriptors::{Interval, Moments, Process};
pub use error::Error;
pub use types::{Aph, Bmap, Dmap, Map, Me, Mmap, Ph, Rap};

/// The types and the traits that carry their descriptors.
pub mod prelude {
    pub use crate::{Aph, Bmap, Dmap, Interval, Map, Me, Mmap, Moments, Ph, Process, Rap};
}

/// How far a sign or a sum may be off, relative to the largest entry of its row, and still pass a constructor.
#[doc(alias = "map_feastol")]
pub const TOLERANCE: f64 = 1e-8;

/// The order above which a process is large: a sensible `max_order` for a fit that a solver will use.
#[doc(alias = "map_largemap")]
pub const LARGE_ORDER: usize = 100;

/// The largest order that an operation builds. Matrices are dense, and one of this order takes 128 MiB.
pub const MAX_ORDER: usize = 4096;

type Result<T> = std::result::Result<T, Error>;
