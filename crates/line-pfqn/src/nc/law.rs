//! One queue under Poisson arrivals: the building block of saddle points and contour integrals.

use num_complex::Complex64;

use crate::wide::Wide;

/// The distribution of the jobs at a queue whose lasting speed is 1, under a load below 1.
#[derive(Debug, Clone)]
pub(super) struct Law {
    /// The probabilities of 0, 1, ... jobs. From the last one on, each is `load` times the one before.
    pub(super) head: Vec<f64>,
    pub(super) load: f64,
    /// The logarithm of the queue's generating function at `load`.
    pub(super) log_total: f64,
}

impl Law {
    pub(super) fn new(rates: &[f64], load: f64) -> Self {
        let mut weights = vec![Wide::ONE];
        for (jobs, rate) in rates[..rates.len() - 1].iter().enumerate() {
            weights.push(weights[jobs] * load.into() / (*rate).into());
        }
        let tail = weights[rates.len() - 1] * (load / (1.0 - load)).into();
        let total = weights.iter().copied().sum::<Wide>() + tail;
        Self { head: weights.iter().map(|weight| (*weight / total).value()).collect(), load, log_total: total.ln() }
    }

    pub(super) fn probability(&self, jobs: usize) -> f64 {
        let last = self.head.len() - 1;
        self.head[jobs.min(last)] * self.load.powf(jobs.saturating_sub(last) as f64)
    }

    /// The first three factorial cumulants: `load^k` times the derivatives of the logarithm of the generating function.
    pub(super) fn cumulants(&self) -> [f64; 3] {
        let last = self.head.len() - 1;
        let excess = self.load / (1.0 - self.load);
        if last == 0 {
            return [excess, excess * excess, 2.0 * excess.powi(3)];
        }
        let tail = self.head[last] / (1.0 - self.load);
        let points = || self.head[..last].iter().enumerate().map(|(jobs, p)| (jobs as f64, *p));
        let mean = points().map(|(jobs, p)| jobs * p).sum::<f64>() + tail * (last as f64 + excess);
        let central = |order: i32| points().map(|(jobs, p)| (jobs - mean).powi(order) * p).sum::<f64>();
        let (shift, spread) = (last as f64 + excess - mean, excess * (1.0 + excess));
        let second = central(2) + tail * (spread + shift * shift);
        let third = central(3) + tail * (spread * (1.0 + 2.0 * excess + 3.0 * shift) + shift.powi(3));
        [mean, second - mean, third - 3.0 * second + 2.0 * mean]
    }

    /// The probability generating function and its derivative.
    pub(super) fn transform(&self, z: Complex64) -> (Complex64, Complex64) {
        let pole = (1.0 - self.load * z).inv();
        let last = self.head.len() - 1;
        let start = (self.head[last] * pole, self.head[last] * self.load * pole * pole);
        self.head[..last].iter().rev().fold(start, |(value, slope), p| (value * z + p, slope * z + value))
    }
}
