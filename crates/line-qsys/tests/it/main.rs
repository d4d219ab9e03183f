//! The formulas against Markov chains, simulation and one another.

mod accuracy;
mod chain;
mod classes;
mod general;
mod inputs;
mod loss;
mod markovian;
mod polling;

use line_qsys::{Distribution, Moments};
use proptest::test_runner::{Config, RngSeed};

#[track_caller]
fn assert_close(got: f64, want: f64, tolerance: f64) {
    assert!((got - want).abs() <= tolerance * want.abs(), "{got} is not within {tolerance} of {want}");
}

fn seeded() -> Config {
    Config { rng_seed: RngSeed::Fixed(1), failure_persistence: None, cases: 200, ..Default::default() }
}

fn exp(rate: f64) -> Moments {
    Moments::exponential(rate).unwrap()
}

/// The sum of two exponential phases with this rate.
fn erlang2(rate: f64) -> Distribution<'static> {
    Distribution::new(Moments::new(2.0 / rate, 0.5).unwrap(), move |t| (1.0 + rate * t) * (-rate * t).exp()).unwrap()
}
