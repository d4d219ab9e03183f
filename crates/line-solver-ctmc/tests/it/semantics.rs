use line_dist::{Det, Erlang, Gamma, Geometric, HyperExp};
use line_sn::{BranchRouting, Breakdown, CountTable, DropRule, GlobalDependence, Mode, Retrial, Setup};
use line_solver_core::{AnswerKind, WarningKind};
use line_solver_ctmc::{Method, fork_join_visits};
use proptest::prelude::*;

use super::*;

fn pollaczek_khinchine(load: f64, scv: f64) -> f64 {
    load + load * load * (1.0 + scv) / (2.0 * (1.0 - load))
}

#[test]
fn the_cutoff_grows_until_it_is_negligible_and_is_reported() {
    let solution = solve(&open_queue(Sched::Fcfs, 0.9, HyperExp::balanced(1.0, 4.0).unwrap()));
    close(solution.queue_length(QUEUE, JOB), pollaczek_khinchine(0.9, 4.0), 1e-5);
    assert_eq!(solution.kind, AnswerKind::Exact);
    assert!(solution.warnings[0].message.contains("negligible"));
}

#[test]
fn a_given_cutoff_is_honoured() {
    let solution =
        Ctmc::default().with_cutoff(2).solve(&open_queue(Sched::Fcfs, 1.0, rate(2.0)).compile().unwrap()).unwrap();
    close(solution.queue_length(QUEUE, JOB), 4.0 / 7.0, 1e-12);
    assert_eq!((solution.kind, solution.warnings[0].kind), (AnswerKind::Approximate, WarningKind::Truncated));
    assert!(solution.warnings[0].message.contains("1.4e-1"));
}

#[test]
fn general_times_are_fitted_with_a_warning() {
    for (time, scv, tolerance) in
        [(Distribution::from(Det::new(1.0).unwrap()), 0.0, 0.01), (Gamma::new(0.25, 4.0).unwrap().into(), 4.0, 1e-5)]
    {
        let solution = solve(&open_queue(Sched::Fcfs, 0.5, time));
        close(solution.queue_length(QUEUE, JOB), pollaczek_khinchine(0.5, scv), tolerance);
        assert_eq!((solution.kind, solution.warnings[0].kind), (AnswerKind::Approximate, WarningKind::Fitted));
    }
}

#[test]
fn batches_retrials_setups_and_breakdowns_match_their_formulas() {
    let with = |change: &dyn Fn(&mut Network)| {
        let mut model = open_queue(Sched::Fcfs, 0.25, rate(1.0));
        change(&mut model);
        solve(&model).queue_length(QUEUE, JOB)
    };
    let batch = Geometric::with_mean(2.0).unwrap();
    close(
        with(&|model| model.edit_source(NodeId::new(0), |source| drop(source.batches.insert(JOB, batch.into())))),
        2.0,
        1e-6,
    );
    close(
        with(&|model| model.edit_queue(QUEUE, |queue| drop(queue.retrials.insert(JOB, Retrial::new(rate(1.0)))))),
        5.0 / 12.0,
        1e-6,
    );
    let setup = Setup::new(rate(0.5), Distribution::Immediate);
    close(
        with(&|model| model.edit_queue(QUEUE, |queue| drop(queue.setup.insert(JOB, setup.clone())))),
        1.0 / 3.0 + 0.5,
        1e-6,
    );
    // White and Christie, with the server up half the time.
    close(
        with(&|model| model.edit_queue(QUEUE, |queue| queue.breakdown = Some(Breakdown::new(rate(1.0), rate(1.0))))),
        1.25,
        1e-6,
    );
}

#[test]
fn the_two_kinds_of_blocking_differ() {
    for (rule, throughput, blocked) in
        [(DropRule::BlockingAfterService, 2.0 / 3.0, 1.0), (DropRule::WaitingQueue, 0.5, 0.5)]
    {
        let mut model = cycle(2, &[1.0, 1.0]);
        model.set_buffer(QUEUE, 1);
        model.edit_queue(QUEUE, |queue| _ = queue.drop_rules.insert(JOB, rule));
        let solution = solve(&model);
        close(solution.throughput(QUEUE, JOB), throughput, 1e-12);
        close(solution.queue_length(QUEUE, JOB), blocked, 1e-12);
    }
}

#[test]
fn a_loop_that_takes_no_time_is_summed() {
    let mut model = cycle(2, &[1.0, 2.0]);
    let (first, router) = (NodeId::new(0), model.router("Retry"));
    model.spec_mut().routing.retain(|link, _| link.from == first);
    model.route(JOB, QUEUE, router, 1.0);
    model.route(JOB, router, router, 0.9);
    model.route(JOB, router, first, 0.1);
    let solution = solve(&model);
    close(solution.throughput(QUEUE, JOB), 6.0 / 7.0, 1e-12);
    close(solution.arrival_rate(router, JOB), 60.0 / 7.0, 1e-12);
}

#[test]
fn immediate_modes_may_loop_but_not_for_ever() {
    let net = |can_leave: bool| {
        let mut model = Network::new("net");
        let [slow, a, b] = ["Slow", "A", "B"].map(|name| model.place(name));
        model.closed_class("Token", 1, slow);
        let step = |time, from, to| Mode::new("Step", time).consumes(from, JOB, 1).produces(to, JOB, 1);
        let steps =
            [step(rate(2.0), slow, a), step(Distribution::Immediate, a, b), step(Distribution::Immediate, b, a)];
        model.transition("T", steps.into_iter().chain(can_leave.then(|| step(Distribution::Immediate, b, slow))));
        Ctmc::default().solve(&model.compile().unwrap())
    };
    close(net(true).unwrap().throughput(NodeId::new(2), JOB), 4.0, 1e-12);
    assert!(net(false).unwrap_err().to_string().contains("no time passes"));
}

fn fork_join(jobs: usize, sched: Sched) -> Network {
    let mut model = Network::new("fork");
    let (think, left, right, fork) =
        (model.delay("Think"), model.queue("L", sched), model.queue("R", sched), model.fork("Fork"));
    let join = model.join("Join", fork);
    model.closed_class("Job", jobs, think);
    [think, left, right].into_iter().for_each(|station| model.set_service(station, JOB, rate(1.0)));
    [left, right].into_iter().for_each(|branch| model.route_cycle(JOB, [think, fork, branch, join]));
    model
}

#[test]
fn siblings_are_told_apart_only_as_far_as_they_must_be() {
    let solution = solve(&fork_join(1, Sched::Fcfs));
    close(solution.throughput(QUEUE, JOB), 0.4, 1e-12);
    close(solution.response_time(NodeId::new(4), JOB), 0.5, 1e-12);
    // Under FCFS the two queue lengths tell all; under PS, the jobs with both, the left or the right sibling out.
    let states = |sched| Ctmc::default().state_space(&fork_join(4, sched).compile().unwrap()).unwrap().states();
    assert_eq!((states(Sched::Fcfs), states(Sched::Ps)), (25, 35));
}

#[test]
fn the_chain_of_one_job_gives_the_visits_of_a_fork() {
    let mut model = fork_join(3, Sched::Fcfs);
    model.edit_fork(NodeId::new(3), |fork| fork.tasks_per_link = 2);
    let network = model.compile().unwrap();
    let visits = fork_join_visits(&network).unwrap();
    network
        .node_ids()
        .zip([1.0, 2.0, 2.0, 1.0, 4.0])
        .for_each(|(node, wanted)| close(visits[(node, JOB)], wanted, 1e-12));
}

#[test]
fn rates_may_depend_on_another_station() {
    let mut model = cycle(2, &[1.0, 1.0]);
    let factors = CountTable::from_fn(&[2], |jobs| vec![1.0 + jobs[0] as f64]);
    model.spec_mut().global_dependence =
        Some(GlobalDependence::new(vec![(NodeId::new(0), JOB)], vec![QUEUE], vec![JOB], factors));
    // The second queue's lengths 0, 1 and 2 have the weights 1, 1/2 and 1/2.
    close(solve(&model).queue_length(QUEUE, JOB), 0.75, 1e-12);
}

#[test]
fn routing_into_branches_has_its_product_form() {
    let mut model = cycle(2, &[1.0, 1.0, 1.0]);
    let (entry, other) = (NodeId::new(0), NodeId::new(2));
    model.spec_mut().routing.clear();
    [QUEUE, other].into_iter().for_each(|branch| model.route(JOB, branch, entry, 1.0));
    let (branches, offsets) = (vec![vec![QUEUE], vec![other]], ndarray::array![[1.0, 1.0]]);
    let routing = BranchRouting {
        entry,
        departure: entry,
        class: JOB,
        branches,
        levels: vec![0, 0],
        slopes: vec![-1.0],
        offsets,
    };
    model.spec_mut().branch_routing = Some(routing);
    // Each branch takes one job at most. The states (0, 0), (1, 0), (0, 1) and (1, 1) weigh 2, 1, 1 and 1.
    close(solve(&model).queue_length(QUEUE, JOB), 0.4, 1e-12);
}

#[test]
fn every_method_solves_a_nearly_decomposable_chain() {
    let mut model = cycle(4, &[1.0, 2.0]);
    model.edit_queue(QUEUE, |queue| {
        queue.breakdown = Some(Breakdown::new(rate(1e-5), rate(2e-5)));
        queue.breakdown.as_mut().unwrap().down_service.insert(JOB, rate(1.0));
    });
    let (network, wanted) = (model.compile().unwrap(), solve(&model).queue_length(QUEUE, JOB));
    close(wanted, (2.0 * 26.0 / 31.0 + 2.0) / 3.0, 1e-4);
    for &method in &Method::ALL[1..] {
        let solution = Ctmc::default().with_method(method).solve(&network).unwrap();
        assert_eq!(
            (solution.method.as_str(), solution.kind == AnswerKind::Exact),
            (method.name(), method != Method::Courtois)
        );
        close(solution.queue_length(QUEUE, JOB), wanted, if method == Method::Courtois { 1e-4 } else { 1e-8 });
    }
}

proptest! {
    #![proptest_config(ProptestConfig { rng_seed: proptest::test_runner::RngSeed::Fixed(1), failure_persistence: None, cases: 24, ..Default::default() })]

    #[test]
    fn sharing_and_preemptive_lcfs_are_insensitive(load in 0.1..0.4, phases in 1usize..3, shares: bool) {
        let service = Erlang::with_mean_and_order(1.0, phases).unwrap();
        let mut model = open_queue(if shares { Sched::Ps } else { Sched::LcfsPr }, load, service);
        model.set_buffer(QUEUE, 6);
        let weights = (0..=6).map(|jobs| (f64::from(jobs), f64::powi(load, jobs)));
        let (mean, total) = weights.fold((0.0, 0.0), |sums, (jobs, weight)| (sums.0 + jobs * weight, sums.1 + weight));
        close(solve(&model).queue_length(QUEUE, JOB), mean / total, 1e-9);
    }
}
