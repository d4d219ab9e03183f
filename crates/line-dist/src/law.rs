use line_map::Ph;
use line_num::{integrate, integrate_to_infinity};

use crate::error::Result;
use crate::sampler::Draw;
use crate::{Family, Sampler};

/// What each distribution must say about itself. [`Distribution`](crate::Distribution) documents each method.
pub(crate) trait Law {
    fn moment(&self, k: u32) -> f64;

    fn cdf(&self, x: f64) -> f64;

    fn draw(&self) -> Result<Draw>;

    fn family(&self) -> Family {
        Family::General
    }

    fn variance(&self) -> f64 {
        let second = self.moment(2);
        if second.is_finite() { (second - self.moment(1).powi(2)).max(0.0) } else { second }
    }

    fn upper_end(&self) -> f64 {
        f64::INFINITY
    }

    fn negative_probability(&self) -> f64 {
        0.0
    }

    fn is_count(&self) -> bool {
        false
    }

    fn finite_support(&self) -> Option<Vec<(f64, f64)>> {
        None
    }

    fn phases(&self) -> usize {
        1
    }

    fn to_ph(&self) -> Option<Ph> {
        None
    }

    fn job_rates(&self) -> Vec<f64> {
        vec![self.moment(1).recip()]
    }

    fn laplace(&self, s: f64) -> Option<f64> {
        if let Some(points) = self.finite_support() {
            return Some(points.iter().map(|(x, p)| p * (-s * x).exp()).sum());
        }
        if s == 0.0 {
            return Some(1.0);
        }
        // By parts, on the survival function, which dies away on the shorter of the two time scales.
        let (end, scale) = (self.upper_end(), self.moment(1).min(s.recip()));
        let tail = |t: f64| (-s * t).exp() * (1.0 - self.cdf(t));
        let bounded = end * s < 100.0;
        let area =
            if bounded { integrate(tail, 0.0, end, 1e-11) } else { integrate_to_infinity(tail, 0.0, scale, 1e-11) };
        area.ok().map(|area| 1.0 - s * area)
    }

    fn sampler(&self) -> Result<Sampler> {
        self.draw().map(Sampler::new)
    }
}

/// `x (x + 1) … (x + k - 1)`.
pub(crate) fn rising(x: f64, k: u32) -> f64 {
    (0..k).map(|j| x + f64::from(j)).product()
}
