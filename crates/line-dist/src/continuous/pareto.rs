use crate::error::{Result, positive};
use crate::law::Law;
use crate::sampler::Draw;

parameters! {
    /// The Pareto distribution: `P(X > x) = (scale / x)^shape`. Its moments from order `shape` on are infinite.
    Pareto {
        /// The shape.
        shape: f64,
        /// The smallest value.
        scale: f64,
    }
}

impl Pareto {
    /// From its shape and smallest value.
    pub fn new(shape: f64, scale: f64) -> Result<Self> {
        Ok(Self { shape: positive("the shape", shape)?, scale: positive("the scale", scale)? })
    }

    /// The one with this mean and SCV.
    pub fn with_mean_and_scv(mean: f64, scv: f64) -> Result<Self> {
        let shape = 1.0 + (1.0 + positive("the SCV", scv)?.recip()).sqrt();
        Self::new(shape, positive("the mean", mean)? * (shape - 1.0) / shape)
    }
}

impl Law for Pareto {
    fn moment(&self, k: u32) -> f64 {
        let margin = self.shape - f64::from(k);
        if margin > 0.0 { self.shape * self.scale.powi(k as i32) / margin } else { f64::INFINITY }
    }

    fn cdf(&self, x: f64) -> f64 {
        1.0 - (self.scale / x.max(self.scale)).powf(self.shape)
    }

    fn draw(&self) -> Result<Draw> {
        Ok(Draw::Pareto { scale: self.scale, exponent: self.shape.recip() })
    }
}
