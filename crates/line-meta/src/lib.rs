//! LINE's meta-solvers: random environments, uncertain inputs and layered networks.

pub mod env;
mod mixture;
mod quadrature;
mod registry;
pub mod uq;

pub use env::Env;
pub use registry::{solver_by_name, solver_names};
pub use uq::Uq;
