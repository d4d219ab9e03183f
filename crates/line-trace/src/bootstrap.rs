//! Confidence intervals by the circular block bootstrap.

use rand::{RngExt, SeedableRng};
use rand_pcg::Pcg64;

use crate::error::check_size;
use crate::trace::quantile;
use crate::{Error, MarkedTrace, Trace};

/// How [`MarkedTrace::bootstrap`] resamples.
#[derive(Debug, Clone, PartialEq)]
pub struct Bootstrap {
    resamples: usize,
    block: Option<usize>,
    confidence: f64,
    seed: u64,
}

impl Default for Bootstrap {
    fn default() -> Self {
        Self { resamples: 1000, block: None, confidence: 0.95, seed: 1 }
    }
}

impl Bootstrap {
    /// The number of resampled traces; 1,000 by default.
    pub fn resamples(self, resamples: usize) -> Self {
        Self { resamples, ..self }
    }

    /// The length of the runs that are kept together, which should exceed the range of the correlation. The
    /// default is the square root of the trace's length.
    pub fn block(self, length: usize) -> Self {
        Self { block: Some(length), ..self }
    }

    /// The confidence level; 0.95 by default.
    pub fn confidence(self, confidence: f64) -> Self {
        Self { confidence, ..self }
    }

    /// The seed of the random stream.
    pub fn seed(self, seed: u64) -> Self {
        Self { seed, ..self }
    }
}

/// A statistic and its percentile interval.
#[derive(Debug, Clone, Copy, PartialEq)]
#[non_exhaustive]
pub struct ConfidenceInterval {
    /// The value on the trace itself.
    pub estimate: f64,
    /// The interval's lower end.
    pub lower: f64,
    /// The interval's upper end.
    pub upper: f64,
}

impl MarkedTrace {
    /// A confidence interval for each number that `statistic` returns. Resampling whole runs of arrivals keeps
    /// their correlation. Cost: one copy of the trace and one call of `statistic` per resample.
    #[doc(alias = "mtrace_bootstrap")]
    pub fn bootstrap(
        &self,
        options: &Bootstrap,
        statistic: impl Fn(&MarkedTrace) -> Result<Vec<f64>, Error>,
    ) -> Result<Vec<ConfidenceInterval>, Error> {
        let n = self.marks().len();
        let block = options.block.unwrap_or(n.isqrt());
        if !(1..n).contains(&block) {
            return Err(Error::Invalid(format!("a block of {block} does not fit a trace of {n} intervals")));
        }
        if options.resamples < 2 || !(options.confidence > 0.0 && options.confidence < 1.0) {
            return Err(Error::Invalid("the bootstrap needs two resamples and a confidence between 0 and 1".into()));
        }
        let estimates = statistic(self)?;
        check_size("the bootstrap", estimates.len() as f64 * options.resamples as f64)?;
        let mut random = Pcg64::seed_from_u64(options.seed);
        let mut draws = vec![Vec::new(); estimates.len()];
        for _ in 0..options.resamples {
            let starts = std::iter::repeat_with(|| random.random_range(0..n));
            let picks = starts.flat_map(|start| start..start + block).take(n).map(|k| if k < n { k } else { k - n });
            let (intervals, marks): (Vec<f64>, Vec<usize>) =
                picks.map(|k| (self.trace().intervals()[k], self.marks()[k])).unzip();
            let resample = Self::new(Trace::new(intervals)?, marks)?.with_class_names(self.class_names().to_vec())?;
            let values = statistic(&resample)?;
            if values.len() != draws.len() {
                return Err(Error::Invalid("the statistic's length differs between resamples".to_owned()));
            }
            draws.iter_mut().zip(values).for_each(|(column, value)| column.push(value));
        }
        let tail = (1.0 - options.confidence) / 2.0;
        let interval = |(estimate, mut column): (f64, Vec<f64>)| ConfidenceInterval {
            estimate,
            lower: quantile(&mut column, tail),
            upper: quantile(&mut column, 1.0 - tail),
        };
        Ok(estimates.into_iter().zip(draws).map(interval).collect())
    }
}
