//! Linearizer taken one level further.
//!
//! Deviations are measured at the full population and at each with one job fewer. With two jobs fewer, where they
//! cannot be measured, they are extrapolated linearly.

use super::fixed_point::Iteration;
use super::linearizer::{Scale, measure, settle, shifts, without};
use super::model::{Model, State, add_scaled};

pub(super) fn solve(model: &Model, passes: usize, iteration: &mut Iteration) -> State {
    let scale = Scale::LINEAR;
    let mut solve = |mut state: State, deviations: &[Vec<f64>]| {
        let shift = shifts(model, scale, &state.populations, deviations);
        settle(model, scale, &mut state, &shift, iteration);
        state
    };
    let classes = model.populations.len();
    let mut at_full = vec![vec![0.0; classes * model.columns]; classes];
    let mut at_reduced = vec![at_full.clone(); classes];
    let mut full = solve(model.initial_state(), &at_full);
    let populated: Vec<usize> = (0..classes).filter(|&class| model.populations[class] > 0.0).collect();

    let mut reduced: Vec<State> =
        populated.iter().map(|&class| without(model, scale, &full, class, &at_full[class])).collect();
    for _ in 0..passes {
        for (state, &class) in reduced.iter_mut().zip(&populated) {
            *state = solve(state.clone(), &at_reduced[class]);
        }
        let mut renewed = at_reduced.clone();
        for (rank, &first) in populated.iter().enumerate() {
            for (other, &second) in populated.iter().enumerate().skip(rank) {
                if reduced[rank].populations[second] == 0.0 {
                    continue;
                }
                let mut extrapolated = at_reduced[first].clone();
                for ((sum, plus), minus) in extrapolated.iter_mut().zip(&at_reduced[second]).zip(&at_full) {
                    add_scaled(sum, 1.0, plus);
                    add_scaled(sum, -1.0, minus);
                }
                let start = without(model, scale, &reduced[rank], second, &at_reduced[first][second]);
                let twice_reduced = solve(start, &extrapolated);
                measure(model, scale, &reduced[rank], &twice_reduced, &mut renewed[first][second]);
                measure(model, scale, &reduced[other], &twice_reduced, &mut renewed[second][first]);
            }
        }
        at_reduced = renewed;
        for (state, &class) in reduced.iter().zip(&populated) {
            measure(model, scale, &full, state, &mut at_full[class]);
        }
        full = solve(full, &at_full);
    }
    full
}
