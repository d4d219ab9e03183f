use line_num::special::gamma_q;

use super::from_factorial_moments;
use crate::error::{Result, positive};
use crate::law::Law;
use crate::sampler::{Draw, unsupported};

parameters! {
    /// The Poisson distribution of a count. (A Poisson process has [`Exp`](crate::Exp) intervals.)
    Poisson {
        /// The mean.
        mean: f64,
    }
}

impl Poisson {
    /// From its mean.
    pub fn new(mean: f64) -> Result<Self> {
        Ok(Self { mean: positive("the mean", mean)? })
    }
}

impl Law for Poisson {
    fn moment(&self, k: u32) -> f64 {
        from_factorial_moments(k, |j| self.mean.powi(j as i32))
    }

    fn cdf(&self, x: f64) -> f64 {
        if x < 0.0 { 0.0 } else { gamma_q(x.floor() + 1.0, self.mean) }
    }

    fn is_count(&self) -> bool {
        true
    }

    fn laplace(&self, s: f64) -> Option<f64> {
        Some((self.mean * (-s).exp_m1()).exp())
    }

    fn draw(&self) -> Result<Draw> {
        rand_distr::Poisson::new(self.mean).map(Draw::Poisson).map_err(unsupported)
    }
}
