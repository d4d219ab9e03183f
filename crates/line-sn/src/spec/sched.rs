use crate::named_enum;

named_enum! {
    /// A scheduling discipline. `Pr` forms resume preempted work, `Pi` forms start it again, and only `Hol` and the
    /// `Prio` forms look at class priorities.
    pub enum Sched as "discipline" {
        /// A server for every job.
        Inf = "INF",
        /// First come, first served.
        Fcfs = "FCFS",
        /// Last come, first served, without preemption.
        Lcfs = "LCFS",
        /// Service in random order.
        Siro = "SIRO" | "RAND",
        /// Processor sharing.
        Ps = "PS",
        /// Sharing by a weight per job.
        Dps = "DPS",
        /// Sharing by a weight per class present.
        Gps = "GPS",
        /// Sharing among a limited number; the rest wait in order.
        Lps = "LPS",
        /// Most urgent class first, then oldest, without preemption.
        Hol = "HOL" | "FCFSPRIO",
        /// Most urgent class first, then newest, without preemption.
        LcfsPrio = "LCFSPRIO",
        /// `Ps` among the most urgent classes present.
        PsPrio = "PSPRIO",
        /// `Dps` among the most urgent classes present.
        DpsPrio = "DPSPRIO",
        /// `Gps` among the most urgent classes present.
        GpsPrio = "GPSPRIO",
        /// Newest first, with preemptive resume.
        LcfsPr = "LCFSPR",
        /// Newest first, with preemptive restart.
        LcfsPi = "LCFSPI",
        /// Oldest first, with preemptive resume.
        FcfsPr = "FCFSPR",
        /// Oldest first, with preemptive restart.
        FcfsPi = "FCFSPI",
        /// Most urgent, then newest, with preemptive resume.
        LcfsPrPrio = "LCFSPRPRIO",
        /// Most urgent, then newest, with preemptive restart.
        LcfsPiPrio = "LCFSPIPRIO",
        /// Most urgent, then oldest, with preemptive resume.
        FcfsPrPrio = "FCFSPRPRIO",
        /// Most urgent, then oldest, with preemptive restart.
        FcfsPiPrio = "FCFSPIPRIO",
        /// Shortest class mean first, without preemption.
        Sept = "SEPT",
        /// Longest class mean first, without preemption.
        Lept = "LEPT",
        /// Shortest job first, without preemption.
        Sjf = "SJF",
        /// Longest job first, without preemption.
        Ljf = "LJF",
        /// Least remaining work first.
        Srpt = "SRPT",
        /// Most urgent, then least remaining work.
        SrptPrio = "SRPTPRIO",
        /// Most remaining work first.
        Lrpt = "LRPT",
        /// Shortest original size first, with preemption.
        Psjf = "PSJF",
        /// Least service received first (foreground-background).
        Fb = "FB" | "LAS",
        /// Shortest elapsed time first.
        Setf = "SETF",
        /// The job that would finish first under processor sharing.
        Fsp = "FSP",
        /// Earliest deadline first, without preemption.
        Edd = "EDD",
        /// Earliest deadline first, with preemption.
        Edf = "EDF",
        /// One buffer per class, visited in turn.
        Polling = "POLLING",
        /// Order-independent service.
        Oi = "OI",
        /// Pass and swap.
        Pas = "PAS",
    }
}

impl Sched {
    /// Whether every job present holds a share of the servers, so that none is in a waiting line.
    pub fn is_sharing(self) -> bool {
        use Sched::*;
        matches!(self, Inf | Ps | Dps | Gps | PsPrio | DpsPrio | GpsPrio)
    }

    /// Whether it looks at class weights.
    pub fn is_weighted(self) -> bool {
        matches!(self, Sched::Dps | Sched::Gps | Sched::DpsPrio | Sched::GpsPrio)
    }

    /// Whether it looks at class priorities.
    pub fn uses_priorities(self) -> bool {
        self != self.without_priorities()
    }

    /// The discipline that it applies among jobs of equal priority.
    pub fn without_priorities(self) -> Self {
        use Sched::*;
        match self {
            Hol => Fcfs,
            LcfsPrio => Lcfs,
            PsPrio => Ps,
            DpsPrio => Dps,
            GpsPrio => Gps,
            LcfsPrPrio => LcfsPr,
            LcfsPiPrio => LcfsPi,
            FcfsPrPrio => FcfsPr,
            FcfsPiPrio => FcfsPi,
            SrptPrio => Srpt,
            plain => plain,
        }
    }
}
