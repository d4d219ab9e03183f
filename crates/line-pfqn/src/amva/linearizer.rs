//! Linearizer and its general form.
//!
//! A *deviation* is the change in the fraction of a class at a station when one job is removed. Deviations are
//! measured at the full population and assumed to hold next to it. They enter an arrival's view only through a sum
//! over classes, which is formed once per fixed point, so an iteration costs no more than one of Bard-Schweitzer.

use super::fixed_point::Iteration;
use super::model::{Model, State, add_scaled};

/// What a class's queue length is divided by to give a fraction: its population, to the power of an exponent.
#[derive(Clone, Copy)]
pub(super) struct Scale<'a>(pub(super) Option<&'a [f64]>);

impl Scale<'_> {
    pub(super) const LINEAR: Self = Self(None);

    fn of(self, class: usize, jobs: f64) -> f64 {
        self.0.map_or(jobs.max(0.0), |exponents| jobs.max(0.0).powf(exponents[class]))
    }
}

pub(super) fn solve(model: &Model, scale: Scale, passes: usize, iteration: &mut Iteration) -> State {
    let mut full = model.initial_state();
    let size = full.rows.len();
    // Indexed by the removed class, and then as a state is.
    let mut deviations = vec![vec![0.0; size]; full.populations.len()];
    let mut shift = vec![0.0; size];
    settle(model, scale, &mut full, &shift, iteration);
    for _ in 0..passes {
        let mut renewed = deviations.clone();
        for (removed, deviation) in renewed.iter_mut().enumerate().filter(|(class, _)| full.populations[*class] > 0.0) {
            // Only the removed class weighs differently here than at the full population.
            let mut reduced_shift = shift.clone();
            let own = removed * model.columns..(removed + 1) * model.columns;
            for (arriving, row) in reduced_shift.chunks_exact_mut(model.columns).enumerate() {
                let jobs = full.populations[removed] - f64::from(arriving == removed);
                let change = scale.of(removed, jobs - 1.0) - scale.of(removed, jobs);
                add_scaled(row, change, &deviations[arriving][own.clone()]);
            }
            let mut reduced = without(model, scale, &full, removed, deviation);
            settle(model, scale, &mut reduced, &reduced_shift, iteration);
            measure(model, scale, &full, &reduced, deviation);
        }
        deviations = renewed;
        shift = shifts(model, scale, &full.populations, &deviations);
        settle(model, scale, &mut full, &shift, iteration);
    }
    full
}

/// What the deviations add to the view of each arriving class.
pub(super) fn shifts(model: &Model, scale: Scale, populations: &[f64], deviations: &[Vec<f64>]) -> Vec<f64> {
    let mut shift = vec![0.0; populations.len() * model.columns];
    for (arriving, (row, deviation)) in shift.chunks_exact_mut(model.columns).zip(deviations).enumerate() {
        for (class, terms) in deviation.chunks_exact(model.columns).enumerate() {
            add_scaled(row, scale.of(class, populations[class] - f64::from(class == arriving)), terms);
        }
    }
    shift
}

/// The estimate of a state with one job removed, as a starting point.
pub(super) fn without(model: &Model, scale: Scale, state: &State, removed: usize, deviation: &[f64]) -> State {
    let mut reduced = state.clone();
    reduced.populations[removed] -= 1.0;
    let rows = reduced.rows.chunks_exact_mut(model.columns).zip(deviation.chunks_exact(model.columns));
    for (class, (row, deviation)) in rows.enumerate().filter(|(class, _)| state.populations[*class] > 0.0) {
        let (before, after) = (scale.of(class, state.populations[class]), scale.of(class, reduced.populations[class]));
        row.iter_mut()
            .zip(deviation)
            .for_each(|(value, change)| *value = (after * (*value / before + change)).max(0.0));
    }
    reduced
}

/// Writes the change of every fraction from one state to the next.
pub(super) fn measure(model: &Model, scale: Scale, from: &State, to: &State, deviation: &mut [f64]) {
    deviation.fill(0.0);
    for (class, row) in deviation.chunks_exact_mut(model.columns).enumerate() {
        if to.populations[class] > 0.0 {
            for (sign, state) in [(1.0, to), (-1.0, from)] {
                add_scaled(row, sign / scale.of(class, state.populations[class]), &state.rows[class * model.columns..]);
            }
        }
    }
}

/// The fixed point at the state's population, with the deviations held.
pub(super) fn settle(model: &Model, scale: Scale, state: &mut State, shift: &[f64], iteration: &mut Iteration) {
    let lost = |(class, jobs): (usize, &f64)| 1.0 - scale.of(class, jobs - 1.0) / scale.of(class, jobs.max(1.0));
    let lost: Vec<f64> = state.populations.iter().enumerate().map(lost).collect();
    model.settle(state, iteration, |class, totals, own, seen| {
        let terms = totals.iter().zip(own).zip(&shift[class * model.columns..]);
        seen.iter_mut().zip(terms).for_each(|(seen, ((total, own), shift))| *seen = total - lost[class] * own + shift);
    });
}
