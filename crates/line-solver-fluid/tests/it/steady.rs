use line_dist::{Det, Distribution, Erlang, HyperExp, Mmdp2};
use line_sn::Sched;
use line_solver_core::{AnswerKind, Solver, WarningKind};
use line_solver_fluid::Method;

use crate::models::*;

#[test]
fn the_plain_limit_gives_an_mm1_no_queue_and_says_so() {
    let model = open(Sched::Fcfs, 1, &[(exp(1.0), exp(0.8))]);
    for method in [Method::Closing, Method::StateDependent, Method::Matrix, Method::Softmin, Method::Refined] {
        let solution = solve(method, &model);
        assert_close(solution.queue_length(QUEUE, A), 0.8, if method == Method::Softmin { 2e-3 } else { 1e-9 });
        assert!(warns(&solution, WarningKind::Inaccurate));
    }
}

#[test]
fn the_corrections_give_open_queues_their_length() {
    for method in [Method::Default, Method::Pointwise, Method::PNorm] {
        for (servers, service, length) in [(1, 0.8, 4.0), (2, 1.2, 1.875), (1, 0.999, 999.0), (1000, 950.0, 951.297)] {
            let solution = solve(method, &open(Sched::Fcfs, servers, &[(exp(1.0), exp(service))]));
            assert_close(solution.queue_length(QUEUE, A), length, 2e-3);
        }
    }
}

#[test]
fn the_closure_has_the_pollaczek_khinchine_mean() {
    let times: [Distribution; 2] =
        [Det::new(0.7).unwrap().into(), HyperExp::with_mean_and_scv(0.7, 5.0).unwrap().into()];
    for time in times {
        let solution = solve(Method::Default, &open(Sched::Fcfs, 1, &[(exp(1.0), time.clone())]));
        assert_close(solution.queue_length(QUEUE, A), 0.7 + time.moment(2) / 0.6, 1e-3);
        assert_close(
            solve(Method::Default, &open(Sched::Ps, 1, &[(exp(1.0), time)])).queue_length(QUEUE, A),
            0.7 / 0.3,
            1e-3,
        );
    }
}

#[test]
fn the_closure_is_near_the_chain_with_few_jobs() {
    for (sched, servers, tolerance) in
        [(Sched::Ps, 1, 0.01), (Sched::Ps, 2, 0.01), (Sched::Dps, 1, 0.08), (Sched::Fcfs, 1, 0.08)]
    {
        let mut model = closed(sched, servers, &[(3, 2.0, 0.4), (2, 3.0, 0.9)]);
        if sched == Sched::Dps {
            model.set_weight(QUEUE, A, 3.0);
        }
        let (ours, exact) = (solve(Method::Default, &model), exact(&model));
        assert_eq!(ours.method, "moments");
        [A, B].into_iter().for_each(|class| {
            assert_close(ours.queue_length(QUEUE, class), exact.queue_length(QUEUE, class), tolerance)
        });
    }
}

#[test]
fn load_dependence_is_followed() {
    let mut model = closed(Sched::Fcfs, 1, &[(6, 2.0, 1.0)]);
    model.set_load_dependence(QUEUE, &[1.0, 1.5, 2.0, 2.2]);
    assert_close(solve(Method::Default, &model).throughput(QUEUE, A), exact(&model).throughput(QUEUE, A), 5e-3);
    // (6 - n) / 2 = 1.5 + (n - 2) / 2.
    assert_close(solve(Method::StateDependent, &model).queue_length(QUEUE, A), 2.5, 1e-9);
}

#[test]
fn a_saturated_queue_obeys_the_bottleneck_law_at_any_population() {
    for jobs in [100, 1_000_000, 1_000_000_000] {
        for method in [Method::Closing, Method::Default, Method::Refined] {
            let solution = solve(method, &closed(Sched::Ps, 2, &[(jobs, 5.0, 1.0)]));
            assert_close(solution.queue_length(QUEUE, A), jobs as f64 - 10.0, 1e-5);
            assert!(solution.warnings.is_empty(), "{:?}", solution.warnings);
        }
    }
}

#[test]
fn each_discipline_shares_a_saturated_station_in_its_own_way() {
    let times = |sched| {
        let mut model = closed(sched, 10, &[(400, 2.0, 0.5), (300, 3.0, 2.0)]);
        if sched == Sched::Dps {
            model.set_weight(QUEUE, A, 3.0);
        }
        let solution = solve(Method::Closing, &model);
        assert_close(solution.utilization(QUEUE, A) + solution.utilization(QUEUE, B), 1.0, 1e-9);
        (solution.response_time(QUEUE, A), solution.response_time(QUEUE, B))
    };
    for sched in [Sched::Fcfs, Sched::Lcfs, Sched::Siro] {
        assert_close(times(sched).0 - 0.5, times(sched).1 - 2.0, 1e-8);
    }
    for (sched, ratio) in [(Sched::Ps, 4.0), (Sched::LcfsPr, 4.0), (Sched::Dps, 12.0)] {
        assert_close(times(sched).1 / times(sched).0, ratio, 1e-8);
    }
}

#[test]
fn the_refinement_leaves_an_error_of_second_order() {
    let errors = |scale: usize| {
        let model = closed(Sched::Ps, scale, &[(5 * scale, 1.0, 0.4), (4 * scale, 1.0, 2.0)]);
        let truth = exact(&model).queue_length(QUEUE, A);
        [Method::Closing, Method::Refined]
            .map(|method| (solve(method, &model).queue_length(QUEUE, A) - truth).abs() / scale as f64)
    };
    let (small, large) = (errors(4), errors(12));
    assert_close(small[0] / large[0], 3.0, 0.15);
    assert_close(small[1] / large[1], 9.0, 0.15);
    assert!(large[1] < large[0] / 20.0);
}

#[test]
fn an_overloaded_queue_is_infinite_and_passes_on_its_capacity() {
    let mut model = line_lang::Network::new("tandem");
    let source = model.source("In");
    let (first, second, sink) = (model.queue("Q", Sched::Ps), model.queue("Next", Sched::Fcfs), model.sink("Out"));
    let class = model.open_class("A");
    model.set_arrival(source, class, exp(0.25));
    model.set_service(first, class, exp(1.0));
    model.set_service(second, class, exp(0.5));
    model.route_serial(class, [source, first, second, sink]);
    let solution = solve(Method::Default, &model);
    assert!(solution.queue_length(first, class).is_infinite() && warns(&solution, WarningKind::Unstable));
    assert_close(solution.utilization(first, class), 1.0, 1e-8);
    assert_close(solution.queue_length(second, class), 1.0, 1e-4);
    let lengths = curve(&fluid(Method::Closing), &model, 100.0);
    assert_close(lengths[10] - lengths[9], 30.0, 1e-6);
}

#[test]
fn immediate_service_is_eliminated() {
    let mut model = closed(Sched::Ps, 1, &[(4, 2.0, 0.5)]);
    let plain = solve(Method::Default, &model);
    let (think, gate) = (line_sn::NodeId::new(0), model.queue("Gate", Sched::Fcfs));
    model.set_service(gate, A, Distribution::Immediate);
    model.spec_mut().routing.retain(|link, _| link.from != QUEUE);
    model.route(A, QUEUE, gate, 1.0);
    model.route(A, gate, gate, 0.5);
    model.route(A, gate, think, 0.5);
    let solution = solve(Method::Default, &model);
    assert_close(solution.queue_length(QUEUE, A), plain.queue_length(QUEUE, A), 1e-9);
    assert_close(solution.throughput(gate, A), 2.0 * plain.throughput(QUEUE, A), 1e-9);
}

#[test]
fn the_exponent_is_given_or_fitted_to_a_target() {
    let network = open(Sched::Ps, 1, &[(exp(1.0), exp(0.6))]).compile().unwrap();
    let length =
        |solver: line_solver_fluid::Fluid| solver.solve(&network).map(|solution| solution.queue_length(QUEUE, A));
    assert_close(length(fluid(Method::PNorm).with_exponent(2.0)).unwrap(), 0.75, 1e-9);
    assert_close(length(fluid(Method::PNorm).with_target_queue_length(QUEUE, 2.5)).unwrap(), 2.5, 1e-5);
    assert!(length(fluid(Method::PNorm).with_target_queue_length(QUEUE, 0.3)).is_err());
    assert!(length(fluid(Method::Closing).with_exponent(2.0)).is_err());
}

#[test]
fn a_modulated_fluid_queue_matches_closed_forms() {
    let solution = solve(
        Method::ModulatedQueue,
        &open(Sched::Fcfs, 1, &[(exp(1.0), Erlang::with_mean_and_order(0.5, 2).unwrap().into())]),
    );
    assert_close(solution.queue_length(QUEUE, A), 0.5 + 0.375, 1e-9);
    assert_eq!(solution.kind, AnswerKind::Exact);
    // An on-off source: the level is 0 with probability 1/3, and otherwise exponential of mean 2.
    let flow =
        open(Sched::Fcfs, 1, &[(Mmdp2::new([2.0, 0.0], [1.0, 0.5]).unwrap().into(), Det::new(1.0).unwrap().into())]);
    let solution = solve(Method::Default, &flow);
    assert_eq!(solution.method, "mfq");
    assert_close(solution.queue_length(QUEUE, A), 4.0 / 3.0 + 2.0 / 3.0, 1e-9);
}

#[test]
fn a_finite_buffer_is_refused_by_name() {
    let mut model = open(Sched::Fcfs, 1, &[(exp(1.0), exp(0.6))]);
    model.set_buffer(QUEUE, 3);
    let refusal = fluid(Method::Default).solve(&model.compile().unwrap()).unwrap_err().to_string();
    assert!(refusal.contains("finite buffer") && refusal.contains("\"Q\""), "{refusal}");
}
