//! The saddle-point approximation of Cauchy's integral for the constant.

use std::f64::consts::TAU;

use line_num::Lu;
use ndarray::{Array1, Array2};

use crate::Error;
use crate::nc::essentials::{Essentials, Found};
use crate::nc::saddle::Saddle;

const FAILED: Error = Error::IllConditioned("the saddle-point expansion");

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
