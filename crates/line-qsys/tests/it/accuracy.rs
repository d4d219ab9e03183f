//! The errors of the approximations, as the manual states them.

use line_num::special::gamma_q;
use line_qsys::{Approximation, Distribution, Ggk, Metrics, Moments, PolledQueue, Polling, Visit, gg1};
use rand::{RngExt, SeedableRng};
use rand_pcg::Pcg64;

use crate::exp;

/// The median and the largest error in response time, in percent.
fn errors(pairs: impl Iterator<Item = (Metrics, Metrics)>) -> [f64; 2] {
    let mut errors: Vec<f64> = pairs.map(|(got, want)| (got.response_time / want.response_time - 1.0).abs()).collect();
    errors.sort_by(f64::total_cmp);
    [errors.len() / 2, errors.len() - 1].map(|rank| (100.0 * errors[rank]).round())
}

#[test]
fn two_moment_formulas_on_gamma_times() {
    use Approximation::*;
    let gamma = |mean: f64, scv: f64| {
        Distribution::new(Moments::new(mean, scv).unwrap(), move |t| gamma_q(1.0 / scv, t / (mean * scv))).unwrap()
    };
    let (scvs, mut cases) = ([0.25, 0.5, 2.0, 4.0], Vec::new());
    for (load, a, s) in ndarray::indices((3, 4, 4)) {
        let (gaps, service) = (gamma(1.0 / [0.3, 0.6, 0.9][load], scvs[a]), gamma(1.0, scvs[s]));
        cases.push((Ggk::new(gaps.moments(), service.moments(), 1).unwrap(), gg1(&gaps, &service).unwrap()));
    }
    assert_eq!(errors(cases.iter().map(|(queue, truth)| (queue.estimate().unwrap(), *truth))), [3.0, 27.0]);
    for (method, stated) in [
        (Marchal, [4.0, 22.0]),
        (Whitt, [4.0, 27.0]),
        (KraemerLangenbachBelz, [4.0, 39.0]),
        (AllenCunneen, [8.0, 27.0]),
        (Gelenbe, [8.0, 107.0]),
        (Kimura, [33.0, 60.0]),
        (Kobayashi, [36.0, 388.0]),
    ] {
        assert_eq!(errors(cases.iter().map(|(queue, truth)| (queue.approximate(method).unwrap(), *truth))), stated);
    }
}

#[test]
fn limited_polling_on_random_pairs_of_queues() {
    let mut rng = Pcg64::seed_from_u64(1);
    for (visit, stated) in
        [(Visit::Limited(1), [0.0, 2.0]), (Visit::Limited(3), [2.0, 8.0]), (Visit::Decrementing, [1.0, 3.0])]
    {
        let pairs = (0..12).flat_map(|_| {
            let queues = [(); 2].map(|()| {
                let rate: f64 = rng.random_range(0.5..2.0);
                PolledQueue::new(
                    rate * rng.random_range(0.05..0.25),
                    exp(rate),
                    exp(rng.random_range(2.0..10.0)),
                    visit,
                )
            });
            let system = Polling::new(&queues.map(Result::unwrap)).unwrap();
            system.solve().unwrap().into_iter().zip(system.markov_chain().unwrap())
        });
        assert_eq!(errors(pairs), stated);
    }
}
