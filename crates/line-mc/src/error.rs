/// Why a chain cannot be built or solved.
#[derive(Debug, Clone, PartialEq, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// An argument is out of range; the message says which entry.
    #[error("{0}")]
    Invalid(String),
    /// The long-run distribution depends on the initial state.
    #[error("the chain has {closed_classes} closed classes, so its steady state depends on the initial state")]
    NotUnique {
        /// The number of classes that the chain never leaves.
        closed_classes: usize,
    },
    /// The method needs every state to be reachable from every other.
    #[error("{0} needs an irreducible chain")]
    Reducible(&'static str),
    /// An iteration stopped short of its tolerance.
    #[error("the iteration did not converge in {iterations} steps (estimated error {error_estimate:.1e})")]
    NoConvergence {
        /// The steps taken.
        iterations: usize,
        /// The estimated error of the last iterate, summed over the states.
        error_estimate: f64,
    },
    /// The method would take too much memory or time.
    #[error("{0}")]
    TooLarge(String),
    /// A result is beyond the range of floating-point numbers.
    #[error("{0} is beyond the range of floating-point numbers")]
    OutOfRange(&'static str),
    /// The cancellation callback asked to stop.
    #[error("the computation was cancelled")]
    Cancelled,
}

/// The most numbers that one result or factor may hold: 4 GB.
pub(crate) const MAX_ENTRIES: f64 = 5e8;

/// Refuses what would not fit in memory, before it is allocated.
pub(crate) fn check_size(what: &str, entries: f64) -> Result<(), Error> {
    if entries <= MAX_ENTRIES {
        return Ok(());
    }
    Err(Error::TooLarge(format!("{what} would hold {entries:.1e} numbers; the limit is {MAX_ENTRIES:.0e}")))
}

/// Refuses a vector that does not have one entry for each state.
pub(crate) fn check_length(what: &str, length: usize, states: usize) -> Result<(), Error> {
    if length == states {
        return Ok(());
    }
    Err(Error::Invalid(format!("{what} has {length} entries for {states} states")))
}

/// Refuses a vector that is not a probability distribution over the states.
pub(crate) fn check_distribution(initial: &[f64], states: usize) -> Result<(), Error> {
    check_length("the initial distribution", initial.len(), states)?;
    if let Some(state) = initial.iter().position(|p| !(0.0..f64::INFINITY).contains(p)) {
        return Err(Error::Invalid(format!("the initial probability of state {state} is {}", initial[state])));
    }
    match initial.iter().sum::<f64>() {
        total if (total - 1.0).abs() <= 1e-8 => Ok(()),
        total => Err(Error::Invalid(format!("the initial probabilities add up to {total}, not 1"))),
    }
}

/// Refuses the first of these states that the chain does not have.
pub(crate) fn check_states(chosen: &[usize], states: usize) -> Result<(), Error> {
    match chosen.iter().find(|&&state| state >= states) {
        Some(state) => Err(Error::Invalid(format!("there is no state {state} in a chain of {states}"))),
        None => Ok(()),
    }
}
