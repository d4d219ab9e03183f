//! Output analysis for simulators, whatever produces their events.
//!
//! A simulator implements [`Replication`]: it advances on request and reports running totals, such as the area under a
//! queue length. [`Plan::run`] runs the replications across threads, keeps their batches in bounded memory, discards
//! the warm-up and pools the rest into [`Estimates`]. One seed gives one result at any thread count.
//!
//! ```
//! use line_solver_core::estimation::{Columns, Plan, Replication};
//! use line_solver_core::{Error, Monitor};
//!
//! /// A lamp that is on for one unit of time in every four.
//! struct Lamp(u64);
//!
//! impl Replication for Lamp {
//!     fn advance(&mut self, samples: u64) -> Result<u64, Error> {
//!         self.0 += samples;
//!         Ok(samples)
//!     }
//!
//!     fn totals(&mut self, totals: &mut Vec<f64>) {
//!         totals.extend([4.0 * self.0 as f64, self.0 as f64]);
//!     }
//! }
//!
//! let mut columns = Columns::default();
//! columns.levels.push(1);
//! let estimates = Plan::new(10_000).run(&mut [Lamp(0)], &columns, &Monitor::default())?;
//! assert_eq!(estimates.rate(1).mean, 0.25);
//! # Ok::<(), Error>(())
//! ```

mod batches;
mod estimates;
mod plan;
mod streams;
#[cfg(test)]
mod tests;
mod trend;

pub use estimates::{Estimate, Estimates, Stop};
pub use plan::Plan;
pub use streams::{Stream, Streams};

use crate::Error;

/// One independent run of a simulation.
pub trait Replication: Send {
    /// Simulates so many more samples, and returns how many it made: fewer only if it can go no further.
    fn advance(&mut self, samples: u64) -> Result<u64, Error>;

    /// Appends its totals since the start, always in the same order. Column 0 is the simulated time.
    fn totals(&mut self, totals: &mut Vec<f64>);
}

/// The columns of the totals that decide the warm-up and the precision.
#[derive(Debug, Clone, Default)]
#[non_exhaustive]
pub struct Columns {
    /// The areas under queue lengths. They are also tested for growth without bound.
    pub levels: Vec<usize>,
    /// The counts of completions.
    pub counts: Vec<usize>,
}
