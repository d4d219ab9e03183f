/// Why a chain or a queue has no answer.
#[derive(Debug, Clone, PartialEq, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// The level rises at least as fast as it falls, so there is no steady state.
    #[error("the queue is unstable: its level drifts up by {drift:.6} per unit of time, at a load of {load:.6}")]
    #[non_exhaustive]
    Unstable {
        /// The mean rate of rising less that of falling, far from the boundary.
        drift: f64,
        /// The first of those rates over the second.
        load: f64,
    },
    /// An argument is out of range, or outside the method's assumptions.
    #[error("{0}")]
    Invalid(String),
    /// The matrices would not fit in a reasonable memory.
    #[error("the problem is too large: {0}")]
    TooLarge(String),
    /// A process could not be built.
    #[error(transparent)]
    Process(#[from] line_map::Error),
    /// A Markov chain could not be solved.
    #[error(transparent)]
    Chain(#[from] line_mc::Error),
    /// A numerical kernel failed.
    #[error(transparent)]
    Numerical(#[from] line_num::Error),
}

pub(crate) type Result<T> = std::result::Result<T, Error>;

/// The most entries that the blocks of all levels may have together.
const MAX_ENTRIES: f64 = 3e7;

pub(crate) fn require(holds: bool, rule: &str) -> Result<()> {
    if holds { Ok(()) } else { Err(Error::Invalid(rule.to_owned())) }
}

/// Refuses a level that rises as fast as it falls, but for rounding.
pub(crate) fn require_stable(rising: f64, falling: f64) -> Result<()> {
    if rising < falling * (1.0 - 1e-13) {
        return Ok(());
    }
    Err(Error::Unstable { drift: (rising - falling).max(0.0), load: rising / falling })
}

/// Refuses so many levels of so many phases, before they are allocated.
pub(crate) fn require_room(levels: f64, phases: f64) -> Result<()> {
    if phases <= line_map::MAX_ORDER as f64 && levels * (phases * phases + 30.0) <= MAX_ENTRIES {
        return Ok(());
    }
    Err(Error::TooLarge(format!("it needs {levels:.0} level(s) of {phases:.0} phases")))
}
