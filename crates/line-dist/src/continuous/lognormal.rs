use line_num::special::normal_cdf;

use crate::error::{Result, positive, within};
use crate::law::Law;
use crate::sampler::Draw;

parameters! {
    /// The distribution whose logarithm is normal.
    Lognormal {
        /// The mean of the logarithm.
        mu: f64,
        /// The standard deviation of the logarithm.
        sigma: f64,
    }
}

impl Lognormal {
    /// From the mean and standard deviation of the logarithm.
    pub fn new(mu: f64, sigma: f64) -> Result<Self> {
        Ok(Self { mu: within("mu", mu, true, "finite")?, sigma: positive("sigma", sigma)? })
    }

    /// The one with this mean and SCV.
    pub fn with_mean_and_scv(mean: f64, scv: f64) -> Result<Self> {
        let variance = positive("the SCV", scv)?.ln_1p();
        Self::new(positive("the mean", mean)?.ln() - variance / 2.0, variance.sqrt())
    }
}

impl Law for Lognormal {
    fn moment(&self, k: u32) -> f64 {
        (f64::from(k) * self.mu + (f64::from(k) * self.sigma).powi(2) / 2.0).exp()
    }

    fn cdf(&self, x: f64) -> f64 {
        normal_cdf((x.max(0.0).ln() - self.mu) / self.sigma)
    }

    fn draw(&self) -> Result<Draw> {
        Ok(Draw::Lognormal { mean: self.mu, deviation: self.sigma })
    }
}
