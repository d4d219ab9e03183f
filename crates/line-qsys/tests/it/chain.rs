//! A brute-force Markov chain, on states of four counters.

use std::collections::HashMap;

pub(crate) type State = [usize; 4];

pub(crate) struct Chain(Vec<(State, f64)>);

impl Chain {
    /// Solves the chain that is reached from the zero state. Moves with a rate of zero are ignored.
    pub(crate) fn new(moves: impl Fn(State) -> Vec<(State, f64)>) -> Self {
        let (mut states, mut numbers) = (vec![[0; 4]], HashMap::from([([0; 4], 0)]));
        let (mut entries, mut from) = (vec![(0, 0, 1.0)], 0);
        while from < states.len() {
            for (next, rate) in moves(states[from]).into_iter().filter(|step| step.1 > 0.0) {
                let to = *numbers.entry(next).or_insert(states.len());
                states.extend((to == states.len()).then_some(next));
                entries.extend([(to, from, rate), (from, from, -rate)].into_iter().filter(|entry| entry.0 > 0));
            }
            from += 1;
        }
        let first: Vec<f64> = (0..states.len()).map(|state| f64::from(state == 0)).collect();
        let weights = line_num::solve_sparse(&entries, &first).unwrap();
        let total: f64 = weights.iter().sum();
        Self(states.into_iter().zip(weights.iter().map(|weight| weight / total)).collect())
    }

    pub(crate) fn mean(&self, reward: impl Fn(State) -> usize) -> f64 {
        self.0.iter().map(|&(state, p)| p * reward(state) as f64).sum()
    }
}

/// The move that adds a job to a counter, unless it has reached the limit.
pub(crate) fn up(mut state: State, counter: usize, limit: usize, rate: f64) -> (State, f64) {
    state[counter] += 1;
    (state, if state[counter] > limit { 0.0 } else { rate })
}

/// The move that takes a job from a counter, if there is one.
pub(crate) fn down(mut state: State, counter: usize, rate: f64) -> (State, f64) {
    let rate = if state[counter] == 0 { 0.0 } else { rate };
    state[counter] = state[counter].saturating_sub(1);
    (state, rate)
}
