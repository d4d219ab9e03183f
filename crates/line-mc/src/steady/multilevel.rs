//! The iteration for large chains, and the tests that end it.

use super::anderson::{Anderson, relative_change};
use super::hierarchy::{Balance, FLOOR, Level};
use super::{Accuracy, Method, SteadyState, residual};
use crate::csr::{Csr, distance, normalize};
use crate::{Error, Options};

/// Probabilities below this feel the floor, and are not tested.
const NEGLIGIBLE: f64 = FLOOR * 1e50;
/// The groups are trusted while no probability has moved by more than this factor since they were chosen.
const MAX_DRIFT: f64 = 30.0;
/// The cycles between the checkpoints from which the error is estimated.
const WINDOW: usize = 4;

/// How far apart two iterates are.
struct Gap {
    total: f64,
    relative: f64,
}

impl Gap {
    fn between(old: &[f64], new: &[f64]) -> Self {
        let tested = old.iter().zip(new).filter(|&(old, new)| old + new > NEGLIGIBLE);
        let relative = tested.map(|(&old, &new)| relative_change(old, new).abs()).fold(0.0, f64::max);
        Self { total: distance(old, new), relative }
    }
}

/// The steady state of an irreducible chain with two or more states.
pub(super) fn solve(incoming: &Csr, exit: &[f64], options: &Options, accuracy: Accuracy) -> Result<SteadyState, Error> {
    let holding: Vec<f64> = exit.iter().map(|rate| rate.recip()).collect();
    let chain = Balance { incoming, holding: &holding };
    let mut x = holding.clone();
    normalize(&mut x);
    (0..4).for_each(|k| chain.sweep(&mut x, k % 2 == 0, 1.0));
    normalize(&mut x);
    let relative_tolerance = if accuracy == Accuracy::EachState { options.tolerance.max(1e-12) } else { 1e-5 };
    let (mut before, mut checkpoint) = (x.clone(), x.clone());
    let (mut iterations, mut error_estimate) = (0, 2.0);
    loop {
        let mut levels = Level::new(chain, &x, (incoming.values.len() as f64 * 1.0).max(2e4), true, options)?;
        let (grouped_at, mut anderson) = (x.clone(), None);
        let (mut checkpoint_change, mut amplification) = (f64::INFINITY, 1.0);
        for age in 0.. {
            if iterations == options.max_iterations {
                return Err(Error::NoConvergence { iterations, error_estimate });
            }
            options.poll()?;
            iterations += 1;
            before.copy_from_slice(&x);
            levels.cycle(chain, &mut x, options)?;
            normalize(&mut x);
            let change = Gap::between(&before, &x);
            if change.total.is_nan() {
                return Err(Error::OutOfRange("the ratio of two rates"));
            }
            if age % WINDOW == 0 {
                // The way covered since the checkpoint shows how much its change understated its error.
                amplification = f64::max(amplification, distance(&checkpoint, &x) / checkpoint_change);
                checkpoint.copy_from_slice(&before);
                checkpoint_change = change.total.max(1e-14);
            }
            error_estimate = (amplification * change.total).min(2.0);
            let settled = age >= WINDOW && error_estimate <= options.tolerance && change.relative <= relative_tolerance;
            let due = change.relative < 0.3 || age >= 12;
            if (settled || (due && age % 2 == 1)) && Gap::between(&grouped_at, &x).relative > relative_change(1.0, MAX_DRIFT) {
                break;
            }
            if settled {
                let residual = residual(incoming, exit, &x);
                if residual <= options.tolerance {
                    x.iter_mut().filter(|p| **p < NEGLIGIBLE).for_each(|p| *p = 0.0);
                    let probabilities = x.into();
                    return Ok(SteadyState { probabilities, method: Method::Multilevel, iterations, residual, error_estimate });
                }
            }
            if change.total < 0.3 {
                anderson.get_or_insert_with(|| Anderson::new(&x)).extrapolate(&before, &mut x);
                normalize(&mut x);
            } else {
                anderson = None;
            }
        }
    }
}
