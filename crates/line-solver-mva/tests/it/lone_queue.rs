use line_dist::{Det, Erlang, Geometric, HyperExp};
use line_sn::{Patience, Sched};
use line_solver_core::{AnswerKind, Solver, WarningKind};
use line_solver_mva::{Method, Mva};

use crate::{assert_close, exp, lone, solve};

#[test]
fn every_method_for_one_queue_knows_mm1() {
    let (model, queue, classes) = lone(Sched::Fcfs, &[(exp(1.0), exp(0.8))]);
    for name in
        "mm1 mmk mg1 gm1 gig1 gig1.allen gig1.klb gig1.marchal gig1.myskja gigk gigk.whitt qsys qna rqna".split(' ')
    {
        assert_close(solve(name.parse().unwrap(), &model).queue_length(queue, classes[0]), 4.0, 1e-8);
    }
    assert!(solve(Method::Gig1Kingman, &model).queue_length(queue, classes[0]) > 4.0);
}

#[test]
fn a_named_formula_refuses_another_queue() {
    let (model, queue, classes) = lone(Sched::Fcfs, &[(exp(1.0), Det::new(0.5).unwrap().into())]);
    for method in [Method::Mm1, Method::Mmk, Method::Gm1, Method::ErlangA] {
        assert!(Mva::new(method).admit(&model.compile().unwrap()).is_err(), "{method}");
    }
    for method in [Method::Mg1, Method::Exact, Method::Default] {
        let solution = solve(method, &model);
        assert_eq!(solution.kind, AnswerKind::Exact);
        assert_close(solution.queue_length(queue, classes[0]), 0.75, 1e-12);
    }
}

#[test]
fn regular_arrivals_have_the_root_of_their_transform() {
    let (model, queue, classes) = lone(Sched::Ps, &[(Det::new(1.0).unwrap().into(), exp(0.5))]);
    let root = (0..200).fold(0.5_f64, |root, _| (-2.0 * (1.0 - root)).exp());
    assert_close(solve(Method::Default, &model).queue_length(queue, classes[0]), 0.5 / (1.0 - root), 1e-9);
}

#[test]
fn losses_and_impatience_have_their_closed_forms() {
    let (mut model, queue, classes) = lone(Sched::Fcfs, &[(exp(1.25), exp(1.0))]);
    model.set_buffer(queue, 3);
    assert_close(solve(Method::Default, &model).throughput(queue, classes[0]), 0.66125, 1e-5);
    let (mut model, queue, classes) = lone(Sched::Fcfs, &[(exp(1.0), exp(1.0))]);
    model.edit_queue(queue, |queue| queue.patience.extend([(classes[0], Patience::reneging(exp(1.0)))]));
    assert_close(solve(Method::ErlangA, &model).throughput(queue, classes[0]), 1.0 - (-1.0_f64).exp(), 1e-7);
}

#[test]
fn priorities_follow_cobham_and_shield_from_overload() {
    let (model, queue, classes) = lone(Sched::Hol, &[(exp(1.0 / 0.3), exp(1.0)), (exp(1.0 / 0.3), exp(0.5))]);
    for method in [Method::Default, Method::Rqna, Method::BardSchweitzer] {
        assert_close(solve(method, &model).response_time(queue, classes[1]), 0.5 + 0.375 / (0.7 * 0.55), 1e-8);
    }
    let (model, queue, classes) = lone(Sched::FcfsPrPrio, &[(exp(2.0), exp(1.0)), (exp(1.0), exp(1.0))]);
    let solution = solve(Method::Default, &model);
    assert_close(solution.queue_length(queue, classes[0]), 1.0, 1e-9);
    assert_eq!(solution.queue_length(queue, classes[1]), f64::INFINITY);
    assert_eq!(solution.warnings[0].kind, WarningKind::Unstable);
}

#[test]
fn polling_without_switchovers_conserves_work() {
    let (model, queue, classes) = lone(Sched::Polling, &[(exp(2.0), exp(1.0)), (exp(5.0), exp(1.0))]);
    let solution = solve(Method::Default, &model);
    assert_close(classes.iter().map(|&class| solution.queue_length(queue, class)).sum(), 0.7 / 0.3, 1e-8);
}

#[test]
fn the_robust_analyzer_is_exact_for_poisson_batches() {
    let (mut model, queue, classes) = lone(Sched::Fcfs, &[(exp(4.0), exp(1.0))]);
    let source = model.spec().source().unwrap();
    model.edit_source(source, |source| source.batches.extend([(classes[0], Geometric::new(0.5).unwrap().into())]));
    assert_close(solve(Method::Default, &model).queue_length(queue, classes[0]), 2.0, 1e-8);
}

#[test]
fn decomposition_nears_the_exact_queue_in_heavy_traffic() {
    let (gap, service) =
        (HyperExp::with_mean_and_scv(1.0, 4.0).unwrap(), Erlang::with_mean_and_order(0.998, 2).unwrap());
    let (model, queue, classes) = lone(Sched::Fcfs, &[(gap.into(), service.into())]);
    let exact = solve(Method::Exact, &model).queue_length(queue, classes[0]);
    for method in [Method::Qna, Method::Rqna] {
        assert_close(solve(method, &model).queue_length(queue, classes[0]), exact, 0.01);
    }
}
