use line_dist::{Discrete, Erlang, Zipf};
use line_lang::Network;
use line_sn::*;
use ndarray::array;

use crate::{assert_close, closed, exp, open};

#[test]
fn feedback_multiplies_visits_and_demands() {
    let (mut model, [source, queue, sink], class) = open();
    model.route(class, queue, queue, 0.8);
    model.route(class, queue, sink, 0.2);
    model.edit_source(source, |source| {
        drop(source.batches.insert(class, Discrete::from_weights(&[1.0, 1.0]).unwrap().into()))
    });
    let network = model.compile().unwrap();
    assert_close(network.visits(queue, class), 5.0);
    assert_close(network.demands().demands[[0, 0]], 5.0);
    assert_close(network.arrival_rate(class), 0.75);
    assert_eq!([source, queue].map(|node| network.service(node, class).unwrap().mean()), [2.0, 1.0]);
    assert!(network.has_open_classes() && !network.has_closed_classes() && network.uses(Feature::BatchArrivals));
}

#[test]
fn switching_classes_share_a_chain_and_its_visits() {
    let (mut model, [think, queue], a) = closed(Sched::Ps);
    let b = model.closed_class("B", 1, think);
    let alone = model.self_looping_class("C", 2, queue);
    model.set_service(think, b, exp(2.0));
    model.set_service(queue, alone, exp(2.0));
    model.route(a, queue, think, 0.0);
    model.route_switching((queue, a), (think, b), 1.0);
    model.route_switching((think, b), (think, a), 1.0);
    model.edit_class(a, |class| class.is_reference = true);
    let network = model.compile().unwrap();
    let chains: Vec<_> = network.chains().iter().map(|chain| (chain.classes.clone(), chain.population)).collect();
    assert_eq!(chains, [(vec![a, b], Some(4)), (vec![alone], Some(2))]);
    assert_close(network.visits(think, b), 0.5);
    assert_close(network.visits_per_cycle(think, b), 1.0);
    assert_eq!(network.demands().demands, array![[1.5, 0.0], [0.5, 2.0]]);
    assert!(network.uses(Feature::ClassSwitching) && network.has_product_form());
}

#[test]
fn a_class_that_only_starts_has_no_visits() {
    let (mut model, [think, queue], a) = closed(Sched::Fcfs);
    let start = model.closed_class("Start", 2, think);
    model.set_service(think, start, exp(1.0));
    model.set_service(queue, start, exp(9.0));
    model.route(start, think, queue, 1.0);
    model.route_switching((queue, start), (think, a), 1.0);
    let network = model.compile().unwrap();
    assert_eq!((network.visits(queue, start), network.visits(queue, a)), (0.0, 1.0));
    assert!(network.reaches(queue, start) && network.has_product_form());
}

#[test]
fn separate_loops_are_a_feature() {
    let (mut model, [think, queue], a) = closed(Sched::Ps);
    let [b, start] = ["B", "Start"].map(|name| model.closed_class(name, 1, think));
    for class in [b, start] {
        model.set_service(think, class, exp(1.0));
    }
    model.route(b, think, think, 1.0);
    model.route_switching((think, start), (queue, a), 0.5);
    model.route_switching((think, start), (think, b), 0.5);
    let network = model.compile().unwrap();
    assert!(network.uses(Feature::ReducibleRouting) && !network.has_product_form());
}

#[test]
fn forks_count_siblings() {
    let (mut model, [think, queue], class) = closed(Sched::Ps);
    model.spec_mut().routing.clear();
    let (fork, other) = (model.fork("Fork"), model.delay("Other"));
    let join = model.join("Join", fork);
    model.set_service(other, class, exp(1.0));
    model.edit_fork(fork, |fork| fork.tasks_per_link = 3);
    model.route_cycle(class, [think, fork, queue, join]);
    model.route_serial(class, [fork, other, join]);
    let network = model.compile().unwrap();
    assert_eq!([think, fork, queue, join].map(|node| network.visits(node, class)), [1.0, 1.0, 3.0, 6.0]);
    assert!(network.uses(Feature::Fork) && network.join_of(fork) == Some(join));
}

#[test]
fn strategies_and_caches_have_nominal_shares() {
    let mut model = Network::new("cache");
    let (source, cache, sink) =
        (model.source("In"), model.cache("Cache", 5, &[2], Replacement::Lru), model.sink("Out"));
    let disks = [model.queue("Disk1", Sched::Fcfs), model.queue("Disk2", Sched::Fcfs)];
    let [read, hit, miss] = ["Read", "Hit", "Miss"].map(|name| model.open_class(name));
    model.set_arrival(source, read, exp(1.0));
    model.set_read(cache, read, Zipf::new(1.0, 5).unwrap(), hit, miss);
    model.route(read, source, cache, 1.0);
    model.route(hit, cache, sink, 1.0);
    model.route_by(miss, cache, RoutingStrategy::WeightedRoundRobin([(disks[0], 3)].into()), disks);
    for disk in disks {
        model.set_service(disk, miss, exp(1.0));
        model.route(miss, disk, sink, 1.0);
    }
    let network = model.compile().unwrap();
    assert_eq!(disks.map(|disk| network.visits(disk, miss)), [0.375, 0.125]);
    assert!(network.uses(Feature::WeightedRoundRobin) && network.chains().len() == 1);
}

#[test]
fn product_form_follows_the_bcmp_conditions() {
    let two_classes = |sched: Sched, mean: f64, change: &dyn Fn(&mut Network, NodeId, ClassId)| {
        let (mut model, nodes, _) = closed(sched);
        let b = model.closed_class("B", 1, nodes[0]);
        nodes.iter().for_each(|&node| model.set_service(node, b, exp(mean)));
        model.route_cycle(b, nodes);
        change(&mut model, nodes[1], b);
        let network = model.compile().unwrap();
        assert!(network.uses(Feature::Sched(sched)));
        network.has_product_form()
    };
    let erlang = |model: &mut Network, node, class| model.set_service(node, class, Erlang::new(2.0, 2).unwrap());
    assert!(two_classes(Sched::Fcfs, 1.0, &|model, node, _| model.set_servers(node, 2)));
    assert!(two_classes(Sched::Ps, 2.0, &erlang) && two_classes(Sched::LcfsPr, 2.0, &erlang));
    assert!(two_classes(Sched::Hol, 1.0, &|_, _, _| {}) && two_classes(Sched::Dps, 2.0, &|_, _, _| {}));
    assert!(two_classes(Sched::Ps, 1.0, &|model, node, _| model.set_buffer(node, 4)));

    assert!(!two_classes(Sched::Fcfs, 2.0, &|_, _, _| {}) && !two_classes(Sched::Fcfs, 1.0, &erlang));
    assert!(!two_classes(Sched::LcfsPr, 2.0, &|model, node, _| model.set_servers(node, 2)));
    assert!(!two_classes(Sched::Hol, 1.0, &|model, _, class| model.set_priority(class, 1)));
    assert!(!two_classes(Sched::Dps, 1.0, &|model, node, class| model.set_weight(node, class, 2.0)));
    assert!(!two_classes(Sched::Ps, 1.0, &|model, node, _| model.set_buffer(node, 3)));
    assert!(!two_classes(Sched::Lcfs, 1.0, &|_, _, _| {}) && !two_classes(Sched::Srpt, 1.0, &|_, _, _| {}));
}

#[test]
fn jobs_that_do_not_fit_start_elsewhere() {
    let (mut model, [think, queue], class) = closed(Sched::Fcfs);
    model.set_buffer(think, 1);
    let network = model.compile().unwrap();
    let state = |node: NodeId| network.node(node).initial[0].1.clone();
    assert_eq!(state(think).jobs(class), 1);
    assert_eq!((state(queue).serving[0].count, state(queue).waiting[0].count), (1, 1));
}

#[test]
fn states_follow_the_documented_row() {
    let (mut model, [_, queue], a) = closed(Sched::Fcfs);
    let b = model.closed_class("B", 0, queue);
    [a, b].iter().for_each(|&class| model.set_service(queue, class, Erlang::new(1.0, 2).unwrap()));
    let state = NodeState::from_row(model.spec(), queue, &[2, 1, 1, 0, 0, 0]).unwrap();
    assert_eq!(state.serving, [JobGroup { class: a, phase: Some(0), count: 1 }]);
    assert_eq!(state.waiting.iter().map(|group| group.class).collect::<Vec<_>>(), [a, b]);
    assert_eq!(NodeState::with_jobs(model.spec(), queue, &[(a, 2), (b, 1)]).unwrap(), state);
    assert_eq!(state.to_row(model.spec(), queue).unwrap(), [2, 1, 1, 0, 0, 0]);
}

#[test]
fn whole_networks_keep_their_demands() {
    let demands = array![[0.1, 0.0], [0.2, 0.5]];
    let cyclic = Network::from_demands(&[3, 4], demands.view(), &[5.0, 0.0]).unwrap().compile().unwrap();
    assert_eq!(cyclic.demands().demands, array![[5.0, 0.0], [0.1, 0.0], [0.2, 0.5]]);
    let tandem = Network::tandem(&[1.0, 0.5], demands.view(), &[Sched::Fcfs, Sched::Inf]).unwrap().compile().unwrap();
    assert_eq!((tandem.demands().demands, tandem.chains()[1].arrival_rate), (demands.clone(), 0.5));
    assert!(Network::cyclic(&[1], demands.view(), &[Sched::Ps; 2]).is_err());
}

#[test]
fn branch_probabilities_add_up_over_one_level() {
    let node = NodeId::new;
    let routing = BranchRouting {
        entry: node(0),
        departure: node(0),
        class: ClassId::new(0),
        branches: vec![vec![node(1)], vec![node(2)]],
        levels: vec![0, 0],
        slopes: vec![-1.0],
        offsets: array![[3.0, 2.0]],
    };
    // Each branch is taken in proportion to its free places.
    assert_eq!([0, 1].map(|branch| routing.probability(branch, &[0, 1])), [0.75, 0.25]);
    assert_eq!([0, 1].map(|branch| routing.probability(branch, &[3, 2])), [0.0, 0.0]);
}
