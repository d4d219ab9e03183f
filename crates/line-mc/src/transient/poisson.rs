//! Truncated Poisson probabilities, after Fox and Glynn.

use crate::csr::normalize;

/// The Poisson probabilities of `first..first + weights.len()` events.
pub(super) struct Poisson {
    pub(super) first: usize,
    pub(super) weights: Vec<f64>,
}

/// A range of counts that leaves out a probability of at most `tail` on either side, by Bernstein's inequality.
pub(super) fn bounds(mean: f64, tail: f64) -> (f64, f64) {
    let exponent = -tail.ln();
    let spread = (2.0 * mean * exponent).sqrt();
    ((mean - spread).max(0.0).floor(), if mean > 0.0 { (mean + spread + exponent).ceil() } else { 0.0 })
}

impl Poisson {
    /// The terms are built outwards from the mode and normalized last, so `e^-mean` never underflows.
    pub(super) fn new(mean: f64, tail: f64) -> Self {
        let (first, last) = bounds(mean, tail);
        let (first, last, mode) = (first as usize, last as usize, mean as usize);
        let mut weights = vec![1.0; last - first + 1];
        (first..mode).rev().for_each(|k| weights[k - first] = weights[k + 1 - first] * (k + 1) as f64 / mean);
        (mode..last).for_each(|k| weights[k + 1 - first] = weights[k - first] * mean / (k + 1) as f64);
        normalize(&mut weights);
        let mut dropped = 0.0;
        while weights.len() > 2 && dropped + weights[weights.len() - 1] <= tail * mean.min(1.0) {
            dropped += weights.pop().unwrap_or(0.0);
        }
        Self { first, weights }
    }

    /// Turns the weights into those of an average over the period: the expected share of it that is spent after
    /// each number of events. Each count below `first` has the share `1 / mean`.
    pub(super) fn averaged(mut self, mean: f64) -> Self {
        let mut more = 0.0;
        for weight in self.weights.iter_mut().rev() {
            (*weight, more) = (more / mean, more + *weight);
        }
        self
    }
}
