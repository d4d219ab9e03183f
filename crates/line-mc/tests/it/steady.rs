use line_mc::{Ctmc, Error, Method, Options, Partition};
use proptest::prelude::*;

use crate::chains::{cycles, erlang_tandem, independent, ring, tandem, two_wells};
use crate::{any_chain, gap, start};

fn by(method: Method) -> Options<'static> {
    Options::default().method(method)
}

#[test]
fn the_iteration_is_within_its_tolerance_on_hard_chains() {
    let erlang = erlang_tandem(5, 3, 0.9);
    let direct = erlang.steady_state(&by(Method::Gth)).unwrap().probabilities.to_vec();
    for (name, (chain, exact)) in [
        ("ring", ring(12, &[0.3, 7.0, 9.0, 3.4, 4.8, 3.9])),
        ("long tails", tandem(150, &[0.9, 0.9])),
        ("tails that underflow", tandem(120, &[0.001, 0.01])),
        ("stiff", independent(&[(20, 0.9, 1e6), (20, 0.8, 1e-6), (20, 1.1, 1.0)])),
        ("cyclic", cycles(&[(20, 1.0), (12, 3.0), (16, 0.1)])),
        ("one cycle", cycles(&[(1000, 1.0)])),
        ("two wells", two_wells(80, 60.0)),
        ("phases", (erlang, direct)),
    ] {
        let solution = chain.steady_state(&by(Method::Multilevel)).unwrap();
        let error = gap(&solution.probabilities, &exact);
        assert!(error < 2e-9 && solution.residual < 1e-9, "{name}: {error:e}");
    }
}

#[test]
fn elimination_keeps_tiny_probabilities_and_survives_their_underflow() {
    for (chain, exact) in [
        independent(&[(5000, 0.5, 1.0)]),
        independent(&[(5000, 2.0, 1.0)]),
        independent(&[(400, 0.1, 1e6), (4, 0.8, 1e-6)]),
        two_wells(40, 400.0),
        ring(3000, &[1.0, 1500.0]),
    ] {
        let solution = chain.steady_state(&Options::default()).unwrap();
        assert_eq!(solution.method, Method::Gth);
        assert!(solution.probabilities.iter().zip(&exact).all(|(p, q)| (p - q).abs() <= 1e-9 * q + 1e-250));
    }
}

#[test]
fn a_state_that_all_jump_to_does_not_widen_the_band() {
    let n = 30_000;
    let transitions: Vec<_> = (1..n).flat_map(|k| [(k - 1, k, 999.0), (k, 0, 1.0)]).collect();
    let solution = Ctmc::from_transitions(n, &transitions).unwrap().steady_state(&Options::default()).unwrap();
    assert_eq!(solution.method, Method::Gth);
    assert!((solution.probabilities[100] / (1e-3 * 0.999f64.powi(100)) - 1.0).abs() < 1e-11);
}

#[test]
fn a_gambler_is_ruined_with_the_textbook_probability() {
    let (n, odds) = (400, 0.99);
    let chain =
        Ctmc::from_transitions(n + 1, &(1..n).flat_map(|k| [(k, k + 1, 1.0), (k, k - 1, odds)]).collect::<Vec<_>>());
    let (chain, mut initial) = (chain.unwrap(), vec![0.0; n + 1]);
    initial[50] = 1.0;
    assert_eq!(chain.steady_state(&Options::default()), Err(Error::NotUnique { closed_classes: 2 }));
    for method in [Method::Gth, Method::Multilevel] {
        let won = chain.steady_state_from(&initial, &by(method)).unwrap().probabilities[n];
        assert!((won - (1.0 - odds.powi(50)) / (1.0 - odds.powi(400))).abs() < 1e-8);
    }
}

#[test]
fn an_iteration_says_when_it_is_cut_short() {
    let (chain, _) = tandem(60, &[0.9, 0.9]);
    assert_eq!(chain.steady_state(&Options::default().cancel_when(&|| true)), Err(Error::Cancelled));
    let outcome = chain.steady_state(&by(Method::Multilevel).max_iterations(2));
    assert!(matches!(outcome, Err(Error::NoConvergence { iterations: 2, .. })));
}

#[test]
fn aggregation_solves_a_nearly_decomposable_chain() {
    let (chain, exact) = independent(&[(9, 0.7, 1.0), (5, 1.3, 1e-9)]);
    let (blocks, options) = (Partition::by_fast_rates(&chain, 1e-3).unwrap(), Options::default());
    assert_eq!(blocks.blocks().len(), 6);
    for solve in [Ctmc::courtois, Ctmc::takahashi, Ctmc::koury_mcallister_stewart] {
        assert!(gap(&solve(&chain, &blocks, &options).unwrap(), &exact) < 1e-9);
    }
    assert!(Partition::new(vec![vec![0, 1], vec![1]]).is_err());
}

proptest! {
    #![proptest_config(crate::seeded(300))]

    #[test]
    fn the_two_methods_agree_when_rates_differ_by_twelve_decades(chain in any_chain(300, 12.0, true)) {
        let direct = chain.steady_state(&by(Method::Gth)).unwrap();
        let iterated = chain.steady_state(&by(Method::Multilevel)).unwrap();
        prop_assert!(direct.residual < 1e-14);
        let error = gap(&direct.probabilities, &iterated.probabilities);
        prop_assert!(error < 2e-9, "{error:e}");
    }

    #[test]
    fn a_reducible_chain_tends_to_its_limit(chain in any_chain(12, 1.0, false)) {
        let limit = chain.steady_state_from(&start(&chain), &Options::default()).unwrap().probabilities;
        let late = line_num::expm((chain.generator().unwrap() * 1e6).view()).unwrap();
        prop_assert!(gap(&limit, late.row(0)) < 1e-7);
    }
}
