//! Tests of `line-trace` through its public interface.

mod measures;
mod reader;
mod statistics;

use proptest::test_runner::{Config, RngSeed};

fn seeded(cases: u32) -> Config {
    Config { rng_seed: RngSeed::Fixed(1), failure_persistence: None, cases, ..Default::default() }
}
