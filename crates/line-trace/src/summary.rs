//! The usual descriptors of a trace, in one call.

use ndarray::{Array1, Array2};

use crate::trace::quantile;
use crate::{Error, MarkedTrace, Trace};

/// The lags that a summary reports.
const LAGS: usize = 10;

/// What [`Trace::summary`] returns.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct Summary {
    /// The number of intervals.
    pub samples: usize,
    /// The raw moments of orders 1 to 5; the first is the mean.
    pub moments: [f64; 5],
    /// The squared coefficient of variation.
    pub scv: f64,
    /// The bias-corrected skewness, unless the trace is constant or shorter than three.
    pub skewness: Option<f64>,
    /// The shortest interval.
    pub min: f64,
    /// The median interval.
    pub median: f64,
    /// The longest interval.
    pub max: f64,
    /// The autocorrelation at lags 1 to 10: fewer for a short trace and none for a constant one.
    pub autocorrelation: Vec<f64>,
}

/// What [`MarkedTrace::summary`] returns. Each pair holds the moments of orders 1 and 2.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct MarkedSummary {
    /// The descriptors that ignore the marks.
    pub intervals: Summary,
    /// See [`MarkedTrace::class_probabilities`].
    pub class_probabilities: Array1<f64>,
    /// See [`MarkedTrace::pair_probabilities`].
    pub pair_probabilities: Array2<f64>,
    /// See [`MarkedTrace::backward_moment`].
    pub backward_moments: [Array1<f64>; 2],
    /// See [`MarkedTrace::forward_moment`].
    pub forward_moments: [Array1<f64>; 2],
    /// See [`MarkedTrace::cross_moment`].
    pub cross_moments: [Array2<Option<f64>>; 2],
}

impl Trace {
    /// Moments, range and the first autocorrelations.
    pub fn summary(&self) -> Summary {
        let intervals = self.intervals();
        Summary {
            samples: self.len(),
            moments: [1, 2, 3, 4, 5].map(|order| self.moment(order)),
            scv: self.scv(),
            skewness: self.skewness().ok(),
            min: intervals.iter().copied().fold(f64::INFINITY, f64::min),
            median: quantile(&mut intervals.to_vec(), 0.5),
            max: intervals.iter().copied().fold(0.0, f64::max),
            autocorrelation: self.autocorrelation(LAGS.min(self.len() - 1)).unwrap_or_default(),
        }
    }
}

impl MarkedTrace {
    /// The descriptors that marked processes are fitted to. Every class needs an arrival that is not the last.
    #[doc(alias = "mtrace_summary")]
    pub fn summary(&self) -> Result<MarkedSummary, Error> {
        Ok(MarkedSummary {
            intervals: self.trace().summary(),
            class_probabilities: self.class_probabilities(),
            pair_probabilities: self.pair_probabilities()?,
            backward_moments: [self.backward_moment(1)?, self.backward_moment(2)?],
            forward_moments: [self.forward_moment(1)?, self.forward_moment(2)?],
            cross_moments: [self.cross_moment(1)?, self.cross_moment(2)?],
        })
    }
}
