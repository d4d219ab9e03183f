use crate::Error;
use crate::error::{non_negative, positive};

/// The mean and the squared coefficient of variation (SCV) of a random time.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Moments {
    pub(crate) mean: f64,
    pub(crate) scv: f64,
}

impl Moments {
    /// No time at all.
    pub const ZERO: Self = Self { mean: 0.0, scv: 0.0 };

    /// A time with this mean, whose variance is `scv` times the squared mean.
    pub fn new(mean: f64, scv: f64) -> Result<Self, Error> {
        let moments = Self { mean: non_negative("mean", mean)?, scv: non_negative("SCV", scv)? };
        non_negative("second moment", moments.second_moment())?;
        Ok(moments)
    }

    /// An exponential time with this rate.
    pub fn exponential(rate: f64) -> Result<Self, Error> {
        Self::new(1.0 / positive("rate", rate)?, 1.0)
    }

    /// The mean.
    pub fn mean(self) -> f64 {
        self.mean
    }

    /// The variance over the squared mean.
    pub fn scv(self) -> f64 {
        self.scv
    }

    /// The variance.
    pub fn variance(self) -> f64 {
        self.scv * self.mean * self.mean
    }

    /// The mean of the square.
    pub fn second_moment(self) -> f64 {
        (1.0 + self.scv) * self.mean * self.mean
    }
}

/// Whether two parameters differ by no more than rounding.
pub(crate) fn same(a: f64, b: f64) -> bool {
    (a - b).abs() <= 1e-12 * a.abs().max(b.abs())
}
