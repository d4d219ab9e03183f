use line_dist::{Erlang, HyperExp, Map};
use line_lang::NodeFailure;
use line_mc::{Ctmc, Options};
use line_sn::environment::Reset;
use line_solver_core::{AnswerKind, Solver, WarningKind};
use proptest::prelude::*;
use proptest::test_runner::RngSeed;

use super::*;

#[test]
fn it_equals_a_joint_chain_built_by_hand() {
    // Three servers of rate 2 for an Erlang-2 time, then one of rate 1/2. The modes are the two phases and the second stage.
    let (jobs, mut transitions) = (4, Vec::new());
    let speed = |mode: usize, n: usize| if mode < 2 { 2.0 * n.min(3) as f64 } else { 0.5 * n.min(1) as f64 };
    for (n, mode) in (0..=jobs).flat_map(|n| (0..3).map(move |mode| (n, mode))) {
        transitions.push((3 * n + mode, 3 * n + (mode + 1) % 3, [0.6, 0.6, 0.9][mode]));
        transitions.extend((n < jobs).then(|| (3 * n + mode, 3 * n + 3 + mode, (jobs - n) as f64)));
        transitions.extend((n > 0).then(|| (3 * n + mode, 3 * n - 3 + mode, speed(mode, n))));
    }
    let steady =
        Ctmc::from_transitions(15, &transitions).unwrap().steady_state(&Options::default()).unwrap().probabilities;
    let mean =
        |of: &dyn Fn(usize, usize) -> f64| (0..15).map(|state| steady[state] * of(state % 3, state / 3)).sum::<f64>();

    let stay = Erlang::new(0.6, 2).unwrap().into();
    let environment = alternating((&cycle(jobs, 3, rate(2.0)), stay), (&cycle(jobs, 1, rate(0.5)), rate(0.9)));
    for words in ["default", "statevec.mam", "smp"] {
        let solution = solve(words, &environment);
        assert_eq!(solution.kind, AnswerKind::Exact);
        assert_near(solution.queue_length(QUEUE, JOB), mean(&|_, n| n as f64), 1e-7);
        assert_near(solution.throughput(QUEUE, JOB), mean(&speed), 1e-7);
        let slow = &solution.stages[1];
        assert_near(slow.probability, 0.25, 1e-9);
        assert_near(slow.averages[(QUEUE, JOB)].queue_length, 4.0 * mean(&|mode, n| (mode / 2 * n) as f64), 1e-7);
    }
}

fn unreliable(arrivals: f64, resets: [Reset; 2]) -> Environment {
    let mut environment = Environment::new("breakdowns");
    let up = environment.stage("UP", &single_queue(rate(arrivals), rate(1.0)));
    let [on_failure, on_repair] = resets;
    environment.add_failure(up, NodeFailure::new(QUEUE, rate(0.1), rate(0.4)).with_resets(on_failure, on_repair));
    environment
}

#[test]
fn a_server_that_breaks_down_has_its_closed_form() {
    for (words, arrivals) in [("default", 0.7999), ("ctmc", 0.6)] {
        let solution = solve(words, &unreliable(arrivals, Default::default()));
        assert_near(solution.queue_length(QUEUE, JOB), arrivals * (1.0 + 0.1 / 0.25) / (0.8 - arrivals), 1e-6);
        assert_near(solution.utilization(QUEUE, JOB), arrivals, 1e-7);
        assert_eq!(solution.kind, AnswerKind::Exact);
        let reliability = solution.reliability.unwrap();
        assert_near(reliability.availability, 0.8, 1e-12);
        assert_near(reliability.mean_time_to_failure, 10.0, 1e-12);
        assert_near(reliability.mean_time_to_repair, 2.5, 1e-12);
    }
}

#[test]
fn a_queue_that_cannot_catch_up_is_unstable() {
    for words in ["default", "ctmc"] {
        let solution = solve(words, &unreliable(0.81, Default::default()));
        assert_eq!(
            (solution.queue_length(QUEUE, JOB), solution.warnings[0].kind),
            (f64::INFINITY, WarningKind::Unstable)
        );
    }
}

#[test]
fn clearing_is_a_catastrophe() {
    // The queue length is geometric, with the root of μ r² - (λ + μ + γ) r + λ, although λ passes μ.
    let mut environment = Environment::new("catastrophes");
    let stage = environment.stage("Only", &single_queue(rate(2.0), rate(1.0)));
    environment.transition_with_reset(stage, stage, rate(0.5), Reset::Clear);
    let root = (3.5 - (3.5f64 * 3.5 - 8.0).sqrt()) / 2.0;
    for words in ["default", "smp", "blending"] {
        let solution = solve(words, &environment);
        assert_near(solution.queue_length(QUEUE, JOB), root / (1.0 - root), 1e-6);
        assert_near(solution.throughput(QUEUE, JOB), root, 1e-6);
    }
}

#[test]
fn modulated_arrivals_are_an_mmpp() {
    let service = || HyperExp::with_mean_and_scv(0.5, 3.0).unwrap();
    let mut quiet = single_queue(rate(1.0), service());
    let line_sn::NodeKind::Source(source) = &mut quiet.spec_mut().nodes[0].kind else { unreachable!() };
    source.arrivals.clear();
    let environment = alternating((&single_queue(rate(3.0), service()), rate(2.0)), (&quiet, rate(1.0)));
    let flat = single_queue(Map::mmpp2([3.0, 0.0], [2.0, 1.0]).unwrap(), service()).compile().unwrap();
    let wanted = line_solver_ctmc::Ctmc::default().solve(&flat).unwrap();
    for words in ["default", "ctmc"] {
        assert_alike(&solve(words, &environment), &wanted, 1e-6);
    }
}

#[test]
fn stages_that_are_alike_change_nothing() {
    // Phases of service, the order of classes, and siblings all outlast a change of stage.
    for name in ["fork_closed_two", "cache_closed_lru", "fork_open_erlang", "open_priority_fcfsprprio", "polling_gated"]
    {
        let loaded = line_io::load(format!("../../testdata/features/{name}.json")).unwrap();
        let environment = alternating((&loaded.network, rate(3.0)), (&loaded.network, rate(1.0)));
        let wanted =
            line_solver_ctmc::Ctmc::default().with_cutoff(2).solve(&loaded.network.compile().unwrap()).unwrap();
        let found = Env::default().with_cutoff(2).solve(&environment.compile().unwrap()).unwrap();
        assert_alike(&found, &wanted, 1e-7);
        found
            .caches
            .iter()
            .zip(&wanted.caches)
            .for_each(|(found, wanted)| assert_near(found.hit_ratio, wanted.hit_ratio, 1e-7));
        assert_eq!(found.caches.len(), wanted.caches.len());
    }
}

/// One job, which goes to `A` in the first stage and to `B` in the second. Every rate is 1.
fn failover(reset: impl Fn(NodeId, NodeId) -> Reset) -> EnvSolution {
    let network = |target: usize| {
        let mut model = Network::new("failover");
        let nodes = [model.delay("Think"), model.queue("A", Sched::Fcfs), model.queue("B", Sched::Fcfs)];
        let job = model.closed_class("Job", 1, nodes[0]);
        nodes.iter().for_each(|&node| model.set_service(node, job, rate(1.0)));
        model.route_cycle(job, [nodes[0], nodes[target]]);
        model.route_serial(job, [nodes[3 - target], nodes[0]]);
        model
    };
    let mut environment = alternating((&network(1), rate(1.0)), (&network(2), rate(1.0)));
    let [a, b] = [1, 2].map(NodeId::new);
    (environment.spec_mut().transitions[0].reset, environment.spec_mut().transitions[1].reset) =
        (reset(a, b), reset(b, a));
    solve("default", &environment)
}

#[test]
fn jobs_left_behind_are_served_or_moved() {
    let left_at_a = |solution: &EnvSolution| solution.stages[1].averages[(QUEUE, JOB)].queue_length;
    let kept = failover(|_, _| Reset::Keep);
    assert_near(left_at_a(&kept), 1.0 / 6.0, 1e-10);
    assert_near(kept.residence_time(QUEUE, JOB), 0.5, 1e-10);
    let moved = failover(|from, to| Reset::Move(vec![(from, to)]));
    assert_eq!(left_at_a(&moved), 0.0);
    assert_near(moved.throughput(FIRST, JOB), 0.5, 1e-10);
    let mapped = failover(|from, to| Reset::map(move |jobs| jobs[(to, JOB)] += std::mem::take(&mut jobs[(from, JOB)])));
    assert_alike(&mapped, &moved, 1e-10);
}

proptest! {
    #![proptest_config(ProptestConfig { rng_seed: RngSeed::Fixed(1), failure_persistence: None, cases: 12, ..Default::default() })]

    #[test]
    fn jobs_and_flows_are_conserved(
        jobs in 1..5usize,
        (servers, phases) in ([1..3usize, 1..3], [1..3usize, 1..3]),
        (speeds, changes) in ([0.2..5.0, 0.2..5.0], [0.05..20.0, 0.05..20.0]),
    ) {
        let [one, other] = [0, 1].map(|at| cycle(jobs, servers[at], Erlang::new(speeds[at], phases[at]).unwrap()));
        let environment = alternating((&one, rate(changes[0])), (&other, rate(changes[1])));
        let exact = solve("statevec", &environment);
        assert_alike(&solve("statevec.mam", &environment), &exact, 1e-8);
        for solution in [exact, solve("blending", &environment)] {
            assert_near(solution.queue_length(FIRST, JOB) + solution.queue_length(QUEUE, JOB), jobs as f64, 1e-9);
            assert_near(solution.throughput(FIRST, JOB), solution.throughput(QUEUE, JOB), 1e-6);
        }
    }
}
