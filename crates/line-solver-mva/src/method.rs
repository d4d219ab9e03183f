use line_pfqn::Multiserver;
use line_sn::named_enum;

named_enum! {
    /// A method of [`Mva`](crate::Mva).
    #[derive(Default)]
    pub enum Method as "MVA method" {
        /// `Exact` if the model has a product form and that takes under about a second, and otherwise `Amva`.
        #[default]
        Default = "default",
        /// Exact mean value analysis.
        Exact = "exact" | "mva",
        /// The most accurate approximation that is quick on the model.
        Amva = "amva",
        /// The Bard-Schweitzer approximation.
        BardSchweitzer = "bs" | "amva.bs",
        /// Linearizer.
        Linearizer = "lin" | "amva.lin",
        /// Linearizer with corrections from two jobs fewer.
        SecondOrderLinearizer = "lin2" | "amva.lin2",
        /// The general-form Linearizer, with exponent 2.
        GeneralFormLinearizer = "gflin" | "amva.gflin",
        /// The general-form Linearizer, with an exponent that depends on the chain's population.
        ExtendedGeneralFormLinearizer = "egflin" | "amva.egflin",
        /// The queue-line approximation.
        QueueLine = "qli" | "amva.qli",
        /// The fraction-line approximation.
        FractionLine = "fli" | "amva.fli",
        /// The aggregate queue length approximation.
        AggregateQueueLength = "aql" | "amva.aql",
        /// Queue-dependent AMVA.
        QueueDependent = "qd" | "amva.qd",
        /// Linearizer with queue-dependent rates.
        QueueDependentLinearizer = "qdlin" | "amva.qdlin",
        /// The approximation of Akyildiz and Bolch.
        AkyildizBolch = "ab" | "amva.ab",
        /// A closed form for delays and one queue, or identical ones.
        SingleQueue = "sqni" | "amva.sqni",
        /// Schmidt's recursion for class-dependent FCFS stations.
        Schmidt = "schmidt" | "amva.schmidt",
        /// Schmidt's recursion, with the mix of classes in service.
        SchmidtExtended = "schmidt-ext" | "amva.schmidt-ext",
        /// The asymptotic upper bound.
        AsymptoticUpper = "aba.upper",
        /// The asymptotic lower bound.
        AsymptoticLower = "aba.lower",
        /// The balanced-job upper bound.
        BalancedJobUpper = "bjb.upper",
        /// The balanced-job lower bound.
        BalancedJobLower = "bjb.lower",
        /// The proportional upper bound.
        ProportionalUpper = "pb.upper",
        /// The proportional lower bound.
        ProportionalLower = "pb.lower",
        /// The geometric upper bound.
        GeometricUpper = "gb.upper",
        /// The geometric lower bound.
        GeometricLower = "gb.lower",
        /// The simple upper bound of Harel, Namn and Sturm, from three jobs.
        SimpleUpper = "sb.upper",
        /// Their lower bound.
        SimpleLower = "sb.lower",
        /// Their upper bound from seven jobs.
        HarelUpper = "harel.upper",
        /// Their lower bound.
        HarelLower = "harel.lower",
        /// The robust box upper bound, for several chains.
        RobustBoxUpper = "mw.upper",
        /// The robust box lower bound, for several chains.
        RobustBoxLower = "mw.lower",
    }
}

named_enum! {
    /// How an approximation treats a station with several servers. [`Multiserver`] describes each rule.
    #[derive(Default)]
    pub enum MultiserverRule as "multiserver rule" {
        /// `Softmin` for the queue-dependent methods, and otherwise `Erlang`.
        #[default]
        Default = "default",
        /// Erlang's chance that all servers are busy.
        Erlang = "erlang",
        /// One fast server and a delay.
        Seidmann = "seidmann",
        /// A fitted power of the utilization.
        Suri = "suri",
        /// The utilization to the power of the number of servers.
        Rolia = "rolia",
        /// The rate at the mean queue length.
        Softmin = "softmin",
        /// A multinomial mix of the classes in service.
        Conway = "conway",
        /// Corrected chances of idle servers.
        Krzesinski = "krzesinski",
    }
}

impl MultiserverRule {
    pub(crate) fn or(self, default: Multiserver) -> Multiserver {
        match self {
            Self::Default => default,
            Self::Erlang => Multiserver::Erlang,
            Self::Seidmann => Multiserver::Seidmann,
            Self::Suri => Multiserver::Suri,
            Self::Rolia => Multiserver::Rolia,
            Self::Softmin => Multiserver::Softmin,
            Self::Conway => Multiserver::Conway,
            Self::Krzesinski => Multiserver::Krzesinski,
        }
    }
}
