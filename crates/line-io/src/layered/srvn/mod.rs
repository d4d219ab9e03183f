//! SRVN, the text format of LQNS.

mod graph;
pub(crate) mod read;
mod tokens;
pub(crate) mod write;

use line_sn::Sched;

/// The disciplines of a processor.
const DISCIPLINES: [(&str, Sched); 5] =
    [("f", Sched::Fcfs), ("s", Sched::Ps), ("i", Sched::Inf), ("h", Sched::Hol), ("p", Sched::FcfsPrPrio)];
