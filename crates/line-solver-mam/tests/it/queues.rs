use line_dist::{Bmap, Det, Discrete, Gamma, Map, Pareto};
use line_sn::{Retrial, Sched, Setup};
use line_solver_core::{Analysis, AnswerKind, Error, Request, Solver, WarningKind};
use line_solver_mam::{Mam, Method};
use ndarray::array;

use crate::*;

#[track_caller]
fn exact_length(model: &Network) -> f64 {
    let solution = solve(model, Method::Default);
    assert_eq!((solution.solver, solution.kind, &solution.warnings[..]), ("mam", AnswerKind::Exact, &[][..]));
    solution.averages.iter().map(|cell| cell.2.queue_length).sum()
}

#[test]
fn general_times_keep_their_closed_forms() {
    close(exact_length(&tandem(exp(2.0), &[Gamma::new(0.25, 4.0).unwrap().into()]).0), 1.75, 1e-10);
    close(exact_length(&tandem(exp(2.0), &[Gamma::new(500.0, 0.002).unwrap().into()]).0), 0.7505, 1e-10);
    close(exact_length(&tandem(exp(2.0), &[Det::new(1.0).unwrap().into()]).0), 0.75, 1e-10);
    // D/M/1 at load 0.5 has σ = 0.2031878700.
    close(exact_length(&tandem(Det::new(2.0).unwrap(), &[exp(1.0)]).0), 0.5 / (1.0 - 0.20318787), 1e-7);
}

#[test]
fn batches_are_exact_alone_and_bursts_elsewhere() {
    let (mut model, queues, class) = tandem(exp(5.0), &[exp(1.0)]);
    let sizes = Discrete::new(&[1.0, 3.0], &[0.5, 0.5]).unwrap();
    model.edit_source(NodeId::new(0), |source| drop(source.batches.insert(class, sizes.into())));
    close(exact_length(&model), 0.4 / 0.6 * (5.0 + 2.0) / 4.0, 1e-10);
    model.set_servers(queues[0], 2);
    model.set_buffer(queues[0], 4);
    close(
        solve(&model, Method::Default).queue_length(queues[0], class),
        chain(&model).queue_length(queues[0], class),
        1e-5,
    );

    // Served in pairs: the number of jobs is geometric, with r + r² = 1.2.
    let pairs = Bmap::new(array![[-1.0]].view(), &[array![[0.0]], array![[1.0]]]).unwrap();
    let ratio = (5.8f64.sqrt() - 1.0) / 2.0;
    close(exact_length(&tandem(exp(1.0 / 1.2), &[pairs.into()]).0), ratio / (1.0 - ratio), 1e-10);
}

#[test]
fn feedback_setup_and_speeds_match_the_chain() {
    let (mut model, queues, class) = tandem(Map::mmpp2([0.5, 0.1], [0.5, 0.5]).unwrap(), &[erlang(0.6, 2)]);
    model.route(class, queues[0], queues[0], 0.4);
    model.route(class, queues[0], NodeId::new(1), 0.6);
    model.set_load_dependence(queues[0], &[1.0, 1.5]);
    close(exact_length(&model), chain(&model).queue_length(queues[0], class), 1e-5);
    close(solve(&model, Method::Exact).throughput(queues[0], class), 0.5, 1e-10);

    let (mut model, queues, class) = tandem(exp(2.0), &[exp(1.0)]);
    model.edit_queue(queues[0], |queue| drop(queue.setup.insert(class, Setup::new(exp(1.0), Distribution::Immediate))));
    close(exact_length(&model), 1.5, 1e-12);
}

#[test]
fn retrials_report_their_orbit() {
    let (mut model, queues, class) = tandem(exp(2.0), &[exp(1.0)]);
    model.edit_queue(queues[0], |queue| drop(queue.retrials.insert(class, Retrial::new(exp(1.0)))));
    close(exact_length(&model), 1.5, 1e-9);
    let solution = Mam::default().analyze(&model.compile().unwrap(), &Request::new([Analysis::Orbit])).unwrap();
    assert_eq!(solution.method, "retrial");
    assert!(solution.report(Analysis::Orbit).unwrap().to_string().contains("Orbit"));
    assert!(matches!(Mam::new(Method::Mna).solve(&model.compile().unwrap()), Err(Error::Refused(_))));
}

#[test]
fn an_overloaded_priority_queue_still_serves_the_urgent() {
    let (mut model, queues, urgent) = tandem(exp(2.0), &[exp(1.0)]);
    let other = model.open_class("B");
    model.set_arrival(NodeId::new(0), other, exp(1.0));
    model.set_service(queues[0], other, exp(1.0));
    model.route_serial(other, [NodeId::new(0), queues[0], NodeId::new(1)]);
    model.set_priority(other, 1);
    model.edit_queue(queues[0], |queue| queue.sched = Sched::Hol);
    let solution = solve(&model, Method::Default);
    close(solution.response_time(queues[0], urgent), 3.0, 1e-5);
    close(solution.throughput(queues[0], other), 0.5, 1e-9);
    assert_eq!(
        (solution.queue_length(queues[0], other), solution.warnings[0].kind),
        (f64::INFINITY, WarningKind::Unstable)
    );
}

#[test]
fn what_cannot_be_honoured_is_refused_by_name() {
    let refusal = |model: &Network, method| Mam::new(method).solve(&model.compile().unwrap()).unwrap_err().to_string();
    let (mut model, queues, _) = tandem(exp(2.0), &[exp(1.0), exp(1.0)]);
    assert!(refusal(&model, Method::Exact).contains("mam.exact"));
    model.edit_queue(queues[1], |queue| queue.sched = Sched::Srpt);
    assert!(refusal(&model, Method::Default).contains("SRPT"));
    assert!(
        refusal(&tandem(exp(9.0), &[Pareto::new(1.5, 1.0).unwrap().into()]).0, Method::Default).contains("infinite")
    );
    assert!(Mam::compositional("mna", &Default::default()).is_err());
}
