//! Tests that set the solvers against one another.

#[cfg(all(feature = "ctmc", feature = "io", feature = "ldes", feature = "mva", feature = "ssa"))]
mod agreement;
