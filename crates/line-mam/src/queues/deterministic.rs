use line_map::prelude::*;
use ndarray::Axis;

use super::solution::{Lengths, ungroup};
use crate::error::{Result, require, require_room, require_stable};
use crate::linalg::{Matrix, eye, norm};
use crate::{LevelDependentQbd, Metrics, Qbd, QueueSolution};

/// The MAP/D/c queue, exactly.
///
/// One service time later, the jobs now in service have left and the others have not. Watched at that interval, the
/// queue is a Markov chain with bounded jumps, which is solved as a QBD of `max(c, a - c) m` phases if at most `a`
/// jobs arrive in one service time from a process of `m` phases.
pub fn deterministic_service(arrivals: &Map, service_time: f64, servers: usize) -> Result<QueueSolution> {
    require(service_time > 0.0 && service_time.is_finite(), "the service time must be positive")?;
    require(servers > 0, "there must be a server")?;
    let (order, load) = (arrivals.order(), arrivals.rate() * service_time);
    require_stable(arrivals.rate(), servers as f64 / service_time)?;
    require_room(1.0, order as f64 * servers as f64)?;
    let counts = arrival_counts(arrivals, service_time, servers)?;
    let width = servers.max(counts.len().saturating_sub(servers));
    let block = |from: usize, to: usize| {
        let moves = to.checked_sub(from.saturating_sub(servers)).and_then(|count| counts.get(count)).cloned();
        if from == to { Some(moves.unwrap_or_else(|| Matrix::zeros((order, order))) - eye(order)) } else { moves }
    };
    let tail = Qbd::regrouped(order, width, &block)?;
    let [first, up] = [0, 1].map(|to| Qbd::regroup(order, width, (0, to), &block));
    let (down, local) = (vec![tail.down.clone()], vec![first, tail.local.clone()]);
    let stationary = LevelDependentQbd { down, local, up: vec![up], tail: Some(tail) }.stationary()?;

    let offsets = ungroup(&(stationary.level(0) + stationary.level(1) + stationary.beyond_top()), width);
    let mean = width as f64 * stationary.mean() + offsets.iter().enumerate().map(|(k, p)| k as f64 * p).sum::<f64>();
    Ok(QueueSolution::lossless(Metrics::new(arrivals.rate(), mean, load, servers), Lengths::Grouped(stationary, width)))
}

/// The probabilities of each number of arrivals in a window, as far as they are not negligible.
fn arrival_counts(arrivals: &Map, window: f64, servers: usize) -> Result<Vec<Matrix>> {
    let mut most = servers + 16;
    loop {
        require_room(1.0, (arrivals.order() * (most - servers)) as f64)?;
        let mut counts: Vec<Matrix> =
            arrivals.count_probabilities(window, most)?.axis_iter(Axis(0)).map(|p| p.to_owned()).collect();
        if crate::linalg::row_sums(&crate::linalg::total(&counts)).iter().all(|&sum| sum > 1.0 - 1e-9)
            && norm(&counts[most]) < 1e-16
        {
            counts.truncate(counts.iter().rposition(|p| norm(p) >= 1e-17).map_or(0, |last| last + 1).max(servers + 2));
            return Ok(counts);
        }
        most += most / 2;
    }
}
