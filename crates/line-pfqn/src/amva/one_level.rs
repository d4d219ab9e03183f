//! Estimators that solve the full population alone.

use super::fixed_point::Iteration;
use super::model::{Model, State, add_scaled};

pub(super) fn bard_schweitzer(model: &Model, iteration: &mut Iteration) -> State {
    let mut state = model.initial_state();
    model.settle(&mut state, iteration, |class, totals, own, seen| {
        seen.copy_from_slice(totals);
        add_scaled(seen, -1.0 / model.populations[class], own);
    });
    state
}

pub(super) fn total_proportional(model: &Model, iteration: &mut Iteration) -> State {
    let mut state = model.initial_state();
    let kept = 1.0 - 1.0 / model.populations.iter().sum::<f64>();
    model.settle(&mut state, iteration, |_, totals, _, seen| {
        seen.iter_mut().zip(totals).for_each(|(seen, total)| *seen = kept * total);
    });
    state
}

/// Interpolates a class's own queue between its present one and the one it would have with a single job. `weights`
/// gives the shares of those two, from a population of at least two.
pub(super) fn line(model: &Model, iteration: &mut Iteration, weights: fn(f64) -> (f64, f64)) -> State {
    let mut state = model.initial_state();
    let mut single = vec![0.0; model.columns];
    model.settle(&mut state, iteration, |class, totals, own, seen| {
        seen.copy_from_slice(totals);
        add_scaled(seen, -1.0, own);
        if model.populations[class] > 1.0 {
            model.step(class, 1.0, seen, &mut single);
            let (of_own, of_single) = weights(model.populations[class]);
            add_scaled(seen, of_own, own);
            add_scaled(seen, of_single, &single);
        }
    });
    state
}

pub(super) fn queue_line(jobs: f64) -> (f64, f64) {
    ((jobs - 2.0) / (jobs - 1.0), 1.0 / (jobs - 1.0))
}

pub(super) fn fraction_line(jobs: f64) -> (f64, f64) {
    ((jobs - 2.0) / jobs, 1.0)
}
