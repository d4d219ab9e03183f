use line_map::{Aph, Ph};

use crate::Family;
use crate::error::{Result, positive};
use crate::law::{Law, rising};
use crate::sampler::Draw;

parameters! {
    /// The exponential distribution.
    Exp {
        /// The rate: one over the mean.
        rate: f64,
    }
}

impl Exp {
    /// From its rate.
    pub fn with_rate(rate: f64) -> Result<Self> {
        Ok(Self { rate: positive("the rate", rate)? })
    }

    /// From its mean.
    pub fn with_mean(mean: f64) -> Result<Self> {
        Self::with_rate(positive("the mean", mean)?.recip())
    }
}

impl Law for Exp {
    fn moment(&self, k: u32) -> f64 {
        rising(1.0, k) / self.rate.powi(k as i32)
    }

    fn variance(&self) -> f64 {
        self.rate.recip().powi(2)
    }

    fn cdf(&self, x: f64) -> f64 {
        -(-self.rate * x.max(0.0)).exp_m1()
    }

    fn family(&self) -> Family {
        Family::Exponential
    }

    fn job_rates(&self) -> Vec<f64> {
        vec![self.rate]
    }

    fn laplace(&self, s: f64) -> Option<f64> {
        Some(self.rate / (self.rate + s))
    }

    fn to_ph(&self) -> Option<Ph> {
        Aph::hyperexponential(&[1.0], &[self.rate]).ok().map(Ph::from)
    }

    fn draw(&self) -> Result<Draw> {
        Ok(Draw::Exp { mean: self.rate.recip() })
    }
}
