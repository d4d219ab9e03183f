use line_num::special::gamma_p;

use crate::error::{Result, positive};
use crate::law::{Law, rising};
use crate::sampler::{Draw, unsupported};

parameters! {
    /// The gamma distribution.
    Gamma {
        /// The shape.
        shape: f64,
        /// The scale: the mean is the shape times this.
        scale: f64,
    }
}

impl Gamma {
    /// From its shape and scale.
    pub fn new(shape: f64, scale: f64) -> Result<Self> {
        Ok(Self { shape: positive("the shape", shape)?, scale: positive("the scale", scale)? })
    }

    /// The one with this mean and SCV.
    pub fn with_mean_and_scv(mean: f64, scv: f64) -> Result<Self> {
        Self::new(positive("the SCV", scv)?.recip(), positive("the mean", mean)? * scv)
    }

    pub(crate) fn of_phases(order: usize, rate: f64) -> Self {
        Self { shape: order as f64, scale: rate.recip() }
    }
}

impl Law for Gamma {
    fn moment(&self, k: u32) -> f64 {
        rising(self.shape, k) * self.scale.powi(k as i32)
    }

    fn variance(&self) -> f64 {
        self.shape * self.scale * self.scale
    }

    fn cdf(&self, x: f64) -> f64 {
        gamma_p(self.shape, x / self.scale)
    }

    fn laplace(&self, s: f64) -> Option<f64> {
        Some((-self.shape * (s * self.scale).ln_1p()).exp())
    }

    fn draw(&self) -> Result<Draw> {
        rand_distr::Gamma::new(self.shape, self.scale).map(Draw::Gamma).map_err(unsupported)
    }
}
