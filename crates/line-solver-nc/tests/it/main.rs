//! The solver on whole models, against closed forms and exact MVA.

mod analyses;
mod entropy;
mod product_form;
mod special;

use line_dist::{Distribution, Exp};
use line_lang::Network;
use line_sn::{ClassId, NodeId, Sched};
use line_solver_core::{Solution, Solver};
use line_solver_nc::{Method, Nc};

#[track_caller]
fn assert_close(got: f64, wanted: f64, tolerance: f64) {
    assert!((got - wanted).abs() <= tolerance * wanted.abs().max(1e-6), "{got} is not {wanted}");
}

fn exp(mean: f64) -> Distribution {
    Exp::with_mean(mean).unwrap().into()
}

#[track_caller]
fn solve(method: Method, model: &Network) -> Solution {
    Nc::new(method).solve(&model.compile().unwrap()).unwrap()
}

#[track_caller]
fn refusal(method: Method, model: &Network) -> String {
    Nc::new(method).solve(&model.compile().unwrap()).unwrap_err().to_string()
}

/// A Source, the station `Q` and a Sink.
fn open_queue(sched: Sched, arrivals: Distribution, service: Distribution) -> (Network, NodeId, ClassId) {
    let mut model = Network::new("queue");
    let (nodes, class) = ([model.source("In"), model.queue("Q", sched), model.sink("Out")], model.open_class("A"));
    model.set_arrival(nodes[0], class, arrivals);
    model.set_service(nodes[1], class, service);
    model.route_serial(class, nodes);
    (model, nodes[1], class)
}

/// Jobs that think for a time of 4 and then visit `Q`.
fn closed_queue(sched: Sched, jobs: usize, service: Distribution) -> (Network, NodeId, ClassId) {
    let mut model = Network::new("machines");
    let nodes = [model.delay("Think"), model.queue("Q", sched)];
    let class = model.closed_class("A", jobs, nodes[0]);
    nodes.into_iter().zip([exp(4.0), service]).for_each(|(node, time)| model.set_service(node, class, time));
    model.route_cycle(class, nodes);
    (model, nodes[1], class)
}
