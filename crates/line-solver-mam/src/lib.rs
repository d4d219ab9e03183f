//! The matrix-analytic solver: single queues exactly, and networks by decomposition into such queues.
//!
//! It is the solver for bursty or correlated arrivals, and for service times that are far from exponential.
//!
//! ```
//! use line_dist::{Erlang, Map};
//! use line_lang::Network;
//! use line_sn::Sched;
//! use line_solver_core::{AnswerKind, Solver};
//! use line_solver_mam::Mam;
//!
//! let mut model = Network::new("bursts");
//! let (source, disk, sink) = (model.source("In"), model.queue("Disk", Sched::Fcfs), model.sink("Out"));
//! let read = model.open_class("Read");
//! model.set_arrival(source, read, Map::mmpp2([3.0, 0.5], [0.2, 0.1])?);
//! model.set_service(disk, read, Erlang::with_mean_and_order(1.0 / 3.0, 2)?);
//! model.route_serial(read, [source, disk, sink]);
//!
//! let solution = Mam::default().solve(&model.compile()?)?;
//! assert_eq!(solution.kind, AnswerKind::Exact);
//! assert!((solution.queue_length(disk, read) - 1.621).abs() < 1e-3);
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```

mod admit;
mod analyses;
mod analyzers;
mod delegate;
mod flows;
mod method;
mod model;
mod solver;
mod station;

pub use method::Method;
pub use model::{Action, actions};
pub use solver::Mam;

/// The result of work on matrices, before it is told which station it is about.
type Numerics<T> = Result<T, line_mam::Error>;
