//! The saddle-point approximation of Cauchy's integral for the constant.

use std::collections::HashMap;
use std::f64::consts::TAU;

use line_num::Lu;
use ndarray::{Array1, Array2, Axis};

use crate::nc::essentials::{Essentials, Found};
use crate::nc::saddle::{self, Saddle};
use crate::nc::simplex;
use crate::station::Role;
use crate::{ClosedNetwork, Error, Means};

const METHOD: &str = "the saddle-point expansion";
const FAILED: Error = Error::IllConditioned(METHOD);

/// The open network's jobs are taken to be normally distributed. The means are the derivatives of that constant by
/// the demands, which conserve the jobs and are free of its constant bias; they need the third cumulants.
pub(in crate::nc) fn expand(network: &Essentials, saddle: &Saddle) -> Result<Found, Error> {
    let classes = network.class_count();
    let factors = Lu::new(saddle.covariance(network, 1.0).view()).map_err(|_| FAILED)?;
    let log_density = -0.5 * (classes as f64 * TAU.ln() + factors.ln_abs_determinant());

    // Per unit of share: how half the logarithm of the determinant moves with the load of a class at a queue.
    let mut skew: Array2<f64> = factors.solve_matrix_left(saddle.shares.view()).map_err(|_| FAILED)?;
    let mut imbalance: Array1<f64> = saddle.shortfall(network, 1.0);
    for (queue, mut row) in skew.rows_mut().into_iter().enumerate() {
        let ([_, second, third], shares) = (saddle.cumulants[queue], saddle.shares.row(queue));
        let spread = shares.dot(&row);
        row.mapv_inplace(|entry| 0.5 * third * spread + second * entry);
        imbalance.scaled_add(network.copies[queue] as f64, &(&row * &shares));
    }
    // The relative amount by which each throughput exceeds the saddle point's rate.
    let gain = factors.solve(imbalance.view()).map_err(|_| FAILED)?;
    let mean_gains = saddle.shares.dot(&gain);
    let residence = Array2::from_shape_fn(skew.dim(), |(queue, class)| {
        let ([first, second, _], share) = (saddle.cumulants[queue], saddle.shares[[queue, class]]);
        let jobs = share * (first * (1.0 + gain[class]) + second * mean_gains[queue] - skew[[queue, class]]);
        jobs / (saddle.rates[class] * (1.0 + gain[class]))
    });
    Ok(Found { log_constant: saddle.log_scale(network) + log_density, residence })
}

/// The time of the expansions at all the populations that so many steps of MVA start from.
fn seconds_with(network: &Essentials, steps: usize) -> f64 {
    simplex::size(network.class_count(), steps) * saddle::seconds(network)
}

fn steps(network: &Essentials) -> usize {
    let has_fixed_rate = network.rates.iter().any(|rates| rates.len() == 1);
    [(2, 0.05), (1, 0.5)]
        .iter()
        .find(|(steps, limit)| has_fixed_rate && seconds_with(network, *steps) <= *limit)
        .map_or(0, |found| found.0)
}

pub(in crate::nc) fn seconds(network: &Essentials) -> f64 {
    seconds_with(network, steps(network))
}

/// Takes the residence times at fixed-rate queues from the arrival theorem and the expansion at smaller populations.
/// Each such step about halves the error at a small population.
pub(in crate::nc) fn refine(
    network: &ClosedNetwork,
    roles: &[Role],
    essentials: &Essentials,
    means: Means,
) -> Result<Means, Error> {
    let refined = step(network, roles, &means, steps(essentials), &mut HashMap::new())?;
    Ok(Means { log_normalizing_constant: means.log_normalizing_constant, ..refined })
}

/// `known` has the jobs at each station, by population.
fn step(
    network: &ClosedNetwork,
    roles: &[Role],
    expanded: &Means,
    steps: usize,
    known: &mut HashMap<Vec<usize>, Array1<f64>>,
) -> Result<Means, Error> {
    let mut residence = expanded.residence_time.clone();
    for class in network.populated().filter(|_| steps > 0) {
        let mut fewer = network.clone();
        fewer.populations[class] -= 1;
        if !known.contains_key(&fewer.populations) {
            let essentials = Essentials::with_roles(&fewer, roles);
            let found = match essentials.class_count() {
                0 => Found::constant(0.0),
                _ => expand(&essentials, &Saddle::find(&essentials)?)?,
            };
            let means = step(&fewer, roles, &essentials.restore(METHOD, &fewer, &found)?, steps - 1, known)?;
            known.insert(fewer.populations.clone(), means.queue_length.sum_axis(Axis(1)));
        }
        for (station, (role, jobs)) in roles.iter().zip(&known[&fewer.populations]).enumerate() {
            if let Role::Fixed(rate) = role {
                residence[[station, class]] = network.demands[[station, class]] / rate * (1.0 + jobs);
            }
        }
    }
    Means::of_closed(METHOD, network, |station, class| residence[[station, class]])
}
