//! Fixed-point iteration with squared extrapolation.
//!
//! Plain iteration crawls when two bottlenecks are nearly balanced, and oscillates under a steep multiserver rule.
//! Two steps give the slowest mode's ratio, and one long or damped step then cancels that mode. If oscillation
//! survives that, under-relaxation takes over.

use crate::Convergence;

/// Damped extrapolations after which the map is taken to be too steep for them.
const MOST_DAMPED_STEPS: usize = 20;

/// The stopping rule, and the record of all the fixed points solved under it.
pub(super) struct Iteration {
    tolerance: f64,
    max_iterations: usize,
    pub(super) outcome: Convergence,
}

impl Iteration {
    pub(super) fn new(tolerance: f64, max_iterations: usize) -> Self {
        Self { tolerance, max_iterations, outcome: Convergence { iterations: 0, converged: true, residual: 0.0 } }
    }

    /// Moves the non-negative `state` to a fixed point of `map(from, to)`. It ends as the last output of `map`.
    pub(super) fn solve(&mut self, state: &mut [f64], mut map: impl FnMut(&[f64], &mut [f64])) {
        let (mut first, mut second) = (state.to_vec(), state.to_vec());
        let (mut count, mut longest) = (0, 4.0);
        let mut step = |from: &[f64], to: &mut [f64]| {
            map(from, to);
            count += 1;
            // Large queues cannot meet a tolerance below their own rounding.
            let unsettled = |(x, y): (&f64, &f64)| !(..=self.tolerance + 1e-14 * x).contains(&(y - x).abs());
            let converged = !from.iter().zip(&*to).any(unsettled);
            let finished = converged || count >= self.max_iterations;
            if finished {
                let residual = from.iter().zip(&*to).map(|(x, y)| (y - x).abs()).fold(0.0, f64::max);
                self.outcome.iterations += count;
                self.outcome.converged &= converged;
                self.outcome.residual = self.outcome.residual.max(residual);
            }
            finished
        };
        let mut damped = 0;
        while damped < MOST_DAMPED_STEPS {
            if step(state, &mut first) {
                return state.copy_from_slice(&first);
            }
            if step(&first, &mut second) {
                return state.copy_from_slice(&second);
            }
            let length = extrapolate(state, &first, &mut second, longest);
            longest = if length == longest { 4.0 * longest } else { longest };
            damped += usize::from(length < 1.0);
            // A plain step damps the fast modes that the long one has excited.
            if step(&second, state) {
                return;
            }
        }

        let (mut weight, mut last_change) = (0.5_f64, second);
        while !step(state, &mut first) {
            let alignment: f64 = state.iter().zip(&first).zip(&last_change).map(|((x, y), last)| (y - x) * last).sum();
            weight = if alignment < 0.0 { (weight / 2.0).max(1e-6) } else { (weight * 1.1).min(1.0) };
            for ((x, y), last) in state.iter_mut().zip(&first).zip(&mut last_change) {
                *last = y - *x;
                *x += weight * *last;
            }
        }
        state.copy_from_slice(&first);
    }
}

/// Overwrites `second` with the extrapolation from three successive iterates, and returns its step length.
fn extrapolate(start: &[f64], first: &[f64], second: &mut [f64], longest: f64) -> f64 {
    let (mut slope, mut bend) = (0.0, 0.0);
    for ((x, y), z) in start.iter().zip(first).zip(&*second) {
        slope += (y - x).powi(2);
        bend += (z - 2.0 * y + x).powi(2);
    }
    let mut length = (slope / bend).sqrt().min(longest);
    let at = |length: f64, x: f64, y: f64, z: f64| x + length * (2.0 * (y - x) + length * (z - 2.0 * y + x));
    // Shorten the step while it would nearly empty a queue: beyond lie fixed points with negative queues.
    while length > 1.0 && start.iter().zip(first).zip(&*second).any(|((x, y), z)| at(length, *x, *y, *z) < 0.1 * z) {
        length = (length / 2.0).max(1.0);
    }
    for ((x, y), z) in start.iter().zip(first).zip(second) {
        *z = at(length, *x, *y, *z).max(0.0);
    }
    length
}

/// The same iteration for the solvers' outer loops: moves the non-negative `state` to a fixed point of
/// `map(from, to)`, whose first error ends it.
#[doc(hidden)]
pub fn fixed_point<E>(
    state: &mut [f64],
    tolerance: f64,
    max_iterations: usize,
    mut map: impl FnMut(&[f64], &mut [f64]) -> Result<(), E>,
) -> Result<Convergence, E> {
    let (mut iteration, mut failure) = (Iteration::new(tolerance, max_iterations), None);
    iteration.solve(state, |from, to| {
        if failure.is_none() {
            failure = map(from, to).err();
        }
        if failure.is_some() {
            to.copy_from_slice(from);
        }
    });
    failure.map_or(Ok(iteration.outcome), Err)
}
