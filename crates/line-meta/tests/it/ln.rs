//! LN against closed forms, simulation and the laws of flow.

use line_dist::{Det, Distribution, Exp, Zipf};
use line_lang::LayeredNetwork;
use line_meta::Ln;
use line_meta::ln::{box_bounds, max_multiplicity};
use line_sn::layered::{ActivityId, EntryId, TaskCache, TaskId};
use line_sn::{Replacement, Sched, Servers};
use line_solver_core::{LayeredSolution, LayeredSolver, WarningKind};
use proptest::prelude::*;
use proptest::test_runner::RngSeed;

fn exp(mean: f64) -> Distribution {
    if mean == 0.0 { Distribution::Immediate } else { Exp::with_mean(mean).unwrap().into() }
}

#[track_caller]
fn assert_near(got: f64, want: f64, tolerance: f64) {
    assert!((got - want).abs() <= tolerance * want.abs(), "{got} is not {want}");
}

fn solve(model: &LayeredNetwork) -> LayeredSolution {
    Ln::default().solve(&model.compile().unwrap()).unwrap()
}

/// Customers on a processor of their own, and their one activity.
fn customers(count: usize, think: f64) -> (LayeredNetwork, TaskId, ActivityId) {
    let mut model = LayeredNetwork::new("test");
    let desks = model.processor("Desks", Sched::Inf);
    let users = model.reference_task("Users", desks, count, exp(think));
    let visit = model.entry("Visit", users);
    let work = model.phase(visit, 1, exp(0.0));
    (model, users, work)
}

/// A task of one entry, on a processor of its own.
fn server(model: &mut LayeredNetwork, name: &str, sched: Sched, threads: usize) -> (TaskId, EntryId) {
    let host = model.processor(name, sched);
    let task = model.task(name, host, threads);
    (task, model.entry(name, task))
}

/// The throughput of the machine repair model.
fn repairs(customers: usize, think: f64, service: f64, servers: usize) -> f64 {
    let (mut weight, mut total, mut busy) = (1.0, 1.0, 0.0);
    for n in 1..=customers {
        weight *= (customers - n + 1) as f64 * service / think / n.min(servers) as f64;
        (total, busy) = (total + weight, busy + weight * n.min(servers) as f64);
    }
    busy / total / service
}

fn repair_model(count: usize, threads: usize) -> (LayeredNetwork, TaskId) {
    let (mut model, users, work) = customers(count, 4.0);
    let (_, entry) = server(&mut model, "Shop", Sched::Inf, threads);
    model.phase(entry, 1, exp(0.7));
    model.call(work, entry, 1.0);
    (model, users)
}

#[test]
fn one_pool_of_threads_is_exact() {
    for (count, threads) in [(1, 1), (6, 1), (15, 3), (300, 40)] {
        let (model, users) = repair_model(count, threads);
        assert_near(solve(&model).throughput(users), repairs(count, 4.0, 0.7, threads), 1e-4);
    }
}

#[test]
fn open_arrivals_wait_as_pollaczek_and_khinchine_say() {
    let (mut model, _, _) = customers(0, 1.0);
    let (_, entry) = server(&mut model, "Cpu", Sched::Fcfs, 1);
    model.spec_mut().tasks[1].threads = Servers::Infinite;
    model.phase(entry, 1, Det::new(1.0).unwrap());
    model.set_arrivals(entry, exp(2.0));
    assert_near(solve(&model).response_time(entry), 1.5, 5e-3);
}

#[test]
fn a_lone_customer_never_waits_for_itself() {
    let (mut model, users, work) = customers(1, 1.0);
    let ((_, front), (_, back)) =
        (server(&mut model, "Front", Sched::Fcfs, 1), server(&mut model, "Back", Sched::Fcfs, 1));
    let inner = model.phase(front, 1, exp(0.5));
    model.phase(back, 1, exp(2.0));
    model.call(work, front, 1.0);
    model.call(work, back, 1.0);
    model.call(inner, back, 2.0);
    model.forward(front, back, 0.25);
    assert_near(solve(&model).throughput(users), 1.0 / (1.0 + 0.5 + 3.25 * 2.0), 1e-6);
}

#[test]
fn a_customer_waits_for_what_is_left_of_its_second_phase() {
    let (mut model, users, work) = customers(1, 2.0);
    let (_, entry) = server(&mut model, "Db", Sched::Fcfs, 1);
    model.phase(entry, 1, exp(0.5));
    model.phase(entry, 2, exp(1.0));
    model.call(work, entry, 1.0);
    model.fix_calls(work);
    assert_near(solve(&model).throughput(users), 1.0 / (2.5 + 1.0 / 3.0), 1e-4);
}

#[test]
fn a_join_takes_the_longest_branch_or_on_one_core_their_sum() {
    for (sched, quorum, time) in [(Sched::Inf, 3, 11.0 / 6.0), (Sched::Inf, 1, 1.0 / 3.0), (Sched::Ps, 3, 3.0)] {
        let (mut model, _, work) = customers(1, 100.0);
        let (task, entry) = server(&mut model, "Worker", sched, 1);
        let [start, end] = ["Start", "End"].map(|name| model.activity(name, task, exp(0.0)));
        let branches = ["A", "B", "C"].map(|name| model.activity(name, task, exp(1.0)));
        model.bind(entry, start);
        model.and_fork(start, &branches);
        model.quorum_join(&branches, quorum, end);
        model.reply(end, entry);
        model.call(work, entry, 1.0);
        assert_near(solve(&model).response_time(entry), time, 5e-3);
    }
}

#[test]
fn a_cache_sends_its_misses_down_the_slow_path() {
    let (mut model, _, work) = customers(1, 1.0);
    let (task, entry) = server(&mut model, "Proxy", Sched::Ps, 1);
    let [read, hit, miss] =
        [("Read", 0.0), ("Hit", 1.0), ("Miss", 5.0)].map(|(name, mean)| model.activity(name, task, exp(mean)));
    model.set_cache(task, TaskCache::new(8, &[2], Replacement::Lru));
    model.set_popularity(entry, Zipf::new(0.0, 8).unwrap());
    model.bind(entry, read);
    model.cache_access(read, hit, miss);
    [hit, miss].into_iter().for_each(|last| model.reply(last, entry));
    model.call(work, entry, 1.0);
    assert_near(solve(&model).response_time(entry), 0.25 + 0.75 * 5.0, 1e-6);
}

#[test]
fn a_thread_that_has_timed_out_needs_its_setup() {
    let (mut model, users) = repair_model(1, 1);
    model.set_setup(TaskId::new(1), exp(3.0), exp(1.0));
    assert_near(solve(&model).throughput(users), 1.0 / (4.7 + 0.8 * 3.0), 1e-4);
}

#[test]
fn an_overloaded_task_is_named_and_serves_what_it_can() {
    let (mut model, _, work) = customers(1, 0.1);
    let (task, entry) = server(&mut model, "Log", Sched::Fcfs, 1);
    model.phase(entry, 1, exp(0.5));
    model.send(work, entry, 1.0);
    let solution = solve(&model);
    assert_near(solution.throughput(task), 2.0, 1e-4);
    assert_eq!(solution.warnings.len(), 1);
    assert!(solution.warnings[0].kind == WarningKind::Unstable && solution.warnings[0].message.contains("\"Log\""));
}

#[test]
fn a_cycle_that_takes_no_time_is_an_error() {
    let cause = Ln::default().solve(&customers(1, 0.0).0.compile().unwrap()).unwrap_err();
    assert!(cause.to_string().starts_with("task \"Users\": its cycle takes no time"));
}

#[test]
fn no_more_threads_are_busy_than_there_are_customers() {
    assert_eq!(max_multiplicity(&repair_model(3, 10).0.compile().unwrap()), [3.into(), 3.into()]);
}

#[cfg(feature = "mva")]
#[test]
fn a_flat_solver_takes_the_layers() {
    let (model, users) = repair_model(15, 3);
    let solver = Ln::from_settings("mva.exact", &Default::default()).unwrap();
    let solution = solver.solve(&model.compile().unwrap()).unwrap();
    assert_eq!(solution.method, "mva");
    assert_near(solution.throughput(users), repairs(15, 4.0, 0.7, 3), 1e-3);
}

#[cfg(feature = "ldes")]
#[test]
fn the_examples_agree_with_simulation() {
    for file in ["bookshop.lqn", "cached_lookup.json"] {
        let loaded = line_io::load_model(format!("{}/../../examples/{file}", env!("CARGO_MANIFEST_DIR")), None);
        let model = loaded.unwrap().model.into_layered().unwrap();
        let simulated = line_solver_ldes::Ldes::default().layered().solve(&model.compile().unwrap()).unwrap();
        assert_near(solve(&model).throughput(TaskId::new(0)), simulated.throughput(TaskId::new(0)), 0.05);
    }
}

proptest! {
    #![proptest_config(ProptestConfig { rng_seed: RngSeed::Fixed(1), failure_persistence: None, cases: 200, ..Default::default() })]

    #[test]
    fn tiers_converge_within_their_bounds_and_capacities(
        count in 1..60_usize,
        think in 0.1..20.0_f64,
        tiers in prop::collection::vec((1..12_usize, 0.05..1.0_f64, 0.3..2.0_f64, any::<bool>()), 1..5),
    ) {
        let (mut model, users, mut caller) = customers(count, think);
        for (tier, &(threads, demand, calls, shares)) in tiers.iter().enumerate() {
            let (_, entry) = server(&mut model, &format!("T{tier}"), if shares { Sched::Ps } else { Sched::Fcfs }, threads);
            model.call(caller, entry, calls);
            caller = model.phase(entry, 1, exp(demand));
        }
        let (network, solution) = (model.compile().unwrap(), solve(&model));
        prop_assert_eq!(&solution.warnings, &[]);
        assert_near(solution.queue_length(users) + think * solution.throughput(users), count as f64, 1e-9);
        for (id, bounds) in network.task_ids().zip(box_bounds(&network).unwrap()) {
            prop_assert!((0.999 * bounds.lower..1.001 * bounds.upper).contains(&solution.throughput(id)));
            prop_assert!(solution.queue_length(id) < 1.001 * network.task(id).threads.count().unwrap() as f64);
        }
    }
}
