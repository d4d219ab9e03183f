//! Exhaustive and gated visits, under which each job is replaced by its own offspring.
//!
//! A wait follows from the variance of the window whose arrivals the server finds: the last cycle if gated, its
//! absence if exhaustive. Going back in time, each switchover and service adds its own variance to that window's,
//! weighted by how much of the window it goes on to cause.

use super::{Polling, Visit};
use crate::Error;

const MAX_CYCLES: usize = 100_000;

pub(super) fn wait(system: &Polling, tagged: usize) -> Result<f64, Error> {
    let (queue, spread) = (&system.queues[tagged], window_variance(system, tagged)?);
    let load = queue.load();
    Ok(if queue.visit == Visit::Gated {
        (1.0 + load) * (spread + system.cycle) / 2.0
    } else {
        (spread + queue.rate * queue.service.second_moment()) / (2.0 * (1.0 - load)) + (1.0 - load) * system.cycle / 2.0
    })
}

/// The variance of the window over the mean cycle, which has a limit as the switchover times vanish.
fn window_variance(system: &Polling, tagged: usize) -> Result<f64, Error> {
    let (queues, count) = (&system.queues, system.queues.len());
    // The mean time in the window that one job now at each queue accounts for.
    let mut effects = vec![0.0; count];
    let (mut total, mut last_added, mut last_ratio) = (0.0, f64::NAN, f64::NAN);
    for cycle in 0..MAX_CYCLES {
        let (mut linear, mut square) = (0.0, 0.0);
        for (queue, effect) in queues.iter().zip(&effects) {
            linear += queue.rate * effect;
            square += queue.rate * effect * effect;
        }
        let mut added = 0.0;
        for index in (0..tagged).rev().chain((tagged..count).rev()) {
            let (queue, old) = (&queues[index], effects[index]);
            let mut inside = f64::from(cycle == 0);
            added += if system.cycle > 0.0 {
                (queue.switchover.variance() * (inside + linear).powi(2) + queue.switchover.mean * square)
                    / system.cycle
            } else {
                (1.0 - system.load) / count as f64 * square
            };

            let others = ((linear - queue.rate * old).max(0.0), (square - queue.rate * old * old).max(0.0));
            let (mut jobs, mut mean, mut variance) = (queue.rate, queue.service.mean, queue.service.variance());
            if queue.visit == Visit::Exhaustive {
                // A job found is replaced by a busy period, which leaves nothing at its own queue.
                let spare = 1.0 - queue.load();
                (jobs, mean) = (jobs * spare, mean / spare);
                variance = queue.service.second_moment() / spare.powi(3) - mean * mean;
                (linear, square) = others;
                inside *= f64::from(index != tagged);
            }
            added += jobs * (variance * (inside + linear).powi(2) + mean * square);
            let effect = mean * (inside + linear);
            effects[index] = effect;
            (linear, square) = (others.0 + queue.rate * effect, others.1 + queue.rate * effect * effect);
        }
        total += added;
        let ratio = added / last_added;
        if cycle > 0 && added <= 1e-17 * (1.0 - system.load) * total {
            return Ok(total);
        }
        if cycle > 3 && ratio < 1.0 && (ratio - last_ratio).abs() < 1e-14 {
            return Ok(total + added * ratio / (1.0 - ratio));
        }
        (last_added, last_ratio) = (added, ratio);
    }
    Err(line_num::Error::NoConvergence("the descendant-set iteration").into())
}
