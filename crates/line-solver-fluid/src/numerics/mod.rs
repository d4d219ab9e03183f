//! Integration and linear algebra. Nothing here knows about queues.

mod lyapunov;
mod ode;
mod sparse;

pub(crate) use lyapunov::solve_lyapunov;
pub(crate) use ode::{System, integrate};
pub(crate) use sparse::{Entry, SparseSolver};
