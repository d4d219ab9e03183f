//! The SSA solver against the M/M/1 queue. The facade's tests set it against the other solvers on every feature.

use line_dist::Exp;
use line_lang::Network;
use line_sn::{ClassId, Mode, NetworkStruct, NodeId, Sched};
use line_solver_core::{Analysis, Error, Report, Request, Settings, Solver, WarningKind};
use line_solver_ssa::{Method, Ssa};

const QUEUE: NodeId = NodeId::new(1);
const JOB: ClassId = ClassId::new(0);

fn mm1(load: f64) -> NetworkStruct {
    let mut model = Network::new("M/M/1");
    let (source, queue, sink) = (model.source("In"), model.queue("Q", Sched::Fcfs), model.sink("Out"));
    let job = model.open_class("Job");
    model.set_arrival(source, job, Exp::with_rate(load).unwrap());
    model.set_service(queue, job, Exp::with_rate(1.0).unwrap());
    model.route_serial(job, [source, queue, sink]);
    model.compile().unwrap()
}

#[test]
fn every_method_runs_under_its_name_and_repeats_with_its_seed() {
    for &method in &Method::ALL[1..] {
        let solve =
            |seed| Ssa::default().with_method(method).with_samples(80_000).with_seed(seed).solve(&mm1(0.5)).unwrap();
        let solution = solve(1);
        assert_eq!(solution.method, method.name());
        assert!((solution.queue_length(QUEUE, JOB) - 1.0).abs() < 0.06, "{solution}");
        assert!(solution == solve(1) && solution != solve(2));
    }
}

#[test]
fn the_intervals_cover_the_answer_about_95_times_in_100() {
    for method in [Method::Serial, Method::Nrm] {
        let covers = |&seed: &u64| {
            let solution =
                Ssa::default().with_method(method).with_samples(8000).with_seed(seed).solve(&mm1(0.5)).unwrap();
            (solution.queue_length(QUEUE, JOB) - 1.0).abs() <= solution.half_widths.unwrap()[(QUEUE, JOB)].queue_length
        };
        let covered = (0..100).filter(covers).count();
        assert!((87..100).contains(&covered), "{method} covers {covered}");
    }
}

#[test]
fn a_precision_is_reached() {
    let solution = Ssa::default().with_precision(0.02).solve(&mm1(0.5)).unwrap();
    assert!(
        solution.half_widths.as_ref().unwrap()[(QUEUE, JOB)].queue_length <= 0.02 * solution.queue_length(QUEUE, JOB)
    );
}

#[test]
fn probabilities_come_from_the_table_of_visited_states() {
    let mut request = Request::new([Analysis::CountProbability]);
    (request.node, request.state) = (Some(QUEUE), Some(vec![1]));
    let solution = Ssa::default().analyze(&mm1(0.5), &request).unwrap();
    assert_eq!(solution.method, "nrm.space");
    assert!(matches!(solution.report(Analysis::CountProbability), Some(Report::Number(p)) if (p - 0.25).abs() < 0.005));
    assert!(matches!(Ssa::default().with_method(Method::Serial).analyze(&mm1(0.5), &request), Err(Error::Refused(_))));
}

#[test]
fn a_sample_path_moves_one_job_at_a_time_with_exponential_stays() {
    let path = Ssa::default().sample_path(&mm1(0.5), 20_000).unwrap();
    let jobs: Vec<usize> = path.states.iter().map(|nodes| nodes[QUEUE.index()].jobs(JOB)).collect();
    assert_eq!((jobs.len(), jobs[0], path.times[0]), (20_001, 0, 0.0));
    assert!(jobs.windows(2).all(|pair| pair[0].abs_diff(pair[1]) == 1));
    let idle: Vec<f64> =
        path.times.windows(2).zip(&jobs).filter(|step| *step.1 == 0).map(|(ends, _)| ends[1] - ends[0]).collect();
    let long = idle.iter().filter(|&&stay| stay > 2.0).count() as f64 / idle.len() as f64;
    assert!((long - (-1.0_f64).exp()).abs() < 0.025);
}

#[test]
fn an_unstable_queue_is_named() {
    let solution = Ssa::default().solve(&mm1(1.5)).unwrap();
    assert_eq!((solution.queue_length(QUEUE, JOB), solution.warnings[0].kind), (f64::INFINITY, WarningKind::Unstable));
}

#[test]
fn a_deadlock_is_an_error_that_names_its_node() {
    let mut model = Network::new("net");
    let (from, to) = (model.place("From"), model.place("To"));
    model.closed_class("Token", 2, from);
    model
        .transition("T", [Mode::new("Once", Exp::with_rate(1.0).unwrap()).consumes(from, JOB, 1).produces(to, JOB, 1)]);
    let error = Ssa::default().solve(&model.compile().unwrap()).unwrap_err().to_string();
    assert!(error.contains("\"To\"") && error.contains("deadlocks"), "{error}");
}

#[test]
fn a_serial_run_is_not_replicated_in_silence() {
    let mut settings = Settings::default();
    settings.replications = Some(4);
    assert!(matches!(Ssa::from_settings("serial", &settings), Err(Error::BadOption(_))));
}
