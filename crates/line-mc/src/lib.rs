//! Discrete- and continuous-time Markov chain algorithms, sparse first.
//!
//! ```
//! use line_mc::{Ctmc, Options};
//!
//! // A machine fails at rate 1 and is repaired at rate 9.
//! let machine = Ctmc::from_transitions(2, &[(0, 1, 1.0), (1, 0, 9.0)])?;
//! let options = Options::default();
//! assert!((machine.steady_state(&options)?.probabilities[0] - 0.9).abs() < 1e-15);
//!
//! let up = machine.transient(&[1.0, 0.0], &[0.1], &options)?[[0, 0]];
//! assert!((up - (0.9 + 0.1 / std::f64::consts::E)).abs() < 1e-12);
//! # Ok::<(), line_mc::Error>(())
//! ```

mod aggregation;
mod classes;
mod complement;
mod csr;
mod ctmc;
mod dtmc;
mod error;
mod options;
mod random;
mod steady;
mod transform;
mod transient;

pub use aggregation::Partition;
pub use ctmc::Ctmc;
pub use dtmc::Dtmc;
pub use error::Error;
pub use options::Options;
pub use random::Visit;
pub use steady::{Method, SteadyState};
