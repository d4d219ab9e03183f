use line_dist::{Normal, Pareto};
use line_lang::Network;
use line_sn::*;

use crate::{closed, exp, open};

#[track_caller]
fn assert_refused(model: &Network, message: &str) {
    assert_eq!(model.compile().unwrap_err().to_string(), message);
}

#[test]
fn routing_that_does_not_add_up() {
    let (mut model, [_, queue, sink], class) = open();
    model.route(class, queue, sink, 0.1);
    model.route(class, queue, queue, 0.2);
    assert_refused(&model, r#"class "A" at node "Q": the routing probabilities add up to 0.3, not 1"#);
    model.route(class, queue, queue, -0.2);
    assert_refused(&model, r#"class "A" at node "Q": the probability of going to "Q" is -0.2"#);
}

#[test]
fn missing_times() {
    let (mut model, [source, queue, _], _) = open();
    model.edit_queue(queue, |queue| queue.service.clear());
    assert_refused(&model, r#"class "A" at node "Q": its jobs come here, but it has no service time"#);
    model.edit_source(source, |source| source.arrivals.clear());
    assert_refused(&model, r#"class "A" at node "In": it has no arrival process"#);
}

#[test]
fn impossible_times() {
    let (mut model, [_, queue, _], class) = open();
    model.set_service(queue, class, Pareto::new(1.0, 1.0).unwrap());
    assert_refused(&model, r#"class "A" at node "Q": the service time has no finite mean"#);
    model.set_service(queue, class, Normal::new(1.0, 1.0).unwrap());
    assert_refused(&model, r#"class "A" at node "Q": the service time is negative with probability 0.159"#);
}

#[test]
fn duplicate_names() {
    let (mut model, ..) = open();
    model.open_class("A");
    assert_refused(&model, r#"class "A": two classes have this name"#);
    model.router("Q");
    assert_refused(&model, r#"node "Q": two nodes have this name"#);
}

#[test]
fn classes_that_can_never_leave() {
    let (mut model, [_, queue, sink], class) = open();
    model.route(class, queue, sink, 0.0);
    assert_refused(&model, r#"class "A" at node "Q": its jobs come here and can never leave, since no route leads on"#);
    model.route(class, queue, queue, 1.0);
    assert_refused(&model, r#"class "A" at node "Q": its jobs can never leave: no route leads from here to the Sink"#);
}

#[test]
fn closed_classes_that_do_not_come_back() {
    let (mut model, [think, queue], class) = closed(Sched::Ps);
    model.route(class, queue, think, 0.0);
    model.route(class, queue, queue, 1.0);
    assert_refused(&model, r#"class "A" at node "Think": its jobs never come back to this, their reference station"#);
    let sink = model.sink("Out");
    model.route(class, queue, queue, 0.5);
    model.route(class, queue, sink, 0.5);
    assert_refused(&model, r#"class "A" at node "Out": a closed class cannot leave through the Sink"#);
}

#[test]
fn chains_that_do_not_agree() {
    let (mut model, [think, queue], a) = closed(Sched::Ps);
    let b = model.closed_class("B", 0, queue);
    model.set_service(think, b, exp(1.0));
    model.route(a, queue, think, 0.0);
    model.route_switching((queue, a), (think, b), 1.0);
    model.route_switching((think, b), (queue, a), 1.0);
    assert_refused(&model, r#"class "B" at node "Q": it is in one chain with "A", so they need one reference station"#);
    model.edit_class(b, |class| class.kind = ClassKind::Open);
    assert_refused(&model, r#"class "A": it becomes "B", but only one of them is open"#);
}

#[test]
fn settings_that_make_no_sense() {
    let (mut model, [think, queue], class) = closed(Sched::Fcfs);
    model.set_initial_jobs(queue, &[(class, 2)]);
    let cause = "the initial state has 2 jobs of its chain, whose population is 3";
    assert_refused(&model, &format!(r#"class "A" at node "Think": {cause}"#));
    model.set_servers(queue, 0);
    assert_refused(&model, r#"node "Q": a station needs at least one server"#);
    model.set_arrival(think, class, exp(1.0));
    assert_refused(&model, r#"node "Think": only a Source has that setting"#);
}

#[test]
fn indices_of_another_model_do_not_panic() {
    let changes: [fn(&mut Network, NodeId, ClassId); 5] = [
        |model, node, _| model.set_servers(node, 2),
        |model, _, class| model.set_service(NodeId::new(1), class, exp(1.0)),
        |model, node, class| model.set_initial_jobs(node, &[(class, 1)]),
        |model, node, class| model.route_cycle(class, [node]),
        |model, node, _| _ = model.closed_class("B", 1, node),
    ];
    for change in changes {
        let (mut model, ..) = open();
        change(&mut model, NodeId::new(9), ClassId::new(9));
        assert!(model.compile().unwrap_err().cause.ends_with("of another model"));
    }
}
