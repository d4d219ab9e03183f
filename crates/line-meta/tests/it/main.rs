//! Each module needs the inner solvers that it names: run with `--all-features`.

#[cfg(all(feature = "ctmc", feature = "ldes", feature = "mva", feature = "nc"))]
mod auto;
#[cfg(feature = "ctmc")]
mod env;
mod ln;
#[cfg(feature = "mva")]
mod uq;
