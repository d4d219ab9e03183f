use line_dist::Erlang;
use line_lang::Network;
use line_sn::{NodeId, Sched};
use line_solver_core::{AnswerKind, Solver, WarningKind};
use line_solver_mva::{Method, Mva};

use crate::{add_stream, assert_close, exp, repairman};

fn lone_queue(sched: Sched) -> (Network, NodeId) {
    let mut model = Network::new("open");
    let queue = model.queue("Pool", sched);
    (model, queue)
}

#[test]
fn a_call_centre_is_exact() {
    let (mut model, queue) = lone_queue(Sched::Fcfs);
    model.set_servers(queue, 1000);
    let class = add_stream(&mut model, queue, 950.0, exp(1.0));
    assert_close(Mva::default().solve(&model.compile().unwrap()).unwrap().queue_length(queue, class), 951.297, 1e-6);
}

#[test]
fn a_delay_may_be_load_dependent() {
    let (mut model, queue) = lone_queue(Sched::Inf);
    model.set_load_dependence(queue, &[2.0]);
    let class = add_stream(&mut model, queue, 600.0, exp(1.0));
    assert_close(Mva::default().solve(&model.compile().unwrap()).unwrap().queue_length(queue, class), 300.0, 1e-12);
}

#[test]
fn only_fcfs_feels_the_service_distribution() {
    for (sched, length) in [(Sched::Ps, 1.0), (Sched::Fcfs, 0.8125)] {
        let (mut model, queue) = lone_queue(sched);
        let class = add_stream(&mut model, queue, 0.5, Erlang::with_mean_and_order(1.0, 4).unwrap().into());
        let solution = Mva::default().solve(&model.compile().unwrap()).unwrap();
        assert_close(solution.queue_length(queue, class), length, 1e-12);
        assert_eq!(solution.kind, AnswerKind::Exact);
    }
}

#[test]
fn an_unstable_station_is_infinite_and_named() {
    for (method, rate) in [(Method::Default, 1.5), (Method::Linearizer, 1.5), (Method::Exact, 1.0)] {
        let (mut model, queue) = lone_queue(Sched::Fcfs);
        let class = add_stream(&mut model, queue, rate, exp(1.0));
        let solution = Mva::new(method).solve(&model.compile().unwrap()).unwrap();
        assert_eq!((solution.queue_length(queue, class), solution.utilization(queue, class)), (f64::INFINITY, 1.0));
        assert_eq!(solution.warnings[0].kind, WarningKind::Unstable);
        assert!(solution.warnings[0].message.contains("Pool"));
    }
}

#[test]
fn open_load_slows_closed_jobs_until_it_traps_them() {
    let solve = |rate: f64| {
        let (mut model, pool, class) = repairman(1, 2.0, Sched::Ps, exp(1.0));
        add_stream(&mut model, pool, rate, exp(1.0));
        Mva::default().solve(&model.compile().unwrap()).map(|solution| solution.response_time(pool, class))
    };
    assert_close(solve(0.75).unwrap(), 4.0, 1e-12);
    let message = solve(1.25).unwrap_err().to_string();
    assert!(message.contains("Pool") && message.contains("unstable"), "{message}");
}
