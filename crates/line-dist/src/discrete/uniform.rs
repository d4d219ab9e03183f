use super::MAX_VALUES;
use crate::error::{Result, require};
use crate::law::Law;
use crate::sampler::Draw;

parameters! {
    /// Equal chances for the whole numbers of a range, both ends included.
    DiscreteUniform {
        /// The smallest.
        low: u64,
        /// The largest.
        high: u64,
    }
}

impl DiscreteUniform {
    /// From its ends.
    pub fn new(low: u64, high: u64) -> Result<Self> {
        require(low <= high, "the largest value must not be below the smallest")?;
        require(high - low < MAX_VALUES, "the range must hold at most a hundred million values")?;
        Ok(Self { low, high })
    }

    fn count(&self) -> f64 {
        (self.high - self.low + 1) as f64
    }
}

impl Law for DiscreteUniform {
    fn moment(&self, k: u32) -> f64 {
        match k {
            1 => (self.low as f64 + self.high as f64) / 2.0,
            _ => (self.low..=self.high).map(|value| (value as f64).powi(k as i32)).sum::<f64>() / self.count(),
        }
    }

    fn cdf(&self, x: f64) -> f64 {
        ((x.floor() - self.low as f64 + 1.0) / self.count()).clamp(0.0, 1.0)
    }

    fn is_count(&self) -> bool {
        true
    }

    fn upper_end(&self) -> f64 {
        self.high as f64
    }

    fn finite_support(&self) -> Option<Vec<(f64, f64)>> {
        Some((self.low..=self.high).map(|value| (value as f64, self.count().recip())).collect())
    }

    fn draw(&self) -> Result<Draw> {
        Ok(Draw::Integers { low: self.low, high: self.high })
    }
}
