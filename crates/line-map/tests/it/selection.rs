use line_map::fit::{Family, Selection, Selector, SelfSimilar};
use proptest::prelude::*;
use rand::RngExt;

use super::*;

fn select(intervals: impl IntoIterator<Item = f64>) -> Selection {
    Selector::default().select(&Trace::new(Vec::from_iter(intervals)).unwrap()).unwrap()
}

#[test]
fn the_family_of_the_source_is_chosen() {
    let modes = [(0.2, 3), (2.0, 12)].map(|(mean, order)| Ph::from(Aph::erlang(mean, order).unwrap()));
    let self_similar = SelfSimilar { rate: 2.0, correlation: 0.55, hurst: 0.8, decades: 3, sources: 4 };
    let sources = [
        (Family::Exponential, Map::poisson(250.0).unwrap(), 5_000),
        (Family::Erlang, Aph::erlang(3.0, 5).unwrap().into(), 5_000),
        (Family::Hyperexponential, Aph::hyperexponential(&[0.6, 0.3, 0.1], &[50.0, 2.0, 0.1]).unwrap().into(), 5_000),
        (Family::Aph, Aph::coxian(&[4.0, 1.0], &[0.93]).unwrap().into(), 20_000),
        (Family::HyperErlang, Ph::mixture(&[0.5, 0.5], &modes.each_ref()).unwrap().into(), 5_000),
        (Family::Map2, bursty(), 20_000),
        (Family::Kpc, Map::fit_self_similar(&self_similar).unwrap().fitted, 200_000),
    ];
    for (family, source, samples) in sources {
        let trace = trace_of(&source, samples, 1);
        let Selection { best, warnings, .. } = Selector::default().select(&trace).unwrap();
        assert_eq!(best.family, family);
        // A composition matches three moments of the intervals and not their shape, and says so.
        assert_eq!(warnings.len(), usize::from(family == Family::Kpc), "{warnings:?}");
        close(best.fit.fitted.to_map().unwrap().mean(), trace.mean(), 1e-9);
        close(best.scv, trace.scv(), 0.1);
    }
}

#[test]
fn what_no_candidate_captures_is_said() {
    let says = |selection: Selection, words: &str| {
        assert!(selection.warnings.join("; ").contains(words), "{:?}", selection.warnings)
    };
    says(select([2.5; 300]), "all intervals are equal");
    says(select([1.0, 2.0, 0.5]), "3 intervals are few");
    let rng = &mut rng(1);
    says(select((0..2000).map(|_| 10.0 + rng.random::<f64>())), "the fit's SCV");
    says(select((0..2000).map(|i| f64::from(i % 2) + 0.5 + rng.random::<f64>())), "treats them as independent");
}

#[test]
fn a_family_can_be_imposed() {
    let trace = trace_of(&bursty(), 5_000, 1);
    for &family in Family::ALL {
        let selection =
            Selector::default().max_order(4).families(&[family.name().parse().unwrap()]).select(&trace).unwrap();
        assert!(selection.best.family == family && selection.best.order <= 4 && selection.others.is_empty());
    }
    refused("weibull".parse::<Family>(), "the families are exponential");
    refused(Selector::default().max_order(1000).select(&trace), "from 2 to 100");
}

proptest! {
    #![proptest_config(config(48))]

    #[test]
    fn any_trace_gets_a_model_with_its_mean(
        values in prop::collection::vec(prop_oneof![Just(0.0), Just(1.0), (-25.0..25.0f64).prop_map(f64::exp), 0.9..1.1f64], 1..40),
        repeats in 1..30usize,
    ) {
        let trace = Trace::new(values.iter().flat_map(|&x| vec![x; repeats]).chain([1.0]).collect::<Vec<_>>()).unwrap();
        let selection = Selector::default().max_order(8).select(&trace).unwrap();
        prop_assert!(selection.warnings.iter().all(|text| !text.contains("could not") || text.contains("too small")), "{:?}", selection.warnings);
        for candidate in selection.others.iter().chain([&selection.best]) {
            close(candidate.fit.fitted.to_map().unwrap().mean() / trace.mean(), 1.0, 1e-6);
            prop_assert!((candidate.bic.unwrap_or(0.0) + candidate.cdf_error + candidate.autocorrelation_error).is_finite());
        }
    }
}
