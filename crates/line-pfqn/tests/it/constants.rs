use line_pfqn::nc::Algorithm::{self, *};
use line_pfqn::nc::{self, Essentials, Sampling, Utility, half_width};
use line_pfqn::*;
use ndarray::{Array2, Axis, array};
use proptest::prelude::*;

use crate::models::*;

fn closed(demands: Array2<f64>, jobs: &[usize], think: &[f64]) -> ClosedNetwork {
    ClosedNetwork::new(demands.view(), jobs).unwrap().with_think_times(think).unwrap()
}

#[track_caller]
fn assert_same(got: &Means, wanted: &Means, tolerance: f64) {
    let pairs = got.queue_length.iter().zip(&wanted.queue_length).chain(got.throughput.iter().zip(&wanted.throughput));
    pairs.for_each(|(got, wanted)| assert_close(*got, *wanted, tolerance));
}

/// Holds each algorithm to enumeration and to exact MVA.
fn check(network: &ClosedNetwork, algorithms: &[(Algorithm, f64)]) {
    let ((constant, weighted), exact) = (enumerated(network), mva(network).unwrap());
    for &(algorithm, tolerance) in algorithms {
        println!("{algorithm:?}");
        let means = algorithm.solve(network).unwrap();
        assert_close((algorithm.log_constant(network).unwrap() - constant.ln()).exp(), 1.0, tolerance);
        assert_close((means.log_normalizing_constant.unwrap() - constant.ln()).exp(), 1.0, tolerance);
        means.queue_length.iter().zip(&weighted).for_each(|(got, sum)| assert_close(*got, sum / constant, tolerance));
        assert_same(&means, &exact, tolerance);
    }
}

fn with_copies(network: &ClosedNetwork, rows: &[usize]) -> ClosedNetwork {
    let copied = closed(network.demands().select(Axis(0), rows), network.populations(), network.think_times());
    copied.with_stations(rows.iter().map(|row| network.stations()[*row].clone())).unwrap()
}

/// The paper's model: eight classes whose demands fall by powers of ten.
fn graded(each: usize, think: f64) -> ClosedNetwork {
    let demands = Array2::from_shape_fn((1, 8), |(_, class)| 0.1f64.powi(class as i32 + 1));
    closed(demands, &[each; 8], &(1..=8).map(|class| think * f64::from(class)).collect::<Vec<_>>())
}

proptest! {
    #![proptest_config(config(40))]

    #[test]
    fn fixed_rate_algorithms_are_exact(network in networks(plain(), 3, 3, 3), copied in any::<bool>()) {
        let rows: Vec<usize> = (0..network.station_count()).chain(copied.then_some(0)).collect();
        let exact =
            [Convolution, Recal, Mom, Comom, GrundmannMoeller, GaussLaguerre, GaussLegendre].map(|one| (one, 1e-11));
        check(&with_copies(&network, &rows), &[&exact[..], &[(Inversion, 1e-8), (Cubature, 1e-7)]].concat());
    }

    #[test]
    fn load_dependent_algorithms_are_exact(network in networks(any_station(), 3, 3, 3)) {
        check(&network, &[(Convolution, 1e-11), (Inversion, 1e-8)]);
    }

    #[test]
    fn homogeneous_algorithms_are_exact(network in networks(any_station(), 1, 4, 3), copies in 1..3usize) {
        let network = with_copies(&network, &vec![0; copies]);
        check(&network, &[(LoadDependentComom, 1e-11)]);
        check(
            &network.with_servers(&vec![1; copies]).unwrap(),
            &[(HomogeneousComom, 1e-11), (AdaptiveQuadrature, 1e-11)],
        );
    }

    #[test]
    fn one_class_needs_no_angle(network in networks(any_station(), 3, 1, 8)) {
        check(&network, &[(NorlundRiceProbit, 1e-10), (NorlundRiceLogit, 1e-10)]);
    }

    #[test]
    fn mixed_networks_agree_with_mva(closed in networks(any_station(), 3, 2, 4), load in 0.01..0.4) {
        let open = Array2::from_elem((closed.station_count(), 1), load);
        let network = MixedNetwork::new(closed, open.view(), &[1.0]).unwrap();
        let (got, wanted) =
            (Algorithm::choose(&network).solve_mixed(&network).unwrap().means, mva_mixed(&network).unwrap());
        assert_same(&got.closed, &wanted.closed, 1e-10);
        assert_same(&got.open, &wanted.open, 1e-10);
    }

    #[test]
    fn the_saddle_point_is_found_at_any_size(network in networks(any_station(), 5, 4, 5), digits in 0..11u32, thinks in any::<bool>()) {
        let scale = 10usize.pow(digits);
        let jobs: Vec<usize> = network.populations().iter().map(|jobs| jobs * scale).collect();
        let think: Vec<f64> =
            network.think_times().iter().map(|time| if thinks { time * scale as f64 } else { *time }).collect();
        let large =
            closed(network.demands().to_owned(), &jobs, &think).with_stations(network.stations().to_vec()).unwrap();
        let means = KnesslTier.solve(&large).unwrap();
        if digits > 5 {
            let fluid = nc::proportionally_fair(&large, Utility::Fluid).unwrap();
            means.throughput.iter().zip(fluid).for_each(|(got, limit)| assert_close(*got, limit, 5e-3));
        }
    }
}

#[test]
fn a_million_jobs_lose_no_digits() {
    for think in [1.0, 1.38e4, 1e7] {
        let network = graded(125_000, think);
        let (exact, integral) =
            (HomogeneousComom.solve(&network).unwrap(), AdaptiveQuadrature.solve(&network).unwrap());
        let pairs = exact.residence_time.iter().zip(&integral.residence_time);
        pairs.for_each(|(one, other)| assert_close(one / other, 1.0, 1e-9));
        assert_close(exact.log_normalizing_constant.unwrap(), integral.log_normalizing_constant.unwrap(), 1e-13);
    }
    assert_eq!(Algorithm::choose(&graded(125_000, 1.0).into()), HomogeneousComom);
}

#[test]
fn nothing_overflows_or_underflows() {
    for unit in [1e-150, 1.0, 1e150] {
        let network = closed(array![[1.0, 1e-9], [0.5, 3.0], [1e-6, 2.9]] * unit, &[3000, 40], &[2000.0 * unit, 0.0]);
        let (got, wanted) = (Convolution.solve(&network).unwrap(), mva(&network).unwrap());
        assert_same(&got, &wanted, 1e-9);
        assert_close(got.log_normalizing_constant.unwrap(), wanted.log_normalizing_constant.unwrap(), 1e-11);
    }
    let long = closed(Array2::from_shape_fn((600, 1), |(station, _)| 1.0 + station as f64 / 6e4), &[6000], &[0.0]);
    assert_same(&Convolution.solve(&long).unwrap(), &mva(&long).unwrap(), 1e-9);
}

#[test]
fn moments_take_many_jobs_and_singular_systems() {
    let regular = array![[0.3, 0.5, 0.7], [0.6, 0.2, 0.1]];
    for demands in [regular, array![[0.3, 0.3, 0.0], [0.3, 0.3, 0.5]], array![[1.0, 0.0, 0.2], [0.0, 1.0, 0.2]]] {
        let network = closed(demands, &[30, 25, 20], &[5.0, 0.0, 40.0]);
        for algorithm in [Mom, Comom, Recal, GaussLaguerre] {
            assert_same(&algorithm.solve(&network).unwrap(), &mva(&network).unwrap(), 1e-11);
        }
    }
}

#[test]
fn expansions_improve_with_the_population() {
    let error = |algorithm: Algorithm, scale: usize, servers: usize| {
        let think = [1.0 * scale as f64, 2.0 * scale as f64];
        let network = closed(array![[0.3, 0.2], [0.6, 0.5], [0.1, 0.1]], &[4 * scale, 3 * scale], &think);
        let network = network.with_servers(&[servers, 1, 1]).unwrap();
        let (got, wanted) = (algorithm.solve(&network).unwrap(), mva(&network).unwrap());
        (&got.queue_length / &wanted.queue_length).fold(0.0, |most: f64, ratio| most.max((ratio - 1.0).abs()))
    };
    for (algorithm, servers) in
        [(KnesslTier, 3), (LogisticExpansion, 1), (NorlundRiceProbit, 3), (NorlundRiceLogit, 1), (Reduction, 3)]
    {
        let (small, large) = (error(algorithm, 2, servers), error(algorithm, 16, servers));
        assert!(small < 0.1 && large < 0.015 && large < small, "{algorithm:?}: {small}, {large}");
    }
}

#[test]
fn panacea_keeps_to_normal_usage() {
    let at = |think: f64| closed(array![[0.1, 0.2], [0.15, 0.05]], &[50, 40], &[think, think]);
    assert_same(&Panacea.solve(&at(40.0)).unwrap(), &mva(&at(40.0)).unwrap(), 1e-4);
    for think in [0.0, 12.0, 14.0] {
        assert!(matches!(Panacea.solve(&at(think)), Err(Error::Unsupported { .. })));
    }
}

#[test]
fn leading_terms_approach_the_constant() {
    let saturated = closed(array![[1.0, 0.8], [1.0, 0.8]], &[400, 300], &[2.0, 3.0]);
    assert_close(nc::laplace_log_constant(&saturated).unwrap(), Convolution.log_constant(&saturated).unwrap(), 1e-6);
    assert!(nc::laplace_log_constant(&repairman(5, 100.0, 1)).is_err());
    let single = closed(array![[2.0], [0.5], [0.3]], &[200], &[3.0]).with_servers(&[3, 2, 1]).unwrap();
    assert_close(nc::bottleneck_log_constant(&single).unwrap(), Convolution.log_constant(&single).unwrap(), 1e-12);
}

#[test]
fn intervals_cover_the_truth() {
    let network = closed(array![[0.3, 0.5], [0.6, 0.2], [0.6, 0.2]], &[3, 2], &[3.0, 4.0]);
    let (exact, mixed) = (mva(&network).unwrap(), network.into());
    for algorithm in [MonteCarlo, ImportanceSampling, LogisticSampling] {
        let covers = |seed: &u64| {
            let estimate = algorithm(Sampling::new(4000, *seed)).solve_mixed(&mixed).unwrap();
            [|means: &Means| means.queue_length[[0, 1]], |means: &Means| means.log_normalizing_constant.unwrap()]
                .iter()
                .all(|of| {
                    let width = half_width(estimate.batches.iter().map(|batch| of(&batch.closed)));
                    width < 0.1 && (of(&estimate.means.closed) - of(&exact)).abs() <= width
                })
        };
        assert!((0..20).filter(covers).count() >= 16);
        assert_eq!(
            algorithm(Sampling::new(4000, 7)).solve_mixed(&mixed),
            algorithm(Sampling::new(4000, 7)).solve_mixed(&mixed)
        );
    }
    assert!(MonteCarlo(Sampling::new(4000, 1)).solve(&repairman(200, 1.0, 1)).is_err());
}

#[test]
fn essentials_keep_the_constant() {
    let network = closed(array![[3.0, 0.0, 1.0], [3.0, 0.0, 2.0], [0.0, 0.0, 5.0]], &[4, 2, 0], &[1.0, 7.0, 0.0]);
    let stripped = Essentials::new(&network).unwrap();
    assert_eq!((stripped.copies(), stripped.populations()), (&[2][..], &[4][..]));
    let rest = closed(stripped.demands().select(Axis(0), &[0, 0]), stripped.populations(), stripped.think_times());
    assert_close(enumerated(&rest).0.ln() + stripped.log_offset(), enumerated(&network).0.ln(), 1e-13);
}

#[test]
fn hopeless_work_is_refused_before_it_starts() {
    let demands = Array2::from_shape_fn((30, 12), |(station, class)| 1.0 + ((station * 7 + class * class) % 31) as f64);
    let network = closed(demands, &[5000; 12], &[10.0; 12]);
    for algorithm in [Convolution, Recal, Mom, Comom, GaussLegendre, Inversion, GrundmannMoeller] {
        assert!(matches!(algorithm.solve(&network), Err(Error::TooCostly { .. })), "{algorithm:?}");
    }
    assert_eq!(Algorithm::choose(&network.into()), KnesslTier);
}
