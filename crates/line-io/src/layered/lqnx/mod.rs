//! LQNX, the XML format of LQNS.

pub(crate) mod read;
pub(crate) mod write;

use line_sn::Sched;

/// The disciplines of a processor. The first name of each is the one written.
const DISCIPLINES: [(&str, Sched); 8] = [
    ("fcfs", Sched::Fcfs),
    ("ps", Sched::Ps),
    ("inf", Sched::Inf),
    ("hol", Sched::Hol),
    ("pri", Sched::FcfsPrPrio),
    ("fifo", Sched::Fcfs),
    ("ppr", Sched::FcfsPrPrio),
    ("pp", Sched::FcfsPrPrio),
];
