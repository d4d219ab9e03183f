//! Mean value analysis: exact for product-form networks, approximate for large ones and for priorities, general
//! service, forks, caches and blocking. Also single queues, and bounds.
//!
//! ```
//! use line_lang::Network;
//! use line_solver_core::{AnswerKind, Solver};
//! use line_solver_mva::{Method, Mva};
//!
//! // Two classes, of 10 and 5 jobs, share two queues.
//! let demands = ndarray::array![[0.10, 0.30], [0.25, 0.05]];
//! let network = Network::from_demands(&[10, 5], demands.view(), &[1.0, 2.0])?.compile()?;
//! assert_eq!(Mva::default().solve(&network)?.kind, AnswerKind::Exact);
//! assert_eq!(Mva::new(Method::Linearizer).solve(&network)?.kind, AnswerKind::Approximate);
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```

mod analyzers;
#[doc(hidden)]
pub mod caches;
#[doc(hidden)]
pub mod chains;
mod marginals;
mod method;
mod open_station;
mod scheduling;
mod sensitivities;
mod solver;

pub use method::{ForkJoinRule, Method, MultiserverRule};
pub use sensitivities::Sensitivity;
pub use solver::Mva;
