//! Layered networks whose answers are known in closed form.

use line_dist::{Det, Distribution, Exp, Zipf};
use line_lang::LayeredNetwork;
use line_sn::layered::{ActivityId, EntryId, TaskCache, TaskId};
use line_sn::{Replacement, Sched, Servers};
use line_solver_core::{Analysis, LayeredSolution, LayeredSolver, Request, WarningKind};
use line_solver_ldes::Ldes;

fn exp(mean: f64) -> Exp {
    Exp::with_mean(mean).unwrap()
}

fn simulate(model: &LayeredNetwork) -> LayeredSolution {
    Ldes::default().with_samples(150_000).layered().solve(&model.compile().unwrap()).unwrap()
}

fn failure(model: &LayeredNetwork) -> String {
    Ldes::default().layered().solve(&model.compile().unwrap()).unwrap_err().to_string()
}

#[track_caller]
fn assert_near(got: f64, want: f64) {
    assert!((got / want - 1.0).abs() < 0.03, "{got} is not {want}");
}

/// A task on a processor of its own, with one entry that has nothing to do yet.
fn server(model: &mut LayeredNetwork, name: &str, sched: Sched, threads: impl Into<Servers>) -> (TaskId, EntryId) {
    let processor = model.processor(name, sched);
    let task = model.task(name, processor, threads);
    (task, model.entry(name, task))
}

/// Customers who think, then call `entry` exactly once.
fn clients(model: &mut LayeredNetwork, count: usize, think: f64, entry: EntryId) -> (TaskId, ActivityId) {
    let desks = model.processor("Desks", Sched::Inf);
    let task = model.reference_task("Clients", desks, count, exp(think));
    let cycle = model.entry("Cycle", task);
    let ask = model.phase(cycle, 1, Distribution::Immediate);
    model.call(ask, entry, 1.0);
    model.fix_calls(ask);
    (task, ask)
}

#[test]
fn threads_or_cores_make_a_repairman_model() {
    // With 3 customers, think time 2 and two servers of mean 1, the states have weights 1, 3/2, 3/4, 3/16.
    for (sched, threads, cores) in
        [(Sched::Inf, 2, Servers::Infinite), (Sched::Fcfs, 3, 2.into()), (Sched::Ps, 3, 2.into())]
    {
        let mut model = LayeredNetwork::new("repairman");
        let (task, entry) = server(&mut model, "Db", sched, threads);
        model.set_servers(model.spec().task(task).processor, cores);
        model.phase(entry, 1, exp(1.0));
        clients(&mut model, 3, 2.0, entry);
        assert_near(simulate(&model).throughput(task), (1.5 + 2.0 * 0.9375) / 3.4375);
    }
}

#[test]
fn a_second_phase_holds_the_thread_and_not_the_caller() {
    let mut model = LayeredNetwork::new("overtaking");
    let (task, entry) = server(&mut model, "Db", Sched::Fcfs, 1);
    model.phase(entry, 1, exp(1.0));
    model.phase(entry, 2, exp(1.0));
    let (_, ask) = clients(&mut model, 1, 1.0, entry);
    // Half the time the customer is back first, and waits for the rest of the second phase.
    let solution = simulate(&model);
    assert_near(solution.response_time(entry), 1.0);
    assert_near(solution.response_time(ask), 1.5);
    assert_near(solution.queue_length(task), 2.0 / 2.5);
}

#[test]
fn forks_quorums_loops_and_forwards_add_up() {
    let mut model = LayeredNetwork::new("graph");
    let (task, entry) = server(&mut model, "App", Sched::Inf, Servers::Infinite);
    let (_, next) = server(&mut model, "Next", Sched::Inf, Servers::Infinite);
    model.phase(next, 1, exp(2.0));
    model.forward(entry, next, 0.25);
    let [start, body, split, a, b, c, end] =
        ["start", "body", "split", "a", "b", "c", "end"].map(|name| model.activity(name, task, exp(1.0)));
    model.bind(entry, start);
    model.repeat(start, body, 1.5, split);
    model.and_fork(split, &[a, b, c]);
    model.quorum_join(&[a, b, c], 2, end);
    model.reply(end, entry);
    let (_, ask) = clients(&mut model, 5, 1.0, entry);
    let (solution, own) = (simulate(&model), 4.5 + 1.0 / 3.0 + 1.0 / 2.0);
    assert_near(solution.response_time(entry), own);
    assert_near(solution.response_time(ask), own + 0.5);
    // The last branch outlives the reply half the time.
    assert_near(solution.queue_length(task) / solution.throughput(task), own + 0.5);
}

#[test]
fn priorities_follow_cobham() {
    for (sched, urgent, other) in
        [(Sched::Hol, 1.0 + 0.5 / 0.75, 1.0 + 0.5 / 0.375), (Sched::FcfsPrPrio, 1.0 / 0.75, 1.0 / 0.375)]
    {
        let mut model = LayeredNetwork::new("priorities");
        let cpu = model.processor("Cpu", sched);
        let entries = [("Urgent", 1), ("Other", 0)].map(|(name, priority)| {
            let task = model.task(name, cpu, Servers::Infinite);
            let entry = model.entry(name, task);
            model.set_priority(task, priority);
            model.set_arrivals(entry, exp(4.0));
            model.phase(entry, 1, exp(1.0));
            entry
        });
        let solution = simulate(&model);
        assert_near(solution.response_time(entries[0]), urgent);
        assert_near(solution.response_time(entries[1]), other);
    }
}

#[test]
fn each_replica_in_a_fan_out_is_called() {
    let mut model = LayeredNetwork::new("replicas");
    let (task, entry) = server(&mut model, "Shard", Sched::Fcfs, 1);
    model.phase(entry, 1, Det::new(1.0).unwrap());
    model.replicate_processor(model.spec().task(task).processor, 3);
    model.replicate_task(task, 3);
    let (client, _) = clients(&mut model, 1, 1.0, entry);
    model.set_fan_out(client, task, 3);
    assert_near(simulate(&model).throughput(task), 0.75);
}

#[test]
fn setups_caches_and_percentiles() {
    let mut model = LayeredNetwork::new("function");
    let (task, entry) = server(&mut model, "Function", Sched::Inf, 1);
    model.set_setup(task, Det::new(1.0).unwrap(), exp(3.0));
    model.set_cache(task, TaskCache::new(2, &[1], Replacement::Lru));
    model.set_popularity(entry, Zipf::new(1.0, 2).unwrap());
    let [read, hit] = ["read", "hit"].map(|name| model.activity(name, task, Distribution::Immediate));
    let miss = model.activity("miss", task, Det::new(2.0).unwrap());
    model.bind(entry, read);
    model.cache_access(read, hit, miss);
    [hit, miss].iter().for_each(|&last| model.reply(last, entry));
    clients(&mut model, 1, 1.0, entry);
    // The thread is off a quarter of the time, and the one slot holds the item read last.
    let solution =
        Ldes::default().layered().analyze(&model.compile().unwrap(), &Request::new([Analysis::Percentiles])).unwrap();
    assert_near(solution.hit_ratios[&entry], 5.0 / 9.0);
    assert_near(solution.response_time(entry), 0.25 + 8.0 / 9.0);
    let percentiles = &solution.entry_times.as_ref().unwrap()[entry.index()].percentiles;
    assert_near(percentiles[0].1, 1.0);
    assert_near(percentiles[2].1, 3.0);
}

#[test]
fn a_deadlock_is_named_while_the_rest_runs_on() {
    let mut model = LayeredNetwork::new("embrace");
    let [(left, left_outer), (right, right_outer)] =
        ["Left", "Right"].map(|name| server(&mut model, name, Sched::Fcfs, 1));
    for (outer, other) in [(left_outer, right), (right_outer, left)] {
        let inner = model.entry(format!("Inner{}", outer.index()), other);
        model.phase(inner, 1, exp(1.0));
        let work = model.phase(outer, 1, exp(1.0));
        model.call(work, inner, 1.0);
        model.set_arrivals(outer, exp(10.0));
    }
    let message = failure(&model);
    assert!(message.contains("deadlock") && message.contains(r#"{"Left", "Right"}"#), "{message}");
}

#[test]
fn overload_is_named() {
    let mut model = LayeredNetwork::new("overload");
    let (task, entry) = server(&mut model, "Db", Sched::Ps, Servers::Infinite);
    model.phase(entry, 1, exp(1.5));
    model.set_arrivals(entry, exp(1.0));
    let solution = simulate(&model);
    assert!(
        solution.warnings.iter().any(|warning| warning.kind == WarningKind::Unstable && warning.message.contains("Db"))
    );
    assert_eq!(solution.queue_length(task), f64::INFINITY);
}
