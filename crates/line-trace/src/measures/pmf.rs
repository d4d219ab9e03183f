//! Probability vectors.

use super::Distance;
use crate::Error;

/// Non-negative probabilities that add up to 1.
#[derive(Debug, Clone, PartialEq)]
pub struct Pmf(Vec<f64>);

fn checked_total(weights: &[f64]) -> Result<f64, Error> {
    match weights.iter().position(|x| !(0.0..f64::INFINITY).contains(x)) {
        Some(k) => Err(Error::Invalid(format!("entry {k} is {}; it must be finite and at least 0", weights[k]))),
        None => Ok(weights.iter().sum()),
    }
}

impl Pmf {
    /// These probabilities, whose sum must be within 1e-9 of 1.
    pub fn new(probabilities: impl Into<Vec<f64>>) -> Result<Self, Error> {
        let probabilities = probabilities.into();
        match checked_total(&probabilities)? {
            total if (total - 1.0).abs() <= 1e-9 => Ok(Self(probabilities)),
            total => Err(Error::Invalid(format!("the probabilities add up to {total}, not 1"))),
        }
    }

    /// Probabilities in proportion to these weights, such as the counts of a histogram.
    pub fn from_weights(weights: impl Into<Vec<f64>>) -> Result<Self, Error> {
        let weights = weights.into();
        match checked_total(&weights)? {
            total if total.is_normal() => Ok(Self(weights.into_iter().map(|weight| weight / total).collect())),
            total => Err(Error::Invalid(format!("the weights add up to {total}"))),
        }
    }

    /// The probabilities.
    pub fn probabilities(&self) -> &[f64] {
        &self.0
    }

    /// The distance from this vector `p` to `other`, `q`, of the same length. It is infinite where its formula
    /// divides a positive number by zero.
    pub fn distance(&self, other: &Self, measure: Distance) -> Result<f64, Error> {
        if self.0.len() != other.0.len() {
            return Err(Error::Invalid(format!("the vectors have {} and {} entries", self.0.len(), other.0.len())));
        }
        match measure {
            Distance::Minkowski(order) if order.is_nan() || order <= 0.0 => {
                Err(Error::Invalid(format!("the Minkowski order must be positive, not {order}")))
            }
            // Rounding can leave 1 - similarity just below zero.
            _ => Ok(measure.between(&self.0, &other.0).max(0.0)),
        }
    }
}
