//! Random times, known by their mean and variance.

use std::ops::Add;

use line_dist::Distribution;

#[derive(Debug, Clone, Copy, PartialEq, Default)]
pub(super) struct Time {
    pub(super) mean: f64,
    pub(super) variance: f64,
}

impl Time {
    pub(super) fn of(time: &Distribution) -> Self {
        Self { mean: time.mean(), variance: time.variance() }
    }

    pub(super) fn from_moments(mean: f64, square: f64) -> Self {
        Self { mean, variance: (square - mean * mean).max(0.0) }
    }

    /// The second moment.
    pub(super) fn square(self) -> f64 {
        self.variance + self.mean * self.mean
    }

    pub(super) fn scv(self) -> f64 {
        ratio(self.variance, self.mean * self.mean)
    }

    pub(super) fn scaled(self, factor: f64) -> Self {
        Self { mean: self.mean * factor, variance: self.variance * factor * factor }
    }

    /// The sum of so many independent copies.
    pub(super) fn repeated(self, count: f64) -> Self {
        Self { mean: self.mean * count, variance: self.variance * count }
    }

    /// One of these by its probability, and no time with the probability that is left.
    pub(super) fn mixture(parts: impl IntoIterator<Item = (Self, f64)>) -> Self {
        let add =
            |sums: (f64, f64), (time, share): (Self, f64)| (sums.0 + share * time.mean, sums.1 + share * time.square());
        let (mean, square) = parts.into_iter().fold((0.0, 0.0), add);
        Self::from_moments(mean, square)
    }

    /// A run that draws each part with probability `count / (1 + sum of counts)`, and otherwise stops.
    pub(super) fn geometric(parts: impl IntoIterator<Item = (Self, f64)>) -> Self {
        let add =
            |sums: (f64, f64), (time, count): (Self, f64)| (sums.0 + count * time.mean, sums.1 + count * time.square());
        let (mean, squares) = parts.into_iter().fold((0.0, 0.0), add);
        Self { mean, variance: squares + mean * mean }
    }

    /// The mean of what is left of this time, taken as gamma, after an exponential time with mean `gap`.
    pub(super) fn left_after(self, gap: f64) -> f64 {
        if gap <= 0.0 {
            return self.mean;
        }
        let scv = self.scv().max(1e-9);
        (self.mean + gap * (-(self.mean * scv / gap).ln_1p() / scv).exp_m1()).max(0.0)
    }
}

impl Add for Time {
    type Output = Self;

    /// The sum of independent times.
    fn add(self, other: Self) -> Self {
        Self { mean: self.mean + other.mean, variance: self.variance + other.variance }
    }
}

/// A quotient, and 0 where there is nothing to divide by.
pub(super) fn ratio(amount: f64, base: f64) -> f64 {
    if base > 0.0 { amount / base } else { 0.0 }
}
