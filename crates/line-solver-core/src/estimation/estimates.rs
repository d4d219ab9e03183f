//! Ratio estimators over the pooled batches.

use line_num::special::student_quantile;

use super::batches::Batches;
use super::{Columns, trend};
use crate::{Solution, Warning, WarningKind};

/// The batches behind an interval. Few and long, so that they are nearly independent.
const INTERVAL_BATCHES: usize = 20;
/// A mean below this share of the largest of its kind needs only the absolute precision of one at that share.
const MINOR: f64 = 0.01;

/// A mean with its 95% confidence interval.
#[derive(Debug, Clone, Copy, PartialEq, Default)]
#[non_exhaustive]
pub struct Estimate {
    /// The mean.
    pub mean: f64,
    /// Half the width of the interval; infinite if there was only one batch.
    pub half_width: f64,
}

/// Why a simulation stopped.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum Stop {
    /// It made its samples, or reached its precision.
    Done,
    /// It made the most samples allowed without reaching its precision.
    Imprecise,
    /// It was cancelled.
    Cancelled,
    /// A replication could go no further.
    Ended,
}

/// What a simulation measured after its warm-up.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct Estimates {
    /// Why it stopped.
    pub stop: Stop,
    /// The samples made in all, those of the warm-up included.
    pub samples: u64,
    /// The samples discarded from the start of each replication.
    pub warmup_samples: u64,
    /// Whether the levels that do not grow had settled by the end of the warm-up.
    pub is_settled: bool,
    /// The columns of the levels that rose steadily throughout, as an unstable queue does.
    pub growing: Vec<usize>,
    batches: Vec<Vec<f64>>,
    quantile: f64,
}

impl Estimates {
    /// Pools runs that each have a batch, and whose batches end at the same numbers of samples.
    pub(super) fn pool(runs: &[&Batches], columns: &Columns, warmup_fraction: Option<f64>, stop: Stop) -> Self {
        let common = runs.iter().map(|run| run.len()).min().unwrap_or(0);
        let (growing, steady): (Vec<usize>, Vec<usize>) =
            columns.levels.iter().partition(|&&column| trend::grows(runs, column, common));
        let (cut, is_settled) = match warmup_fraction {
            Some(fraction) => (((fraction * common as f64 - 1e-9).ceil() as usize).min(common - 1), true),
            None => trend::warm_up(runs, &steady, common),
        };
        let mut batches = Vec::new();
        for run in runs {
            let kept = run.len() - cut;
            let parts = INTERVAL_BATCHES.div_ceil(runs.len()).min(kept);
            let row = |part: usize| run.row(cut + part * kept / parts);
            batches.extend((0..parts).map(|k| row(k + 1).iter().zip(row(k)).map(|(to, from)| to - from).collect()));
        }
        Self {
            stop,
            samples: runs.iter().map(|run| run.samples(run.len())).sum(),
            warmup_samples: runs[0].samples(cut),
            is_settled,
            growing,
            quantile: student_quantile(0.975, (batches.len() - 1).max(1) as f64),
            batches,
        }
    }

    /// A column per unit of time: a mean queue length from its area, or a throughput from its count.
    pub fn rate(&self, column: usize) -> Estimate {
        self.ratio(column, 0)
    }

    /// One column over another, such as a response time from an area and a count; 0 if the second is.
    pub fn ratio(&self, numerator: usize, denominator: usize) -> Estimate {
        self.ratio_of(|totals| totals[numerator], |totals| totals[denominator])
    }

    /// The same for two linear functions of the totals. The interval is by the delta method.
    pub fn ratio_of(&self, numerator: impl Fn(&[f64]) -> f64, denominator: impl Fn(&[f64]) -> f64) -> Estimate {
        let pairs = || self.batches.iter().map(|batch| (numerator(batch), denominator(batch)));
        let (above, below) = pairs().fold((0.0, 0.0), |sum, pair| (sum.0 + pair.0, sum.1 + pair.1));
        if below <= 0.0 {
            return Estimate::default();
        }
        let (mean, count) = (above / below, self.batches.len() as f64);
        let squares: f64 = pairs().map(|(above, below)| (above - mean * below).powi(2)).sum();
        let spread = if count > 1.0 { (squares * count / (count - 1.0)).sqrt() } else { f64::INFINITY };
        Estimate { mean, half_width: self.quantile * spread / below }
    }

    /// The largest relative half-width among the levels that do not grow and the counts.
    ///
    /// A mean below a hundredth of the largest of its kind is measured against that hundredth.
    pub fn precision(&self, columns: &Columns) -> f64 {
        let worst = |columns: &[usize]| {
            let bounded = columns.iter().filter(|column| !self.growing.contains(column));
            let rates: Vec<Estimate> = bounded.map(|&column| self.rate(column)).collect();
            let floor = MINOR * rates.iter().map(|rate| rate.mean).fold(0.0, f64::max);
            let varying = rates.iter().filter(|rate| rate.half_width > 0.0);
            varying.map(|rate| rate.half_width / rate.mean.max(floor)).fold(0.0, f64::max)
        };
        worst(&columns.levels).max(worst(&columns.counts))
    }

    /// The warnings of a run that was cancelled, fell short of its precision or did not settle. Growing queues and
    /// [`Stop::Ended`] are the simulator's to explain.
    pub fn warnings(&self) -> Vec<Warning> {
        let samples = self.samples;
        let stopped = match self.stop {
            Stop::Cancelled => Some((
                WarningKind::CutShort,
                format!("the simulation was cut short after {samples} samples; these are the estimates so far"),
            )),
            Stop::Imprecise => Some((
                WarningKind::Imprecise,
                format!("the simulation stopped at its limit of {samples} samples, short of the precision asked for"),
            )),
            Stop::Done | Stop::Ended => None,
        };
        let drift = format!("queue lengths were still drifting after {samples} samples; raise --samples");
        let drift = (!self.is_settled).then_some((WarningKind::NotConverged, drift));
        stopped.into_iter().chain(drift).map(|(kind, message)| Warning { kind, message }).collect()
    }

    /// Adds those [`warnings`](Self::warnings) to a solution.
    pub fn warn(&self, solution: &mut Solution) {
        solution.warnings.extend(self.warnings());
    }
}
