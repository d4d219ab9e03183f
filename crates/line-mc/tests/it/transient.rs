use line_mc::{Ctmc, Options};
use ndarray::Array2;
use proptest::prelude::*;

use crate::chains::independent;
use crate::{any_chain, gap, start};

/// Independent machines, which each fail at one rate and are repaired at twice that.
fn machines(speeds: &[f64]) -> Ctmc {
    let flips = |state: usize| {
        speeds.iter().enumerate().map(move |(k, speed)| (state, state ^ 1 << k, speed * (1 + (state >> k & 1)) as f64))
    };
    Ctmc::from_transitions(1 << speeds.len(), &(0..1 << speeds.len()).flat_map(flips).collect::<Vec<_>>()).unwrap()
}

#[test]
fn rates_twelve_decades_apart_keep_the_closed_form() {
    let (chain, options) = (machines(&[1e-6, 1.0, 1e6]), Options::default());
    let down = |p: ndarray::ArrayView1<f64>| p.iter().skip(1).step_by(2).sum::<f64>();
    let times = [0.0, 1e-7, 1.0, 3e5, 1e9];
    for (time, row) in times.iter().zip(chain.transient(&start(&chain), &times, &options).unwrap().rows()) {
        let exact = -(-3e-6 * time).exp_m1() / 3.0;
        assert!((down(row) - exact).abs() <= 1e-10 * exact, "at {time}");
    }
    let average = chain.time_average(&start(&chain), 1e6, &options).unwrap();
    assert!((down(average.view()) - (1.0 + (-3f64).exp_m1() / 3.0) / 3.0).abs() < 1e-11);
}

#[test]
fn a_large_chain_stops_at_its_steady_state() {
    let (chain, exact) = independent(&[(70, 0.3, 1.0), (70, 0.2, 1.0)]);
    let options = Options::default();
    assert!(gap(&chain.transient(&start(&chain), &[1e15], &options).unwrap(), &exact) < 1e-9);
    assert!(gap(&chain.time_average(&start(&chain), 1e15, &options).unwrap(), &exact) < 1e-9);
}

#[test]
fn passing_a_series_of_stages_takes_an_erlang_time() {
    let n = 1500;
    let chain =
        Ctmc::from_transitions(n + 1, &(0..=n).map(|k| (k, (k + 1) % (n + 1), 2.0)).collect::<Vec<_>>()).unwrap();
    let (times, options) = ([800.0, 0.0, 700.0, 750.0], Options::default());
    let erlang = times.map(|time| line_num::special::gamma_p(n as f64, 2.0 * time));
    assert!(gap(&chain.absorption_cdf(&start(&chain), &[n], &times, &options).unwrap(), &erlang) < 1e-10);
    assert!((chain.absorption_sojourn(&start(&chain), &[n], &options).unwrap().sum() - 750.0).abs() < 1e-9);
    assert!(chain.absorption_sojourn(&start(&chain), &[], &options).is_err());
    assert!(chain.transient(&start(&chain), &[f64::NAN], &options).is_err());
}

proptest! {
    #![proptest_config(crate::seeded(100))]

    #[test]
    fn every_transient_method_matches_the_matrix_exponential(chain in any_chain(9, 2.0, false), power in -3.0..3.0f64) {
        let (n, time, options, initial) = (chain.states(), 10f64.powf(power), Options::default(), start(&chain));
        // The upper right block of this exponential is the average of the upper left one.
        let generator = chain.generator().unwrap();
        let entry = |(i, j): (usize, usize)| if i.max(j) < n { generator[[i, j]] * time } else { f64::from(j == i + n) };
        let exact = line_num::expm(Array2::from_shape_fn((2 * n, 2 * n), entry).view()).unwrap().row(0).to_vec();
        let times = [time / 3.0, time];
        let grid = chain.transient(&initial, &times, &options).unwrap();
        prop_assert!(gap(grid.row(1), &exact[..n]) < 1e-9);
        prop_assert!(gap(&chain.time_average(&initial, time, &options).unwrap(), &exact[n..]) < 1e-9);
        prop_assert!(gap(&chain.transient_rewards(&initial, &times, Array2::eye(n).view(), &options).unwrap(), &grid) < 1e-12);
        let mut streamed = Vec::new();
        chain.transient_each(&initial, &times, &options, |_, now| streamed.extend(now)).unwrap();
        prop_assert!(streamed.len() == 2 * n && gap(&streamed, &grid) < 1e-9);
    }
}
