//! The automatic choice.

use line_dist::{Det, Distribution, Exp, HyperExp};
use line_lang::Network;
use line_meta::auto::{Auto, Goal, TARGET, largest_error};
use line_sn::{ClassId, NetworkStruct, NodeId, Sched};
use line_solver_core::{Analysis, AnswerKind, Error, Request, Solution, Solver, WarningKind};
use line_solver_mva::{Method, Mva};
use ndarray::Array2;
use proptest::prelude::*;
use proptest::test_runner::RngSeed;

const QUEUE: (NodeId, ClassId) = (NodeId::new(1), ClassId::new(0));

/// Jobs that think for a mean of 2, then visit one queue.
fn repairman(jobs: usize, service: impl Into<Distribution>) -> NetworkStruct {
    let mut model = Network::cyclic(&[jobs], ndarray::array![[2.0], [1.0]].view(), &[Sched::Inf, Sched::Fcfs]).unwrap();
    model.set_service(QUEUE.0, QUEUE.1, service);
    model.compile().unwrap()
}

fn warns(solution: &Solution, kind: WarningKind) -> bool {
    solution.warnings.iter().any(|warning| warning.kind == kind)
}

#[test]
fn the_cheapest_exact_solver_is_chosen() {
    for (service, solver) in [
        (Distribution::from(Exp::with_mean(1.0).unwrap()), "mva"),
        (HyperExp::balanced(1.0, 5.0).unwrap().into(), "ctmc"),
    ] {
        let solution = Auto::default().solve(&repairman(3, service)).unwrap();
        assert_eq!((solution.solver, solution.kind, solution.warnings.len()), (solver, AnswerKind::Exact, 0));
    }
}

#[test]
fn without_an_exact_method_the_answer_is_within_the_target() {
    // Two machines and a constant repair: Takács gives a cycle of 1 + 2 exp(-1/2) / 2 between repairs.
    let network = repairman(2, Det::new(1.0).unwrap());
    let solution = Auto::default().solve(&network).unwrap();
    assert!((solution.throughput(QUEUE.0, QUEUE.1) * (1.0 + (-0.5f64).exp()) - 1.0).abs() < TARGET);
    assert!(solution.kind != AnswerKind::Exact && solution.warnings.is_empty());
    assert!(matches!(Auto::new(Goal::Exact).solve(&network), Err(Error::Refused(_))));
    assert!(warns(&Auto::new(Goal::Fast).solve(&network).unwrap(), WarningKind::Inaccurate));
    assert_eq!(Auto::new(Goal::Simulation).solve(&network).unwrap().solver, "ldes");
}

#[test]
fn a_budget_too_small_is_admitted_to() {
    let mut model = Network::tandem(&[0.98], ndarray::array![[1.0], [0.5]].view(), &[Sched::Sjf; 2]).unwrap();
    model.set_service(QUEUE.0, QUEUE.1, HyperExp::balanced(1.0, 4.0).unwrap());
    let solution = Auto::default().with_budget(0.01).solve(&model.compile().unwrap()).unwrap();
    assert!(warns(&solution, WarningKind::Imprecise));
}

#[test]
fn the_choice_follows_the_analysis_and_is_explained() {
    let mut request = Request::new([Analysis::Transient, Analysis::Candidates]);
    request.timespan = Some((0.0, 1.0));
    let solution = Auto::default().analyze(&repairman(3, Exp::with_mean(1.0).unwrap()), &request).unwrap();
    let explanation = solution.report(Analysis::Candidates).unwrap().to_string();
    let fate = |name: &str| explanation.lines().find(|line| line.split(' ').next() == Some(name)).unwrap();
    assert!(fate("mva").ends_with("refuses: it does not give the analysis tran-avg"), "{explanation}");
    assert!(fate("ctmc").ends_with("chosen: it is exact") && fate("ldes").ends_with("was not needed"), "{explanation}");
}

#[test]
fn the_tree_chooses_only_where_it_has_been() {
    let reason = |network: &NetworkStruct| {
        let solution = Auto::new(Goal::Learned).analyze(network, &Request::new([Analysis::Candidates])).unwrap();
        solution.report(Analysis::Candidates).unwrap().to_string()
    };
    assert!(reason(&repairman(4, Exp::with_mean(1.0).unwrap())).contains("the decision tree picks it"));
    assert!(reason(&repairman(4000, Exp::with_mean(1.0).unwrap())).contains("chosen: it is exact"));
}

proptest! {
    #![proptest_config(ProptestConfig { rng_seed: RngSeed::Fixed(1), failure_persistence: None, cases: 100, ..Default::default() })]

    #[test]
    fn the_choice_is_within_the_target_on_product_form_networks(
        populations in prop::collection::vec(1..25usize, 2..=4),
        demands in prop::collection::vec(0.02..1.0, 48),
        thinking in prop::collection::vec(0.0..30.0, 4),
        stations in 1..=12usize,
    ) {
        let chains = populations.len();
        let demands = Array2::from_shape_fn((stations, chains), |(station, chain)| demands[4 * station + chain]);
        let network = Network::from_demands(&populations, demands.view(), &thinking[..chains])?.compile()?;
        let chosen = Auto::default().solve(&network)?;
        prop_assert!(largest_error(&network, &chosen, &Mva::new(Method::Exact).solve(&network)?) <= TARGET);
    }
}
