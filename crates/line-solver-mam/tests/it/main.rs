//! Tests against closed forms and the Markov chain solver.

mod analyses;
mod closed;
mod open;
mod queues;

use line_dist::{Distribution, Erlang, Exp, HyperExp};
use line_lang::Network;
use line_sn::{ClassId, NodeId, Sched};
use line_solver_core::{Solution, Solver};
use line_solver_mam::{Mam, Method};

const DECOMPOSITIONS: [Method; 6] =
    [Method::DepartureProcesses, Method::SourceShaped, Method::Poisson, Method::Mna, Method::Inap, Method::Aggregated];

#[track_caller]
fn close(got: f64, wanted: f64, tolerance: f64) {
    assert!((got - wanted).abs() <= tolerance * wanted.abs().max(1e-3), "{got} is not {wanted}");
}

fn exp(mean: f64) -> Distribution {
    Exp::with_mean(mean).unwrap().into()
}

fn erlang(mean: f64, order: usize) -> Distribution {
    Erlang::with_mean_and_order(mean, order).unwrap().into()
}

fn hyper(mean: f64, scv: f64) -> Distribution {
    HyperExp::with_mean_and_scv(mean, scv).unwrap().into()
}

#[track_caller]
fn solve(model: &Network, method: Method) -> Solution {
    Mam::new(method).solve(&model.compile().unwrap()).unwrap()
}

fn chain(model: &Network) -> Solution {
    line_solver_ctmc::Ctmc::default().solve(&model.compile().unwrap()).unwrap()
}

/// FCFS queues in a row, with one class.
fn tandem(arrivals: impl Into<Distribution>, services: &[Distribution]) -> (Network, Vec<NodeId>, ClassId) {
    let mut model = Network::new("tandem");
    let (source, sink, class) = (model.source("In"), model.sink("Out"), model.open_class("A"));
    let queues: Vec<NodeId> = (0..services.len()).map(|index| model.queue(format!("Q{index}"), Sched::Fcfs)).collect();
    model.set_arrival(source, class, arrivals);
    queues.iter().zip(services).for_each(|(&queue, time)| model.set_service(queue, class, time.clone()));
    model.route_serial(class, [&[source], &queues[..], &[sink]].concat());
    (model, queues, class)
}

/// A Delay and then FCFS queues in a cycle. There is a closed class for each population, with its service times.
fn cycle(classes: &[(usize, Vec<Distribution>)]) -> (Network, Vec<NodeId>, Vec<ClassId>) {
    let mut model = Network::new("cycle");
    let sched = |index| if index == 0 { Sched::Inf } else { Sched::Fcfs };
    let nodes: Vec<NodeId> =
        (0..classes[0].1.len()).map(|index| model.queue(format!("S{index}"), sched(index))).collect();
    let mut ids = Vec::new();
    for (jobs, times) in classes {
        let class = model.closed_class(format!("C{}", ids.len()), *jobs, nodes[0]);
        nodes.iter().zip(times).for_each(|(&node, time)| model.set_service(node, class, time.clone()));
        model.route_cycle(class, nodes.clone());
        ids.push(class);
    }
    (model, nodes, ids)
}
