use line_map::fit::{Compression, Counts, Descriptor, MarkCounts, MarkFeatures, MarkIntervals, Variation};
use line_trace::MarkedTrace;
use ndarray::{Array2, Axis};
use proptest::prelude::*;
use rand::RngExt;

use super::*;

/// Splits each of a MAP's event rates among the marks at random; with `sparse`, some marks get none of it.
fn with_marks(map: &Map, marks: usize, sparse: bool, seed: u64) -> Mmap {
    let rng = &mut rng(seed);
    let mut weight = |mark: usize, (i, j): (usize, usize)| {
        if sparse && mark == i + j { 0.0 } else { rng.random_range(0.02..1.0) }
    };
    let weights: Vec<_> = (0..marks).map(|mark| Array2::from_shape_fn(map.d1().dim(), |at| weight(mark, at))).collect();
    let total = weights.iter().fold(Array2::<f64>::zeros(map.d1().dim()), |sum, weight| sum + weight);
    Mmap::new(map.d0(), &weights.iter().map(|weight| weight / &total * map.d1()).collect::<Vec<_>>()).unwrap()
}

fn acyclic() -> impl Strategy<Value = Map> {
    (-2.5..2.5f64, 0.05..0.95f64, 0.05..0.95f64, any::<bool>()).prop_map(|(speed, a, b, alternating)| {
        let mut d1 = array![[a, 0.0], [(1.0 - b) * speed.exp(), b * speed.exp()]];
        if alternating {
            d1.invert_axis(Axis(1));
        }
        Map::normalized(array![[0.0, 1.0 - a], [0.0, 0.0]].view(), d1.view()).unwrap()
    })
}

fn mmpp() -> impl Strategy<Value = Map> {
    (2.0..9.0f64, 0.0..1.0f64, -4.0..1.0f64, -4.0..1.0f64)
        .prop_map(|(high, low, up, down)| Map::mmpp2([high, low], [up.exp(), down.exp()]).unwrap())
}

fn marked_trace(source: &Mmap, samples: usize) -> MarkedTrace {
    let (mut sampler, mut rng) = (source.sampler(), rng(4));
    let (intervals, marks): (Vec<f64>, Vec<usize>) =
        (0..samples).map(|_| sampler.sample(&mut rng)).map(|event| (event.interval, event.mark)).unzip();
    MarkedTrace::new(Trace::new(intervals).unwrap(), marks).unwrap()
}

proptest! {
    #![proptest_config(config(32))]

    #[test]
    fn a_mamap_is_recovered(map in acyclic(), marks in 2..5usize, sparse: bool, seed: u64) {
        let source = with_marks(&map, marks, sparse, seed);
        for features in [MarkFeatures::ForwardBackward, MarkFeatures::ForwardPairs, MarkFeatures::BackwardPairs] {
            let fitted = Mmap::fit_two_phases_to(&source, features).unwrap().exact().unwrap();
            all_close(fitted.first_moments(), source.first_moments(), 1e-6);
            all_close(fitted.pair_shares(), source.pair_shares(), 1e-3);
            if features == MarkFeatures::ForwardBackward {
                all_close(fitted.forward_moments(1), source.forward_moments(1), 1e-6);
                all_close(fitted.backward_moments(1), source.backward_moments(1), 1e-6);
            }
        }
    }

    #[test]
    fn a_maph_is_recovered(speed in -2.5..2.5f64, onward in 0.05..0.95f64, marks in 2..5usize, sparse: bool, seed: u64) {
        let source = with_marks(&Aph::coxian(&[1.0, speed.exp()], &[onward]).unwrap().into(), marks, sparse, seed);
        let fitted = Mmap::fit_renewal_to(&source).unwrap().exact().unwrap();
        all_close(fitted.backward_moments(1), source.backward_moments(1), 1e-6);
        close(fitted.autocorrelation(1), 0.0, 1e-8);
    }

    #[test]
    fn shares_are_kept_when_the_means_are_out_of_reach(map in acyclic(), means in prop::array::uniform6(0.01..20.0f64), rare in -12.0..-1.0f64) {
        let shares = vec![rare.exp(), 0.5, 0.5 - rare.exp()];
        let marks = MarkIntervals { shares, forward: Some(means[..3].to_vec()), backward: Some(means[3..].to_vec()), pairs: None };
        let fit = Mmap::fit_marks(&map, &marks).unwrap();
        all_close(fit.fitted.mark_shares(), marks.shares.clone(), 1e-7);
        all_close(fit.fitted.d1().to_owned(), map.d1().to_owned(), 1e-7);
        let missed: f64 = fit.adjusted().map(|target| target.error().powi(2)).sum();
        prop_assert!(missed > 0.0 && missed <= means.iter().map(|mean| (map.mean() / mean - 1.0).powi(2)).sum());
    }

    #[test]
    fn an_m3pp_is_recovered(map in mmpp(), marks in 2..5usize, sparse: bool, seed: u64) {
        let source = with_marks(&map, marks, sparse, seed);
        let fitted = Mmap::fit_m3pp_to(&source, &[2.0]).unwrap().exact().unwrap();
        all_close(fitted.mark_count_covariance(7.0).unwrap(), source.mark_count_covariance(7.0).unwrap(), 1e-4);

        let pair = with_marks(&map, 2, sparse, seed);
        let covariance = pair.mark_count_covariance(3.0).unwrap();
        let gap = covariance[[0, 0]] - covariance[[1, 1]];
        for variation in [Variation::Covariance(covariance[[0, 1]]), Variation::VarianceGaps(vec![gap, -gap])] {
            let marks = MarkCounts { rates: pair.mark_rates().to_vec(), window: 3.0, variation };
            let fitted = Mmap::fit_m3pp(&Counts::of(&map, &[1.0]).unwrap(), &marks).unwrap().exact().unwrap();
            close(fitted.mark_count_covariance(3.0).unwrap()[[0, 1]], covariance[[0, 1]], 1e-5);
        }
    }

    #[test]
    fn superposed_and_interleaved_fits_keep_each_stream(maps in prop::array::uniform3(mmpp())) {
        let source = maps[1..].iter().fold(Mmap::from(maps[0].clone()), |all, map| all.superpose(&map.clone().into()).unwrap());
        let superposed = Mmap::fit_superposed_to(&source, &[2.0]).unwrap().exact().unwrap();
        let interleaved = Mmap::fit_interleaved_to(&source, &[&[2], &[0], &[1]], &[2.0]).unwrap();
        prop_assert!(interleaved.adjusted().all(|target| target.descriptor == Descriptor::CountThirdMoment { window: 2.0 }), "{:?}", interleaved.targets);
        prop_assert_eq!((superposed.order(), interleaved.fitted.order()), (8, 4));
        for fitted in [superposed, interleaved.fitted] {
            all_close(fitted.mark_rates(), source.mark_rates(), 1e-8);
            all_close(fitted.mark_count_dispersions(9.0).unwrap(), source.mark_count_dispersions(9.0).unwrap(), 1e-6);
        }
    }

    #[test]
    fn a_pair_mixture_keeps_triples_and_cross_moments(seed: u64, marks in 1..4usize) {
        let source = Mmap::random(3, marks, &mut rng(seed)).unwrap();
        let fitted = Mmap::fit_pair_mixture_to(&source, 5).unwrap().exact().unwrap();
        all_close(fitted.triple_shares(), source.triple_shares(), 1e-8);
        all_close(fitted.cross_moments(3), source.cross_moments(3), 1e-6);
    }

    #[test]
    fn compression_keeps_the_rate_of_each_mark(seed: u64, max_order in 1..30usize) {
        let parts = [2, 3, 4].map(|order| Mmap::random(order, 2, &mut rng(seed ^ order as u64)).unwrap());
        let all = Mmap::superpose_within(&parts.each_ref(), max_order).unwrap();
        prop_assert!(all.fitted.order() <= max_order && (max_order < 24 || all.is_exact()));
        all_close(all.fitted.mark_rates(), parts.iter().flat_map(Mmap::mark_rates), 1e-7);
        use Compression::*;
        for method in [Poisson, Mixture, PairMixture, TwoPhases, Counts { window: 1.0 }] {
            all_close(parts[2].compress(method).unwrap().fitted.mark_rates(), parts[2].mark_rates(), 1e-7);
        }
    }
}

#[test]
fn event_transitions_are_the_coefficients_of_the_marks() {
    let source = marked();
    let term =
        |t: &line_map::fit::EventTransition| t.share * source.marks()[1][[t.from, t.to]] / source.d1()[[t.from, t.to]];
    let transitions = source.as_map().event_transitions();
    let sums = transitions.iter().fold([0.0; 2], |[f, b], t| [f + term(t) * t.forward, b + term(t) * t.backward]);
    all_close(sums, [source.forward_moments(1)[1] / 3.0, source.backward_moments(1)[1] / 3.0], 1e-12);
}

#[test]
fn fits_to_a_marked_trace_come_near_its_source() {
    let source = with_marks(&bursty(), 3, true, 1);
    let trace = marked_trace(&source, 200_000);
    let by_intervals = [
        Mmap::fit_two_phases_to(&trace, MarkFeatures::ForwardBackward),
        Mmap::fit_two_phases_to(&trace, MarkFeatures::ForwardPairs),
        Mmap::fit_pair_mixture_to(&trace, 2),
    ];
    for fit in by_intervals {
        let fitted = fit.unwrap().fitted;
        all_close(fitted.mark_shares(), trace.class_probabilities(), 1e-3);
        all_close(fitted.forward_moments(1), source.forward_moments(1), 0.1);
    }
    let windows = [1.0, 5.0];
    let by_counts = [
        Mmap::fit_m3pp_to(&trace, &windows),
        Mmap::fit_superposed_to(&trace, &windows),
        Mmap::fit_interleaved_to(&trace, &[&[2, 0], &[1]], &windows),
    ];
    for fit in by_counts {
        let fitted = fit.unwrap().fitted;
        all_close(fitted.mark_rates(), trace.class_probabilities() / trace.trace().mean(), 1e-7);
        all_close(fitted.mark_count_dispersions(5.0).unwrap(), source.mark_count_dispersions(5.0).unwrap(), 0.12);
    }
}

#[test]
fn a_pair_that_only_ends_the_trace_is_passed_over() {
    let trace = MarkedTrace::new(Trace::new([1.0, 2.0, 0.5, 3.0, 1.0, 0.2]).unwrap(), [0, 0, 0, 1, 1, 2]).unwrap();
    let fit = Mmap::fit_pair_mixture_to(&trace, 2).unwrap();
    assert!(!fit.is_exact());
    assert_eq!(fit.fitted.mark_rates()[2], 0.0);
}
