/// Why a cache has no answer.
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
    /// An array has the wrong shape.
    #[error("the {name} must have the shape {expected:?}, not {found:?}")]
    Shape {
        /// What the array holds.
        name: &'static str,
        /// The lengths that are needed.
        expected: Vec<usize>,
        /// The lengths that it has.
        found: Vec<usize>,
    },
    /// Too few items are requested for any of them to be evicted.
    #[error("the method needs more items than slots, but {items} items can enter {slots} slots")]
    TooFewItems {
        /// The items that can enter.
        items: usize,
        /// The slots that they are to fill.
        slots: usize,
    },
    /// The cache breaks an assumption of the method.
    #[error("{method} needs {requirement}")]
    NotApplicable {
        /// The method that was asked for.
        method: &'static str,
        /// The assumption.
        requirement: &'static str,
    },
    /// The method would take too much time or memory.
    #[error("{method} has size {size:.1e} on this cache, and its limit is {limit:.1e}")]
    TooLarge {
        /// The method that was asked for.
        method: &'static str,
        /// The states or steps that it would take.
        size: f64,
        /// The most that it takes.
        limit: f64,
    },
    /// A numerical kernel failed.
    #[error(transparent)]
    Numerics(#[from] line_num::Error),
}

pub(crate) fn check(name: &'static str, requirement: &'static str, value: f64, holds: bool) -> Result<(), Error> {
    if holds && value.is_finite() { Ok(()) } else { Err(Error::Parameter { name, requirement, value }) }
}

pub(crate) fn non_negative<'a>(name: &'static str, values: impl IntoIterator<Item = &'a f64>) -> Result<(), Error> {
    values.into_iter().try_for_each(|&value| check(name, "finite and not negative", value, value >= 0.0))
}

/// Checks the lists' capacities, and returns their sum.
pub(crate) fn slots(capacities: &[usize]) -> Result<usize, Error> {
    check("number of lists", "at least 1", 0.0, !capacities.is_empty())?;
    check("capacity of a list", "at least 1", 0.0, !capacities.contains(&0))?;
    Ok(capacities.iter().fold(0, |sum, &capacity| sum.saturating_add(capacity)))
}

pub(crate) fn crowded(items: usize, slots: usize) -> Result<(), Error> {
    if items > slots { Ok(()) } else { Err(Error::TooFewItems { items, slots }) }
}

pub(crate) fn shape(name: &'static str, expected: &[usize], found: &[usize]) -> Result<(), Error> {
    if expected == found { Ok(()) } else { Err(Error::Shape { name, expected: expected.into(), found: found.into() }) }
}

pub(crate) fn require(method: &'static str, requirement: &'static str, holds: bool) -> Result<(), Error> {
    if holds { Ok(()) } else { Err(Error::NotApplicable { method, requirement }) }
}

pub(crate) fn affordable(method: &'static str, size: f64, limit: f64) -> Result<(), Error> {
    if size <= limit { Ok(()) } else { Err(Error::TooLarge { method, size, limit }) }
}
