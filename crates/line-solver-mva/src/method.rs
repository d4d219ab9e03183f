use line_pfqn::Multiserver;
use line_sn::named_enum;

named_enum! {
    /// A method of [`Mva`](crate::Mva).
    #[derive(Default)]
    pub enum Method as "MVA method" {
        /// `Exact` if that applies and takes under about a second, else `Isolated` for a lone queue, else `Amva`.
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
        /// Marie's method, for small closed networks outside product form.
        Marie = "marie" | "amva.marie",
        /// FCFS stations as sharing ones, with times from the decay rate of a diffusion.
        DecayRate = "decay",
        /// Queue decomposition, for one closed chain with blocking after service.
        Blocking = "sqd",
        /// The queueing network analyzer, for open networks.
        Qna = "qna",
        /// The robust queueing network analyzer, which also takes correlated arrivals.
        Rqna = "rqna",
        /// The best formula for a lone open queue, polling included.
        Isolated = "qsys",
        /// The M/M/1 queue.
        Mm1 = "mm1",
        /// The M/M/k queue.
        Mmk = "mmk",
        /// The M/G/1 queue.
        Mg1 = "mg1",
        /// The G/M/1 queue.
        Gm1 = "gm1",
        /// The M/M/k queue with exponential patience.
        ErlangA = "erlanga",
        /// The best two-moment formula for GI/G/1.
        Gig1 = "gig1",
        /// Kingman's upper bound on the GI/G/1 queue.
        Gig1Kingman = "gig1.kingman",
        /// Allen and Cunneen's formula, which is also Heyman's.
        Gig1AllenCunneen = "gig1.allen" | "gig1.heyman",
        /// Gelenbe's diffusion.
        Gig1Gelenbe = "gig1.gelenbe",
        /// Kimura's formula.
        Gig1Kimura = "gig1.kimura",
        /// Kobayashi's diffusion.
        Gig1Kobayashi = "gig1.kobayashi",
        /// The formula of Krämer and Langenbach-Belz.
        Gig1Klb = "gig1.klb",
        /// Marchal's formula.
        Gig1Marchal = "gig1.marchal",
        /// Myskja's formula for bursty arrivals.
        Gig1Myskja = "gig1.myskja",
        /// Myskja's second formula.
        Gig1RefinedMyskja = "gig1.myskja2",
        /// The best two-moment formula for GI/G/k.
        Gigk = "gigk",
        /// The M/M/k wait, scaled by the mean of the two SCVs.
        GigkAllenCunneen = "gigk.allen" | "gigk.kingman_approx" | "gigk.kingman",
        /// The same with a simpler chance of waiting.
        GigkBolch = "gigk.bolch",
        /// Cosmetatos's interpolation.
        GigkCosmetatos = "gigk.cosmetatos",
        /// Whitt's refinement.
        GigkWhitt = "gigk.whitt",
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

named_enum! {
    /// How forks and joins are approximated.
    #[derive(Default)]
    pub enum ForkJoinRule as "fork-join rule" {
        /// As `HeidelbergerTrivedi`, but each branch's time has its own variance, and busy branches are correlated.
        #[default]
        Correlated = "correlated" | "default",
        /// Each branch has closed jobs of its own, and an independent exponential time.
        HeidelbergerTrivedi = "ht" | "heidelberger-trivedi",
        /// A job follows one branch and its siblings are open jobs; times are as in `HeidelbergerTrivedi`.
        MixedModel = "mmt" | "fjt",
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
