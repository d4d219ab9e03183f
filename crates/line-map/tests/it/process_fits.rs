use line_map::fit::{Correlation, Counts, Descriptor, HyperErlang, SelfSimilar};
use proptest::prelude::*;

use super::*;

fn mmpp() -> impl Strategy<Value = Map> {
    (-6.0..6.0f64, 0.0..0.8f64, -5.0..1.0f64, -5.0..1.0f64).prop_map(|(scale, low, up, down)| {
        Map::mmpp2([1.0, low], [up.exp(), down.exp()]).unwrap().with_mean(scale.exp()).unwrap()
    })
}

/// Any MAP(2), with rates that differ widely.
fn map2() -> impl Strategy<Value = Map> {
    prop::array::uniform6(-4.0..2.0f64).prop_map(|logs| {
        let [a, b, c, d, e, f] = logs.map(f64::exp);
        Map::normalized(array![[0.0, a], [b, 0.0]].view(), array![[c, d], [e, f]].view()).unwrap()
    })
}

fn ratios(fitted: &Map, source: &Map) -> [f64; 3] {
    [1, 2, 3].map(|k| fitted.moment(k) / source.moment(k))
}

proptest! {
    #![proptest_config(config(200))]

    #[test]
    fn every_map2_is_recovered(source in map2()) {
        let correlations = [
            Correlation::Decay(source.decay_rate()),
            Correlation::Lag1(source.autocorrelation(1)),
            Correlation::Dispersion(source.dispersion().unwrap()),
        ];
        for correlation in correlations {
            let fitted = Map::fit_two_phases(source.first_moments(), correlation).unwrap().exact().unwrap();
            all_close(ratios(&fitted, &source), [1.0; 3], 1e-7);
            all_close(fitted.autocorrelations(&[1, 2, 5]), source.autocorrelations(&[1, 2, 5]), 1e-5);
        }
    }

    #[test]
    fn any_targets_give_a_map2_and_a_true_report(n2 in 1.0..6.0f64, n3 in 1.0..15.0f64, gamma in -1.2..1.2f64) {
        let moments = [1.0, n2, n2 * n3];
        let nearest = Aph::fit_two_phases(moments).unwrap().fitted.first_moments();
        let fit = Map::fit_two_phases(moments, Correlation::Decay(gamma)).unwrap();
        all_close(fit.fitted.first_moments(), nearest, 1e-6);
        let reached = fit.fitted.subdominant_eigenvalue().unwrap().re;
        close(fit.targets[3].achieved, reached, 1e-8);
        prop_assert!((-1e-6..=1.0 + 1e-6).contains(&(reached / gamma)));
        if n2 > 2.01 {
            let mmpp = Map::fit_mmpp2(moments, Correlation::Decay(gamma)).unwrap().fitted;
            all_close(mmpp.first_moments(), nearest, 1e-6);
            close(mmpp.decay_rate(), gamma.clamp(0.0, 1.0), 1e-6);
        }
    }

    #[test]
    fn every_mmpp2_is_recovered_from_intervals_and_from_counts(source in mmpp()) {
        let [short, long] = [2.0, 20.0].map(|events| events * source.mean());
        let fits = [
            Map::fit_mmpp2(source.first_moments(), Correlation::Lag1(source.autocorrelation(1))),
            Map::fit_mmpp2_counts(&Counts::of(&source, &[short]).unwrap()),
            Map::fit_mmpp2_counts(&Counts::of(&source, &[short, long]).unwrap()),
        ];
        for fit in fits {
            let fitted = fit.unwrap().exact().unwrap();
            all_close(fitted.mmpp_rates().unwrap() * source.mean(), source.mmpp_rates().unwrap() * source.mean(), 1e-3);
            all_close(ratios(&fitted, &source), [1.0; 3], 1e-5);
        }
    }
}

proptest! {
    #![proptest_config(config(24))]

    #[test]
    fn self_similar_traffic_has_its_slope(rate in 0.1..100.0f64, hurst in 0.55..0.97f64, correlation in 0.02..0.5f64, decades in 1..6u32, sources in 2..6usize) {
        let map = Map::fit_self_similar(&SelfSimilar { rate, correlation, hurst, decades, sources }).unwrap().exact().unwrap();
        let at = |lag: usize| map.count_autocorrelation(1.0, lag).unwrap();
        let fall = at(10usize.pow(decades)) / at(1);
        all_close([map.rate(), at(1), fall.log10()], [rate, correlation, f64::from(decades) * (2.0 * hurst - 2.0)], 1e-5);
        if sources > decades as usize {
            for decade in 1..decades {
                close(at(10usize.pow(decade)) / 10f64.powf(f64::from(decade) * (2.0 * hurst - 2.0)), correlation, 0.4);
            }
        }
    }

    #[test]
    fn a_composition_keeps_the_moments_of_an_mmpp(source in mmpp()) {
        let fitted = Map::fit_kpc(&source, 4).unwrap().fitted;
        all_close(ratios(&fitted, &source), [1.0; 3], 1e-6);
        prop_assert!((fitted.autocorrelation(3) - source.autocorrelation(3)).abs() < 1e-3);
    }
}

#[test]
fn a_composition_follows_several_time_scales() {
    let source =
        Map::fit_self_similar(&SelfSimilar { rate: 2.0, correlation: 0.4, hurst: 0.85, decades: 3, sources: 4 });
    let source = source.unwrap().fitted;
    let (kpc, two) = (Map::fit_kpc(&source, 32).unwrap().fitted, Map::fit_two_phases_to(&source).unwrap().fitted);
    all_close(ratios(&kpc, &source), [1.0; 3], 1e-6);
    let distance = |fitted: &Map| fitted.autocorrelation_distance(&source).unwrap();
    assert!(distance(&kpc) < distance(&two) / 100.0, "{} {}", distance(&kpc), distance(&two));
}

#[test]
fn a_composition_correlates_intervals_that_vary_less_than_exponentials() {
    let source = Map::mmpp2([3.0, 1.0], [0.02, 0.02]).unwrap().every_nth(8).unwrap();
    assert!(source.scv() < 0.5 && source.autocorrelation(1) > 0.5);
    let fitted = Map::fit_kpc(&source, 32).unwrap().fitted;
    close(fitted.scv(), source.scv(), 1e-8);
    all_close(fitted.autocorrelations(&[1, 5]), source.autocorrelations(&[1, 5]), 0.05);
}

#[test]
fn two_phases_in_a_row_leave_no_room_for_positive_correlation() {
    for rate in (1..50).map(|i| 1.0 + 0.37 * f64::from(i)) {
        let moments = Aph::coxian(&[1.0, rate], &[1.0]).unwrap().first_moments();
        let fit = Map::fit_two_phases(moments, Correlation::Decay(0.8)).unwrap();
        all_close(fit.fitted.first_moments(), moments, 1e-7);
        assert_eq!(fit.adjusted().map(|target| target.descriptor).collect::<Vec<_>>(), [Descriptor::DecayRate]);
    }
}

#[test]
fn counts_that_no_mmpp_has_are_reported() {
    let regular = Map::from(Aph::erlang(0.5, 4).unwrap());
    let fit = Map::fit_mmpp2_counts(&Counts::of(&regular, &[1.0]).unwrap()).unwrap();
    assert_eq!(fit.matched().map(|target| target.descriptor).collect::<Vec<_>>(), [Descriptor::Rate]);
    assert_eq!(fit.fitted.order(), 1);
    refused(Counts::of(&trace_of(&regular, 20, 1), &[5.0]), "counts need 10");
}

#[test]
fn fits_to_a_long_trace_come_near_its_source() {
    let (source, trace) = (bursty(), trace_of(&bursty(), 200_000, 1));
    let by_intervals = Map::fit_two_phases_to(&trace).unwrap().exact().unwrap();
    close(by_intervals.moment(3), trace.moment(3), 1e-8);
    close(by_intervals.decay_rate(), source.decay_rate(), 0.02);
    let by_counts = Map::fit_mmpp2_counts(&Counts::of(&trace, &[1.0, 5.0, 20.0]).unwrap()).unwrap().fitted;
    close(by_counts.count_dispersion(5.0).unwrap(), source.count_dispersion(5.0).unwrap(), 0.08);
}

#[test]
fn em_finds_the_branches_of_a_mixture() {
    let parts = [(0.2, 2), (2.0, 9)].map(|(mean, order)| Ph::from(Aph::erlang(mean, order).unwrap()));
    let trace = trace_of(&Ph::mixture(&[0.4, 0.6], &parts.each_ref()).unwrap().into(), 50_000, 2);
    let mixture = HyperErlang::fit(&trace, 20).unwrap().exact().unwrap();
    assert_eq!(mixture.branches().iter().map(|branch| branch.phases).collect::<Vec<_>>(), [2, 9]);
    all_close(
        mixture.branches().iter().flat_map(|branch| [branch.probability, branch.rate]),
        [0.4, 10.0, 0.6, 4.5],
        0.03,
    );
    all_close(mixture.to_aph().unwrap().first_moments(), mixture.first_moments(), 1e-10);
    close(mixture.mean(), trace.mean(), 1e-12);
}
