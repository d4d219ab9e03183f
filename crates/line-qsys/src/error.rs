/// Why a system has no answer.
#[derive(Debug, Clone, PartialEq, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// A parameter lies outside its range.
    #[error("the {name} must be {requirement}, not {value}")]
    Parameter {
        /// Which parameter.
        name: &'static str,
        /// What it has to be.
        requirement: &'static str,
        /// What it was.
        value: f64,
    },
    /// A list has the wrong number of entries.
    #[error("expected {expected} {name}, found {found}")]
    Length {
        /// What the list holds.
        name: &'static str,
        /// How many are needed.
        expected: usize,
        /// How many there are.
        found: usize,
    },
    /// Work arrives at least as fast as it can be done.
    #[error("the queue is unstable: its load is {load} times its capacity")]
    Unstable {
        /// The offered work over the most that can be done.
        load: f64,
    },
    /// The system breaks an assumption of the method.
    #[error("{method} needs {requirement}")]
    NotApplicable {
        /// The method that was asked for.
        method: &'static str,
        /// The assumption.
        requirement: &'static str,
    },
    /// The method would take too much time or memory.
    #[error("{method} needs {size:e} states, and the limit is {limit:e}")]
    TooLarge {
        /// The method that was asked for.
        method: &'static str,
        /// The states that it would hold.
        size: f64,
        /// The most that it takes.
        limit: f64,
    },
    /// A numerical kernel failed.
    #[error(transparent)]
    Numerics(#[from] line_num::Error),
}

pub(crate) fn check(name: &'static str, requirement: &'static str, value: f64, holds: bool) -> Result<f64, Error> {
    if holds && value.is_finite() { Ok(value) } else { Err(Error::Parameter { name, requirement, value }) }
}

pub(crate) fn positive(name: &'static str, value: f64) -> Result<f64, Error> {
    check(name, "positive and finite", value, value > 0.0)
}

pub(crate) fn non_negative(name: &'static str, value: f64) -> Result<f64, Error> {
    check(name, "finite and not negative", value, value >= 0.0)
}

pub(crate) fn at_least_one(name: &'static str, count: usize) -> Result<f64, Error> {
    check(name, "at least 1", count as f64, count > 0)
}

pub(crate) fn stable(load: f64) -> Result<f64, Error> {
    if load < 1.0 { Ok(load) } else { Err(Error::Unstable { load }) }
}

pub(crate) fn length(name: &'static str, expected: usize, found: usize) -> Result<(), Error> {
    if expected == found { Ok(()) } else { Err(Error::Length { name, expected, found }) }
}

pub(crate) fn require(method: &'static str, requirement: &'static str, holds: bool) -> Result<(), Error> {
    if holds { Ok(()) } else { Err(Error::NotApplicable { method, requirement }) }
}

pub(crate) fn affordable(method: &'static str, size: f64, limit: f64) -> Result<(), Error> {
    if size <= limit { Ok(()) } else { Err(Error::TooLarge { method, size, limit }) }
}
