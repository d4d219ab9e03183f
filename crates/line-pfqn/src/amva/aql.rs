//! The aggregate queue length estimator.

use super::fixed_point::Iteration;
use super::model::{Model, State, add_scaled, sum_rows};

/// Solves, as one fixed point, for the station totals of the full population and of each with one job fewer.
/// Removing a job is taken to change the fraction of all jobs at a station by the same amount at each of them.
pub(super) fn solve(model: &Model, iteration: &mut Iteration) -> State {
    let mut state = super::one_level::bard_schweitzer(model, iteration);
    let (columns, populations) = (model.columns, &model.populations);
    let jobs: f64 = populations.iter().sum();
    if jobs < 2.0 {
        return state;
    }
    let classes: Vec<usize> = (0..populations.len()).filter(|&class| populations[class] > 0.0).collect();
    let mut full = vec![0.0; columns];
    sum_rows(&state.rows, &mut full);
    let reduced: Vec<f64> = full.iter().map(|total| total * (jobs - 1.0) / jobs).collect();
    let mut totals = [full, reduced.repeat(classes.len())].concat();

    let (mut seen, mut row) = (vec![0.0; columns], vec![0.0; columns]);
    iteration.solve(&mut totals, |from, to| {
        to.fill(0.0);
        let ((full, reduced), (next_full, next_reduced)) = (from.split_at(columns), to.split_at_mut(columns));
        let reduced = || classes.iter().zip(reduced.chunks_exact(columns));
        for (&class, without_own) in reduced() {
            let own = &mut state.rows[class * columns..][..columns];
            state.throughput[class] = model.step(class, populations[class], without_own, own);
            add_scaled(next_full, 1.0, own);
            for ((&removed, here), next) in reduced().zip(next_reduced.chunks_exact_mut(columns)) {
                for (((seen, here), without_own), full) in seen.iter_mut().zip(here).zip(without_own).zip(full) {
                    *seen = (jobs - 2.0) * ((here + without_own) / (jobs - 1.0) - full / jobs);
                }
                model.step(class, populations[class] - f64::from(class == removed), &seen, &mut row);
                add_scaled(next, 1.0, &row);
            }
        }
    });
    state
}
