//! What a LINE model is made of, and its compiled form.
//!
//! A [`NetworkSpec`] is plain data: nodes, classes and routing, not yet checked. [`NetworkStruct::new`] checks it
//! and works out what solvers ask for: chains, visits, demands, features and whether it has a product form. Models are
//! easier to write with the builder in `line-lang`.
//!
//! ```
//! use line_dist::Exp;
//! use line_sn::{ClassKind, JobClass, Link, NetworkSpec, NetworkStruct, NodeKind, Queue, Sched};
//!
//! let mut spec = NetworkSpec::new("retries");
//! let think = spec.add_node("Think", NodeKind::Queue(Box::new(Queue::new(Sched::Inf))));
//! let cpu = spec.add_node("Cpu", NodeKind::Queue(Box::new(Queue::new(Sched::Ps))));
//! let user = spec.add_class(JobClass::new("User", ClassKind::Closed { population: 4, reference: think }));
//! for node in [think, cpu] {
//!     spec.nodes[node.index()].queue_mut().unwrap().service.insert(user, Exp::with_mean(1.0)?.into());
//! }
//! for (from, to, probability) in [(think, cpu, 1.0), (cpu, cpu, 0.75), (cpu, think, 0.25)] {
//!     spec.routing.insert(Link::new(user, from, to), probability);
//! }
//!
//! let network = NetworkStruct::new(spec)?;
//! assert!((network.visits(cpu, user) - 4.0).abs() < 1e-12);
//! assert!(network.has_product_form());
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```

mod check;
mod compile;
mod demands;
pub mod environment;
mod error;
mod features;
mod grid;
mod ids;
pub mod layered;
mod names;
mod network;
mod product_form;
mod spec;
mod state_row;

pub use compile::{Chain, Route};
pub use demands::ChainDemands;
pub use error::Error;
pub use features::{Feature, FeatureUse};
pub use grid::Grid;
pub use ids::{ChainId, ClassId, NodeId, PerClass};
pub use names::UnknownName;
pub use network::NetworkStruct;
pub use spec::*;
