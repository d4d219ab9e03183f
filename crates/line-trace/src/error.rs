/// Why a trace cannot be read or a statistic has no value.
#[derive(Debug, Clone, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// An argument is out of range.
    #[error("{0}")]
    Invalid(String),
    /// The data do not determine the statistic: too few samples, or a division by zero.
    #[error("{statistic} is undefined: {cause}")]
    Undefined {
        /// What was asked for.
        statistic: &'static str,
        /// What the data lack.
        cause: String,
    },
    /// A file is unreadable, malformed or ambiguous.
    #[error("{file}{}: {cause}", line.map(|line| format!(", line {line}")).unwrap_or_default())]
    File {
        /// The file's path or given name.
        file: String,
        /// The line, counted from 1, unless the fault is the whole file's.
        line: Option<usize>,
        /// What is wrong, and the fix where there is one.
        cause: String,
    },
}

impl Error {
    pub(crate) fn undefined(statistic: &'static str, cause: impl Into<String>) -> Self {
        Self::Undefined { statistic, cause: cause.into() }
    }
}

/// The most entries that one result may hold.
const MAX_ENTRIES: f64 = 5e8;

/// Refuses a result that would not fit in memory, before it is allocated.
pub(crate) fn check_size(what: &str, entries: f64) -> Result<(), Error> {
    if entries <= MAX_ENTRIES {
        return Ok(());
    }
    Err(Error::Invalid(format!("{what} would have {entries:.1e} entries; the limit is {MAX_ENTRIES:.0e}")))
}

/// Refuses a window length that is not positive and finite.
pub(crate) fn check_window(window: f64) -> Result<(), Error> {
    if window > 0.0 && window.is_finite() {
        return Ok(());
    }
    Err(Error::Invalid(format!("the window must be positive and finite, not {window}")))
}
