//! Tests of `line-mc` through its public interface.

mod chains;
mod steady;
mod structure;
mod transient;

use line_mc::Ctmc;
use proptest::prelude::*;
use proptest::test_runner::{Config, RngSeed};

fn seeded(cases: u32) -> Config {
    Config { rng_seed: RngSeed::Fixed(1), failure_persistence: None, cases, ..Default::default() }
}

/// Sparse chains whose rates span `decades`; a ring through all states makes them irreducible.
fn any_chain(max_states: usize, decades: f64, ring: bool) -> impl Strategy<Value = Ctmc> {
    (2..max_states).prop_flat_map(move |n| {
        let rate = (-decades / 2.0..decades / 2.0).prop_map(|power| 10f64.powf(power));
        (prop::collection::vec((0..n, 0..n, rate.clone()), 0..3 * n), prop::collection::vec(rate, n)).prop_map(
            move |(mut transitions, around)| {
                transitions.extend(around.iter().enumerate().filter(|_| ring).map(|(k, &rate)| (k, (k + 1) % n, rate)));
                Ctmc::from_transitions(n, &transitions).unwrap()
            },
        )
    })
}

fn start(chain: &Ctmc) -> Vec<f64> {
    (0..chain.states()).map(|state| f64::from(state == 0)).collect()
}

fn gap<'a>(x: impl IntoIterator<Item = &'a f64>, y: impl IntoIterator<Item = &'a f64>) -> f64 {
    x.into_iter().zip(y).map(|(x, y)| (x - y).abs()).sum()
}
