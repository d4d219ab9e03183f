//! The LINE modelling language: build a [`Network`], then compile it for a solver.
//!
//! ```
//! use line_dist::{Erlang, Exp};
//! use line_lang::Network;
//! use line_sn::Sched;
//!
//! let mut model = Network::new("shop");
//! let users = model.delay("Users");
//! let db = model.queue("Db", Sched::Ps);
//! let browse = model.closed_class("Browse", 50, users);
//! model.set_service(users, browse, Exp::with_mean(7.0)?);
//! model.set_service(db, browse, Erlang::with_mean_and_order(0.12, 3)?);
//! model.route_cycle(browse, [users, db]);
//!
//! let network = model.compile()?;
//! assert!(network.has_product_form());
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```

mod classes;
mod environment;
mod layered;
mod network;
mod nodes;
mod routing;
mod stations;
mod topologies;

pub use environment::{Environment, NodeFailure};
pub use layered::LayeredNetwork;
pub use network::Network;
