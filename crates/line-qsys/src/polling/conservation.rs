//! Boxma and Groenendijk's pseudo-conservation law fixes a weighted sum of the waits. Taking each wait as a known
//! multiple of one residual cycle time, the same for all queues, then fixes them all.

use super::{PolledQueue, Polling, Visit};

pub(super) fn waits(system: &Polling) -> Vec<f64> {
    let (load, cycle) = (system.load, system.cycle);
    let sum = |term: &dyn Fn(&PolledQueue) -> f64| system.queues.iter().map(term).sum::<f64>();
    let switching = cycle * (1.0 - load);
    let residual_switch =
        if cycle > 0.0 { (sum(&|queue| queue.switchover.variance()) / switching + switching) / 2.0 } else { 0.0 };
    let residual_service = sum(&|queue| queue.rate * queue.service.second_moment()) / 2.0;

    // The part of the work left behind at a queue that does not depend on its wait, per unit of cycle time.
    let left_behind = |queue: &PolledQueue| match queue.visit {
        Visit::Exhaustive => 0.0,
        Visit::Gated => queue.load().powi(2),
        Visit::Limited(limit) => queue.load().powi(2) / limit as f64,
        Visit::Decrementing => -queue.load() * queue.rate.powi(2) * queue.service.second_moment() / 2.0,
    };
    let multiple = |queue: &PolledQueue| match queue.visit {
        Visit::Exhaustive | Visit::Decrementing => 1.0 - queue.load(),
        Visit::Gated => 1.0 + queue.load(),
        Visit::Limited(limit) => 1.0 - queue.load() + queue.load() / limit as f64 * (2.0 - load) / (1.0 - load),
    };
    let work = load * (residual_service / (1.0 - load) + residual_switch)
        + cycle * ((load * load - sum(&|queue| queue.load().powi(2))) / 2.0 + sum(&left_behind));
    let residual_cycle = if load > 0.0 { work / sum(&|queue| queue.load() * multiple(queue)) } else { residual_switch };
    system.queues.iter().map(|queue| multiple(queue) * residual_cycle / (1.0 - queue.visits_needed() * cycle)).collect()
}
