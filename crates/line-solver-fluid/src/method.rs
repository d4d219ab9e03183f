use line_sn::named_enum;

named_enum! {
    /// A method of [`Fluid`](crate::Fluid).
    #[derive(Default)]
    pub enum Method as "fluid method" {
        /// `Moments` up to 150 equations and `Pointwise` beyond; `Closing` if the equations are to be exported, and
        /// `ModulatedQueue` for an MMDP2 flow.
        #[default]
        Default = "default",
        /// The plain fluid limit.
        Closing = "closing",
        /// The same equations, which hold every dependence on the state.
        StateDependent = "statedep",
        /// The same, with transients by the matrix exponential where no job can wait.
        Matrix = "matrix",
        /// The limit with the corner of `min(n, c)` rounded by a log-sum-exp.
        Softmin = "softmin",
        /// The limit with that corner rounded by a p-norm.
        PNorm = "pnorm",
        /// Rates averaged over each station's own stationary law at its mean number of jobs.
        Pointwise = "pointwise",
        /// Rates averaged over laws that also have the variance of the linear noise.
        Moments = "moments",
        /// The refined mean field: the plain limit and its term of order 1/N.
        Refined = "rmf",
        /// One queue as a Markov-modulated fluid queue.
        ModulatedQueue = "mfq",
    }
}

impl Method {
    /// Whether it averages its rates over the number of jobs.
    pub(crate) fn averages(self) -> bool {
        matches!(self, Self::Pointwise | Self::Moments)
    }
}
