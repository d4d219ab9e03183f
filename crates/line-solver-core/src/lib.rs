//! What every LINE solver shares: the [`Solver`] trait, admission by feature, and the [`Solution`] with its tables.
//!
//! A solver says what it admits and fills in the averages that it can compute; the rest follow from those.
//!
//! ```
//! use line_sn::{Feature, NetworkStruct, Sched};
//! use line_solver_core::*;
//!
//! /// Solves open networks of Delay stations, in which nobody waits.
//! struct NoWaiting;
//!
//! impl Solver for NoWaiting {
//!     fn name(&self) -> &'static str {
//!         "no-waiting"
//!     }
//!
//!     fn admit(&self, network: &NetworkStruct) -> Result<(), Refusal> {
//!         use Feature::{Arrival, OpenClass, Service};
//!         admit_features(self.name(), network, |feature| {
//!             matches!(feature, OpenClass | Arrival(_) | Service(_) | Feature::Sched(Sched::Inf))
//!         })
//!     }
//!
//!     fn run(&self, network: &NetworkStruct, _: &Request) -> Result<Solution, Error> {
//!         let mut averages = Averages::zeros(network);
//!         for station in network.stations() {
//!             for class in network.class_ids() {
//!                 let throughput = network.arrival_rate(class) * network.visits(station, class);
//!                 averages.set(network, station, class, throughput, throughput * network.mean_service(station, class));
//!             }
//!         }
//!         averages.derive(network)?;
//!         Ok(Solution::new(network, self.name(), "default", AnswerKind::Exact, averages))
//!     }
//! }
//! ```

mod averages;
mod error;
pub mod estimation;
mod flows;
mod layered;
mod monitor;
mod outline;
mod request;
mod results;
mod settings;
mod solution;
mod solver;
mod table;
mod tables;

pub use averages::{Averages, Metrics};
pub use error::{Error, Refusal};
pub use layered::{EntryTimes, LayeredAverages, LayeredSolution, LayeredSolver, TaskTrajectory};
pub use monitor::Monitor;
pub use outline::SystemMetrics;
pub use request::{Analysis, Request};
pub use results::{CacheMetrics, ItemMetrics, RewardValue, TimeDistribution, Trajectory};
pub use settings::Settings;
pub use solution::{AnswerKind, Solution, Warning, WarningKind};
pub use solver::{Solver, admit_features};
pub use table::{Cell, Report, Table};
