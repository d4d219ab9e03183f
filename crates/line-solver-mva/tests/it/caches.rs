use line_dist::Zipf;
use line_lang::Network;
use line_sn::{CacheRead, ClassId, NodeId, Replacement, Retrieval, Sched};
use line_solver_core::{Analysis, AnswerKind, Request, Solver};
use line_solver_mva::{Method, Mva};

use crate::{assert_close, exp, solve};

/// Reads at a rate of 1 of two items, wanted as 2 to 1, through one slot. Misses are yet to be routed.
fn one_slot(policy: Replacement) -> (Network, [NodeId; 2], [ClassId; 2]) {
    let mut model = Network::new("cache");
    let (source, cache, sink) = (model.source("In"), model.cache("Cache", 2, &[1], policy), model.sink("Out"));
    let [read, hit, miss] = ["Read", "Hit", "Miss"].map(|name| model.open_class(name));
    model.set_arrival(source, read, exp(1.0));
    model.set_read(cache, read, Zipf::new(1.0, 2).unwrap(), hit, miss);
    model.route(read, source, cache, 1.0);
    model.route(hit, cache, sink, 1.0);
    (model, [cache, sink], [read, miss])
}

#[test]
fn one_slot_holds_the_last_item_read() {
    for policy in [Replacement::Lru, Replacement::Fifo, Replacement::Random, Replacement::Climb] {
        let (mut model, [cache, sink], [_, miss]) = one_slot(policy);
        model.route(miss, cache, sink, 1.0);
        let solution = Mva::default().analyze(&model.compile().unwrap(), &Request::new([Analysis::Items])).unwrap();
        assert_eq!(solution.kind, AnswerKind::Exact);
        assert_close(solution.caches[0].hit_ratio, 5.0 / 9.0, 1e-9);
        assert_close(solution.items.unwrap()[0].probabilities[0][0], 2.0 / 3.0, 1e-9);
    }
}

#[test]
fn misses_load_the_queue_behind() {
    let (mut model, [cache, sink], [_, miss]) = one_slot(Replacement::Lru);
    let disk = model.queue("Disk", Sched::Fcfs);
    model.set_service(disk, miss, exp(1.0));
    model.route_serial(miss, [cache, disk, sink]);
    let solution = solve(Method::Default, &model);
    assert_eq!(solution.kind, AnswerKind::Approximate);
    assert_close(solution.utilization(disk, miss), 4.0 / 9.0, 1e-9);
}

#[test]
fn reads_during_a_fetch_are_delayed_hits() {
    let (mut model, [cache, sink], [read, miss]) = one_slot(Replacement::Random);
    let (origin, mut retrieval) = (model.delay("Origin"), Retrieval::default());
    retrieval.queues.push(origin);
    for item in 0..2 {
        let (fetch, mut back) = (model.open_class(format!("Fetch{item}")), CacheRead::default());
        (back.item, back.miss) = (Some(item), Some(miss));
        model.edit_cache(cache, |cache| cache.reads.extend([(fetch, back)]));
        model.set_service(origin, fetch, exp(3.0));
        model.route_cycle(fetch, [cache, origin]);
        retrieval.classes.push(fetch);
    }
    model.edit_cache(cache, |cache| cache.reads.get_mut(&read).unwrap().retrieval = Some(retrieval));
    model.route(miss, cache, sink, 1.0);
    // The items swap after 3 + 3 and 1.5 + 3 on average, so the first is in for 4/7 of the time.
    let metrics = &solve(Method::Default, &model).caches[0];
    assert_close(metrics.hit_ratio, 2.0 / 3.0 * 4.0 / 7.0 + 3.0 / 21.0, 1e-5);
    assert_close(metrics.miss_ratio(), 2.0 / 10.5, 1e-5);
}
