//! Tests against closed forms, quadrature and simulation.

mod algebra;
mod aph;
mod descriptors;
mod marked_fits;
mod process_fits;
mod sampling;
mod selection;
mod types;

use line_map::prelude::*;
use line_trace::Trace;
use ndarray::array;
use proptest::test_runner::{Config, RngSeed};
use rand::SeedableRng;
use rand_pcg::Pcg64Mcg;

fn config(cases: u32) -> Config {
    Config { rng_seed: RngSeed::Fixed(1), failure_persistence: None, cases, ..Default::default() }
}

fn rng(seed: u64) -> Pcg64Mcg {
    Pcg64Mcg::seed_from_u64(seed)
}

#[track_caller]
fn close(got: f64, wanted: f64, tolerance: f64) {
    assert!((got - wanted).abs() <= tolerance * wanted.abs().max(1e-3), "{got} is not {wanted}");
}

#[track_caller]
fn all_close(got: impl IntoIterator<Item = f64>, wanted: impl IntoIterator<Item = f64>, tolerance: f64) {
    let (got, wanted): (Vec<f64>, Vec<f64>) = (got.into_iter().collect(), wanted.into_iter().collect());
    assert_eq!(got.len(), wanted.len());
    for (got, wanted) in got.into_iter().zip(wanted) {
        close(got, wanted, tolerance);
    }
}

#[track_caller]
fn refused<T: std::fmt::Debug>(result: Result<T, line_map::Error>, cause: &str) {
    let message = result.unwrap_err().to_string();
    assert!(message.contains(cause), "{message}");
}

fn trace_of(map: &Map, samples: usize, seed: u64) -> Trace {
    let (mut sampler, mut rng) = (map.sampler(), rng(seed));
    Trace::new((0..samples).map(|_| sampler.sample(&mut rng)).collect::<Vec<_>>()).unwrap()
}

fn bursty() -> Map {
    Map::mmpp2([3.0, 0.5], [0.2, 0.1]).unwrap()
}

fn marked() -> Mmap {
    let marks = [array![[2.0, 0.1], [0.0, 0.1]], array![[0.5, 0.0], [0.2, 0.4]]];
    Mmap::new(array![[-2.8, 0.2], [0.1, -0.8]].view(), &marks).unwrap()
}

/// Its density oscillates, so it has no Markovian form of this order.
fn wavy() -> Me {
    Me::new(array![0.2, 0.3, 0.5].view(), array![[-1.0, 0.0, 0.0], [0.0, -3.0, 2.0], [0.0, -2.0, -3.0]].view()).unwrap()
}

fn slotted() -> Dmap {
    Dmap::new(array![[0.8, 0.02], [0.05, 0.0]].view(), array![[0.15, 0.03], [0.05, 0.9]].view()).unwrap()
}
