//! Stochastic simulation of the Markov chain of a queueing network or Petri net, without building it.
//!
//! ```
//! use line_dist::Exp;
//! use line_lang::Network;
//! use line_sn::Sched;
//! use line_solver_core::Solver;
//! use line_solver_ssa::Ssa;
//!
//! let mut model = Network::new("M/M/1");
//! let (source, queue, sink) = (model.source("In"), model.queue("Q", Sched::Fcfs), model.sink("Out"));
//! let job = model.open_class("Job");
//! model.set_arrival(source, job, Exp::with_mean(2.0)?);
//! model.set_service(queue, job, Exp::with_mean(1.0)?);
//! model.route_serial(job, [source, queue, sink]);
//!
//! let solution = Ssa::default().with_seed(1).solve(&model.compile()?)?;
//! assert!((solution.queue_length(queue, job) - 1.0).abs() < 0.05);
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```

mod direct;
mod engine;
mod next_reaction;
mod path;
mod run;
mod solver;
mod summary;

pub use path::SamplePath;
pub use solver::{Method, Ssa};
