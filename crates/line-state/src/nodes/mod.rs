//! The nodes that are no Queue or Delay.

mod cache;
mod fork_join;
mod petri;
mod source;
mod switch;

pub(crate) use cache::Cache;
pub(crate) use fork_join::Fork;
pub(crate) use petri::{Place, Transition};
pub(crate) use source::Source;
pub(crate) use switch::Switch;
