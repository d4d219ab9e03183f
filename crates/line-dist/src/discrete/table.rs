use line_map::sample::Categorical;

use crate::error::{Result, non_negative, positive, require};
use crate::law::Law;
use crate::sampler::Draw;

/// Listed values, each with a weight. The weights need not add up to 1.
#[doc(alias = "DiscreteSampler")]
#[derive(Debug, Clone, PartialEq)]
pub struct Discrete {
    values: Vec<f64>,
    weights: Vec<f64>,
}

impl Discrete {
    /// From the values and their weights.
    pub fn new(values: &[f64], weights: &[f64]) -> Result<Self> {
        require(values.len() == weights.len(), "a discrete distribution needs one weight for each value")?;
        values.iter().try_for_each(|&value| non_negative("a value", value).map(drop))?;
        let total = weights.iter().map(|&weight| non_negative("a weight", weight)).sum::<Result<f64>>()?;
        positive("the sum of the weights", total)?;
        Ok(Self { values: values.to_vec(), weights: weights.to_vec() })
    }

    /// From the weights of 1, 2, ….
    pub fn from_weights(weights: &[f64]) -> Result<Self> {
        Self::new(&(1..=weights.len()).map(|value| value as f64).collect::<Vec<_>>(), weights)
    }

    /// The values.
    pub fn values(&self) -> &[f64] {
        &self.values
    }

    /// Their weights, as given.
    pub fn weights(&self) -> &[f64] {
        &self.weights
    }

    fn points(&self) -> impl Iterator<Item = (f64, f64)> {
        let total: f64 = self.weights.iter().sum();
        self.values
            .iter()
            .zip(&self.weights)
            .filter(|point| *point.1 > 0.0)
            .map(move |(&x, weight)| (x, weight / total))
    }
}

impl Law for Discrete {
    fn moment(&self, k: u32) -> f64 {
        self.points().map(|(value, probability)| probability * value.powi(k as i32)).sum()
    }

    fn cdf(&self, x: f64) -> f64 {
        self.points().filter(|point| point.0 <= x).fold(0.0, |sum, point| sum + point.1)
    }

    fn is_count(&self) -> bool {
        self.points().all(|point| point.0.fract() == 0.0)
    }

    fn upper_end(&self) -> f64 {
        self.points().map(|point| point.0).fold(0.0, f64::max)
    }

    fn finite_support(&self) -> Option<Vec<(f64, f64)>> {
        Some(self.points().collect())
    }

    fn draw(&self) -> Result<Draw> {
        Ok(Draw::Table { index: Categorical::new(&self.weights)?, values: self.values.as_slice().into() })
    }
}
