use line_sn::UnknownName;

/// Why a solver gave no solution.
#[derive(Debug, Clone, PartialEq, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// The solver or method cannot honour the model or the request.
    #[error(transparent)]
    Refused(#[from] Refusal),
    /// No solver, method or rule has that name.
    #[error(transparent)]
    UnknownName(#[from] UnknownName),
    /// An option is out of range, or one that is needed is missing.
    #[error("{0}")]
    BadOption(String),
    /// Solving showed the model to be at fault: it deadlocks, say.
    #[error(transparent)]
    Model(#[from] line_sn::Error),
    /// The method was tried and failed.
    #[error("{0}")]
    Failed(String),
    /// The solve was cancelled before it had anything to report.
    #[error("the solve was cancelled")]
    Cancelled,
}

impl Error {
    /// A failure with this cause, such as the error of a numerical routine.
    pub fn failed(cause: impl ToString) -> Self {
        Self::Failed(cause.to_string())
    }
}

/// A solver or method declines a model, for a feature that it cannot honour or a cost that it cannot bear.
#[derive(Debug, Clone, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
#[error("{solver} refuses this model: {reason}")]
pub struct Refusal {
    /// The solver, with its method if that matters: `mva.exact`.
    pub solver: String,
    /// Why, naming the node and class.
    pub reason: String,
}

impl Refusal {
    /// The reason is often a [`NetworkSpec::fault`](line_sn::NetworkSpec::fault).
    pub fn new(solver: impl Into<String>, reason: impl ToString) -> Self {
        Self { solver: solver.into(), reason: reason.to_string() }
    }
}
