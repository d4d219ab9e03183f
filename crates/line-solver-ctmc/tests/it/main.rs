//! The CTMC solver against closed forms.

mod analyses;
mod guards;
mod semantics;

use line_dist::{Distribution, Exp};
use line_lang::Network;
use line_sn::{ClassId, NodeId, Sched};
use line_solver_core::{Solution, Solver};
use line_solver_ctmc::Ctmc;

/// The queue and the class of both models below.
const QUEUE: NodeId = NodeId::new(1);
const JOB: ClassId = ClassId::new(0);

fn rate(rate: f64) -> Distribution {
    Exp::with_rate(rate).unwrap().into()
}

fn open_queue(sched: Sched, arrivals: f64, service: impl Into<Distribution>) -> Network {
    let mut model = Network::new("open");
    let (source, queue, sink) = (model.source("In"), model.queue("Q", sched), model.sink("Out"));
    let job = model.open_class("Job");
    model.set_arrival(source, job, rate(arrivals));
    model.set_service(queue, job, service);
    model.route_serial(job, [source, queue, sink]);
    model
}

/// FCFS queues of these rates in a cycle, with the jobs at the first.
fn cycle(jobs: usize, rates: &[f64]) -> Network {
    let mut model = Network::new("cycle");
    let queues: Vec<NodeId> = (0..rates.len()).map(|index| model.queue(format!("Q{index}"), Sched::Fcfs)).collect();
    let job = model.closed_class("Job", jobs, queues[0]);
    queues.iter().zip(rates).for_each(|(&queue, &speed)| model.set_service(queue, job, rate(speed)));
    model.route_cycle(job, queues);
    model
}

fn solve(model: &Network) -> Solution {
    Ctmc::default().solve(&model.compile().unwrap()).unwrap()
}

#[track_caller]
fn close(got: f64, wanted: f64, tolerance: f64) {
    assert!((got - wanted).abs() <= tolerance * wanted.abs().max(1e-3), "got {got}, wanted {wanted}");
}
