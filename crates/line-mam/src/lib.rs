//! Matrix-analytic methods: structured Markov chains, queues with correlated arrivals and service, and fluid queues.
//!
//! Processes come from `line-map`, which is re-exported as [`map`]. Nothing here knows about networks.
//!
//! # A queue with bursty arrivals
//!
//! ```
//! use line_mam::Queue;
//! use line_mam::map::{Aph, Map};
//!
//! let arrivals = Map::mmpp2([3.0, 0.5], [0.2, 0.1])?;
//! let queue = Queue::new(&arrivals, &Aph::erlang(1.0 / 3.0, 2)?);
//! let solved = queue.solve()?;
//! assert!((solved.metrics.queue_length - 1.62100).abs() < 1e-5);
//! assert!((solved.length_probabilities(1)?[0] - 5.0 / 9.0).abs() < 1e-12);
//!
//! let slowest_percent = queue.response_time()?.quantile(0.99)?;
//! assert!(slowest_percent > 4.0 * solved.metrics.response_time);
//! # Ok::<(), line_mam::Error>(())
//! ```
//!
//! # Two classes with priorities
//!
//! ```
//! use line_mam::map::Mmap;
//! use line_mam::{MultiClassQueue, Preemption, Stream};
//!
//! let services = [Stream::exponential(1.0)?, Stream::exponential(2.0)?];
//! let queue = MultiClassQueue::new(&Mmap::poisson(&[0.3, 0.3])?, services)?;
//! let classes = queue.by_priority(&[0, 1], Preemption::None)?;
//! assert!((classes[0].queue_length - 0.4607).abs() < 1e-4);
//! # Ok::<(), line_mam::Error>(())
//! ```
//!
//! # A chain of your own
//!
//! ```
//! use line_mam::Qbd;
//! use ndarray::array;
//!
//! // A server that fails at rate 0.1 and is repaired at rate 1. Jobs arrive at rate 1, and are served at rate 2.
//! let down = array![[2.0, 0.0], [0.0, 0.0]];
//! let local = array![[-3.1, 0.1], [1.0, -2.0]];
//! let qbd = Qbd::new(down.view(), local.view(), array![[1.0, 0.0], [0.0, 1.0]].view())?;
//! assert!(qbd.drift()? < 0.0 && qbd.caudal_characteristic()? < 1.0);
//!
//! let jobs = qbd.stationary((&local + &down).view())?;
//! assert!(jobs.mean() > 1.0 && jobs.survival(20) < 1e-3);
//! # Ok::<(), line_mam::Error>(())
//! ```
//!
//! | System | Start at |
//! |---|---|
//! | QBD: `R`, `G`, `U`, drift, tail | [`Qbd`] |
//! | finite or level-dependent QBD, transients | [`LevelDependentQbd`] |
//! | M/G/1 and G/M/1 types | [`Mg1Type`], [`Gm1Type`] |
//! | MAP/MAP/1, RAP/RAP/1, MAP/PH/c/K, MAP/M/c-PS, departures | [`Queue`] |
//! | MMAP\[K\]/PH\[K\]/c, priorities | [`MultiClassQueue`] |
//! | MAP/D/c | [`deterministic_service`] |
//! | BMAP/MAP/1, MAP/BMAP/1 | [`batch_arrivals`], [`batch_service`] |
//! | setup times, retrials, two parallel tasks | [`setup_and_delay_off`], [`RetrialQueue`], [`fork_join`] |
//! | Markov-modulated fluid | [`FluidQueue`] |
//! | merging and splitting marked streams | [`traffic`] |
//!
//! A queue that has no steady state is [`Error::Unstable`], which gives the drift.

mod doubling;
mod error;
mod fluid;
mod law;
mod linalg;
mod qbd;
mod queues;
mod skip_free;
mod stream;
pub mod traffic;

pub use error::Error;
pub use fluid::{FluidQueue, FluidSolution};
pub use law::Law;
pub use line_map as map;
pub use qbd::{Algorithm, Fundamental, LevelDependentQbd, Qbd, Stationary, Transient};
pub use queues::*;
pub use skip_free::{Gm1Type, Mg1Stationary, Mg1Type};
pub use stream::Stream;
