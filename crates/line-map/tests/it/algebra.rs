use proptest::prelude::*;

use super::*;

fn two(seed: u64) -> (Map, Map) {
    let rng = &mut rng(seed);
    (Map::random(2, rng).unwrap(), Map::random(3, rng).unwrap())
}

proptest! {
    #![proptest_config(config(24))]

    #[test]
    fn distributions_combine_as_independent_times(seed: u64, t in 0.05..2.0f64) {
        let (a, b) = two(seed);
        let (x, y) = (a.interval(), b.interval());
        close(x.maximum(&y).unwrap().cdf(t), x.cdf(t) * y.cdf(t), 1e-10);
        close(a.maximum(&b).unwrap().cdf(t), x.cdf(t) * y.cdf(t), 1e-10);
        close(x.minimum(&y).unwrap().survival(t), x.survival(t) * y.survival(t), 1e-10);
        close(Ph::sum(&[&x, &y, &x]).unwrap().variance(), 2.0 * x.variance() + y.variance(), 1e-10);
        let mixed = 0.3 * x.pdf(t) + 0.7 * y.pdf(t);
        close(Ph::mixture(&[0.3, 0.7], &[&x, &y]).unwrap().pdf(t), mixed, 1e-10);
        close(Map::mixture(&[0.3, 0.7], &[&a, &b]).unwrap().pdf(t), mixed, 1e-10);
    }

    #[test]
    fn processes_combine_as_their_counts_do(seed: u64, p in 0.05..1.0f64) {
        let (a, b) = two(seed);
        let variance = |map: &Map| map.count_variance(1.5).unwrap();
        close(variance(&a.superpose(&b).unwrap()), variance(&a) + variance(&b), 1e-10);
        close(a.thin(p).unwrap().dispersion().unwrap(), p * a.dispersion().unwrap() + 1.0 - p, 1e-10);
        close(b.every_nth(2).unwrap().variance(), 2.0 * b.variance() * (1.0 + b.autocorrelation(1)), 1e-10);
        close(b.reversed().unwrap().joint_moment(&[(0, 1), (1, 2)]).unwrap(), b.joint_moment(&[(0, 2), (1, 1)]).unwrap(), 1e-10);
        let kept = b.censor(&[2, 0]).unwrap();
        close(kept.stationary()[0] / kept.stationary()[1], b.stationary()[2] / b.stationary()[0], 1e-10);
    }

    #[test]
    fn a_kronecker_product_multiplies_moments(seed: u64) {
        let (_, general) = two(seed);
        let diagonal = Map::new(array![[-4.0, 0.0], [0.0, -1.0]].view(), array![[3.6, 0.4], [0.2, 0.8]].view()).unwrap();
        let product = Map::try_from(general.kronecker(&diagonal).unwrap()).unwrap();
        close(product.moment(3), general.moment(3) * diagonal.moment(3) / 6.0, 1e-10);
        let joint = |map: &Map| map.joint_moment(&[(0, 1), (2, 1)]).unwrap();
        close(joint(&product), joint(&general) * joint(&diagonal), 1e-10);
    }

    #[test]
    fn interleaving_keeps_each_part(rates in prop::array::uniform4(0.05..1.0f64), flips: [bool; 4], seed: u64) {
        let part = |i: usize| {
            let mut switching: [f64; 2] = [rates[..=i].iter().sum(), rates[i..].iter().sum()];
            switching.rotate_left(usize::from(flips[i]));
            let generator = array![[-switching[0], switching[0]], [switching[1], -switching[1]]];
            Mmap::normalized(generator.view(), Mmap::random_mmpp(2, 2, &mut rng(seed ^ i as u64)).unwrap().marks()).unwrap()
        };
        let parts = [part(2), part(0), Mmap::poisson(&[1.0, 2.0]).unwrap(), part(3), part(1)];
        let joined = Mmap::interleave(&parts.each_ref()).unwrap();
        prop_assert_eq!(joined.order(), 5);
        let covariance = joined.mark_count_covariance(3.0).unwrap();
        for (i, part) in parts.iter().enumerate() {
            let own = [[0, 0], [0, 1], [1, 0], [1, 1]].map(|[a, b]| covariance[[2 * i + a, 2 * i + b]]);
            all_close(own, part.mark_count_covariance(3.0).unwrap(), 1e-8);
        }
    }
}

#[test]
fn hiding_keeps_the_other_streams_and_disabling_does_not() {
    let mmap = marked();
    all_close(mmap.hide(&[0]).unwrap().mark_rates(), [0.0, 0.55], 1e-12);
    all_close(mmap.disable(&[0]).unwrap().mark_rates(), [0.0, 0.54], 1e-12);
    all_close(mmap.merge(&mmap).unwrap().mark_rates(), [2.2, 1.1], 1e-12);
    all_close(mmap.reversed().unwrap().forward_moments(1), mmap.backward_moments(1), 1e-12);
}

#[test]
fn a_join_of_poisson_streams_is_a_finite_queue() {
    let joined = Mmap::poisson(&[1.5]).unwrap().synchronize(&Mmap::poisson(&[2.0]).unwrap(), 3).unwrap();
    close(joined.rate(), 1.5 * (1.0 - 0.75f64.powi(6)) / (1.0 - 0.75f64.powi(7)), 1e-12);
}

#[test]
fn poisson_stages_make_an_mmpp() {
    let holding = [5.0, 10.0].map(|mean| Ph::from(Aph::exponential(mean).unwrap()));
    let stages = [3.0, 0.5].map(|rate| Mmap::poisson(&[rate]).unwrap());
    let modulated = Mmap::modulate(array![[0.0, 1.0], [1.0, 0.0]].view(), &holding.each_ref(), &stages.each_ref());
    assert!(modulated.unwrap().density_distance(&bursty(), 2).unwrap() < 1e-12);
}

#[test]
fn bad_operands_are_refused_before_anything_is_built() {
    let (map, mmap) = (bursty(), marked());
    refused(map.every_nth(usize::MAX), "the limit is 4096");
    refused(mmap.synchronize(&mmap, usize::MAX), "the limit is 4096");
    refused(map.censor(&[0, 2]), "there is no phase 2");
    refused(map.censor(&[]), "none of the kept phases");
    refused(map.mark(&[0.5, 0.6]), "the sum of the probabilities");
    refused(mmap.hide(&[0, 1]), "no events");
    refused(mmap.merge(&map.clone().into()), "the same marks");
    refused(Ph::sum(&[]), "the number of parts");
    refused(Mmap::interleave(&[&mmap]), "not a marked MMPP");
    refused(Mmap::interleave(&[&map.into(), &Map::mmpp2([1.0, 2.0], [5.0, 6.0]).unwrap().into()]), "do not nest");
}
