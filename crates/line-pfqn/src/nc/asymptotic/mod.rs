//! Expansions for large populations.

pub(super) mod fairness;
pub(super) mod knessl_tier;
pub(super) mod limits;
pub(super) mod logistic;
pub(super) mod panacea;
