use super::from_factorial_moments;
use crate::error::{Result, within};
use crate::law::{Law, rising};
use crate::sampler::Draw;

parameters! {
    /// The number of trials up to and including the first success: 1, 2, ….
    Geometric {
        /// The probability of success.
        probability: f64,
    }
}

impl Geometric {
    /// From the probability of success.
    pub fn new(probability: f64) -> Result<Self> {
        let holds = probability > 0.0 && probability <= 1.0;
        Ok(Self { probability: within("the probability", probability, holds, "above 0 and at most 1")? })
    }

    /// The one with this mean.
    pub fn with_mean(mean: f64) -> Result<Self> {
        Self::new(within("the mean", mean, mean >= 1.0, "at least 1")?.recip())
    }
}

impl Law for Geometric {
    fn moment(&self, k: u32) -> f64 {
        let p = self.probability;
        from_factorial_moments(k, |j| rising(1.0, j) * (1.0 - p).powi((j as i32 - 1).max(0)) / p.powi(j as i32))
    }

    fn cdf(&self, x: f64) -> f64 {
        1.0 - (1.0 - self.probability).powf(x.floor().max(0.0))
    }

    fn is_count(&self) -> bool {
        true
    }

    fn laplace(&self, s: f64) -> Option<f64> {
        Some(self.probability / (s.exp_m1() + self.probability))
    }

    fn draw(&self) -> Result<Draw> {
        Ok(Draw::Geometric { rate: -(-self.probability).ln_1p() })
    }
}
