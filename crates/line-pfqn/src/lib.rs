//! Product-form queueing networks, from a matrix of service demands.
//!
//! ```
//! use line_pfqn::{ClosedNetwork, mva};
//!
//! // Two stations (rows) and two classes (columns), of ten and five jobs.
//! let demands = ndarray::array![[0.10, 0.30], [0.25, 0.05]];
//! let network = ClosedNetwork::new(demands.view(), &[10, 5])?.with_think_times(&[1.0, 2.0])?;
//! let exact = mva(&network)?;
//! let thinking = exact.throughput[0] * 1.0;
//! assert!((thinking + exact.queue_length.column(0).sum() - 10.0).abs() < 1e-12);
//! # Ok::<(), line_pfqn::Error>(())
//! ```
//!
//! | For | Use |
//! |---|---|
//! | exact means | [`mva`], [`mva_mixed`], [`marginals`]; [`mva_cost`] says beforehand what they take |
//! | large populations | [`Amva`], [`sqni`] |
//! | FCFS stations outside product form | [`Amva::fcfs`], [`schmidt`] |
//! | normalizing constants, probabilities, response-time distributions | [`nc`] |
//! | priorities, weights, phase-type service, class-dependent speeds | [`Marie`], [`Amva::solve_scheduled`] |
//! | finite buffers | [`blocking_after_service`] |
//! | a non-preemptive LCFS queue | [`lcfs_cycle`] |
//! | guarantees | [`throughput_bounds`], [`queue_length_bounds`], [`robust_box_bounds`] |

mod amva;
mod blocking;
mod bounds;
mod cost;
mod error;
mod exact;
mod lattice;
mod lcfs;
mod means;
mod mixed;
pub mod nc;
mod network;
mod replicas;
mod scheduled;
mod schmidt;
mod sqni;
mod station;
mod wide;

pub use amva::{Amva, Estimator, Multiserver, fixed_point};
pub use blocking::blocking_after_service;
pub use bounds::{Bound, Bounds, queue_length_bounds, robust_box_bounds, throughput_bounds};
pub use cost::Cost;
pub use error::Error;
pub use exact::{EffectiveCapacities, effective_capacities, marginals, mva, mva_cost, mva_mixed, mva_mixed_cost};
pub use lcfs::{LcfsCycle, lcfs_cycle};
pub use means::{Convergence, Means, MixedMeans};
pub use mixed::MixedNetwork;
pub use network::ClosedNetwork;
pub use replicas::{Replicas, replicas};
pub use scheduled::{Discipline, Marie, Scheduled, ScheduledMeans, Visitor};
pub use schmidt::{schmidt, schmidt_extended};
pub use sqni::{SqniForm, sqni};
pub use station::{Fcfs, Station};
