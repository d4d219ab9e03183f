use line_sn::NetworkStruct;
use line_solver_core::{AnswerKind, Settings, WarningKind};
use line_solver_mva::Mva;
use line_solver_nc::MultiserverRule;
use ndarray::{Array2, array};
use proptest::collection::vec;
use proptest::prelude::*;
use proptest::test_runner::RngSeed;

use crate::*;

#[track_caller]
fn assert_agrees_with_mva(solution: &Solution, network: &NetworkStruct, tolerance: f64) {
    let exact = Mva::new(line_solver_mva::Method::Exact).solve(network).unwrap();
    for ((.., got), (.., wanted)) in solution.averages.iter().zip(exact.averages.iter()) {
        got.values().into_iter().zip(wanted.values()).for_each(|(got, wanted)| assert_close(got, wanted, tolerance));
    }
}

proptest! {
    #![proptest_config(ProptestConfig { rng_seed: RngSeed::Fixed(1), failure_persistence: None, cases: 20, ..Default::default() })]

    #[test]
    fn exact_methods_agree_with_mva_on_mixed_models(demands in vec(0.1..1.0, 4), jobs in vec(1..5usize, 2), load in 0.1..0.8, servers in 1..4usize) {
        let mut model =
            Network::from_demands(&jobs, Array2::from_shape_vec((2, 2), demands).unwrap().view(), &[1.0, 3.0]).unwrap();
        let queue = model.compile().unwrap().queues().find(|(_, queue)| queue.sched == Sched::Ps).unwrap().0;
        let (source, sink, stream) = (model.source("In"), model.sink("Out"), model.open_class("Stream"));
        model.set_arrival(source, stream, exp(1.0));
        model.set_service(queue, stream, exp(load));
        model.route_serial(stream, [source, queue, sink]);
        for method in [Method::Recal, Method::Mom, Method::Comom, Method::GrundmannMoeller, Method::GaussLaguerre] {
            let solution = solve(method, &model);
            prop_assert_eq!((solution.kind, solution.method.as_str()), (AnswerKind::Exact, method.name()));
            assert_agrees_with_mva(&solution, &model.compile().unwrap(), 1e-9);
        }
        model.set_servers(queue, servers);
        for method in [Method::Default, Method::Exact, Method::Convolution, Method::MaximumEntropy] {
            prop_assert_eq!(solve(method, &model).kind, AnswerKind::Exact);
            assert_agrees_with_mva(&solve(method, &model), &model.compile().unwrap(), 1e-9);
        }
    }
}

#[test]
fn every_method_is_near_the_truth_and_says_what_it_is() {
    let model = Network::from_demands(&[12, 8], array![[0.1, 0.2]].view(), &[8.0, 9.0]).unwrap();
    for &method in Method::ALL.iter().filter(|method| **method != Method::ErlangFixedPoint) {
        let solution = solve(method, &model);
        let tolerance = if solution.kind == AnswerKind::Exact { 1e-10 } else { 0.03 };
        assert_agrees_with_mva(&solution, &model.compile().unwrap(), tolerance);
        assert_eq!(solution.half_widths.is_some(), solution.kind == AnswerKind::Simulated);
    }
    for name in ["kt", "rd", "nrp", "nrl", "le", "pana", "clw", "cub"] {
        assert_eq!(solve(name.parse().unwrap(), &model).kind, AnswerKind::Approximate);
    }
}

#[test]
fn the_default_follows_the_cost() {
    let ran = |queues: usize, classes: usize, jobs: usize| {
        let demands =
            Array2::from_shape_fn((queues, classes), |(queue, class)| 1.5 + ((queue * 7 + class * class) as f64).sin());
        let solution = solve(
            Method::Default,
            &Network::from_demands(&vec![jobs; classes], demands.view(), &vec![5.0; classes]).unwrap(),
        );
        (solution.method, solution.kind)
    };
    assert_eq!(ran(4, 2, 30), ("ca".to_owned(), AnswerKind::Exact));
    assert_eq!(ran(1, 8, 10_000), ("comom".to_owned(), AnswerKind::Exact));
    assert_eq!(ran(3, 30, 1), ("recal".to_owned(), AnswerKind::Exact));
    assert_eq!(ran(1, 4, 1_000_000_000), ("gleint".to_owned(), AnswerKind::Approximate));
    assert_eq!(ran(12, 8, 1000), ("kt".to_owned(), AnswerKind::Approximate));
}

#[test]
fn seidmanns_rule_is_announced_or_refused() {
    let (mut model, queue, class) = closed_queue(Sched::Fcfs, 6, exp(2.0));
    model.set_servers(queue, 3);
    let solution = solve(Method::Recal, &model);
    assert_eq!((solution.kind, solution.warnings[0].kind), (AnswerKind::Approximate, WarningKind::Inaccurate));
    let split = Network::from_demands(&[6], array![[2.0 / 3.0]].view(), &[4.0 + 4.0 / 3.0]).unwrap();
    assert_close(solution.throughput(queue, class), solve(Method::Exact, &split).system[0].throughput, 1e-12);
    assert_close(solution.queue_length(queue, class), 6.0 - 4.0 * solution.throughput(queue, class), 1e-12);
    let strict = Nc::new(Method::Recal).with_multiserver(MultiserverRule::LoadDependent);
    assert!(strict.admit(&model.compile().unwrap()).unwrap_err().reason.contains("\"Q\""));
    assert_eq!(solve(Method::Comom, &model).kind, AnswerKind::Exact);
}

#[test]
fn an_overloaded_queue_is_infinite_with_a_warning() {
    for service in [exp(1.5), line_dist::Erlang::with_mean_and_order(1.5, 3).unwrap().into()] {
        let (model, queue, class) = open_queue(Sched::Fcfs, exp(1.0), service);
        let solution = solve(Method::Default, &model);
        assert_eq!(
            (solution.queue_length(queue, class), solution.warnings[0].kind),
            (f64::INFINITY, WarningKind::Unstable)
        );
    }
}

#[test]
fn bad_options_are_errors() {
    let mut settings = Settings::default();
    assert!(Nc::from_settings("comon", &settings).unwrap_err().to_string().contains("\"comom\""));
    settings.samples = Some(3);
    assert!(Nc::from_settings("ls", &settings).is_err());
}
