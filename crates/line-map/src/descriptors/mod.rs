//! What can be computed from a process.

mod counts;
mod distance;
mod interval;
mod marks;
mod moments;
mod process;

pub use interval::Interval;
pub use moments::Moments;
pub use process::Process;
