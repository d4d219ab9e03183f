//! What a fit reads from a process or a trace.

use line_trace::{MarkedTrace, Trace};
use ndarray::{Array1, Array2, Array3, Axis};

use super::optimize::geometric_decay;
use crate::{Error, Map, Mmap, Moments, Process, Result, check};

/// The longest lag that a fit looks at.
const MAX_LAG: usize = 100_000;

impl Moments for Trace {
    fn moment(&self, k: u32) -> f64 {
        Trace::moment(self, k)
    }

    fn variance(&self) -> f64 {
        Trace::variance(self)
    }
}

/// A stream to fit. It converts from `&Map` and `&Trace`.
#[derive(Debug, Clone, Copy)]
#[non_exhaustive]
pub enum Source<'a> {
    /// A process, whose descriptors are exact.
    Process(&'a Map),
    /// A trace, whose descriptors are estimates.
    Trace(&'a Trace),
}

impl<'a> From<&'a Map> for Source<'a> {
    fn from(process: &'a Map) -> Self {
        Self::Process(process)
    }
}

impl<'a> From<&'a Trace> for Source<'a> {
    fn from(trace: &'a Trace) -> Self {
        Self::Trace(trace)
    }
}

/// Autocorrelations at lags evenly spread in their logarithm, up to a few times the lag at which they fade.
pub(super) struct Correlogram {
    pub(super) lags: Vec<usize>,
    pub(super) values: Vec<f64>,
    /// The variance of the error in each value.
    pub(super) noise: f64,
}

impl Correlogram {
    fn spread(horizon: usize) -> Vec<usize> {
        let mut lags: Vec<usize> =
            (0..).map(|i| 10f64.powf(f64::from(i) / 10.0).round() as usize).take_while(|&lag| lag <= horizon).collect();
        lags.dedup();
        lags
    }

    pub(super) fn horizon(&self) -> f64 {
        self.lags.last().map_or(1.0, |&lag| lag as f64)
    }

    /// The root mean square of the differences from a model's autocorrelations.
    pub(super) fn error(&self, model: &Map) -> f64 {
        let squares: f64 =
            model.autocorrelations(&self.lags).iter().zip(&self.values).map(|(a, b)| (a - b).powi(2)).sum();
        if self.lags.is_empty() { 0.0 } else { (squares / self.lags.len() as f64).sqrt() }
    }
}

/// A trace's autocorrelations from lag 1 to well past the last that stands out, and their variance by Bartlett's rule.
fn significant_lags(trace: &Trace) -> Result<(Vec<f64>, f64)> {
    let samples = trace.len() as f64;
    if trace.scv() == 0.0 {
        return Ok((Vec::new(), 1.0 / samples));
    }
    let mut values = trace.autocorrelation((trace.len() / 10).clamp(1, MAX_LAG))?;
    let (mut noise, mut faded) = (1.0 / samples, 0);
    while values.iter().skip(faded).take(5).any(|rho| rho * rho > 4.0 * noise) {
        noise += 2.0 * values[faded].powi(2) / samples;
        faded += 1;
    }
    values.truncate((4 * faded).max(10));
    Ok((values, noise))
}

impl Source<'_> {
    pub(super) fn moments(self) -> [f64; 3] {
        match self {
            Self::Process(process) => process.first_moments(),
            Self::Trace(trace) => trace.first_moments(),
        }
    }

    pub(super) fn decay_rate(self) -> Result<f64> {
        match self {
            Self::Process(process) => Ok(process.decay_rate()),
            Self::Trace(trace) => {
                let (values, _) = significant_lags(trace)?;
                // The trace says nothing of a memory longer than the lags that it shows.
                Ok(geometric_decay(trace.scv(), &values, 1.0 + values.len() as f64))
            }
        }
    }

    pub(super) fn correlogram(self) -> Result<Correlogram> {
        match self {
            Self::Process(process) => {
                const FADED: f64 = 1e-4;
                let mut lags = Correlogram::spread(MAX_LAG);
                let mut values = process.autocorrelations(&lags);
                let kept = values.iter().rposition(|rho| rho.abs() > FADED).unwrap_or(0) + 9;
                lags.truncate(kept);
                values.truncate(kept);
                Ok(Correlogram { lags, values, noise: FADED * FADED })
            }
            Self::Trace(trace) => {
                let (all, noise) = significant_lags(trace)?;
                let lags = Correlogram::spread(all.len());
                Ok(Correlogram { values: lags.iter().map(|lag| all[lag - 1]).collect(), lags, noise })
            }
        }
    }

    /// `E[X₀ X_lag X_2lag]`.
    pub(super) fn triple_product(self, lag: usize) -> Result<f64> {
        let factors = [(0, 1), (lag, 1), (2 * lag, 1)];
        match self {
            Self::Process(process) => process.joint_moment(&factors),
            Self::Trace(trace) => Ok(trace.joint_moment(&factors)?),
        }
    }
}

/// A marked stream to fit. It converts from `&Mmap` and `&MarkedTrace`.
#[derive(Debug, Clone, Copy)]
#[non_exhaustive]
pub enum MarkedSource<'a> {
    /// A process, whose descriptors are exact.
    Process(&'a Mmap),
    /// A trace, whose descriptors are estimates.
    Trace(&'a MarkedTrace),
}

impl<'a> From<&'a Mmap> for MarkedSource<'a> {
    fn from(process: &'a Mmap) -> Self {
        Self::Process(process)
    }
}

impl<'a> From<&'a MarkedTrace> for MarkedSource<'a> {
    fn from(trace: &'a MarkedTrace) -> Self {
        Self::Trace(trace)
    }
}

impl<'a> MarkedSource<'a> {
    pub(super) fn unmarked(self) -> Source<'a> {
        match self {
            Self::Process(process) => process.as_map().into(),
            Self::Trace(trace) => trace.trace().into(),
        }
    }

    pub(super) fn shares(self) -> Array1<f64> {
        match self {
            Self::Process(process) => process.mark_shares(),
            Self::Trace(trace) => trace.class_probabilities(),
        }
    }

    pub(super) fn rates(self) -> Array1<f64> {
        self.shares() / self.unmarked().moments()[0]
    }

    pub(super) fn forward_means(self) -> Result<Vec<f64>> {
        match self {
            Self::Process(process) => Ok(process.forward_moments(1).to_vec()),
            Self::Trace(trace) => Ok(trace.forward_moment(1)?.to_vec()),
        }
    }

    pub(super) fn backward_means(self) -> Result<Vec<f64>> {
        match self {
            Self::Process(process) => Ok(process.backward_moments(1).to_vec()),
            Self::Trace(trace) => Ok(trace.backward_moment(1)?.to_vec()),
        }
    }

    pub(super) fn pair_shares(self) -> Result<Array2<f64>> {
        match self {
            Self::Process(process) => Ok(process.pair_shares()),
            Self::Trace(trace) => Ok(trace.pair_probabilities()?),
        }
    }

    pub(super) fn triple_shares(self) -> Result<Array3<f64>> {
        match self {
            Self::Process(process) => Ok(process.triple_shares()),
            Self::Trace(trace) => Ok(trace.triple_probabilities()?),
        }
    }

    pub(super) fn cross_moments(self, k: u32) -> Result<Array2<f64>> {
        match self {
            Self::Process(process) => Ok(process.cross_moments(k)),
            Self::Trace(trace) => Ok(trace.cross_moment(k)?.mapv(Option::unwrap_or_default)),
        }
    }

    /// The covariances of the marks' counts in a window.
    pub(super) fn count_covariance(self, window: f64) -> Result<Array2<f64>> {
        match self {
            Self::Process(process) => process.mark_count_covariance(window),
            Self::Trace(trace) => {
                let counts = centred_counts(trace, window)?;
                Ok(counts.t().dot(&counts) / counts.nrows() as f64)
            }
        }
    }

    /// The third central moment of the count of these marks together.
    pub(super) fn count_third_moment(self, marks: &[usize], window: f64) -> Result<f64> {
        match self {
            Self::Process(process) => process.select(marks)?.count_central_moment(window, 3),
            Self::Trace(trace) => {
                let counts = centred_counts(trace, window)?.select(Axis(1), marks).sum_axis(Axis(1));
                Ok(counts.mapv(|count| count.powi(3)).sum() / counts.len() as f64)
            }
        }
    }

    /// The index of dispersion of these marks together.
    pub(super) fn dispersion(self, marks: &[usize], window: f64) -> Result<f64> {
        let variance = self.count_covariance(window)?.select(Axis(0), marks).select(Axis(1), marks).sum();
        Ok(variance / (window * self.rates().select(Axis(0), marks).sum()))
    }

    /// The limit of [`Self::dispersion`]. A trace stands in for it with a window well beyond `longest`.
    pub(super) fn limit_dispersion(self, marks: &[usize], longest: f64) -> Result<f64> {
        match self {
            Self::Process(process) => process.select(marks)?.dispersion(),
            Self::Trace(trace) => self.dispersion(marks, (trace.trace().duration() / 200.0).max(4.0 * longest)),
        }
    }
}

/// `[window][mark]` over the whole windows, less each mark's mean.
fn centred_counts(trace: &MarkedTrace, window: f64) -> Result<Array2<f64>> {
    const LEAST: usize = 10;
    check::positive("the window", window)?;
    let mut counts = trace.counts(window)?.mapv(|count| count as f64);
    let whole = counts.nrows().saturating_sub(1);
    if whole < LEAST {
        return Err(Error::Invalid(format!(
            "the trace holds {whole} windows of length {window}, and counts need {LEAST}"
        )));
    }
    counts.remove_index(Axis(0), whole);
    let means = counts.sum_axis(Axis(0)) / whole as f64;
    Ok(counts - means)
}
