use std::fmt;

use crate::{Error, Moments, Result};

/// A fitted process, with each target beside the value that the process really has.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
#[must_use = "a fit may have missed its targets"]
pub struct Fit<T> {
    /// The distribution or process.
    pub fitted: T,
    /// What it was fitted to.
    pub targets: Vec<Target>,
}

impl<T> Fit<T> {
    /// The targets that were met.
    pub fn matched(&self) -> impl Iterator<Item = &Target> {
        self.targets.iter().filter(|target| target.is_matched())
    }

    /// The targets that had to move.
    pub fn adjusted(&self) -> impl Iterator<Item = &Target> {
        self.targets.iter().filter(|target| !target.is_matched())
    }

    /// Whether every target was met.
    pub fn is_exact(&self) -> bool {
        self.adjusted().next().is_none()
    }

    /// The process if every target was met, and otherwise an error that names the others.
    pub fn exact(self) -> Result<T> {
        let missed: Vec<String> = self.adjusted().map(Target::to_string).collect();
        if missed.is_empty() { Ok(self.fitted) } else { Err(Error::Inexact(missed.join("; "))) }
    }

    /// The same report on another form of the process.
    pub fn map<U>(self, convert: impl FnOnce(T) -> U) -> Fit<U> {
        Fit { fitted: convert(self.fitted), targets: self.targets }
    }

    pub(crate) fn with(mut self, descriptor: Descriptor, wanted: f64, achieved: f64) -> Self {
        self.targets.push(Target { descriptor, wanted, achieved });
        self
    }
}

impl<T: Moments> Fit<T> {
    /// A fit whose targets are raw moments, from the first on.
    pub(crate) fn of_moments(fitted: T, moments: &[f64]) -> Self {
        let target = |(k, &wanted)| Target { descriptor: Descriptor::Moment(k), wanted, achieved: fitted.moment(k) };
        Self { targets: (1..).zip(moments).map(target).collect(), fitted }
    }
}

/// One number that a fit aimed at.
#[derive(Debug, Clone, Copy, PartialEq)]
#[non_exhaustive]
pub struct Target {
    /// Which number.
    pub descriptor: Descriptor,
    /// The value asked for.
    pub wanted: f64,
    /// The value computed from the fitted process.
    pub achieved: f64,
}

impl Target {
    /// The difference, relative to the wanted value; absolute for a correlation or a probability.
    pub fn error(&self) -> f64 {
        let difference = (self.achieved - self.wanted).abs();
        if self.descriptor.is_bounded() || self.wanted == 0.0 { difference } else { difference / self.wanted.abs() }
    }

    /// Whether [`Target::error`] is at most 10⁻⁶.
    pub fn is_matched(&self) -> bool {
        self.error() <= 1e-6
    }
}

impl fmt::Display for Target {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{} is {:.6e} for a target of {:.6e}", self.descriptor, self.achieved, self.wanted)
    }
}

/// A number that describes a process.
#[derive(Debug, Clone, Copy, PartialEq)]
#[non_exhaustive]
pub enum Descriptor {
    /// A raw moment of the interval.
    Moment(u32),
    /// The squared coefficient of variation of the interval.
    Scv,
}

impl Descriptor {
    fn is_bounded(self) -> bool {
        false
    }
}

impl fmt::Display for Descriptor {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Moment(1) => write!(f, "mean"),
            Self::Moment(k) => write!(f, "moment {k}"),
            Self::Scv => write!(f, "SCV"),
        }
    }
}
