//! What is read from a solved model.

pub(crate) mod averages;
pub(crate) mod export;
pub(crate) mod passage;
pub(crate) mod transient;
