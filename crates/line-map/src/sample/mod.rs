//! Samplers. Each is built once by a type's `sampler` method, and allocates nothing when it draws.
//!
//! The sampler of a process keeps its phase from one event to the next. It starts just after an event of the steady
//! state, so its intervals are stationary from the first.
//!
//! ```
//! use line_map::prelude::*;
//! use rand::SeedableRng;
//!
//! let mut rng = rand_pcg::Pcg64Mcg::seed_from_u64(1);
//! let mut arrivals = Map::mmpp2([3.0, 0.5], [0.2, 0.1])?.sampler();
//! let elapsed: f64 = (0..100_000).map(|_| arrivals.sample(&mut rng)).sum();
//! assert!((elapsed / 100_000.0 - 0.75).abs() < 0.03);
//! # Ok::<(), line_map::Error>(())
//! ```

mod categorical;
mod inversion;
mod markov;

pub use categorical::Categorical;
pub use inversion::{MeSampler, RapSampler};
pub use markov::{Batch, BmapSampler, DmapSampler, MapSampler, MarkedEvent, MmapSampler, PhSampler};
