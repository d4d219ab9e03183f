use crate::support::{Sched::*, *};

#[track_caller]
fn says(model: &Network, words: &[&str]) {
    let message = error(model);
    assert!(words.iter().all(|word| message.contains(word)), "{message}");
}

fn locked_cycle(rule: DropRule) -> Network {
    let (mut model, nodes) = cycle(2, &[(Fcfs, exp(1.0)), (Fcfs, exp(1.0))]);
    for node in nodes {
        model.edit_queue(node, |queue| (queue.buffer, queue.drop_rules) = (Some(1), [(A, rule)].into()));
    }
    model
}

#[test]
fn a_deadlock_is_named_even_if_other_jobs_go_on() {
    for rule in [DropRule::BlockingAfterService, DropRule::WaitingQueue] {
        let mut model = locked_cycle(rule);
        says(&model, &["deadlock", "\"S"]);
        let aside = model.delay("Aside");
        let class = model.self_looping_class("B", 1, aside);
        model.set_service(aside, class, exp(1.0));
        says(&model, &["deadlock", "\"S"]);
    }
}

#[test]
fn a_net_that_runs_down_has_a_course_but_no_means() {
    let mut model = Network::new("decay");
    let (alive, dead) = (model.place("Alive"), model.place("Dead"));
    model.closed_class("A", 1, alive);
    model.transition("Decay", [Mode::new("M", exp(1.0)).consumes(alive, A, 1).produces(dead, A, 1)]);
    says(&model, &["deadlock", "Dead"]);
    let mut request = Request::new([Analysis::Transient]);
    (request.timespan, request.timestep) = (Some((0.0, 1.0)), Some(1.0));
    let solution = Ldes::default().with_replications(4000).analyze(&model.compile().unwrap(), &request).unwrap();
    near(solution.trajectories.unwrap()[0].queue_length[1], (-1.0_f64).exp(), 0.06);
}

#[test]
fn a_zero_time_loop_is_named() {
    says(&cycle(3, &[(Fcfs, Distribution::Immediate), (Inf, Distribution::Immediate)]).0, &["zero-time loop", "\"S"]);
    let mut model = Network::new("spin");
    let (first, second) = (model.place("P"), model.place("R"));
    model.closed_class("A", 1, first);
    model.transition("Wait", [Mode::new("M", exp(1.0)).consumes(first, A, 1).produces(second, A, 1)]);
    model.transition("Spin", [Mode::new("M", Distribution::Immediate).consumes(second, A, 1).produces(second, A, 1)]);
    says(&model, &["zero-time loop", "Spin"]);
    assert!(Ldes::default().with_samples(1000).solve(&model.compile().unwrap()).is_err());
}

#[test]
fn only_the_class_that_grows_is_infinite() {
    let mut model = single(FcfsPrPrio, &[(exp(0.5), exp(1.0)), (exp(0.7), exp(1.0))]);
    model.set_priority(B, 1);
    let solution = solve(&model);
    assert!(solution.warnings[0].kind == WarningKind::Unstable && solution.warnings[0].message.contains("\"Q\""));
    assert_eq!(solution.response_time(Q, B), f64::INFINITY);
    near(solution.throughput(Q, B), 0.5, 0.03);
    has_length(&solution, Q, A, 1.0);
}

#[test]
fn the_edge_of_stability_is_not_passed_in_silence() {
    assert!(!solve(&mm(1.0, 1)).warnings.is_empty());
    assert_eq!(solve(&mm(0.9, 1)).warnings, []);
}

#[test]
fn what_has_no_definition_is_refused_by_name() {
    let mut model = single(Sched::Polling, &[(exp(0.5), exp(1.0))]);
    model.set_servers(Q, 2);
    says(&model, &["refuses", "\"Q\"", "polling by several servers"]);
    let (mut model, _) = cycle(3, &[(Inf, exp(1.0)), (Fcfs, exp(1.0))]);
    model.edit_queue(Q, |queue| _ = queue.patience.insert(A, Patience::reneging(exp(1.0))));
    says(&model, &["refuses", "\"S1\"", "reneging of closed jobs"]);
    says(&cycle(1 << 39, &[(Inf, exp(1.0))]).0, &["refuses", "jobs"]);
}

#[test]
fn options_out_of_range_are_refused() {
    let (network, solver) = (mm(0.5, 1).compile().unwrap(), Ldes::default);
    for bad in [solver().with_samples(0), solver().with_precision(f64::NAN), solver().with_warmup_fraction(1.0)] {
        assert!(matches!(bad.solve(&network), Err(line_solver_core::Error::BadOption(_))));
    }
}
