//! Each module needs the inner solvers that it names: run with `--all-features`.

#[cfg(feature = "ctmc")]
mod env;
#[cfg(feature = "mva")]
mod uq;
