//! Single queues, polling systems and loss networks: from rates and moments to delays and losses.
//!
//! ```
//! use line_qsys::Mmk;
//!
//! // 100 calls in half an hour, of 3 minutes each, and 14 agents. Time is in minutes.
//! let centre = Mmk::new(100.0 / 30.0, 1.0 / 3.0, 14)?;
//! assert!((centre.waiting_time_cdf(20.0 / 60.0) - 0.88835).abs() < 1e-5);
//! assert!(centre.metrics().waiting_time < 0.14);
//! # Ok::<(), line_qsys::Error>(())
//! ```
//!
//! | System | Start at |
//! |---|---|
//! | M/M/k, M/M/k/K, M/G/∞ | [`Mmk`], [`MmkFinite`], [`MgInfinity`], [`erlang_b`], [`erlang_c`] |
//! | jobs that abandon or balk, rates that depend on the load | [`Abandonment`], [`BirthDeath`] |
//! | M/G/1/K | [`mg1_finite`], [`smith_loss_probability`] |
//! | G/M/k | [`Gmk`] |
//! | G/G/1 and G/G/k | [`Ggk`] from two moments, [`gg1`] from whole distributions |
//! | M/G/1 and M/G/k by class, with priorities or sharing | [`MultiClass`] |
//! | M/G/1 scheduled by size | [`SizeBased`] |
//! | one server that visits several queues | [`Polling`] |
//! | open networks of G/G/k queues; parallel tasks | [`FlowNetwork`]; [`slowest`] |
//! | calls that hold circuits | [`LossNetwork`], [`kaufman_roberts`] |
//!
//! Every result is for the steady state; a queue that has none is [`Error::Unstable`].

mod abandonment;
mod birth_death;
mod decomposition;
mod distribution;
mod erlang;
mod error;
mod ggk;
mod gmk;
mod lindley;
mod loss_network;
mod metrics;
mod mg1_finite;
mod mg_infinity;
mod mmk;
mod moments;
mod multi_class;
mod parallel;
mod polling;
mod size_based;

pub use abandonment::Abandonment;
pub use birth_death::{BirthDeath, MmkFinite};
pub use decomposition::{FlowNetwork, FlowNode, renewal_dispersion};
pub use distribution::Distribution;
pub use erlang::{erlang_b, erlang_c};
pub use error::Error;
pub use ggk::{Approximation, Ggk};
pub use gmk::{Gmk, gm1_response_time};
pub use lindley::gg1;
pub use loss_network::{Blocking, LossNetwork, ReducedLoad, kaufman_roberts};
pub use metrics::{Accuracy, Metrics};
pub use mg_infinity::MgInfinity;
pub use mg1_finite::{mg1_finite, smith_loss_probability};
pub use mmk::Mmk;
pub use moments::Moments;
pub use multi_class::{MultiClass, mg1};
pub use parallel::{Tasks, slowest};
pub use polling::{PolledQueue, Polling, Visit};
pub use size_based::{SizeBased, SizePolicy};
