//! LINE in Rust: describe a queueing network once, and solve it by analysis or simulation.
//!
//! ```
//! use line_solver::prelude::*;
//!
//! let mut model = Network::new("shop");
//! let users = model.delay("Users");
//! let db = model.queue("Db", Sched::Ps);
//! let browse = model.closed_class("Browse", 50, users);
//! model.set_service(users, browse, Exp::with_mean(7.0)?);
//! model.set_service(db, browse, Erlang::with_mean_and_order(0.12, 3)?);
//! model.route_cycle(browse, [users, db]);
//!
//! let solution = Mva::default().solve(&model.compile()?)?;
//! println!("{solution}");
//! assert_eq!(solution.kind, AnswerKind::Exact);
//! assert!(solution.response_time(db, browse) < 0.5);
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```
//!
//! This crate only gathers the others, each as a module behind the Cargo feature of the same name. All are on by
//! default; with `default-features = false`, name those that you need.
//!
//! The design is that of LINE, by the QORE Lab at Imperial College London. This is an independent implementation.

#[cfg(all(doctest, feature = "full"))]
mod manual;

#[cfg(feature = "cache")]
pub use line_cache as cache;
#[cfg(feature = "model")]
pub use line_dist as dist;
#[cfg(feature = "io")]
pub use line_io as io;
#[cfg(feature = "model")]
pub use line_lang as lang;
#[cfg(feature = "mam")]
pub use line_mam as mam;
#[cfg(feature = "map")]
pub use line_map as map;
#[cfg(feature = "mc")]
pub use line_mc as mc;
#[cfg(feature = "meta")]
pub use line_meta as meta;
#[cfg(feature = "meta")]
pub use line_meta::{layered_solver_by_name, layered_solver_names, solver_by_name, solver_names};
pub use line_num as num;
#[cfg(feature = "pfqn")]
pub use line_pfqn as pfqn;
#[cfg(feature = "qsys")]
pub use line_qsys as qsys;
#[cfg(feature = "model")]
pub use line_sn as sn;
#[cfg(feature = "model")]
pub use line_solver_core as solve;
#[cfg(feature = "ctmc")]
pub use line_solver_ctmc as ctmc;
#[cfg(feature = "fluid")]
pub use line_solver_fluid as fluid;
#[cfg(feature = "ldes")]
pub use line_solver_ldes as ldes;
#[cfg(feature = "mam-solver")]
pub use line_solver_mam as mam_solver;
#[cfg(feature = "mva")]
pub use line_solver_mva as mva;
#[cfg(feature = "nc")]
pub use line_solver_nc as nc;
#[cfg(feature = "ssa")]
pub use line_solver_ssa as ssa;
#[cfg(feature = "trace")]
pub use line_trace as trace;
pub use ndarray;

/// What most programs need: the model builder, the common distributions and the solvers.
#[cfg(feature = "model")]
pub mod prelude {
    #[cfg(feature = "ctmc")]
    pub use crate::ctmc::Ctmc;
    pub use crate::dist::{
        Coxian, Det, Discrete, Distribution, Erlang, Exp, Gamma, HyperExp, Lognormal, Pareto, Prior, Replayer, Uniform,
        Weibull, Zipf,
    };
    #[cfg(feature = "fluid")]
    pub use crate::fluid::Fluid;
    pub use crate::lang::{Environment, LayeredNetwork, Network, NodeFailure};
    #[cfg(feature = "ldes")]
    pub use crate::ldes::Ldes;
    #[cfg(feature = "mam-solver")]
    pub use crate::mam_solver::Mam;
    #[cfg(feature = "meta")]
    pub use crate::meta::{Auto, Env, Ln, Uq};
    #[cfg(feature = "mva")]
    pub use crate::mva::Mva;
    #[cfg(feature = "nc")]
    pub use crate::nc::Nc;
    pub use crate::sn::{ClassId, DropRule, Mode, NetworkStruct, NodeId, Replacement, RoutingStrategy, Sched, Servers};
    pub use crate::solve::{Analysis, AnswerKind, LayeredSolution, LayeredSolver, Request, Solution, Solver};
    #[cfg(feature = "ssa")]
    pub use crate::ssa::Ssa;
}
