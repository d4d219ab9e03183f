use line_sn::{ClassDependence, CountTable, DropRule, Mode, Region, Replacement};
use line_solver_core::AnswerKind;
use ndarray::array;

use crate::*;

#[test]
fn a_finite_buffer_cuts_the_distribution_off() {
    let (mut model, queue, class) = open_queue(Sched::Fcfs, exp(1.0), exp(2.0));
    model.set_buffer(queue, 3);
    let solution = solve(Method::Default, &model);
    assert_close(solution.throughput(queue, class), 7.0 / 15.0, 1e-12);
    assert_close(solution.queue_length(queue, class), 34.0 / 15.0, 1e-12);
    assert_eq!((solution.kind, solution.arrival_rate(queue, class)), (AnswerKind::Exact, 1.0));

    // Without a waiting room the service time's shape does not matter.
    model.set_buffer(queue, 1);
    model.set_service(queue, class, line_dist::Det::new(2.0).unwrap());
    assert_close(solve(Method::Default, &model).throughput(queue, class), 1.0 / 3.0, 1e-9);
    assert!(refusal(Method::Recal, &model).contains("\"Q\""));
}

#[test]
fn a_region_of_delays_is_a_loss_system() {
    let (mut model, lines, class) = open_queue(Sched::Inf, exp(1.0), exp(2.0));
    let mut region = Region::new("Trunk", [lines]);
    region.max_memory = Some(1.6);
    region.sizes.insert(class, 0.5);
    region.drop_rules.insert(class, DropRule::Drop);
    model.add_region(region);
    assert_close(solve(Method::Default, &model).throughput(lines, class), 1.0 - 4.0 / 19.0, 1e-12);
    assert_eq!(solve(Method::ErlangFixedPoint, &model).kind, AnswerKind::Approximate);
}

#[test]
fn a_buffer_inside_a_network_is_refused() {
    let mut model = Network::tandem(&[0.5], array![[1.0], [1.0]].view(), &[Sched::Fcfs; 2]).unwrap();
    let last = model.compile().unwrap().queues().last().unwrap().0;
    model.set_buffer(last, 2);
    assert!(refusal(Method::Default, &model).contains("all its stay"));
}

#[test]
fn the_lcfs_cycle_has_its_own_product_form() {
    // The Markov chain of the six orders of two jobs gives these weights, of 9.8 in all.
    for (demands, disciplines) in [
        (array![[1.0, 2.0], [0.5, 0.8]], [Sched::Lcfs, Sched::LcfsPr]),
        (array![[0.5, 0.8], [1.0, 2.0]], [Sched::LcfsPr, Sched::Lcfs]),
    ] {
        let model = Network::cyclic(&[1, 1], demands.view(), &disciplines).unwrap();
        let queue = model.compile().unwrap().queues().find(|(_, queue)| queue.sched == Sched::Lcfs).unwrap().0;
        let solution = solve(Method::Default, &model);
        assert_close(solution.throughput(queue, ClassId::new(0)), 3.6 / 9.8, 1e-12);
        assert_close(solution.queue_length(queue, ClassId::new(1)), 7.0 / 9.8, 1e-12);
    }
}

#[test]
fn class_dependence_can_stand_for_servers() {
    let (mut model, queue, class) = closed_queue(Sched::Ps, 5, exp(2.0));
    let mut pooled = model.clone();
    pooled.set_servers(queue, 2);
    let factors = CountTable::from_fn(&[2], |jobs| vec![jobs[0].max(1) as f64]);
    model.edit_queue(queue, |queue| queue.class_dependence = Some(ClassDependence::new(factors)));
    assert_close(
        solve(Method::Default, &model).queue_length(queue, class),
        solve(Method::Default, &pooled).queue_length(queue, class),
        1e-12,
    );
    assert!(refusal(Method::Comom, &model).contains("class-dependent"));
}

#[test]
fn a_cycle_of_places_is_a_cycle_of_queues() {
    let net = |weight: usize| {
        let mut model = Network::new("net");
        let places = [model.place("P"), model.place("R")];
        let class = model.closed_class("A", 2, places[0]);
        for (name, mean, from, to) in [("T", 1.0, places[0], places[1]), ("U", 2.0, places[1], places[0])] {
            model.transition(
                name,
                [Mode::new("M", exp(mean)).consumes(from, class, weight).produces(to, class, weight)],
            );
        }
        (model, places[1], class)
    };
    let (model, place, class) = net(1);
    assert_close(solve(Method::Default, &model).queue_length(place, class), 10.0 / 7.0, 1e-12);
    assert!(refusal(Method::Default, &net(2).0).contains("one token"));
}

#[test]
fn a_cache_has_the_hit_ratio_of_its_product_form() {
    let mut model = Network::new("cache");
    let (source, cache, sink) = (model.source("In"), model.cache("C", 3, &[2], Replacement::Random), model.sink("Out"));
    let [read, hit, miss] = ["Read", "Hit", "Miss"].map(|name| model.open_class(name));
    model.set_arrival(source, read, exp(1.0));
    model.set_read(cache, read, line_dist::Zipf::new(1.0, 3).unwrap(), hit, miss);
    model.route(read, source, cache, 1.0);
    model.route(hit, cache, sink, 1.0);
    let store = model.queue("Store", Sched::Ps);
    model.set_service(store, miss, exp(2.0));
    model.route_serial(miss, [cache, store, sink]);
    // The popularities are 6, 3 and 2 elevenths, and a pair of items weighs their product: 18, 12 and 6.
    let misses = (18.0 * 2.0 + 12.0 * 3.0 + 6.0 * 6.0) / (36.0 * 11.0);
    let solution = solve(Method::Default, &model);
    assert_close(solution.caches[0].miss_ratio(), misses, 1e-12);
    assert_close(solution.utilization(store, miss), 2.0 * misses, 1e-12);
    // Misses are not a Poisson stream, so the queue's length is an approximation.
    assert!(solution.kind == AnswerKind::Approximate && refusal(Method::Exact, &model).contains("caches"));
}

#[test]
fn reads_during_a_fetch_are_delayed_hits() {
    // One of two equally popular items is stored. A miss starts a fetch, during which one more read of it comes.
    let mut model = Network::new("fetches");
    let (source, cache, sink) = (model.source("In"), model.cache("C", 2, &[1], Replacement::Random), model.sink("Out"));
    let [read, hit, miss, first, second] = ["Read", "Hit", "Miss", "F1", "F2"].map(|name| model.open_class(name));
    let origin = model.delay("Origin");
    model.set_arrival(source, read, exp(1.0));
    model.set_read(cache, read, line_dist::Zipf::new(0.0, 2).unwrap(), hit, miss);
    model.route(read, source, cache, 1.0);
    [hit, miss].into_iter().for_each(|class| model.route(class, cache, sink, 1.0));
    for fetch in [first, second] {
        model.set_service(origin, fetch, exp(2.0));
        model.route_cycle(fetch, [cache, origin]);
    }
    model.edit_cache(cache, |cache| {
        let back = cache.reads[&read].clone();
        let retrieval = cache.reads.get_mut(&read).unwrap().retrieval.insert(Default::default());
        (retrieval.queues, retrieval.classes) = (vec![origin], vec![first, second]);
        cache.reads.extend([(first, back.clone()), (second, back)]);
    });
    assert_close(solve(Method::Default, &model).caches[0].delayed_hit_ratio, 0.25, 1e-6);
}

#[test]
fn two_parallel_queues_are_near_their_closed_form() {
    let mut model = Network::new("fork");
    let (source, fork, sink, class) = (model.source("In"), model.fork("F"), model.sink("Out"), model.open_class("A"));
    let join = model.join("J", fork);
    model.set_arrival(source, class, exp(2.0));
    for name in ["Q1", "Q2"] {
        let queue = model.queue(name, Sched::Fcfs);
        model.set_service(queue, class, exp(1.0));
        model.route_serial(class, [fork, queue, join]);
    }
    model.route(class, source, fork, 1.0);
    model.route(class, join, sink, 1.0);
    let solution = solve(Method::Default, &model);
    assert_eq!((solution.solver, solution.kind), ("nc", AnswerKind::Approximate));
    assert_close(solution.queue_length(join, class), 0.875, 0.15);
}
