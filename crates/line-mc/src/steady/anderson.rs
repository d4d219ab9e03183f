//! Anderson acceleration of a fixed-point iteration on positive vectors.
//!
//! It extrapolates relative changes. That keeps every probability positive, and lets the history be single precision
//! however small the probabilities are.

use ndarray::{Array1, Array2};

/// The cycles that are remembered.
const DEPTH: usize = 6;
/// The least weight of a state, relative to the mean.
const LEAST_WEIGHT: f64 = 1e-3;
/// Added to the least-squares problem's diagonal, at about the precision of its entries.
const RIDGE: f64 = 1e-6;
/// The states handled at a time, to stay in the cache.
const BLOCK: usize = 2048;
/// The largest relative move that an extrapolation makes.
const MAX_JUMP: f32 = 1.0;

/// `ln(new / old)` to second order, and never beyond ±2.
#[inline]
pub(super) fn relative_change(old: f64, new: f64) -> f64 {
    2.0 * (new - old) / (new + old)
}

/// The differences between two consecutive cycles.
struct Secant {
    /// Of the change that a cycle makes.
    change: Vec<f32>,
    /// Of a cycle's result.
    result: Vec<f32>,
}

pub(super) struct Anderson {
    weights: Vec<f32>,
    secants: Vec<Secant>,
    gram: Array2<f64>,
    /// The last cycle's change, and the extrapolation that followed it.
    change: Vec<f32>,
    jump: Vec<f32>,
    cycles: usize,
    amplification: f64,
}

fn dot(a: &[f32], b: &[f32]) -> f64 {
    let ((a, a_rest), (b, b_rest)) = (a.as_chunks::<16>(), b.as_chunks::<16>());
    let mut lanes = [0.0; 16];
    a.iter().zip(b).for_each(|(a, b)| (0..16).for_each(|k| lanes[k] += a[k] * b[k]));
    lanes.into_iter().chain(a_rest.iter().zip(b_rest).map(|(a, b)| a * b)).map(f64::from).sum()
}

impl Anderson {
    /// Starts afresh. States count in proportion to the distribution `x`, but none for nothing.
    pub(super) fn new(x: &[f64]) -> Self {
        // The factor keeps products of small changes within the range of single precision.
        let weights = x.iter().map(|p| (1e12 * (p * x.len() as f64 + LEAST_WEIGHT)) as f32).collect();
        let (change, jump) = (vec![0.0; x.len()], vec![0.0; x.len()]);
        Self {
            weights,
            secants: Vec::new(),
            gram: Array2::zeros((DEPTH, DEPTH)),
            change,
            jump,
            cycles: 0,
            amplification: 0.0,
        }
    }

    /// The largest ratio seen of the difference between two results to that between their changes.
    pub(super) fn amplification(&self) -> f64 {
        self.amplification
    }

    /// Given that a cycle turned `before` into `x`, moves `x` to where the recent cycles suggest that none would
    /// change it.
    pub(super) fn extrapolate(&mut self, before: &[f64], x: &mut [f64]) {
        self.cycles += 1;
        let changes = before.iter().zip(x.iter()).map(|(&old, &new)| relative_change(old, new) as f32);
        let Some(newest) = self.cycles.checked_sub(2).map(|count| count % DEPTH) else {
            self.change.iter_mut().zip(changes).for_each(|(last, change)| *last = change);
            return;
        };
        if newest == self.secants.len() {
            self.secants.push(Secant { change: vec![0.0; x.len()], result: vec![0.0; x.len()] });
        }
        let secant = &mut self.secants[newest];
        let (last, differences) =
            (self.change.iter_mut().zip(&self.jump), secant.change.iter_mut().zip(&mut secant.result));
        for (((last, jump), (of_change, of_result)), change) in last.zip(differences).zip(changes) {
            (*of_change, *of_result, *last) = (change - *last, change + jump, change);
        }
        let coefficients = self.least_squares(newest);
        for (start, (x, jump)) in (0..).step_by(BLOCK).zip(x.chunks_mut(BLOCK).zip(self.jump.chunks_mut(BLOCK))) {
            jump.fill(0.0);
            for (secant, &coefficient) in self.secants.iter().zip(&coefficients) {
                jump.iter_mut().zip(&secant.result[start..]).for_each(|(jump, d)| *jump -= coefficient as f32 * d);
            }
            for (x, jump) in x.iter_mut().zip(jump) {
                *jump = jump.clamp(-MAX_JUMP, MAX_JUMP);
                *x *= (2.0 + f64::from(*jump)) / (2.0 - f64::from(*jump));
            }
        }
    }

    /// The combination of the secants that best cancels the last change; none if they do not determine one.
    fn least_squares(&mut self, newest: usize) -> Array1<f64> {
        let count = self.secants.len();
        let (mut products, mut target) = (vec![0.0; count], Array1::zeros(count));
        let mut moved = 0.0;
        let mut weighted = [[0.0; BLOCK]; 3];
        for (start, weights) in (0..).step_by(BLOCK).zip(self.weights.chunks(BLOCK)) {
            let span = start..start + weights.len();
            for (weighted, vector) in
                weighted.iter_mut().zip([&self.secants[newest].change, &self.change, &self.secants[newest].result])
            {
                weighted.iter_mut().zip(weights).zip(&vector[span.clone()]).for_each(|((out, w), v)| *out = w * v);
            }
            moved += dot(&weighted[2][..span.len()], &self.secants[newest].result[span.clone()]);
            for (k, secant) in self.secants.iter().enumerate() {
                products[k] += dot(&weighted[0][..span.len()], &secant.change[span.clone()]);
                target[k] += dot(&weighted[1][..span.len()], &secant.change[span.clone()]);
            }
        }
        if products[newest] > 0.0 {
            self.amplification = self.amplification.max((moved / products[newest]).sqrt());
        }
        for (k, product) in products.into_iter().enumerate() {
            (self.gram[[k, newest]], self.gram[[newest, k]]) = (product, product);
        }
        let mut gram = Array2::from_shape_fn((count, count), |entry| self.gram[entry]);
        gram.diag_mut().mapv_inplace(|square| square * (1.0 + RIDGE));
        line_num::solve(gram.view(), target.view()).unwrap_or_default()
    }
}
