//! Non-negative numbers with the precision of `f64` and an exponent that never overflows.

use std::ops::{Add, Div, Mul};

const fn power_of_two(exponent: i64) -> f64 {
    f64::from_bits(((1023 + exponent) as u64) << 52)
}

const STEP: f64 = power_of_two(512);
const STEP_DOWN: f64 = power_of_two(-512);
const LARGEST: f64 = power_of_two(256);
const SMALLEST: f64 = power_of_two(-256);

/// `mantissa * STEP^steps`. The steps are coarse so that neighbouring values share one, and add as plain floats.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Wide {
    mantissa: f64,
    steps: i64,
}

impl Wide {
    pub(crate) const ZERO: Self = Self { mantissa: 0.0, steps: i64::MIN / 4 };
    pub(crate) const ONE: Self = Self { mantissa: 1.0, steps: 0 };

    #[inline]
    fn normalized(mantissa: f64, steps: i64) -> Self {
        if mantissa > LARGEST {
            Self { mantissa: mantissa * STEP_DOWN, steps: steps + 1 }
        } else if mantissa >= SMALLEST {
            Self { mantissa, steps }
        } else if mantissa == 0.0 {
            Self::ZERO
        } else {
            Self { mantissa: mantissa * STEP, steps: steps - 1 }
        }
    }

    /// The nearest `f64`, which may be 0 or infinite.
    #[inline]
    pub(crate) fn value(self) -> f64 {
        let factor = if self.steps > 0 { STEP } else { STEP_DOWN };
        (0..self.steps.unsigned_abs().min(3)).fold(self.mantissa, |value, _| value * factor)
    }

    pub(crate) fn exp(logarithm: f64) -> Self {
        let steps = (logarithm / STEP.ln()).round();
        Self::normalized((logarithm - steps * STEP.ln()).exp(), steps as i64)
    }

    pub(crate) fn times_power_of_two(self, exponent: i64) -> Self {
        Self::normalized(self.mantissa * power_of_two(exponent.rem_euclid(512)), self.steps + exponent.div_euclid(512))
    }

    pub(crate) fn ln(self) -> f64 {
        self.mantissa.ln() + self.steps as f64 * STEP.ln()
    }
}

impl From<f64> for Wide {
    #[inline]
    fn from(value: f64) -> Self {
        let once = Self::normalized(value, 0);
        Self::normalized(once.mantissa, once.steps)
    }
}

impl Add for Wide {
    type Output = Self;

    #[inline]
    fn add(self, other: Self) -> Self {
        if self.steps == other.steps {
            return Self::normalized(self.mantissa + other.mantissa, self.steps);
        }
        let (large, small) = if self.steps > other.steps { (self, other) } else { (other, self) };
        if large.steps - small.steps > 1 {
            return large;
        }
        Self::normalized(large.mantissa + small.mantissa * STEP_DOWN, large.steps)
    }
}

impl Mul for Wide {
    type Output = Self;

    #[inline]
    fn mul(self, other: Self) -> Self {
        Self::normalized(self.mantissa * other.mantissa, self.steps + other.steps)
    }
}

impl Div for Wide {
    type Output = Self;

    #[inline]
    fn div(self, other: Self) -> Self {
        Self::normalized(self.mantissa / other.mantissa, self.steps - other.steps)
    }
}

impl std::iter::Sum for Wide {
    fn sum<I: Iterator<Item = Self>>(terms: I) -> Self {
        terms.fold(Self::ZERO, Add::add)
    }
}
