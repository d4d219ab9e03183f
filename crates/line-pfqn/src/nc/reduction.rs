//! The reduction heuristic for load-dependent stations.
//!
//! A station whose speed is constant from `s` jobs on has the generating function of a fixed-rate queue times a
//! polynomial of degree `s - 1`. So the constant is a sum over the constants of the fixed-rate network with some jobs
//! fewer. The heuristic estimates those from the one at the full population and its throughputs.

use ndarray::{Array1, Array2, Axis};

use super::Algorithm;
use super::essentials::{Essentials, Found};
use crate::{ClosedNetwork, Error};

/// The network in which every queue always has its lasting speed.
pub(super) fn fixed_rate(network: &Essentials) -> Result<ClosedNetwork, Error> {
    let rows = network.copies.iter().enumerate().flat_map(|(queue, copies)| std::iter::repeat_n(queue, *copies));
    let demands = network.demands.select(Axis(0), &rows.collect::<Vec<_>>());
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

/// The ratio of the constant to that of the fixed-rate network. With `counted`, each term is weighed by the jobs that it
/// puts at the first copy of that queue.
fn correction(network: &Essentials, loads: &Array1<f64>, jobs: usize, counted: Option<usize>) -> f64 {
    let mut terms = vec![1.0];
    for (queue, copy) in
        network.copies.iter().enumerate().flat_map(|(queue, copies)| (0..*copies).map(move |copy| (queue, copy)))
    {
        let mut factor = polynomial(&network.rates[queue], loads[queue]);
        if counted == Some(queue) && copy == 0 {
            factor.iter_mut().enumerate().for_each(|(held, coefficient)| *coefficient *= held as f64);
        }
        let coefficient = |total: usize| -> f64 {
            let pairs = factor.iter().take(total + 1).enumerate();
            pairs.filter_map(|(held, one)| Some(one * terms.get(total - held)?)).sum()
        };
        terms = (0..(terms.len() + factor.len() - 1).min(jobs + 1)).map(coefficient).collect();
    }
    let share = |removed: usize| 1.0 - removed.saturating_sub(1) as f64 / jobs.max(1) as f64;
    terms.iter().enumerate().map(|(removed, term)| term * share(removed)).sum()
}

/// The constant, and how much more than its demand an arriving job would spend at each queue.
fn reduce(network: &Essentials, fixed: &ClosedNetwork) -> Result<(f64, Vec<f64>), Error> {
    let means = Algorithm::choose(&fixed.clone().into()).solve(fixed)?;
    let loads = network.demands.dot(&means.throughput);
    let jobs = fixed.total_population();
    let whole = correction(network, &loads, jobs, None);
    let mut first_copy = 0;
    let stretch = |(queue, copies): (usize, &usize)| {
        let waiting = means.queue_length.row(first_copy).sum();
        first_copy += copies;
        let extra = if loads[queue] > 0.0 {
            correction(network, &loads, jobs + 1, Some(queue)) / (loads[queue] * whole)
        } else {
            1.0 / network.rates[queue][0] - 1.0
        };
        1.0 + waiting + extra
    };
    let stretches = network.copies.iter().enumerate().map(stretch).collect();
    Ok((means.log_normalizing_constant.unwrap_or(f64::NAN) + whole.ln(), stretches))
}

pub(super) fn solve(network: &Essentials, with_means: bool) -> Result<Found, Error> {
    let fixed = fixed_rate(network)?;
    let log_constant = reduce(network, &fixed)?.0;
    let mut residence: Array2<f64> = network.demands.clone();
    for class in (0..network.class_count()).filter(|_| with_means) {
        let mut fewer = fixed.clone();
        fewer.populations[class] -= 1;
        residence
            .column_mut(class)
            .iter_mut()
            .zip(reduce(network, &fewer)?.1)
            .for_each(|(time, stretch)| *time *= stretch);
    }
    Ok(Found { log_constant, residence })
}
