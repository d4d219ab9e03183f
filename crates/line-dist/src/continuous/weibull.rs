use line_num::find_root;
use line_num::special::{gamma, ln_gamma};

use crate::Error;
use crate::error::{Result, positive};
use crate::law::Law;
use crate::sampler::Draw;

parameters! {
    /// The Weibull distribution: `P(X > x) = exp(-(x / scale)^shape)`.
    Weibull {
        /// The shape.
        shape: f64,
        /// The scale.
        scale: f64,
    }
}

impl Weibull {
    /// From its shape and scale.
    pub fn new(shape: f64, scale: f64) -> Result<Self> {
        Ok(Self { shape: positive("the shape", shape)?, scale: positive("the scale", scale)? })
    }

    /// The one with this mean and SCV.
    pub fn with_mean_and_scv(mean: f64, scv: f64) -> Result<Self> {
        let wanted = positive("the SCV", scv)?.ln_1p();
        let gap = |inverse: f64| ln_gamma(1.0 + 2.0 * inverse) - 2.0 * ln_gamma(1.0 + inverse) - wanted;
        let inverse = find_root(gap, 1e-5, 100.0).map_err(|_| Error::Parameter {
            name: "the SCV",
            rule: "between 1e-9 and 1e58",
            value: scv,
        })?;
        Self::new(inverse.recip(), positive("the mean", mean)? / gamma(1.0 + inverse))
    }
}

impl Law for Weibull {
    fn moment(&self, k: u32) -> f64 {
        self.scale.powi(k as i32) * gamma(1.0 + f64::from(k) / self.shape)
    }

    fn cdf(&self, x: f64) -> f64 {
        -(-(x.max(0.0) / self.scale).powf(self.shape)).exp_m1()
    }

    fn draw(&self) -> Result<Draw> {
        Ok(Draw::Weibull { scale: self.scale, exponent: self.shape.recip() })
    }
}
