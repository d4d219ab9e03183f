use line_mam::*;
use line_map::prelude::*;
use ndarray::array;

use crate::{bursty, close, exp};

const ALGORITHMS: [Algorithm; 5] = [
    Algorithm::Factored,
    Algorithm::CyclicReduction,
    Algorithm::LogarithmicReduction,
    Algorithm::Newton,
    Algorithm::Substitution,
];

#[test]
fn every_algorithm_is_accurate_near_saturation() {
    for load in [0.3, 0.9999] {
        // M/E3/1 has the mean of Pollaczek and Khinchine.
        let qbd = Queue::new(exp(load), &Aph::erlang(1.0, 3).unwrap()).qbd().unwrap();
        close(qbd.drift().unwrap(), load - 1.0, 1e-9);
        let correlated = Queue::new(&bursty(), &Aph::erlang(load, 3).unwrap()).qbd().unwrap();
        let reference = correlated.solve().unwrap();
        for algorithm in ALGORITHMS {
            let sum = line_num::inverse((ndarray::Array2::eye(3) - qbd.solve_by(algorithm).unwrap().r).view()).unwrap();
            let first = array![1.0 - load, 0.0, 0.0].dot(&qbd.solve_by(algorithm).unwrap().r);
            close(first.dot(&sum).dot(&sum).sum(), load + load * load * (2.0 / 3.0) / (1.0 - load), 1e-9);
            let solved = correlated.solve_by(algorithm).unwrap();
            assert!(line_num::norm_inf((&solved.r - &reference.r).view()) < 1e-10, "{algorithm:?}");
            solved.g.rows().into_iter().for_each(|row| close(row.sum(), 1.0, 1e-12));
        }
    }
}

#[test]
fn an_unstable_chain_gives_its_drift() {
    let qbd = Qbd::new(array![[1.0]].view(), array![[-2.5]].view(), array![[1.5]].view()).unwrap();
    assert!(matches!(qbd.solve(), Err(Error::Unstable { drift, load, .. }) if drift == 0.5 && load == 1.5));
    assert!(matches!(Queue::new(exp(1.0), exp(1.0)).solve(), Err(Error::Unstable { .. })));
    let finite = LevelDependentQbd::truncated(&qbd, 3).unwrap().stationary().unwrap();
    close(finite.level(3).sum(), 3.375 / 8.125, 1e-13);
}

#[test]
fn bad_blocks_are_refused() {
    let one = array![[1.0]];
    for local in [array![[-1.0]], array![[f64::NAN]], array![[-2.0, 0.0]], ndarray::Array2::zeros((0, 0))] {
        assert!(matches!(Qbd::new(one.view(), local.view(), one.view()), Err(Error::Invalid(_))));
    }
    assert!(LevelDependentQbd::new(&[], &[], &[]).is_err());
    assert!(matches!(
        Queue::new(exp(1.0), &Aph::erlang(1.0, 20).unwrap()).with_servers(50).solve(),
        Err(Error::TooLarge(_))
    ));
    assert!(matches!(Queue::new(exp(1.0), exp(2.0)).with_capacity(usize::MAX).solve(), Err(Error::TooLarge(_))));
    assert!(Queue::new(exp(1.0), exp(2.0)).with_servers(0).solve().is_err());
}

#[test]
fn a_discrete_walk_is_geometric() {
    let qbd = Qbd::discrete(array![[0.5]].view(), array![[0.2]].view(), array![[0.3]].view()).unwrap();
    close(qbd.caudal_characteristic().unwrap(), 0.6, 1e-14);
    let levels = qbd.stationary(array![[-0.3]].view()).unwrap();
    close(levels.mean(), 1.5, 1e-13);
    close(levels.variance(), 0.6 / 0.16, 1e-13);
    close(levels.survival(4), 0.6f64.powi(5), 1e-13);
    close(levels.level(9)[0], 0.4 * 0.6f64.powi(9), 1e-13);
}

#[test]
fn transients_match_uniformization() {
    let (arrivals, times) = (bursty(), [0.0, 0.5, 4.0]);
    for (capacity, rate) in [(None, 0.8), (Some(5), 1.5)] {
        let queue = Queue::new(&arrivals, exp(rate));
        let got = capacity.map_or(queue.clone(), |room| queue.with_capacity(room)).transient(3, &times).unwrap();
        let (top, mut transitions) = (capacity.unwrap_or(70), Vec::new());
        for (n, i) in (0..=top).flat_map(|n| [(n, 0), (n, 1)]) {
            transitions.push((2 * n + i, 2 * n + 1 - i, arrivals.d0()[[i, 1 - i]]));
            transitions.extend([0, 1].map(|j| (2 * n + i, 2 * top.min(n + 1) + j, arrivals.d1()[[i, j]])));
            transitions.extend((n > 0).then(|| (2 * n + i, 2 * n + i - 2, rate)));
        }
        transitions.retain(|step| step.0 != step.1);
        let mut initial = vec![0.0; 2 * top + 2];
        initial[6..8].copy_from_slice(&arrivals.initial().to_vec());
        let chain = line_mc::Ctmc::from_transitions(initial.len(), &transitions).unwrap();
        let wanted = chain.transient(&initial, &times, &Default::default()).unwrap();
        for (got, wanted) in got.iter().zip(wanted.rows()) {
            close(got.queue_length, wanted.iter().enumerate().map(|(state, p)| (state / 2) as f64 * p).sum(), 1e-7);
            close(got.throughput, rate * (1.0 - wanted[0] - wanted[1]), 1e-7);
        }
    }
}

#[test]
fn an_on_off_fluid_has_an_exponential_tail() {
    let on_off = FluidQueue::new(array![[-1.0, 1.0], [0.5, -0.5]].view(), &[3.0, -2.0]).unwrap();
    let solved = on_off.solve().unwrap();
    close(solved.level.survival(2.0), 5.0 / 6.0 * (-2.0 / 12.0f64).exp(), 1e-12);
    close(solved.empty[1], 1.0 / 6.0, 1e-12);

    // A state of rate 0 is the limit of a slow one.
    let generator = array![[-1.0, 0.6, 0.4], [0.5, -0.8, 0.3], [0.2, 0.7, -0.9]];
    let [still, slow] =
        [0.0, -1e-7].map(|rate| FluidQueue::new(generator.view(), &[1.0, -2.0, rate]).unwrap().solve().unwrap());
    close(still.level.mean(), slow.level.mean(), 1e-5);
    close(still.empty.sum(), still.level.zero_probability(), 1e-12);
    assert!(matches!(
        FluidQueue::new(generator.view(), &[5.0, -1.0, 0.0]).unwrap().solve(),
        Err(Error::Unstable { .. })
    ));
}

#[test]
fn splitting_keeps_the_rates() {
    let stream = bursty().mark(&[0.25, 0.75]).unwrap();
    let parts = traffic::split(&stream, array![[0.5, 0.5, 0.0, 0.0], [0.0, 0.2, 0.0, 0.0]].view()).unwrap();
    close(parts[0].as_ref().unwrap().mark_rates()[1], 0.275, 1e-12);
    assert!(parts[1].is_none());
    close(traffic::merge(&[stream.clone(), stream]).unwrap().mark_rates()[0], 0.5, 1e-12);
}
