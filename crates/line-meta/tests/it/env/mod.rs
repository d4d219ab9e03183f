mod blending;
mod files;
mod mistakes;
mod semi_markov;
mod statevec;

use line_dist::{Distribution, Exp};
use line_lang::{Environment, Network};
use line_meta::Env;
use line_meta::env::EnvSolution;
use line_sn::{ClassId, NodeId, Sched};
use line_solver_core::Settings;

/// The Delay or the Source, and the queue that follows it.
const FIRST: NodeId = NodeId::new(0);
const QUEUE: NodeId = NodeId::new(1);
const JOB: ClassId = ClassId::new(0);

fn rate(rate: f64) -> Distribution {
    Exp::with_rate(rate).unwrap().into()
}

/// Jobs that think at rate 1 between visits to a queue.
fn cycle(jobs: usize, servers: usize, service: impl Into<Distribution>) -> Network {
    let mut model = Network::new("cycle");
    let (think, queue) = (model.delay("Think"), model.queue("Q", Sched::Fcfs));
    let job = model.closed_class("Job", jobs, think);
    model.set_service(think, job, rate(1.0));
    model.set_service(queue, job, service);
    model.set_servers(queue, servers);
    model.route_cycle(job, [think, queue]);
    model
}

fn single_queue(arrivals: impl Into<Distribution>, service: impl Into<Distribution>) -> Network {
    let mut model = Network::new("queue");
    let (source, queue, sink) = (model.source("In"), model.queue("Q", Sched::Fcfs), model.sink("Out"));
    let job = model.open_class("Job");
    model.set_arrival(source, job, arrivals);
    model.set_service(queue, job, service);
    model.route_serial(job, [source, queue, sink]);
    model
}

/// Two stages in turn, each with the length of a stay.
fn alternating(first: (&Network, Distribution), second: (&Network, Distribution)) -> Environment {
    let mut environment = Environment::new("alternating");
    let (one, other) = (environment.stage("One", first.0), environment.stage("Other", second.0));
    environment.transition(one, other, first.1);
    environment.transition(other, one, second.1);
    environment
}

#[track_caller]
fn solve(words: &str, environment: &Environment) -> EnvSolution {
    Env::from_settings(words, &Settings::default()).unwrap().solve(&environment.compile().unwrap()).unwrap()
}

#[track_caller]
fn assert_near(found: f64, wanted: f64, tolerance: f64) {
    assert!((found - wanted).abs() <= tolerance * wanted.abs(), "{found} is not {wanted}");
}

#[track_caller]
fn assert_alike(found: &line_solver_core::Solution, wanted: &line_solver_core::Solution, tolerance: f64) {
    for (node, class, metrics) in wanted.averages.iter() {
        for (found, wanted) in found.averages[(node, class)].values().into_iter().zip(metrics.values()) {
            assert_near(found, wanted, tolerance);
        }
    }
}
