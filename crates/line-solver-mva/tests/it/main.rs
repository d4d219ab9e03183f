//! The solver on whole models, against closed forms and its own exact method.

mod analyses;
mod caches;
mod closed;
mod forks;
mod lone_queue;
mod open;
mod refusals;
mod scheduled;

use line_dist::Distribution;
use line_lang::Network;
use line_sn::{ClassId, NodeId, Sched};
use line_solver_core::{Solution, Solver};
use line_solver_mva::{Method, Mva};

#[track_caller]
fn assert_close(got: f64, wanted: f64, tolerance: f64) {
    assert!((got - wanted).abs() <= tolerance * wanted.abs().max(1e-6), "{got} is not {wanted}");
}

fn exp(mean: f64) -> Distribution {
    line_dist::Exp::with_mean(mean).unwrap().into()
}

#[track_caller]
fn solve(method: Method, model: &Network) -> Solution {
    Mva::new(method).solve(&model.compile().unwrap()).unwrap()
}

/// A Source, a queue and a Sink, with a class for each pair of times between arrivals and of service.
fn lone(sched: Sched, classes: &[(Distribution, Distribution)]) -> (Network, NodeId, Vec<ClassId>) {
    let mut model = Network::new("lone");
    let (source, queue, sink) = (model.source("In"), model.queue("Q", sched), model.sink("Out"));
    let add = |(index, (gap, service)): (usize, &(Distribution, Distribution))| {
        let class = model.open_class(format!("C{index}"));
        model.set_priority(class, index as u32);
        model.set_arrival(source, class, gap.clone());
        model.set_service(queue, class, service.clone());
        model.route_serial(class, [source, queue, sink]);
        class
    };
    let classes = classes.iter().enumerate().map(add).collect();
    (model, queue, classes)
}

/// One class thinks, then visits `Pool`.
fn repairman(jobs: usize, think: f64, sched: Sched, service: Distribution) -> (Network, NodeId, ClassId) {
    let mut model = Network::new("repairman");
    let (users, pool) = (model.delay("Users"), model.queue("Pool", sched));
    let class = model.closed_class("A", jobs, users);
    model.set_service(users, class, exp(think));
    model.set_service(pool, class, service);
    model.route_cycle(class, [users, pool]);
    (model, pool, class)
}

/// Sends a Poisson stream of a new class through the queue.
fn add_stream(model: &mut Network, queue: NodeId, rate: f64, service: Distribution) -> ClassId {
    let (source, sink, class) = (model.source("In"), model.sink("Out"), model.open_class("Stream"));
    model.set_arrival(source, class, exp(1.0 / rate));
    model.set_service(queue, class, service);
    model.route_serial(class, [source, queue, sink]);
    class
}
