//! Finds one parameter per list at which independent items fill every list to its capacity on average.
//!
//! The fixed-point, saddle-point and characteristic-time methods all come down to this.

use ndarray::{Array1, Array2};
use rayon::prelude::*;

use crate::Error;

/// Items per parallel task. Partial sums are added in order, so the thread count does not change a result.
const CHUNK: usize = 4096;
const MAX_STEPS: usize = 300;
const TOLERANCE: f64 = 1e-11;
/// What is accepted when rounding stops all progress.
const ROUNDING_TOLERANCE: f64 = 1e-7;

/// Items that choose their lists independently, given the parameters.
pub(crate) trait Model: Sync {
    fn items(&self) -> usize;

    /// Writes the item's probability of each list, the outside first, and their derivatives by parameter and list.
    fn place(&self, item: usize, at: &Point, probabilities: &mut [f64], slopes: &mut [f64]);
}

/// The parameters, as logarithms and as they are.
pub(crate) struct Point {
    pub ln: Vec<f64>,
    pub values: Vec<f64>,
}

impl Point {
    pub(crate) fn new(ln: Vec<f64>) -> Self {
        Self { values: ln.iter().map(|x| x.exp()).collect(), ln }
    }
}

/// Turns the logarithms of weights into probabilities, and returns the logarithm of the total weight.
pub(crate) fn normalize(weights: &mut [f64]) -> f64 {
    let top = weights.iter().copied().fold(f64::NEG_INFINITY, f64::max);
    weights.iter_mut().for_each(|weight| *weight = if *weight == top { 1.0 } else { (*weight - top).exp() });
    let total: f64 = weights.iter().sum();
    weights.iter_mut().for_each(|weight| *weight /= total);
    top + total.ln()
}

/// The mean occupancy of each list, and its derivatives as `[parameter, list]`.
pub(crate) fn occupancy(model: &impl Model, at: &Point) -> (Array1<f64>, Array2<f64>) {
    let (lists, width) = (at.ln.len(), at.ln.len() + 1);
    let part = |chunk: usize| {
        let (mut sums, mut one) = (vec![0.0; width * width], vec![0.0; width * width]);
        for item in chunk * CHUNK..model.items().min((chunk + 1) * CHUNK) {
            let (probabilities, slopes) = one.split_at_mut(width);
            model.place(item, at, probabilities, slopes);
            sums.iter_mut().zip(&one).for_each(|(sum, term)| *sum += term);
        }
        sums
    };
    let parts: Vec<Vec<f64>> = (0..model.items().div_ceil(CHUNK)).into_par_iter().map(part).collect();
    let sum = |index: usize| parts.iter().map(|part| part[index]).sum::<f64>();
    (
        Array1::from_shape_fn(width, sum),
        Array2::from_shape_fn((lists, width), |(by, list)| sum((by + 1) * width + list)),
    )
}

/// The probability of `[item, list]`.
pub(crate) fn probabilities(model: &impl Model, at: &Point) -> Array2<f64> {
    let width = at.ln.len() + 1;
    let mut table = vec![0.0; model.items() * width];
    table.par_chunks_mut(CHUNK * width).enumerate().for_each(|(chunk, rows)| {
        let mut slopes = vec![0.0; (width - 1) * width];
        for (offset, row) in rows.chunks_exact_mut(width).enumerate() {
            model.place(chunk * CHUNK + offset, at, row, &mut slopes);
        }
    });
    Array2::from_shape_vec((model.items(), width), table).expect("the table has a row per item")
}

/// Newton's method on the logarithms of the occupancies, damped by halving and, if that fails, as by Levenberg.
pub(crate) fn solve(model: &impl Model, capacities: &[usize], start: Vec<f64>) -> Result<Point, Error> {
    let lists = capacities.len();
    let linearize = |ln: Vec<f64>| {
        let at = Point::new(ln);
        let (mean, slopes) = occupancy(model, &at);
        let residual = Array1::from_shape_fn(lists, |list| (mean[list + 1] / capacities[list] as f64).ln());
        let jacobian = Array2::from_shape_fn((lists, lists), |(list, by)| slopes[[by, list + 1]] / mean[list + 1]);
        (residual.dot(&residual).sqrt(), at, residual, jacobian)
    };
    let (mut norm, mut at, mut residual, mut jacobian) = linearize(start);
    let mut reach = 2.0;
    for _ in 0..MAX_STEPS {
        if norm <= TOLERANCE {
            break;
        }
        let levenberg = |damping: f64| {
            let normal = jacobian.t().dot(&jacobian) + Array2::<f64>::eye(lists) * damping;
            line_num::solve(normal.view(), jacobian.t().dot(&residual).view())
        };
        let newton = std::iter::once(line_num::solve(jacobian.view(), residual.view()));
        let steps = newton.chain([1e-12, 1e-8, 1e-4, 1.0].into_iter().map(levenberg)).flatten();
        let mut trials = steps.flat_map(|step| {
            let length = step.iter().fold(0.0, |length, x| x.abs().max(length));
            let first = f64::min(1.0, reach / length);
            [1.0, 0.5, 0.25, 0.1, 0.03, 0.01].map(|shrink| (&step * (first * shrink), length * first * shrink))
        });
        let better = trials.find_map(|(step, length)| {
            let trial = linearize(at.ln.iter().zip(&step).map(|(x, dx)| x - dx).collect());
            (trial.0 < norm).then_some((trial, length))
        });
        drop(trials);
        let Some((trial, length)) = better else { break };
        (norm, at, residual, jacobian) = trial;
        reach = f64::max(2.0 * length, 1.0);
    }
    if norm <= ROUNDING_TOLERANCE { Ok(at) } else { Err(line_num::Error::NoConvergence("balancing the lists").into()) }
}

/// For each list, the slots in it and in the lists that are reached through it.
pub(crate) fn slots_from(capacities: &[usize], parents: &[usize]) -> Vec<usize> {
    let mut slots = capacities.to_vec();
    for list in (0..parents.len()).rev().filter(|&list| parents[list] > 0) {
        slots[parents[list] - 1] += slots[list];
    }
    slots
}

/// A value between the `rank` largest finite scores and the rest, or 0 if there are none. It starts the search near
/// the point where the most popular items just fit.
pub(crate) fn threshold(scores: impl Iterator<Item = f64>, rank: usize) -> f64 {
    let mut scores: Vec<f64> = scores.filter(|score| score.is_finite()).collect();
    let Some(last) = scores.len().checked_sub(1) else { return 0.0 };
    let (inside, &mut outside, _) = scores.select_nth_unstable_by(rank.min(last), |a, b| b.total_cmp(a));
    inside.iter().copied().reduce(f64::min).map_or(outside, |least| least.midpoint(outside))
}
