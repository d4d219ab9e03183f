//! Characteristic-time approximations: an item leaves a list after a fixed time without a request, chosen so that
//! the list is full on average (Che, Tung and Wang, 2002).

mod h_lru;
mod lists;
mod map;

pub use h_lru::h_lru_ttl;
pub use map::{MapTtl, map_lru_ttl};

use crate::Placement;

/// A characteristic-time approximation.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct Ttl {
    /// The characteristic time of each list.
    pub times: Vec<f64>,
    /// Where the items are.
    pub placement: Placement,
}
