use line_num::{Complex64, integrate_to_infinity};
use ndarray::Axis;
use proptest::prelude::*;

use super::*;

fn integral(f: impl FnMut(f64) -> f64) -> f64 {
    integrate_to_infinity(f, 0.0, 1.0, 1e-10).unwrap()
}

#[test]
fn an_erlang_has_its_closed_forms() {
    let erlang = Aph::erlang(1.5, 3).unwrap();
    all_close([erlang.scv(), erlang.skewness(), erlang.kurtosis()], [1.0 / 3.0, 2.0 / 3f64.sqrt(), 5.0], 1e-12);
    all_close([erlang.pdf(1.0), erlang.survival(1.0)], [4.0, 5.0].map(|x| x * (-2f64).exp()), 1e-12);
    let s = Complex64::new(0.5, 3.0);
    assert!((erlang.laplace(s).unwrap() - (2.0 / (2.0 + s)).powi(3)).norm() < 1e-14);
    assert_eq!([-1.0, 1e300, f64::INFINITY].map(|t| erlang.cdf(t)), [0.0, 1.0, 1.0]);
    close(Map::from(erlang).dispersion().unwrap(), 1.0 / 3.0, 1e-12);
}

#[test]
fn poisson_counts_hold_for_tiny_and_huge_windows() {
    let poisson = Map::mmpp2([2.0, 2.0], [0.3, 0.7]).unwrap();
    for window in [1e-9, 1.0, 1e7] {
        close(poisson.count_dispersion(window).unwrap(), 1.0, 1e-9);
        close(poisson.count_central_moment(window, 3).unwrap() / window, 2.0, 1e-6);
    }
    let probabilities = poisson.count_probabilities(150.0, 300).unwrap();
    let wanted = (300.0 * 300f64.ln() - 300.0 - line_num::special::ln_factorial(300)).exp();
    close(probabilities.index_axis(Axis(0), 300).row(0).sum(), wanted, 1e-9);
    refused(poisson.count_variance(-1.0), "the window is -1");
    refused(poisson.count_probabilities(1.0, usize::MAX), "too many");
}

#[test]
fn moments_and_distances_agree_with_quadrature() {
    let (me, a, b) = (wavy(), bursty(), Map::from(Aph::erlang(1.0, 2).unwrap()));
    close(me.moment(3), integral(|t| t.powi(3) * me.pdf(t)), 1e-8);
    close(a.density_distance(&b, 0).unwrap(), integral(|t| (a.pdf(t) - b.pdf(t)).powi(2)), 1e-8);
    let squares = a.autocorrelations(&Vec::from_iter(1..200)).iter().map(|rho| rho * rho).sum();
    close(a.autocorrelation_distance(&b).unwrap(), squares, 1e-10);
}

#[test]
fn discrete_moments_and_distances_are_sums() {
    let (dmap, coin) = (slotted(), Dmap::new(array![[0.5]].view(), array![[0.5]].view()).unwrap());
    close(dmap.moment(4), (1..400).map(|k| (k as f64).powi(4) * dmap.pmf(k)).sum(), 1e-10);
    close(dmap.cdf(3), (1..=3).map(|k| dmap.pmf(k)).sum(), 1e-12);
    close(dmap.mass_distance(&coin, 0).unwrap(), (1..400).map(|k| (dmap.pmf(k) - coin.pmf(k)).powi(2)).sum(), 1e-10);
}

#[test]
fn the_decay_rate_does_not_depend_on_the_representation() {
    let padded = bursty().kronecker(&Map::mmpp2([1.0, 1.0], [0.0, 1.0]).unwrap().renewal()).unwrap();
    assert_eq!(padded.order(), 4);
    close(padded.decay_rate(), 15.0 / 19.0, 1e-6);
}

#[test]
fn batches_of_a_poisson_stream_are_compound_poisson() {
    let bmap = Bmap::new(array![[-3.0]].view(), &[array![[1.0]], array![[0.0]], array![[2.0]]]).unwrap();
    close(bmap.job_count_variance(2.0).unwrap(), 2.0 * (1.0 + 9.0 * 2.0), 1e-12);
    assert_eq!(bmap.as_mmap().backward_moments(1)[1], 0.0);
}

proptest! {
    #![proptest_config(config(24))]

    #[test]
    fn counts_and_intervals_tell_one_story(seed: u64, order in 1..5usize, window in 0.1..3.0f64) {
        let map = Map::random(order, &mut rng(seed)).unwrap();
        let correlations: f64 = map.autocorrelations(&Vec::from_iter(1..100)).iter().sum();
        close(map.dispersion().unwrap(), map.scv() * (1.0 + 2.0 * correlations), 1e-9);
        close(map.joint_moment(&[(2, 1), (5, 1)]).unwrap(), map.mean().powi(2) + map.variance() * map.autocorrelation(3), 1e-10);

        let by_count = map.count_probabilities(window, 60).unwrap().sum_axis(Axis(2)).dot(&map.stationary());
        let moment = |k: i32| by_count.iter().enumerate().map(|(n, p)| (n as f64).powi(k) * p).sum::<f64>();
        all_close((0..4).map(|k| map.count_moment(window, k).unwrap()), (0..4).map(moment), 1e-9);
        let variance = |windows: f64| map.count_variance(windows * window).unwrap();
        close(variance(1.0), moment(2) - moment(1).powi(2), 1e-9);
        let covariance = (variance(3.0) - 2.0 * variance(2.0) + variance(1.0)) / 2.0;
        close(map.count_autocorrelation(window, 2).unwrap(), covariance / variance(1.0), 1e-8);
    }

    #[test]
    fn marks_add_up_to_the_whole(seed: u64, order in 1..4usize, marks in 1..4usize) {
        let mmap = Mmap::random(order, marks, &mut rng(seed)).unwrap();
        let (shares, pairs) = (mmap.mark_shares(), mmap.pair_shares());
        let second = [shares.dot(&mmap.forward_moments(2)), shares.dot(&mmap.backward_moments(2)), (&pairs * mmap.cross_moments(2)).sum()];
        all_close(second, [mmap.moment(2); 3], 1e-11);
        all_close(mmap.triple_shares().sum_axis(Axis(0)), pairs, 1e-11);
        close(mmap.mark_count_covariance(2.0).unwrap().sum(), mmap.count_variance(2.0).unwrap(), 1e-11);
        close(mmap.mark_dispersions().unwrap()[0], mmap.select(&[0]).unwrap().dispersion().unwrap(), 1e-11);
    }
}
