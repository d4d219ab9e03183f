//! Written by `cargo xtask learn`, from models labelled by our own solvers.

use super::learned::Node::{self, Leaf, Split};

/// The least and the most of each trait that the tree has seen.
#[rustfmt::skip]
pub(super) const RANGES: [(f64, f64); 9] = [
    (0.0, 1.0), // product form
    (1.0, 5.0), // queues
    (1.0, 3.0), // classes
    (0.0, 72.0), // closed jobs
    (0.0, 0.69), // largest open load
    (1.0, 5.98), // largest SCV in turn
    (0.25, 1.0), // smallest SCV in turn
    (1.0, 4.0), // most servers
    (0.0, 27.77), // log of the placings of closed jobs
];

#[rustfmt::skip]
pub(super) const NODES: &[Node] = &[
    Split { by: 0, threshold: 0.5000, second: 8 }, // product form
    Split { by: 8, threshold: 8.9948, second: 7 }, // log of the placings of closed jobs
    Split { by: 4, threshold: 0.3003, second: 6 }, // largest open load
    Split { by: 5, threshold: 3.7509, second: 5 }, // largest SCV in turn
    Leaf("mva"),
    Leaf("ldes"),
    Leaf("ldes"),
    Leaf("ldes"),
    Leaf("mva"),
];
