//! LINE's meta-solvers: the choice of a solver, random environments, uncertain inputs and layered networks.
//!
//! Each drives other solvers, and each of those is a Cargo feature: `ctmc`, `fluid`, `ldes`, `mam-solver`, `mva`, `nc`
//! and `ssa`. [`solver_by_name`] makes any that is built in.
//!
//! ```
//! use line_dist::{Exp, Prior};
//! use line_lang::Network;
//! use line_meta::Uq;
//! use line_solver_core::Solver;
//!
//! let mut model = Network::new("machine");
//! let (idle, busy) = (model.delay("Idle"), model.delay("Busy"));
//! let job = model.closed_class("Job", 1, idle);
//! let (quick, slow) = (Exp::with_mean(1.0)?, Exp::with_mean(3.0)?);
//! model.set_service(idle, job, quick);
//! model.set_service(busy, job, Prior::discrete([(0.5, quick.into()), (0.5, slow.into())])?);
//! model.route_cycle(job, [idle, busy]);
//!
//! if cfg!(feature = "mva") {
//!     let solution = Uq::default().solve(&model.compile()?)?;
//!     assert!((solution.queue_length(busy, job) - 0.625).abs() < 1e-12);
//! }
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```

pub mod auto;
pub mod env;
pub mod ln;
mod mixture;
mod quadrature;
mod registry;
pub mod uq;

pub use auto::Auto;
pub use env::Env;
pub use ln::Ln;
pub use registry::{layered_solver_by_name, layered_solver_names, solver_by_name, solver_names};
pub use uq::Uq;
