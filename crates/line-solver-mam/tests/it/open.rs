use line_dist::Map;
use line_solver_core::{AnswerKind, WarningKind};
use proptest::prelude::*;
use proptest::test_runner::RngSeed;

use crate::*;

fn with_feedback(arrivals: Distribution, services: &[Distribution], again: f64) -> (Network, Vec<NodeId>, ClassId) {
    let (mut model, queues, class) = tandem(arrivals, services);
    model.route(class, queues[queues.len() - 1], queues[0], again);
    model.route(class, queues[queues.len() - 1], NodeId::new(1), 1.0 - again);
    (model, queues, class)
}

#[test]
fn every_decomposition_solves_a_jackson_network() {
    let (model, queues, class) = with_feedback(exp(4.0), &[exp(1.0), exp(1.5)], 0.5);
    for method in DECOMPOSITIONS {
        let solution = solve(&model, method);
        assert_eq!(solution.method, method.name());
        close(solution.queue_length(queues[0], class), 1.0, 1e-4);
        close(solution.queue_length(queues[1], class), 3.0, 1e-4);
    }
    let actions = line_solver_mam::actions(&model.compile().unwrap());
    assert_eq!(actions.iter().map(|action| action.probability).collect::<Vec<_>>(), [1.0, 1.0, 0.5]);
}

#[test]
fn departure_processes_carry_bursts_downstream() {
    let (model, queues, class) = tandem(Map::mmpp2([1.2, 0.1], [0.2, 0.1]).unwrap(), &[exp(0.4), exp(0.7)]);
    let wanted = chain(&model).queue_length(queues[1], class);
    close(solve(&model, Method::DepartureProcesses).queue_length(queues[1], class), wanted, 1e-4);
    assert!(solve(&model, Method::Poisson).queue_length(queues[1], class) < 0.7 * wanted);
}

#[test]
fn losses_and_overload_thin_the_flow() {
    let (mut model, queues, class) = tandem(exp(1.0), &[exp(1.5), exp(0.75)]);
    let solution = solve(&model, Method::Default);
    assert_eq!(
        (solution.queue_length(queues[0], class), solution.warnings[0].kind),
        (f64::INFINITY, WarningKind::Unstable)
    );
    close(solution.queue_length(queues[1], class), 1.0, 1e-9);
    model.set_buffer(queues[0], 1);
    for method in DECOMPOSITIONS {
        close(solve(&model, method).throughput(queues[1], class), 0.4, 1e-9);
    }
}

#[test]
fn forks_wait_for_their_slowest_branch() {
    for (branches, response, tolerance) in [(2, 2.875, 1e-7), (4, 3.79, 0.02)] {
        let mut model = Network::new("fork");
        let (source, sink, fork, class) =
            (model.source("In"), model.sink("Out"), model.fork("Fork"), model.open_class("A"));
        let join = model.join("Join", fork);
        model.set_arrival(source, class, exp(2.0));
        for branch in 0..branches {
            let queue = model.queue(format!("Q{branch}"), Sched::Fcfs);
            model.set_service(queue, class, exp(1.0));
            model.route_serial(class, [source, fork, queue, join, sink]);
        }
        let solution = solve(&model, Method::Default);
        assert_eq!((&solution.method[..], solution.kind == AnswerKind::Exact), ("fj", branches == 2));
        close(solution.system[0].response_time.unwrap(), response, tolerance);
    }
}

proptest! {
    #![proptest_config(ProptestConfig { rng_seed: RngSeed::Fixed(1), failure_persistence: None, cases: 8, ..Default::default() })]

    #[test]
    fn flow_is_conserved_and_nobody_is_faster_than_service(scv in 1.5..9.0, order in 1usize..5, load in 0.1..0.95, again in 0.1..0.7) {
        let mean = load * (1.0 - again);
        let (model, queues, class) = with_feedback(hyper(1.0, scv), &[erlang(mean, order), hyper(mean / 2.0, scv), exp(mean)], again);
        for method in DECOMPOSITIONS {
            let solution = solve(&model, method);
            prop_assert!(solution.warnings.is_empty(), "{solution}");
            close(solution.utilization(queues[2], class), load, 1e-4);
            prop_assert!(solution.response_time(queues[0], class) > mean);
        }
    }
}
