use std::fmt;

/// The kinds of distribution and process that solvers tell apart.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Family {
    /// No time at all.
    Immediate,
    /// Exponential, however it is written.
    Exponential,
    /// Erlang, hyperexponential, Coxian or any other phase-type distribution.
    PhaseType,
    /// Matrix-exponential.
    MatrixExponential,
    /// Any other distribution of independent times.
    General,
    /// Measured times, replayed in order.
    Trace,
    /// A Markovian arrival process.
    Map,
    /// A rational arrival process.
    Rap,
    /// A MAP whose events carry a mark.
    MarkedMap,
    /// A MAP whose events carry a batch size.
    BatchMap,
    /// A correlated process that is not Markovian in continuous time.
    Modulated,
    /// A process whose rates follow a schedule.
    TimeVarying,
    /// A set of alternatives, of which one is true.
    Prior,
}

impl Family {
    /// Whether successive times are independent and alike.
    pub fn is_renewal(self) -> bool {
        use Family::*;
        matches!(self, Immediate | Exponential | PhaseType | MatrixExponential | General)
    }
}

impl fmt::Display for Family {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Self::Immediate => "immediate",
            Self::Exponential => "exponential",
            Self::PhaseType => "phase-type",
            Self::MatrixExponential => "matrix-exponential",
            Self::General => "non-Markovian",
            Self::Trace => "trace-driven",
            Self::Map => "MAP",
            Self::Rap => "RAP",
            Self::MarkedMap => "marked MAP",
            Self::BatchMap => "batch MAP",
            Self::Modulated => "DMAP or MMDP",
            Self::TimeVarying => "time-varying",
            Self::Prior => "uncertain (Prior)",
        })
    }
}
