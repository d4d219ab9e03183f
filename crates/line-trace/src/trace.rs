//! A sequence of intervals and its marginal statistics.

use crate::Error;

/// A sequence of inter-arrival or service times: at least one, none negative, with a positive finite sum.
#[derive(Debug, Clone, PartialEq)]
pub struct Trace {
    intervals: Vec<f64>,
    duration: f64,
}

/// `Σ term(x)` by halving, so that rounding grows with log n and the leaves vectorize.
fn pairwise_sum(values: &[f64], term: impl Fn(f64) -> f64 + Copy) -> f64 {
    if values.len() > 512 {
        let (left, right) = values.split_at(values.len() / 2);
        return pairwise_sum(left, term) + pairwise_sum(right, term);
    }
    let (groups, rest) = values.as_chunks::<4>();
    let lanes = groups.iter().fold([0.0; 4], |sum, group| std::array::from_fn(|k| sum[k] + term(group[k])));
    lanes.iter().sum::<f64>() + rest.iter().map(|&x| term(x)).sum::<f64>()
}

/// `x` to a whole power, with the common orders spared a library call.
#[inline]
pub(crate) fn power(x: f64, order: u32) -> f64 {
    match order {
        1 => x,
        2 => x * x,
        3 => x * x * x,
        _ => x.powi(i32::try_from(order).unwrap_or(i32::MAX)),
    }
}

impl Trace {
    /// A trace of these intervals. Zeros (simultaneous arrivals) are allowed, unless there is nothing else.
    pub fn new(intervals: impl Into<Vec<f64>>) -> Result<Self, Error> {
        let intervals = intervals.into();
        if let Some(k) = intervals.iter().position(|x| !(0.0..f64::INFINITY).contains(x)) {
            return Err(Error::Invalid(format!("interval {k} is {}; it must be finite and at least 0", intervals[k])));
        }
        let duration = pairwise_sum(&intervals, |x| x);
        let fault = match duration {
            _ if intervals.is_empty() => "the trace has no intervals",
            0.0 => "every interval of the trace is zero",
            f64::INFINITY => "the sum of the intervals overflows",
            _ => return Ok(Self { intervals, duration }),
        };
        Err(Error::Invalid(fault.to_owned()))
    }

    /// The `n - 1` intervals between `n` timestamps in rising order.
    pub fn from_timestamps(timestamps: &[f64]) -> Result<Self, Error> {
        if let Some(k) = timestamps.windows(2).position(|pair| pair[1] < pair[0]) {
            return Err(Error::Invalid(format!("timestamp {} is earlier than the one before it", k + 1)));
        }
        Self::new(timestamps.windows(2).map(|pair| pair[1] - pair[0]).collect::<Vec<_>>())
    }

    /// The intervals, in order.
    pub fn intervals(&self) -> &[f64] {
        &self.intervals
    }

    /// The intervals, without a copy.
    pub fn into_intervals(self) -> Vec<f64> {
        self.intervals
    }

    /// The number of intervals.
    #[expect(clippy::len_without_is_empty, reason = "a trace is never empty")]
    pub fn len(&self) -> usize {
        self.intervals.len()
    }

    /// The sum of the intervals.
    pub fn duration(&self) -> f64 {
        self.duration
    }

    /// The time at which each interval ends, the first having begun at 0.
    pub fn epochs(&self) -> impl Iterator<Item = f64> + '_ {
        // Compensated, so that a long trace does not drift across window boundaries.
        self.intervals.iter().scan((0.0, 0.0), |(sum, lost): &mut (f64, f64), &x| {
            let next = *sum + x;
            *lost += (sum.max(x) - next) + sum.min(x);
            *sum = next;
            Some(next + *lost)
        })
    }

    /// The mean interval.
    #[doc(alias = "trace_mean")]
    pub fn mean(&self) -> f64 {
        self.duration / self.len() as f64
    }

    /// The raw moment `E[X^order]`.
    pub fn moment(&self, order: u32) -> f64 {
        pairwise_sum(&self.intervals, |x| power(x, order)) / self.len() as f64
    }

    /// The variance, with divisor `n`.
    #[doc(alias = "trace_var")]
    pub fn variance(&self) -> f64 {
        self.scv() * self.mean() * self.mean()
    }

    /// The squared coefficient of variation: the variance over the squared mean.
    pub fn scv(&self) -> f64 {
        if self.is_constant() { 0.0 } else { self.relative_central_moment(2) }
    }

    /// The bias-corrected sample skewness. It needs three intervals that are not all equal.
    #[doc(alias = "trace_skew")]
    pub fn skewness(&self) -> Result<f64, Error> {
        if self.len() < 3 || self.is_constant() {
            return Err(Error::undefined("the skewness", "it needs three intervals that are not all equal"));
        }
        let n = self.len() as f64;
        Ok(self.relative_central_moment(3) / self.scv().powf(1.5) * (n * (n - 1.0)).sqrt() / (n - 2.0))
    }

    /// The quantile at a probability in `[0, 1]`, interpolated linearly between order statistics. Cost: O(n).
    pub fn quantile(&self, probability: f64) -> Result<f64, Error> {
        if !(0.0..=1.0).contains(&probability) {
            return Err(Error::Invalid(format!("a quantile needs a probability from 0 to 1, not {probability}")));
        }
        Ok(quantile(&mut self.intervals.clone(), probability))
    }

    /// The joint moment `E[Π X(k + lag)^order]` over `(lag, order)` factors: `&[(0, 1), (1, 1)]` is `E[X₀ X₁]`.
    pub fn joint_moment(&self, factors: &[(usize, u32)]) -> Result<f64, Error> {
        let span = factors.iter().map(|factor| factor.0).max().unwrap_or(0);
        if span >= self.len() {
            return Err(Error::undefined("the joint moment", format!("lag {span} is beyond the trace's end")));
        }
        let product = |run: &[f64]| factors.iter().map(|&(lag, order)| power(run[lag], order)).product::<f64>();
        Ok(self.intervals.windows(span + 1).map(product).sum::<f64>() / (self.len() - span) as f64)
    }

    pub(crate) fn is_constant(&self) -> bool {
        self.intervals.iter().all(|&x| x == self.intervals[0])
    }

    /// A central moment in units of the mean, which neither overflows nor underflows.
    fn relative_central_moment(&self, order: u32) -> f64 {
        let mean = self.mean();
        pairwise_sum(&self.intervals, |x| power((x - mean) / mean, order)) / self.len() as f64
    }
}

/// The interpolated quantile of a non-empty slice, which it reorders.
pub(crate) fn quantile(values: &mut [f64], probability: f64) -> f64 {
    let rank = probability * (values.len() - 1) as f64;
    let (_, &mut below, above) = values.select_nth_unstable_by(rank as usize, f64::total_cmp);
    below + rank.fract() * (above.iter().copied().reduce(f64::min).unwrap_or(below) - below)
}
