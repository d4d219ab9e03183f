//! Forks, caches, Petri nets and routing.

use crate::support::{Sched::*, *};

/// One job that thinks for 1, and then passes a fork of three delays of mean 1.
fn forked() -> (Network, [NodeId; 4]) {
    let mut model = Network::new("fork");
    let (think, fork, branch) = (model.delay("Think"), model.fork("Fork"), model.delay("Branch"));
    let join = model.join("Join", fork);
    model.closed_class("A", 1, think);
    [think, branch].into_iter().for_each(|node| model.set_service(node, A, exp(1.0)));
    model.route_cycle(A, [think, fork, branch, join]);
    model.edit_fork(fork, |fork| fork.tasks_per_link = 3);
    (model, [think, fork, branch, join])
}

#[test]
fn a_quorum_waits_for_an_order_statistic() {
    for (quorum, wait) in [(Some(1), 1.0 / 3.0), (Some(2), 5.0 / 6.0), (None, 11.0 / 6.0)] {
        let (mut model, [think, _, _, join]) = forked();
        model.edit_join(join, |join| join.quorum = quorum);
        let solution = solve(&model);
        has_length(&solution, think, A, 1.0 / (1.0 + wait));
        near(solution.arrival_rate(join, A), 3.0 * solution.throughput(join, A), 1e-3);
    }
}

#[test]
fn nested_forks_wait_for_every_leaf() {
    let (mut model, [think, fork, branch, join]) = forked();
    let inner = model.fork("Inner");
    let inner_join = model.join("InnerJoin", inner);
    model.edit_fork(inner, |fork| fork.tasks_per_link = 2);
    [(fork, branch), (branch, join)].into_iter().for_each(|(from, to)| model.route(A, from, to, 0.0));
    model.route_serial(A, [fork, inner, branch, inner_join, join]);
    has_length(&solve(&model), think, A, 1.0 / (1.0 + 2.45));
}

#[test]
fn a_random_fork_may_send_nothing() {
    let (mut model, [think, fork, branch, _]) = forked();
    model.edit_fork(fork, |fork| fork.links.entry((branch, A)).or_default().probability = Some(0.5));
    has_length(&solve(&model), think, A, 1.0 / (1.0 + 11.0 / 12.0));
}

#[test]
fn a_lost_sibling_does_not_strand_the_others() {
    let mut model = mm(1.0, 1);
    let fork = model.fork("Fork");
    let (other, join) = (model.delay("Other"), model.join("Join", fork));
    model.set_buffer(Q, 1);
    model.set_service(other, A, exp(2.0));
    model.spec_mut().routing.clear();
    model.route_serial(A, [SOURCE, fork, Q, join, SINK]);
    model.route_serial(A, [fork, other, join]);
    let solution = solve(&model);
    near(solution.throughput(join, A), 0.5, 0.02);
    has_length(&solution, join, A, 0.5 * 5.0 / 6.0);
}

fn cached(items: usize, lists: &[usize], policy: Replacement) -> (Network, NodeId) {
    let mut model = Network::new("cache");
    let [source, cache, sink] = [model.source("In"), model.cache("Cache", items, lists, policy), model.sink("Out")];
    let [read, hit, miss] = ["Read", "Hit", "Miss"].map(|name| model.open_class(name));
    model.set_arrival(source, read, exp(1.0));
    model.set_read(cache, read, Zipf::new(1.0, items as _).unwrap(), hit, miss);
    model.route(read, source, cache, 1.0);
    [hit, miss].into_iter().for_each(|class| model.route(class, cache, sink, 1.0));
    (model, cache)
}

#[test]
fn hit_ratios_match_the_exact_chains() {
    // Two lists of one slot hold i and then j with a weight of p(i)·p(j)².
    let p = [0.48, 0.24, 0.16, 0.12];
    let pairs = || (0..4).flat_map(|i| (0..4).filter(move |&j| j != i).map(move |j| (p[i] + p[j], p[i] * p[j] * p[j])));
    let climb = pairs().map(|(hit, weight)| hit * weight).sum::<f64>() / pairs().map(|pair| pair.1).sum::<f64>();
    let cases: [(_, &[usize], _); 6] = [
        (Replacement::Lru, &[2], 0.60385),
        (Replacement::QLru, &[2], 0.60385),
        (Replacement::Fifo, &[2], 0.58857),
        (Replacement::Random, &[2], 0.58857),
        (Replacement::Climb, &[2], climb),
        (Replacement::Random, &[1, 1], climb),
    ];
    for (policy, lists, truth) in cases {
        let solution = simulate(&cached(4, lists, policy).0, &[Analysis::Items]).solution;
        near(solution.caches[0].hit_ratio, truth, 0.01);
        let presence = &solution.items.unwrap()[0].probabilities;
        near(presence.iter().zip(p).map(|(lists, p)| p * lists.iter().sum::<f64>()).sum(), truth, 0.01);
    }
}

#[test]
fn an_item_too_large_for_its_list_always_misses() {
    let (mut model, cache) = cached(2, &[1], Replacement::Lru);
    model.edit_cache(cache, |cache| (cache.item_sizes, cache.size_limits) = (vec![5.0, 1.0], vec![2.0]));
    near(solve(&model).caches[0].hit_ratio, 1.0 / 3.0, 0.02);
}

#[test]
fn reads_during_a_fetch_are_delayed_hits() {
    // Nothing is ever stored, so each miss is followed by a fetch of 2 during which 2 reads come on average.
    let (mut model, cache) = cached(1, &[1], Replacement::QLru);
    let (origin, fetch) = (model.delay("Origin"), model.open_class("Fetch"));
    model.set_service(origin, fetch, det(2.0));
    model.route_cycle(fetch, [cache, origin]);
    model.edit_cache(cache, |cache| {
        cache.admission_probability = 0.0;
        let read = cache.reads.get_mut(&A).unwrap();
        let back = read.clone();
        let retrieval = read.retrieval.insert(Retrieval::default());
        (retrieval.queues, retrieval.classes) = (vec![origin], vec![fetch]);
        cache.reads.insert(fetch, back);
    });
    let solution = solve(&model);
    near(solution.caches[0].delayed_hit_ratio, 2.0 / 3.0, 0.01);
    near(solution.throughput(cache, B), 2.0 / 3.0, 0.02);
}

/// Three tokens that go from `Idle` to `Busy` at rate 1 each, and come back by these modes.
fn net(busy: impl FnOnce(&mut Network) -> NodeId, back: impl FnOnce(NodeId, NodeId) -> Vec<Mode>) -> (Network, NodeId) {
    let mut model = Network::new("net");
    let (idle, busy) = (model.place("Idle"), busy(&mut model));
    model.closed_class("A", 3, idle);
    let mut start = Mode::new("Start", exp(1.0)).consumes(idle, A, 1).produces(busy, A, 1);
    start.servers = Servers::Infinite;
    model.transition("Start", [start]);
    model.transition("Back", back(busy, idle));
    (model, busy)
}

fn step(time: Distribution, from: NodeId, to: NodeId) -> Mode {
    Mode::new("Step", time).consumes(from, A, 1).produces(to, A, 1)
}

#[test]
fn a_queueing_place_is_a_queue() {
    let (mut model, busy) =
        net(|model| model.queueing_place("Busy", Ps), |busy, idle| vec![step(Distribution::Immediate, busy, idle)]);
    model.set_service(busy, A, det(0.5));
    has_length(&solve(&model), busy, A, birth_death_mean(|n| 4_usize.saturating_sub(n) as f64 / 2.0));
}

#[test]
fn a_full_place_disables_what_would_fill_it() {
    let (mut model, busy) = net(|model| model.place("Busy"), |busy, idle| vec![step(exp(2.0), busy, idle)]);
    model.edit_node(busy, |node| {
        let NodeKind::Place(place) = &mut node.kind else { unreachable!() };
        place.capacity.insert(A, 1);
    });
    has_length(&solve(&model), busy, A, 0.6);
}

#[test]
fn timed_modes_that_tie_share_by_weight() {
    let modes = |busy, idle| {
        let mut favoured = step(det(1.0), busy, idle);
        favoured.weight = 3.0;
        vec![favoured]
    };
    let (mut model, busy) = net(|model| model.place("Busy"), modes);
    model.edit_class(A, |class| class.kind = ClassKind::Closed { population: 1, reference: NodeId::new(0) });
    let rival = model.transition("Rival", [step(det(1.0), busy, NodeId::new(0))]);
    near(solve(&model).throughput(rival, A), 0.5 / 4.0, 0.03);
}

#[test]
fn branch_routing_keeps_each_branch_within_its_limit() {
    // With C = −1 and d = 1 a job takes a free branch, or else goes round again: Engset's system.
    let (mut model, nodes) = cycle(4, &[(Inf, exp(1.0))]);
    let (think, branches) = (nodes[0], ["Left", "Right"].map(|name| model.queue(name, Fcfs)));
    for node in branches {
        model.set_service(node, A, exp(1.0));
        model.route(A, node, think, 1.0);
    }
    model.spec_mut().branch_routing = Some(BranchRouting {
        entry: think,
        departure: think,
        class: A,
        branches: branches.map(|node| vec![node]).into(),
        levels: vec![0, 0],
        slopes: vec![-1.0],
        offsets: ndarray::array![[1.0, 1.0]],
    });
    has_length(&solve(&model), branches[0], A, (4.0 + 12.0) / 11.0 / 2.0);
}
