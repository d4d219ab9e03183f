//! The solver on whole models, against closed forms and its own exact method.

mod closed;
mod open;
mod refusals;

use line_dist::Distribution;
use line_lang::Network;
use line_sn::{ClassId, NodeId, Sched};

#[track_caller]
fn assert_close(got: f64, wanted: f64, tolerance: f64) {
    assert!((got - wanted).abs() <= tolerance * wanted.abs().max(1e-6), "{got} is not {wanted}");
}

fn exp(mean: f64) -> Distribution {
    line_dist::Exp::with_mean(mean).unwrap().into()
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
