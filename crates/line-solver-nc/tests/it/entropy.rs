use line_dist::{Det, Erlang, Gamma};
use line_solver_core::AnswerKind;

use crate::*;

fn erlang(mean: f64, order: usize) -> Distribution {
    Erlang::with_mean_and_order(mean, order).unwrap().into()
}

#[test]
fn a_lone_server_has_the_pollaczek_khinchine_mean() {
    for (service, scv) in [(Det::new(0.8).unwrap().into(), 0.0), (Gamma::new(0.25, 3.2).unwrap().into(), 4.0)] {
        let (model, queue, class) = open_queue(Sched::Fcfs, exp(1.0), service);
        assert_close(solve(Method::Default, &model).queue_length(queue, class), 0.8 + 0.64 * (1.0 + scv) / 0.4, 1e-7);
    }
}

#[test]
fn renewal_arrivals_give_the_gm1_mean() {
    // With Erlang-2 arrivals at a load of 1/2, the queue decays at the rate (3 - √5) / 2.
    let (model, queue, class) = open_queue(Sched::Fcfs, erlang(1.0, 2), exp(0.5));
    assert_close(solve(Method::Default, &model).queue_length(queue, class), 1.0 / (5f64.sqrt() - 1.0), 1e-7);
}

#[test]
fn classes_wait_equally_and_repeated_visits_keep_their_work() {
    // Two visits of one exponential mean have a product form, which a vanishing difference must not disturb.
    let (mut model, queue, first) = open_queue(Sched::Fcfs, exp(1.0), exp(0.4));
    let (second, sink) = (model.open_class("B"), model.spec().find_node("Out").unwrap());
    model.spec_mut().routing.retain(|link, _| link.from != queue);
    model.route_switching((queue, first), (queue, second), 1.0);
    model.route(second, queue, sink, 1.0);
    model.set_service(queue, second, exp(0.4 + 1e-9));
    assert_close(solve(Method::Default, &model).queue_length(queue, second), 2.0, 1e-6);
    model.set_service(queue, second, exp(0.1));
    let solution = solve(Method::Default, &model);
    assert_close(solution.response_time(queue, first) - 0.4, solution.response_time(queue, second) - 0.1, 1e-7);
}

#[test]
fn a_closed_queue_is_near_the_finite_source_formula() {
    for jobs in [1, 5, 40, 3_000_000] {
        // Takács's formula for the chance that the server is idle, from the transform of the service time.
        let (model, queue, class) = closed_queue(Sched::Fcfs, jobs, erlang(1.0, 4));
        let terms = (1..jobs.min(100)).scan(1.0, |term, k| {
            *term *= (jobs - k) as f64 / k as f64 * ((1.0 + k as f64 / 16.0).powi(4) - 1.0);
            Some(*term)
        });
        let idle = 1.0 / (1.0 + jobs as f64 / 4.0 * (1.0 + terms.sum::<f64>()));
        let solution = solve(Method::Default, &model);
        assert_eq!((solution.kind, solution.warnings.len()), (AnswerKind::Approximate, 0));
        assert_close(solution.utilization(queue, class), 1.0 - idle, if jobs == 5 { 0.03 } else { 1e-5 });
    }
}

#[test]
fn methods_for_demands_interpolate_or_refuse() {
    let (mut model, queue, class) = closed_queue(Sched::Fcfs, 3, erlang(1.0, 4));
    let (named, entropy) = (solve(Method::Convolution, &model), solve(Method::MaximumEntropy, &model));
    assert_eq!((named.kind, named.warnings.len()), (AnswerKind::Approximate, 1));
    assert_close(named.throughput(queue, class), entropy.throughput(queue, class), 0.05);
    assert!(refusal(Method::Exact, &model).contains("nc.mem"));
    model.set_servers(queue, 2);
    assert!(refusal(Method::Convolution, &model).contains("\"Q\""));
    assert!(refusal(Method::Convolution, &open_queue(Sched::Ps, erlang(1.0, 2), exp(0.5)).0).contains("arrivals"));
}
