use line_mc::{Ctmc, Dtmc, Options};
use ndarray::{Array1, array};
use proptest::prelude::*;
use rand::SeedableRng;
use rand_pcg::Pcg64;

use crate::chains::{independent, tandem};
use crate::{any_chain, gap, start};

fn steady(chain: &Ctmc) -> Array1<f64> {
    chain.steady_state(&Options::default()).unwrap().probabilities
}

#[test]
fn rows_are_tidied_and_faults_are_named() {
    let chain = Ctmc::from_csr(vec![0, 4, 5, 5], vec![2, 0, 1, 2, 0], vec![1.0, 9.0, 2.0, 0.5, 0.0]).unwrap();
    assert_eq!(chain.transitions().collect::<Vec<_>>(), [(0, 1, 2.0), (0, 2, 1.5)]);
    assert_eq!(chain.closed_classes(), [[1], [2]]);
    assert!(chain.stochastic_complement(&[0, 1]).unwrap_err().to_string().contains("for good"));
    for (outcome, message) in [
        (Ctmc::from_csr(vec![0, 1], vec![1], vec![1.0]), "no state 1"),
        (Ctmc::from_csr(vec![0, 2, 1], vec![1], vec![1.0]), "offsets"),
        (Ctmc::from_transitions(2, &[(0, 1, f64::NAN)]), "from state 0 to state 1 is NaN"),
        (Ctmc::from_transitions(0, &[]), "not 0"),
        (Ctmc::new(array![[-1.0, 1.0], [2.0, -1.0]].view()), "row 1"),
    ] {
        assert!(outcome.unwrap_err().to_string().contains(message), "{message}");
    }
    assert_eq!(steady(&Ctmc::from_transitions(1, &[]).unwrap()), array![1.0]);
}

#[test]
fn independent_queues_are_reversible_and_a_series_is_not() {
    assert!(independent(&[(9, 0.5, 1.0), (7, 2.0, 1e9)]).0.is_reversible());
    assert!(!tandem(5, &[0.5, 0.5]).0.is_reversible());
}

#[test]
fn sample_paths_visit_states_in_their_long_run_shares() {
    let mut random = Pcg64::seed_from_u64(1);
    let (ctmc, dtmc) = (Ctmc::random(4, &mut random).unwrap(), Dtmc::random(4, &mut random).unwrap());
    let (mut time, mut steps) = (Array1::<f64>::zeros(4), Array1::<f64>::zeros(4));
    let path = ctmc.simulate(&start(&ctmc), &mut random).unwrap();
    path.take(100_000).for_each(|visit| time[visit.state] += visit.duration.unwrap());
    dtmc.simulate(&start(&ctmc), &mut random).unwrap().take(100_000).for_each(|state| steps[state] += 1e-5);
    assert!(gap(&(&time / time.sum()), &steady(&ctmc)) < 0.015);
    assert!(gap(&steps, &steady(dtmc.as_ctmc())) < 0.015);
    assert!(gap(&dtmc.distribution_after(&start(&ctmc), 200).unwrap(), &steady(dtmc.as_ctmc())) < 1e-12);
}

proptest! {
    #![proptest_config(crate::seeded(100))]

    #[test]
    fn complements_and_reversal_keep_the_steady_state(chain in any_chain(30, 12.0, true)) {
        let whole = steady(&chain);
        let keep: Vec<usize> = (0..chain.states()).step_by(3).rev().collect();
        let part: Array1<f64> = keep.iter().map(|&state| whole[state]).collect();
        for complement in [Ctmc::stochastic_complement, Ctmc::pseudo_stochastic_complement] {
            prop_assert!(gap(&steady(&complement(&chain, &keep).unwrap()), &(&part / part.sum())) < 1e-12);
        }
        prop_assert!(gap(&steady(&chain.time_reversed().unwrap()), &whole) < 1e-12);
    }

    #[test]
    fn the_monotone_bound_has_heavier_tails(chain in any_chain(12, 2.0, true)) {
        let (own, bound) = (steady(&chain).to_vec(), steady(&chain.monotone_upper_bound().unwrap()).to_vec());
        prop_assert!((0..own.len()).all(|k| own[k..].iter().sum::<f64>() <= bound[k..].iter().sum::<f64>() + 1e-12));
    }
}
