//! The builder and the compiler together.

mod compile;
mod laws;
mod mistakes;

use line_dist::Exp;
use line_lang::Network;
use line_sn::{ClassId, NodeId, Sched};

fn exp(mean: f64) -> Exp {
    Exp::with_mean(mean).unwrap()
}

#[track_caller]
fn assert_close(got: f64, want: f64) {
    assert!((got - want).abs() <= 1e-10 * want.abs().max(1.0), "{got} is not {want}");
}

/// Three jobs of class `A` that go between `Think` and `Q`.
fn closed(sched: Sched) -> (Network, [NodeId; 2], ClassId) {
    let mut model = Network::new("closed");
    let nodes = [model.delay("Think"), model.queue("Q", sched)];
    let class = model.closed_class("A", 3, nodes[0]);
    nodes.iter().for_each(|&node| model.set_service(node, class, exp(1.0)));
    model.route_cycle(class, nodes);
    (model, nodes, class)
}

/// Class `A` through `In`, `Q` and `Out`.
fn open() -> (Network, [NodeId; 3], ClassId) {
    let mut model = Network::new("open");
    let nodes = [model.source("In"), model.queue("Q", Sched::Fcfs), model.sink("Out")];
    let class = model.open_class("A");
    model.set_arrival(nodes[0], class, exp(2.0));
    model.set_service(nodes[1], class, exp(1.0));
    model.route_serial(class, nodes);
    (model, nodes, class)
}
