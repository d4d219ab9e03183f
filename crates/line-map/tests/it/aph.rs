use proptest::prelude::*;

use super::*;

proptest! {
    #![proptest_config(config(300))]

    #[test]
    fn two_moments_are_matched_with_the_least_order(mean in 1e-6..1e3, log_scv in -3.5..6.0f64) {
        let scv = log_scv.exp();
        let aph = Aph::fit_mean_scv(mean, scv, 100).unwrap().exact().unwrap();
        all_close([aph.mean() / mean, aph.scv()], [1.0, scv], 1e-9);
        prop_assert_eq!(aph.order(), ((1.0 / scv).ceil() as usize).max(2));
    }

    #[test]
    fn the_moments_of_an_aph_need_no_more_phases(rates in prop::collection::vec(-2.0..2.0f64, 1..9), stop in 0.0..1.0f64) {
        let rates: Vec<f64> = rates.iter().map(|x| x.exp()).collect();
        let source = Aph::coxian(&rates, &vec![1.0 - stop.powi(4); rates.len() - 1]).unwrap();
        let aph = Aph::fit_moments(source.first_moments(), source.order()).unwrap().exact().unwrap();
        all_close(aph.first_moments(), source.first_moments(), 1e-8);
    }

    #[test]
    fn moments_out_of_reach_move_to_the_boundary(n2 in 1.0..4.0f64, n3 in 1.0..6.0f64, order in 2..12usize) {
        let fit = Aph::fit_moments([1.0, n2, n2 * n3], order).unwrap();
        let [m1, m2, m3] = fit.fitted.first_moments();
        all_close([m1, m2], [1.0, n2.max(1.0 + 1.0 / order as f64)], 1e-8);
        all_close(fit.targets.iter().map(|target| target.achieved), [m1, m2, m3], 1e-12);
        if !fit.is_exact() && (m3 - n2 * n3).abs() > 1e-2 * m3 {
            let beyond = m3 * (1.0 + 1e-3 * (n2 * n3 - m3).signum());
            prop_assert!(!Aph::fit_moments([m1, m2, beyond], order).unwrap().is_exact());
        }
    }

    #[test]
    fn every_two_phase_form_has_the_moments(seed: u64) {
        let source = Aph::random(2, &mut rng(seed)).unwrap();
        for fit in Aph::fit_two_phases_all(source.first_moments()).unwrap() {
            all_close(fit.exact().unwrap().first_moments(), source.first_moments(), 1e-8);
        }
    }
}

#[test]
fn erlangs_lie_on_the_boundary_and_are_found() {
    for order in [1, 2, 3, 7, 20, 60] {
        let erlang = Aph::erlang(3.0, order).unwrap();
        assert_eq!(Aph::fit_moments(erlang.first_moments(), 100).unwrap().exact().unwrap().order(), order);
        assert_eq!(Aph::fit_mean_scv(3.0, erlang.scv(), 100).unwrap().exact().unwrap().order(), order);
    }
}

#[test]
fn a_constant_is_reported_as_out_of_reach() {
    let fit = Aph::fit_mean_scv(2.0, 0.0, 20).unwrap();
    assert_eq!(fit.fitted, Aph::erlang(2.0, 20).unwrap());
    refused(fit.exact(), "SCV is 5.0");
    assert_eq!(Aph::fit_moments([2.0, 4.0, 8.0], 20).unwrap().adjusted().count(), 2);
    refused(Aph::fit_moments([1.0, f64::NAN, 1.0], 2), "the second moment");
}

#[test]
fn bernstein_fits_approach_the_distribution() {
    let erlang = Aph::erlang(1.0, 3).unwrap();
    let gap = |fit: Aph| [0.3, 1.0, 2.0].map(|t| (fit.cdf(t) - erlang.cdf(t)).abs()).into_iter().fold(0.0, f64::max);
    let by_density = [10, 80].map(|order| gap(Aph::bernstein(|t| erlang.pdf(t), order).unwrap()));
    let by_cdf = [10, 80].map(|order| gap(Aph::bernstein_from_cdf(|t| erlang.cdf(t), order).unwrap()));
    assert!([by_density, by_cdf].iter().all(|[coarse, fine]| *fine < coarse / 4.0 && *fine < 0.02));
    refused(Aph::bernstein(|t| t.powf(-0.5), 5), "the density at 0 is inf");
}
