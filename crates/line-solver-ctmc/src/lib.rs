//! Exact answers for Markovian queueing networks and Petri nets, by building their continuous-time Markov chain.
//!
//! ```
//! use line_dist::Exp;
//! use line_lang::Network;
//! use line_sn::Sched;
//! use line_solver_core::Solver;
//! use line_solver_ctmc::Ctmc;
//!
//! let mut model = Network::new("M/M/1/3");
//! let (source, queue, sink) = (model.source("In"), model.queue("Q", Sched::Fcfs), model.sink("Out"));
//! let job = model.open_class("Job");
//! model.set_arrival(source, job, Exp::with_mean(1.0)?);
//! model.set_service(queue, job, Exp::with_mean(1.0)?);
//! model.set_buffer(queue, 3);
//! model.route_serial(job, [source, queue, sink]);
//! let network = model.compile()?;
//!
//! let solution = Ctmc::default().solve(&network)?;
//! assert!((solution.throughput(queue, job) - 0.75).abs() < 1e-12);
//! assert_eq!(Ctmc::default().state_space(&network)?.states(), 4);
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```

mod estimate;
mod export;
mod flows;
mod fork_visits;
mod generate;
mod guard;
mod response;
mod solver;
mod space;
mod steady;
mod transient;
mod truncation;

pub use export::{EventRates, SymbolicGenerator};
pub use fork_visits::fork_join_visits;
pub use line_state::{Cutoff, Event, EventKind, Occupancy, View};
pub use solver::Ctmc;
pub use space::StateSpace;
pub use steady::Method;
