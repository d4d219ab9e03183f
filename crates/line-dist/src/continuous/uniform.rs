use crate::error::{Result, non_negative, positive, within};
use crate::law::Law;
use crate::sampler::Draw;

parameters! {
    /// The uniform distribution on an interval.
    Uniform {
        /// The lower end.
        low: f64,
        /// The upper end.
        high: f64,
    }
}

impl Uniform {
    /// From its ends.
    pub fn new(low: f64, high: f64) -> Result<Self> {
        let low = non_negative("the lower end", low)?;
        Ok(Self { low, high: within("the upper end", high, high > low, "above the lower end")? })
    }

    /// The one with this mean and SCV, which is at most 1/3.
    pub fn with_mean_and_scv(mean: f64, scv: f64) -> Result<Self> {
        let spread = (3.0 * within("the SCV", scv, scv > 0.0 && 3.0 * scv <= 1.0, "above 0 and at most 1/3")?).sqrt();
        Self::new(positive("the mean", mean)? * (1.0 - spread), mean * (1.0 + spread))
    }
}

/// `E[Xᵏ]` on `[low, high]`, as a sum that does not cancel when the ends are close.
pub(super) fn uniform_moment(low: f64, high: f64, k: u32) -> f64 {
    (0..=k as i32).map(|j| low.powi(j) * high.powi(k as i32 - j)).sum::<f64>() / f64::from(k + 1)
}

impl Law for Uniform {
    fn moment(&self, k: u32) -> f64 {
        uniform_moment(self.low, self.high, k)
    }

    fn variance(&self) -> f64 {
        (self.high - self.low).powi(2) / 12.0
    }

    fn cdf(&self, x: f64) -> f64 {
        ((x - self.low) / (self.high - self.low)).clamp(0.0, 1.0)
    }

    fn upper_end(&self) -> f64 {
        self.high
    }

    fn draw(&self) -> Result<Draw> {
        Ok(Draw::Uniform { low: self.low, width: self.high - self.low })
    }
}
