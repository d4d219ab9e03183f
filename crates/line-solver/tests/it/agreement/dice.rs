//! Random choices and random distributions.

use line_solver::dist::Map;
use line_solver::prelude::*;
use line_solver::solve::estimation::{Stream, Streams};
use rand::RngExt;

pub(super) struct Dice(Stream);

impl Dice {
    pub(super) fn new(seed: u64) -> Self {
        Self(Streams::new(seed, 0).stream())
    }

    /// True once in so many times.
    pub(super) fn one_in(&mut self, times: usize) -> bool {
        self.count(1, times) == 1
    }

    pub(super) fn count(&mut self, least: usize, most: usize) -> usize {
        self.0.random_range(least..=most)
    }

    pub(super) fn real(&mut self, least: f64, most: f64) -> f64 {
        self.0.random_range(least..most)
    }

    pub(super) fn pick<T: Clone>(&mut self, choices: &[T]) -> T {
        choices[self.count(0, choices.len() - 1)].clone()
    }

    /// With a mean near this one.
    pub(super) fn exponential(&mut self, mean: f64) -> Distribution {
        Exp::with_mean(mean * self.real(0.5, 1.5)).unwrap().into()
    }

    pub(super) fn phase_type(&mut self, mean: f64) -> Distribution {
        let mean = mean * self.real(0.5, 1.5);
        match self.count(0, 4) {
            0 => Erlang::with_mean_and_order(mean, 2).unwrap().into(),
            1 => HyperExp::balanced(mean, 3.0).unwrap().into(),
            _ => Exp::with_mean(mean).unwrap().into(),
        }
    }

    pub(super) fn bursty(&mut self, mean: f64) -> Distribution {
        Map::mmpp2([3.0, 0.5], [0.4, 0.3]).unwrap().with_mean(mean * self.real(0.5, 1.5)).unwrap().into()
    }
}
