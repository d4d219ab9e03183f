//! Tests against closed forms, and against chains that are enumerated state by state.

mod chains;
mod classes;
mod laws;
mod queues;
mod variants;

use std::collections::HashMap;
use std::hash::Hash;

use line_mam::Stream;
use line_map::prelude::*;
use line_mc::{Ctmc, Options};
use ndarray::array;

#[track_caller]
fn close(got: f64, wanted: f64, tolerance: f64) {
    assert!((got - wanted).abs() <= tolerance * wanted.abs().max(1e-3), "{got} is not {wanted}");
}

fn exp(rate: f64) -> Stream {
    Stream::exponential(rate).unwrap()
}

/// Correlated, and with events that change the phase. Its rate is 1.
fn bursty() -> Map {
    Map::new(array![[-3.2, 0.1], [0.1, -0.7]].view(), array![[2.9, 0.2], [0.1, 0.5]].view())
        .unwrap()
        .with_mean(1.0)
        .unwrap()
}

/// The steady state of the chain that `moves` reaches from `first`.
fn enumerate<S: Clone + Eq + Hash>(first: S, moves: impl Fn(&S) -> Vec<(S, f64)>) -> Vec<(S, f64)> {
    let (mut states, mut index, mut transitions) = (vec![first.clone()], HashMap::from([(first, 0)]), Vec::new());
    let mut from = 0;
    while from < states.len() {
        for (next, rate) in moves(&states[from]).into_iter().filter(|step| step.1 > 0.0) {
            let to = *index.entry(next.clone()).or_insert_with(|| {
                states.push(next);
                states.len() - 1
            });
            transitions.extend((to != from).then_some((from, to, rate)));
        }
        from += 1;
    }
    let chain = Ctmc::from_transitions(states.len(), &transitions).unwrap();
    states.into_iter().zip(chain.steady_state(&Options::default()).unwrap().probabilities).collect()
}

fn mean<S>(steady: &[(S, f64)], value: impl Fn(&S) -> usize) -> f64 {
    steady.iter().map(|(state, p)| value(state) as f64 * p).sum()
}
