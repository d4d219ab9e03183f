//! Queues that are fed by Markovian arrival processes.

mod batch;
mod departures;
mod deterministic;
mod fork_join;
mod multi_class;
mod pool;
mod priority;
mod queue;
mod retrial;
mod setup;
mod solution;
mod times;
mod workload;

pub use batch::{batch_arrival_chain, batch_arrivals, batch_service};
pub use deterministic::deterministic_service;
pub use fork_join::{ForkJoin, fork_join};
pub use multi_class::{FcfsSolution, MultiClassQueue};
pub use priority::Preemption;
pub use queue::{Queue, Snapshot};
pub use retrial::{RetrialQueue, RetrialSolution};
pub use setup::setup_and_delay_off;
pub use solution::{Metrics, QueueSolution};
