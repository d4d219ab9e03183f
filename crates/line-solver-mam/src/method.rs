use line_sn::named_enum;

named_enum! {
    /// A method of [`Mam`](crate::Mam).
    #[derive(Default)]
    pub enum Method as "MAM method" {
        /// An exact method where one is quick, and otherwise the most accurate decomposition.
        #[default]
        Default = "default",
        /// Queues that are fed by the Source alone, each as one chain of levels and phases.
        Exact = "exact",
        /// Decomposition in which each station passes on its departure process, compressed.
        DepartureProcesses = "dec.mmap",
        /// Decomposition in which each chain's flows have the shape of its Source's intervals.
        SourceShaped = "dec.source",
        /// Decomposition in which the flows between stations are Poisson.
        Poisson = "dec.poisson",
        /// The Matrix Network Analyzer: a phase-type flow for each class, from second-order traffic equations.
        Mna = "mna",
        /// The fixed point on the mean reversed rates of the actions between stations.
        Inap = "inap",
        /// The same, with each flow modulated by whether the station that sends it is busy.
        Aggregated = "ag",
        /// One class, with each station a level-dependent QBD.
        LevelDependent = "ldqbd",
        /// One queue with a retrial orbit.
        Retrial = "retrial",
        /// Decomposition of a network with forks and joins.
        ForkJoin = "fj",
    }
}
