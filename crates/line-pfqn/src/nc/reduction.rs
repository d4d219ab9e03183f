//! The reduction heuristic for load-dependent stations.
//!
//! A station whose speed is constant from `s` jobs on has the generating function of a fixed-rate queue times a
//! polynomial of degree `s - 1`. So the constant is a sum over the constants of the fixed-rate network with some jobs
//! fewer. The heuristic estimates those from the one at the full population and its throughputs.

use ndarray::Axis;

use super::Algorithm;
use super::essentials::{Essentials, Found};
use crate::{ClosedNetwork, Error, Means};

/// The queue of each station.
fn rows(network: &Essentials) -> impl Iterator<Item = usize> {
    network.copies.iter().enumerate().flat_map(|(queue, copies)| std::iter::repeat_n(queue, *copies))
}

/// The network in which every queue always has its lasting speed.
pub(super) fn fixed_rate(network: &Essentials) -> Result<ClosedNetwork, Error> {
    let demands = network.demands.select(Axis(0), &rows(network).collect::<Vec<_>>());
    ClosedNetwork::new(demands.view(), &network.populations)?.with_think_times(&network.think_times)
}

/// The coefficients of a queue's polynomial, at this load.
fn polynomial(rates: &[f64], load: f64) -> Vec<f64> {
    let mut weight = 1.0;
    let coefficient = |rate: &f64| {
        weight *= load / rate;
        weight * (1.0 - rate)
    };
    [1.0].into_iter().chain(rates[..rates.len() - 1].iter().map(coefficient)).collect()
}

/// The means of a fixed-rate network, and the logarithm of the factor by which the heuristic corrects its constant.
fn reduce(network: &Essentials, fixed: &ClosedNetwork) -> Result<(Means, f64), Error> {
    let means = Algorithm::choose(&fixed.clone().into()).solve(fixed)?;
    let (jobs, mut terms) = (fixed.total_population(), vec![1.0]);
    for (queue, load) in rows(network).zip(fixed.demands.dot(&means.throughput)) {
        let factor = polynomial(&network.rates[queue], load);
        let coefficient = |total: usize| -> f64 {
            let pairs = factor.iter().take(total + 1).enumerate();
            pairs.filter_map(|(held, one)| Some(one * terms.get(total - held)?)).sum()
        };
        terms = (0..(terms.len() + factor.len() - 1).min(jobs + 1)).map(coefficient).collect();
    }
    let share = |removed: usize| 1.0 - removed.saturating_sub(1) as f64 / jobs.max(1) as f64;
    Ok((means, terms.iter().enumerate().map(|(removed, term)| term * share(removed)).sum::<f64>().ln()))
}

/// A queue length is the derivative of the logarithm of the constant by that of a demand, and a throughput is a ratio
/// of constants. So the correction of each follows from that of the constant.
pub(super) fn solve(network: &Essentials, with_means: bool) -> Result<Found, Error> {
    const STEP: f64 = 1e-4;
    let fixed = fixed_rate(network)?;
    let (means, correction) = reduce(network, &fixed)?;
    let mut residence = network.demands.clone();
    for class in (0..network.class_count()).filter(|_| with_means) {
        let mut fewer = fixed.clone();
        fewer.populations[class] -= 1;
        let throughput = means.throughput[class] * (reduce(network, &fewer)?.1 - correction).exp();
        let mut row = 0;
        for (queue, copies) in network.copies.iter().enumerate() {
            let moved = |step: f64| {
                let mut moved = fixed.clone();
                moved.demands[[row, class]] *= step.exp();
                reduce(network, &moved).map(|reduced| reduced.1)
            };
            let slope =
                if network.first_varying().is_some() { (moved(STEP)? - moved(-STEP)?) / (2.0 * STEP) } else { 0.0 };
            residence[[queue, class]] = (means.queue_length[[row, class]] + slope) / throughput;
            row += copies;
        }
    }
    Ok(Found { log_constant: means.log_normalizing_constant.unwrap_or(f64::NAN) + correction, residence })
}
