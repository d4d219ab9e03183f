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

    pub(crate) fn new(fitted: T) -> Self {
        Self { fitted, targets: Vec::new() }
    }

    pub(crate) fn with(mut self, descriptor: Descriptor, wanted: f64, achieved: f64) -> Self {
        self.note(descriptor, &[], wanted, achieved);
        self
    }

    pub(crate) fn note(&mut self, descriptor: Descriptor, marks: &[usize], wanted: f64, achieved: f64) {
        self.targets.push(Target { descriptor, marks: marks.to_vec(), wanted, achieved });
    }

    /// One target for each mark.
    pub(crate) fn note_each(
        &mut self,
        descriptor: Descriptor,
        wanted: impl IntoIterator<Item = f64>,
        achieved: impl IntoIterator<Item = f64>,
    ) {
        for (mark, (wanted, achieved)) in wanted.into_iter().zip(achieved).enumerate() {
            self.note(descriptor, &[mark], wanted, achieved);
        }
    }
}

impl<T: Moments> Fit<T> {
    /// A fit whose targets are raw moments, from the first on.
    pub(crate) fn of_moments(fitted: T, moments: &[f64]) -> Self {
        (1..).zip(moments).fold(Self::new(fitted), |fit, (k, &wanted)| {
            let achieved = fit.fitted.moment(k);
            fit.with(Descriptor::Moment(k), wanted, achieved)
        })
    }
}

/// One number that a fit aimed at.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct Target {
    /// Which number.
    pub descriptor: Descriptor,
    /// The marks that it is about; none if it is about all events.
    pub marks: Vec<usize>,
    /// The value asked for.
    pub wanted: f64,
    /// The value computed from the fitted process.
    pub achieved: f64,
}

impl Target {
    /// The difference, relative to the wanted value; absolute for a correlation, a share or a wanted value of 0.
    pub fn error(&self) -> f64 {
        let scale = self.wanted.abs().max(self.descriptor.least_scale());
        (self.achieved - self.wanted).abs() / if scale > 0.0 { scale } else { 1.0 }
    }

    /// Whether [`Target::error`] is at most 10⁻⁶.
    pub fn is_matched(&self) -> bool {
        self.error() <= 1e-6
    }

    /// The descriptor and its marks, in words.
    pub fn name(&self) -> String {
        let marks: Vec<String> = self.marks.iter().map(usize::to_string).collect();
        match &marks[..] {
            [] => self.descriptor.to_string(),
            [mark] => format!("{} (mark {mark})", self.descriptor),
            _ => format!("{} (marks {})", self.descriptor, marks.join(", ")),
        }
    }
}

impl fmt::Display for Target {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{} is {:.6e} for a target of {:.6e}", self.name(), self.achieved, self.wanted)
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
    /// The correlation of two intervals.
    Autocorrelation {
        /// How far apart they are.
        lag: usize,
    },
    /// The ratio of the autocorrelations at successive lags.
    DecayRate,
    /// Events per unit of time.
    Rate,
    /// The index of dispersion of counts, in the limit.
    Dispersion,
    /// The index of dispersion of counts.
    CountDispersion {
        /// The window's length.
        window: f64,
    },
    /// The third central moment of counts.
    CountThirdMoment {
        /// The window's length.
        window: f64,
    },
    /// The correlation of the counts in two successive windows.
    CountAutocorrelation {
        /// The window's length.
        window: f64,
    },
    /// The Hurst parameter.
    Hurst,
    /// The probability that successive events have the marks.
    Share,
    /// The mean interval that follows a mark.
    ForwardMean,
    /// A raw moment of the interval that ends with a mark.
    BackwardMoment(u32),
    /// A raw moment of the interval between two marks.
    CrossMoment(u32),
    /// The variance of a mark's count less that of the others' count.
    VarianceGap {
        /// The window's length.
        window: f64,
    },
    /// The covariance of a mark's count with the total count.
    TotalCovariance {
        /// The window's length.
        window: f64,
    },
    /// The covariance of two marks' counts.
    Covariance {
        /// The window's length.
        window: f64,
    },
}

impl Descriptor {
    /// What an error is measured against when the wanted value is smaller.
    fn least_scale(self) -> f64 {
        match self {
            Self::Autocorrelation { .. } | Self::CountAutocorrelation { .. } | Self::DecayRate | Self::Share => 1.0,
            Self::VarianceGap { .. } | Self::TotalCovariance { .. } | Self::Covariance { .. } => 1e-3,
            _ => 0.0,
        }
    }
}

impl fmt::Display for Descriptor {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Moment(1) => write!(f, "mean"),
            Self::Moment(k) => write!(f, "moment {k}"),
            Self::Scv => write!(f, "SCV"),
            Self::Autocorrelation { lag } => write!(f, "autocorrelation at lag {lag}"),
            Self::DecayRate => write!(f, "decay rate"),
            Self::Rate => write!(f, "rate"),
            Self::Dispersion => write!(f, "limit of the dispersion"),
            Self::CountDispersion { window } => write!(f, "dispersion in a window of {window}"),
            Self::CountThirdMoment { window } => write!(f, "third moment of counts in a window of {window}"),
            Self::CountAutocorrelation { window } => write!(f, "correlation of counts in windows of {window}"),
            Self::Hurst => write!(f, "Hurst parameter"),
            Self::Share => write!(f, "share"),
            Self::ForwardMean => write!(f, "forward mean"),
            Self::BackwardMoment(k) => write!(f, "backward moment {k}"),
            Self::CrossMoment(k) => write!(f, "cross moment {k}"),
            Self::VarianceGap { window } => write!(f, "variance gap in a window of {window}"),
            Self::TotalCovariance { window } => write!(f, "covariance with the total in a window of {window}"),
            Self::Covariance { window } => write!(f, "covariance in a window of {window}"),
        }
    }
}
