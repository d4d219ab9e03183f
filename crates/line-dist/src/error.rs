/// Why a distribution cannot be built.
#[derive(Debug, Clone, PartialEq, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// A number is out of range.
    #[error("{name} must be {rule}, not {value}")]
    Parameter {
        /// The number's name.
        name: &'static str,
        /// What it must be.
        rule: &'static str,
        /// What it is.
        value: f64,
    },
    /// The parameters do not fit together.
    #[error("{0}")]
    Invalid(String),
    /// The matrices are not those of the process.
    #[error(transparent)]
    Process(#[from] line_map::Error),
}

pub(crate) type Result<T> = std::result::Result<T, Error>;

pub(crate) fn within(name: &'static str, value: f64, holds: bool, rule: &'static str) -> Result<f64> {
    if holds && value.is_finite() { Ok(value) } else { Err(Error::Parameter { name, rule, value }) }
}

pub(crate) fn positive(name: &'static str, value: f64) -> Result<f64> {
    within(name, value, value > 0.0 && value.recip().is_finite(), "positive")
}

pub(crate) fn non_negative(name: &'static str, value: f64) -> Result<f64> {
    within(name, value, value >= 0.0, "0 or more")
}

pub(crate) fn probability(name: &'static str, value: f64) -> Result<f64> {
    within(name, value, (0.0..=1.0).contains(&value), "between 0 and 1")
}

/// Checks a probability vector, with room for thirds typed to seven digits.
pub(crate) fn probabilities(values: impl IntoIterator<Item = f64>) -> Result<()> {
    let sum = values.into_iter().map(|value| probability("a probability", value)).sum::<Result<f64>>()?;
    within("the sum of the probabilities", sum, (sum - 1.0).abs() <= 1e-6, "1").map(drop)
}

pub(crate) fn require(holds: bool, cause: &str) -> Result<()> {
    if holds { Ok(()) } else { Err(Error::Invalid(cause.to_owned())) }
}
