//! The checked types. A Markovian type wraps the matrix-exponential one that it specializes.

mod aph;
mod bmap;
mod dmap;
mod map;
mod me;
mod mmap;
mod ph;
mod rap;

pub use aph::Aph;
pub use bmap::Bmap;
pub use dmap::Dmap;
pub use map::Map;
pub use me::Me;
pub use mmap::Mmap;
pub use ph::Ph;
pub use rap::Rap;
pub(crate) use rap::generator;
