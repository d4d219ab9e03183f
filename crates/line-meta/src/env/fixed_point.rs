//! Fixed points by Anderson's acceleration. A fast environment moves the state so little in one round that plain
//! iteration would crawl.

use std::collections::VecDeque;

use line_solver_core::Error;

/// The most earlier rounds from which the next guess is extrapolated.
const DEPTH: usize = 16;
/// One small step proves little, since the extrapolation may not have seen the slowest drift yet.
const CONFIRMATIONS: usize = 4;
/// A residual below this share of the state is rounding noise.
const NOISE: f64 = 1e-14;

#[derive(Debug, Clone, Copy)]
pub(super) struct Iteration {
    /// It stops when a step, relative to the state, is this small.
    pub(super) tolerance: f64,
    pub(super) max_rounds: usize,
}

/// What the map must be given.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Domain {
    Any,
    NonNegative,
}

fn dot(one: &[f64], other: &[f64]) -> f64 {
    one.iter().zip(other).map(|(a, b)| a * b).sum()
}

fn less(one: &[f64], other: &[f64]) -> Vec<f64> {
    one.iter().zip(other).map(|(a, b)| a - b).collect()
}

fn size(vector: &[f64]) -> f64 {
    vector.iter().map(|x| x.abs()).sum()
}

pub(super) fn add_scaled(sum: &mut [f64], factor: f64, term: &[f64]) {
    sum.iter_mut().zip(term).for_each(|(sum, term)| *sum += factor * term);
}

/// A residual with its image, or the difference of two such.
type Pair = (Vec<f64>, Vec<f64>);

/// The mix of recent images whose residuals cancel best. Gram-Schmidt on the residuals carries the images along.
fn extrapolate((residual, image): &Pair, changes: &VecDeque<Pair>) -> Vec<f64> {
    let (mut basis, mut left, mut guess) = (Vec::<Pair>::new(), residual.clone(), image.clone());
    for (mut change, mut moved) in changes.iter().cloned() {
        let whole = dot(&change, &change);
        for (direction, its_move) in &basis {
            let share = dot(&change, direction) / dot(direction, direction);
            add_scaled(&mut change, -share, direction);
            add_scaled(&mut moved, -share, its_move);
        }
        let square = dot(&change, &change);
        if square > 1e-14 * whole && square > NOISE * NOISE * dot(image, image) {
            let share = dot(&left, &change) / square;
            add_scaled(&mut left, -share, &change);
            add_scaled(&mut guess, -share, &moved);
            basis.push((change, moved));
        }
    }
    guess
}

/// Draws a guess back towards the image until it is nowhere negative, which keeps any sum that both have.
fn confine(guess: &mut [f64], image: &[f64]) {
    let slack = NOISE * size(image);
    let reach = |(guess, image): (&f64, &f64)| if *guess < -slack { 0.9 * image / (image - guess) } else { 1.0 };
    let share = guess.iter().zip(image).map(reach).fold(1.0, f64::min).max(0.0);
    guess.iter_mut().zip(image).for_each(|(guess, image)| *guess = (image + share * (*guess - image)).max(0.0));
}

impl Iteration {
    /// The last image of `map`, and whether it has settled.
    pub(super) fn settle(
        self,
        mut state: Vec<f64>,
        domain: Domain,
        mut map: impl FnMut(&[f64]) -> Result<Vec<f64>, Error>,
    ) -> Result<(Vec<f64>, bool), Error> {
        let (mut changes, mut last, mut small_steps) = (VecDeque::<Pair>::new(), None::<Pair>, 0);
        for _ in 0..self.max_rounds {
            let image = map(&state)?;
            let now = (less(&image, &state), image);
            let (residual, scale) = (size(&now.0), size(&now.1));
            if let Some(last) = &last {
                // A guess that overshoots a corner of the map is dropped for a plain step.
                if !changes.is_empty() && (residual > 10.0 * size(&last.0) || residual.is_nan()) {
                    state.clone_from(&last.1);
                    changes.clear();
                    continue;
                }
                changes.truncate(DEPTH - 1);
                changes.push_front((less(&now.0, &last.0), less(&now.1, &last.1)));
            }
            let mut guess = extrapolate(&now, &changes);
            let step = residual.max(size(&less(&guess, &state)));
            small_steps = if step <= self.tolerance * scale { small_steps + 1 } else { 0 };
            if residual <= NOISE * scale || small_steps == CONFIRMATIONS {
                return Ok((now.1, true));
            }
            if domain == Domain::NonNegative {
                confine(&mut guess, &now.1);
            }
            (state, last) = (guess, Some(now));
        }
        Ok((last.map_or(state, |last| last.1), false))
    }
}
