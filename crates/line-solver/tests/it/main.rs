//! Tests that set the solvers against one another.

#[cfg(all(feature = "ctmc", feature = "io", feature = "ldes", feature = "meta", feature = "mva", feature = "ssa"))]
mod agreement;
