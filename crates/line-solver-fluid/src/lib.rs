//! LINE's fluid solver: steady states, transients and response-time distributions from differential equations for
//! the mean number of jobs. Its cost hardly depends on the population.
//!
//! ```
//! use line_dist::Exp;
//! use line_lang::Network;
//! use line_sn::Sched;
//! use line_solver_core::{Request, Solver};
//! use line_solver_fluid::Fluid;
//!
//! let mut model = Network::new("shop");
//! let users = model.delay("Users");
//! let web = model.queue("Web", Sched::Ps);
//! let browse = model.closed_class("Browse", 1_000_000, users);
//! model.set_servers(web, 1000);
//! model.set_service(users, browse, Exp::with_mean(7.0)?);
//! model.set_service(web, browse, Exp::with_mean(0.01)?);
//! model.route_cycle(browse, [users, web]);
//! let network = model.compile()?;
//!
//! let solution = Fluid::default().solve(&network)?;
//! assert!((solution.response_time(web, browse) - 3.0).abs() < 1e-3);
//!
//! let mut request = Request::default();
//! request.timespan = Some((0.0, 10.0));
//! let curves = Fluid::default().transient(&network, &request)?;
//! assert!(curves[1].queue_length.is_sorted());
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```

mod admission;
mod analyses;
mod dynamics;
mod method;
mod methods;
mod model;
mod numerics;
mod solver;
mod steady;

pub use dynamics::Dynamics;
pub use method::Method;
pub use solver::Fluid;
