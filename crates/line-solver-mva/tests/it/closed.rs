use line_lang::Network;
use line_sn::{NetworkStruct, Sched};
use line_solver_core::{AnswerKind, Settings, Solver, WarningKind};
use line_solver_mva::{Method, MultiserverRule, Mva};
use ndarray::Array2;
use proptest::prelude::*;
use proptest::test_runner::RngSeed;

use crate::{assert_close, exp, repairman};

#[test]
fn many_servers_are_exact_by_default() {
    let (mut model, pool, class) = repairman(200, 10.0, Sched::Fcfs, exp(1.0));
    model.set_servers(pool, 16);
    let solution = Mva::default().solve(&model.compile().unwrap()).unwrap();
    assert_eq!((solution.kind, solution.method.as_str()), (AnswerKind::Exact, "exact"));
    assert_close(solution.throughput(pool, class), 15.956, 1e-4);
}

#[test]
fn servers_and_load_dependence_multiply() {
    let (mut model, pool, class) = repairman(4, 1.0, Sched::Fcfs, exp(1.0));
    model.set_servers(pool, 2);
    model.set_load_dependence(pool, &[1.0, 1.5, 2.0, 2.0]);
    let solution = Mva::default().solve(&model.compile().unwrap()).unwrap();
    // The birth-death chain has weights 1, 4, 4, 2 and 1/2.
    assert_close(solution.throughput(pool, class), 26.0 / 11.5, 1e-12);
    assert!(solution.warnings.is_empty());
}

#[test]
fn switching_self_looping_and_empty_classes() {
    let (mut model, pool, empty) = repairman(0, 1.0, Sched::Ps, exp(1.0));
    let desk = model.delay("Desk");
    let (first, second) = (model.closed_class("First", 1, desk), model.closed_class("Second", 0, desk));
    let stays = model.self_looping_class("Stays", 2, pool);
    model.set_service(desk, first, exp(2.0));
    model.set_service(pool, second, exp(1.0));
    model.set_service(pool, stays, exp(0.5));
    model.route_switching((desk, first), (pool, second), 1.0);
    model.route_switching((pool, second), (desk, first), 1.0);
    let solution = Mva::default().solve(&model.compile().unwrap()).unwrap();
    // The one visitor gets a third of the processor.
    assert_close(solution.response_time(pool, second), 3.0, 1e-12);
    assert_close(solution.throughput(pool, stays), (1.0 - 0.2) / 0.5, 1e-12);
    assert_eq!(solution.queue_length(pool, empty), 0.0);
}

fn network(stations: usize, jobs: &[usize]) -> NetworkStruct {
    let demands = Array2::from_shape_fn((stations, jobs.len()), |(i, r)| 0.1 + ((7 * i + 3 * r) % 11) as f64 / 10.0);
    Network::from_demands(jobs, demands.view(), &vec![5.0; jobs.len()]).unwrap().compile().unwrap()
}

#[test]
fn a_large_model_is_approximated_and_says_so() {
    let large = network(8, &[50; 8]);
    let solution = Mva::default().solve(&large).unwrap();
    assert_eq!((solution.kind, solution.method.as_str()), (AnswerKind::Approximate, "lin2"));
    assert!(solution.warnings.is_empty());
    assert!(Mva::new(Method::Exact).admit(&large).unwrap_err().reason.contains("seconds"));
    let cut = Mva::default().with_max_iterations(2).solve(&large).unwrap();
    assert_eq!(cut.warnings[0].kind, WarningKind::NotConverged);
}

#[test]
fn every_multiserver_rule_is_its_own_and_is_close() {
    let (mut model, pool, class) = repairman(12, 4.0, Sched::Fcfs, exp(1.0));
    model.set_servers(pool, 3);
    let network = model.compile().unwrap();
    let exact = Mva::default().solve(&network).unwrap().throughput(pool, class);
    let mut answers = Vec::new();
    for &rule in MultiserverRule::ALL.iter().filter(|&&rule| rule != MultiserverRule::Default) {
        let found =
            Mva::new(Method::Linearizer).with_multiserver(rule).solve(&network).unwrap().throughput(pool, class);
        assert_close(found, exact, 0.1);
        assert!(!answers.contains(&found), "{rule}");
        answers.push(found);
    }
}

#[test]
fn methods_parse_with_or_without_their_prefix() {
    let parse = |name| Mva::from_settings(name, &Settings::default());
    assert_eq!(parse("amva.schmidt-ext"), Ok(Mva::new(Method::SchmidtExtended)));
    assert_eq!(parse("amva.lin"), parse("lin"));
    assert!(parse("exakt").unwrap_err().to_string().contains("\"exact\""));
}

proptest! {
    #![proptest_config(ProptestConfig {
        rng_seed: RngSeed::Fixed(1), failure_persistence: None, cases: 60, ..Default::default()
    })]

    #[test]
    fn approximations_keep_the_jobs_and_bounds_bracket(
        stations in 1..5usize,
        jobs in prop::collection::vec(1..8usize, 1..3),
    ) {
        let network = network(stations, &jobs);
        let exact = Mva::default().solve(&network).unwrap();
        for &method in Method::ALL {
            let solver = Mva::new(method);
            if solver.admit(&network).is_err() {
                let special = "sqni sqd qna rqna qsys mm1 mmk mg1 gm1 erlanga gig1 gigk";
                prop_assert!(special.split(' ').any(|name| name == method.name()) || method.name().contains('.'), "{method}");
                continue;
            }
            let solution = solver.solve(&network).unwrap();
            for (class, &population) in network.class_ids().zip(&jobs) {
                for node in network.stations() {
                    let (found, truth) = (solution.averages[(node, class)], exact.averages[(node, class)]);
                    let excess = [found.throughput - truth.throughput, found.queue_length - truth.queue_length];
                    match solution.kind {
                        AnswerKind::UpperBound => prop_assert!(excess.iter().all(|&x| x > -1e-7), "{method}"),
                        AnswerKind::LowerBound => prop_assert!(excess.iter().all(|&x| x < 1e-7), "{method}"),
                        _ => assert_close(found.throughput, truth.throughput, 0.2),
                    }
                }
                if !method.name().contains('.') {
                    let present: f64 = network.stations().map(|node| solution.queue_length(node, class)).sum();
                    assert_close(present, population as f64, 1e-9);
                }
            }
        }
    }
}

/// At the knee, the repairman's queue tends to √(2N/π).
#[test]
fn a_billion_jobs_at_the_knee_keep_their_queue() {
    let (model, pool, class) = repairman(1_000_000_000, 1e6, Sched::Fcfs, exp(1e-3));
    let network = model.compile().unwrap();
    assert_close(Mva::default().solve(&network).unwrap().queue_length(pool, class), 25_231.0, 0.15);
    assert!(Mva::new(Method::SecondOrderLinearizer).solve(&network).is_err());
}
