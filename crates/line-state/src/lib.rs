//! The Markov semantics of every node of a LINE model, written once for the solver that enumerates states and the one
//! that samples them.
//!
//! A [`Model`] is a network as a Markov process. Each node has exponential clocks; when one rings, jobs move in place
//! until time must pass again. Every random choice on the way goes through one source, which a [`Walker`] samples and
//! an [`Explorer`] replays once for each outcome.
//!
//! ```
//! use line_dist::Exp;
//! use line_lang::Network;
//! use line_sn::Sched;
//! use line_state::{Explorer, Model};
//!
//! let mut network = Network::new("repairs");
//! let (up, down) = (network.delay("Up"), network.queue("Down", Sched::Fcfs));
//! let machine = network.closed_class("Machine", 3, up);
//! network.set_service(up, machine, Exp::with_mean(10.0)?);
//! network.set_service(down, machine, Exp::with_mean(1.0)?);
//! network.route_cycle(machine, [up, down]);
//! let model = Model::new(&network.compile()?, 20)?;
//!
//! let mut start = Vec::new();
//! Explorer::initial(&model, |mut initial| start = initial.state().to_vec())?;
//! let (mut explorer, mut rates) = (Explorer::new(&model, None), Vec::new());
//! explorer.load(&start);
//! explorer.successors(|next| rates.push(next.rate))?;
//! assert!(rates.len() == 1 && (rates[0] - 0.3).abs() < 1e-15);
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```

mod chance;
mod cutoff;
mod explorer;
mod job;
mod machine;
mod measures;
mod model;
mod nodes;
mod occupancy;
mod pack;
mod process;
mod region;
mod report;
mod routing;
mod state;
mod station;
mod store;
mod support;
mod table;
mod view;
mod walker;

pub use cutoff::Cutoff;
pub use explorer::{Explorer, Handover, Successor};
pub use machine::{Event, EventKind, Fate};
pub use measures::Columns;
pub use model::Model;
pub use occupancy::Occupancy;
pub use store::StateSet;
pub use view::View;
pub use walker::Walker;
