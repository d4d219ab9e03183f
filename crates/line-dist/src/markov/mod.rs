//! Distributions and processes that are driven by a Markov chain.

mod coxian;
mod erlang;
mod exp;
mod hyperexp;
mod matrix;
mod mmdp;
mod schedule;

pub use coxian::Coxian;
pub use erlang::Erlang;
pub use exp::Exp;
pub use hyperexp::HyperExp;
pub use mmdp::Mmdp2;
pub(crate) use mmdp::Mmdp2Walk;
pub(crate) use schedule::ScheduleWalk;
pub use schedule::{Schedule, Segment};
