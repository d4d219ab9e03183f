use crate::Family;
use crate::error::{Result, non_negative};
use crate::law::Law;
use crate::sampler::Draw;

parameters! {
    /// A constant.
    Det {
        /// The constant.
        value: f64,
    }
}

impl Det {
    pub(crate) const ZERO: Self = Self { value: 0.0 };

    /// From the constant.
    pub fn new(value: f64) -> Result<Self> {
        Ok(Self { value: non_negative("the value", value)? })
    }
}

impl Law for Det {
    fn moment(&self, k: u32) -> f64 {
        self.value.powi(k as i32)
    }

    fn variance(&self) -> f64 {
        0.0
    }

    fn cdf(&self, x: f64) -> f64 {
        f64::from(x >= self.value)
    }

    fn family(&self) -> Family {
        if self.value == 0.0 { Family::Immediate } else { Family::General }
    }

    fn upper_end(&self) -> f64 {
        self.value
    }

    fn is_count(&self) -> bool {
        self.value.fract() == 0.0
    }

    fn finite_support(&self) -> Option<Vec<(f64, f64)>> {
        Some(vec![(self.value, 1.0)])
    }

    fn draw(&self) -> Result<Draw> {
        Ok(Draw::Constant(self.value))
    }
}
