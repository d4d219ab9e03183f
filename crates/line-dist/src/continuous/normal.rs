use line_num::special::normal_cdf;

use crate::error::{Result, positive, within};
use crate::law::Law;
use crate::sampler::Draw;

parameters! {
    /// The normal distribution. As a time it must put next to no probability below zero.
    Normal {
        /// The mean.
        mu: f64,
        /// The standard deviation.
        sigma: f64,
    }
}

impl Normal {
    /// From its mean and standard deviation.
    pub fn new(mu: f64, sigma: f64) -> Result<Self> {
        Ok(Self { mu: within("the mean", mu, true, "finite")?, sigma: positive("the standard deviation", sigma)? })
    }

    /// The one with this mean and SCV.
    pub fn with_mean_and_scv(mean: f64, scv: f64) -> Result<Self> {
        Self::new(mean, positive("the mean", mean)? * positive("the SCV", scv)?.sqrt())
    }
}

impl Law for Normal {
    fn moment(&self, k: u32) -> f64 {
        let step = |(lower, last): (f64, f64), j: u32| (last, self.mu * last + f64::from(j) * self.variance() * lower);
        (0..k).fold((0.0, 1.0), step).1
    }

    fn variance(&self) -> f64 {
        self.sigma * self.sigma
    }

    fn cdf(&self, x: f64) -> f64 {
        normal_cdf((x - self.mu) / self.sigma)
    }

    fn negative_probability(&self) -> f64 {
        self.cdf(0.0)
    }

    fn draw(&self) -> Result<Draw> {
        Ok(Draw::Normal { mean: self.mu, deviation: self.sigma })
    }
}
