//! Normalizing constants: exact means, state probabilities and response times of product-form networks, expansions for
//! very large ones, and maximum entropy outside product form.
//!
//! ```
//! use line_lang::Network;
//! use line_solver_core::{AnswerKind, Solver};
//! use line_solver_nc::{Method, Nc};
//!
//! // A hundred thousand jobs of two classes share one queue.
//! let demands = ndarray::array![[0.010, 0.002]];
//! let network = Network::from_demands(&[40_000, 60_000], demands.view(), &[600.0, 500.0])?.compile()?;
//! let solution = Nc::default().solve(&network)?;
//! assert_eq!((solution.method.as_str(), solution.kind), ("comom", AnswerKind::Exact));
//! assert_eq!(Nc::new(Method::KnesslTier).solve(&network)?.kind, AnswerKind::Approximate);
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```

mod analyzers;
mod entropy;
mod interpolation;
mod method;
mod probabilities;
mod response_times;
mod solver;

pub use interpolation::{Interpolation, interpolate_fcfs};
pub use line_pfqn::nc::ResponseTime;
pub use method::{Method, MultiserverRule};
pub use solver::Nc;
