//! LINE's `line-model` JSON.

mod access;
pub(crate) mod read;
mod syntax;
mod tree;
pub(crate) mod write;

const FORMAT: &str = "line-model";
/// The version written. Any with the same first number is read.
const VERSION: &str = "1.0";
