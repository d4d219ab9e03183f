//! The saddle point of the generating function of the normalizing constants.
//!
//! It is the vector of arrival rates at which the open network of the same stations holds, on average, the closed
//! network's jobs. There the constant, suitably scaled, is the probability that the open network holds exactly those
//! jobs. That is never small, which makes the saddle point the right scale for the convolution and the right contour
//! for an inversion, and the centre of every asymptotic expansion.

use line_num::Lu;
use ndarray::{Array1, Array2, Axis};

use super::essentials::Essentials;
use super::law::Law;
use crate::Error;

const FAILED: Error = Error::IllConditioned("the search for the saddle point");

pub(super) struct Saddle {
    /// The arrival rate of each class.
    pub(super) rates: Array1<f64>,
    pub(super) laws: Vec<Law>,
    /// The share of each queue's load that each class brings.
    pub(super) shares: Array2<f64>,
    pub(super) cumulants: Vec<[f64; 3]>,
    /// The mean jobs of each class that think.
    pub(super) thinking: Array1<f64>,
}

pub(super) fn seconds(network: &Essentials) -> f64 {
    let (queues, classes) = (network.queue_count() as f64, network.class_count() as f64);
    let steps = 10.0 + 3.0 * (network.jobs() as f64).ln();
    steps * (3e-6 + 4e-8 * network.levels() as f64 + 1e-9 * classes * (queues + classes) * (10.0 + classes / 4.0))
}

impl Saddle {
    /// The open network at these rates, if it is stable.
    pub(super) fn at(network: &Essentials, rates: Array1<f64>) -> Option<Self> {
        let mut shares = &network.demands * &rates;
        let loads = shares.sum_axis(Axis(1));
        if !loads.iter().all(|load| *load < 1.0) {
            return None;
        }
        shares /= &loads.mapv(|load| load.max(f64::MIN_POSITIVE)).insert_axis(Axis(1));
        let laws: Vec<Law> = network.rates.iter().zip(loads).map(|(rates, load)| Law::new(rates, load)).collect();
        let thinking = rates.iter().zip(&network.think_times).map(|(rate, time)| rate * time).collect();
        Some(Self { rates, cumulants: laws.iter().map(Law::cumulants).collect(), laws, shares, thinking })
    }

    /// Newton's method in the logarithms of the rates, in which the problem is convex. The queues act as a barrier, so
    /// the populations and think times are raised to their size in stages, as in an interior-point method.
    pub(super) fn find(network: &Essentials) -> Result<Self, Error> {
        let jobs = network.jobs() as f64;
        let cycle = network.total_demands().sum_axis(Axis(0)) * 2.0 * jobs + Array1::from(network.think_times.clone());
        let mut point = Self::at(network, network.population_array() / cycle).ok_or(FAILED)?;
        let mut size = (4.0 / jobs).min(1.0);
        while size < 1.0 {
            point = point.refine(network, size, 1e-2)?;
            size *= 10.0;
        }
        point.refine(network, 1.0, 1e-22 + (2e-15 * jobs).powi(2))
    }

    fn refine(mut self, network: &Essentials, size: f64, tolerance: f64) -> Result<Self, Error> {
        for _ in 0..200 {
            let shortfall = self.shortfall(network, size);
            let factors = Lu::new(self.covariance(network, size).view()).map_err(|_| FAILED)?;
            let step = factors.solve(shortfall.view()).map_err(|_| FAILED)?;
            let slope = step.dot(&shortfall);
            if slope <= tolerance {
                return Ok(self);
            }
            let longest = 2.0 / step.fold(2.0, |most: f64, entry| most.max(entry.abs()));
            let mut trials = (0..60).filter_map(|halvings| {
                let length = longest * 0.5f64.powi(halvings);
                Self::at(network, &self.rates * &step.mapv(|entry| (entry * length).exp()))
            });
            self = trials.find(|trial| step.dot(&trial.shortfall(network, size)) >= -0.5 * slope).ok_or(FAILED)?;
        }
        Err(FAILED)
    }

    /// The jobs of each class less their mean number in the open network.
    pub(super) fn shortfall(&self, network: &Essentials, size: f64) -> Array1<f64> {
        (network.population_array() - &self.thinking) * size - self.weights(network, 0).dot(&self.shares)
    }

    /// The covariance of the jobs of each class in the open network.
    pub(super) fn covariance(&self, network: &Essentials, size: f64) -> Array2<f64> {
        let weighted = &self.shares * &self.weights(network, 1).insert_axis(Axis(1));
        let mut covariance = weighted.t().dot(&self.shares);
        covariance.diag_mut().scaled_add(1.0, &(&self.thinking * size + self.weights(network, 0).dot(&self.shares)));
        covariance
    }

    /// One factorial cumulant of each queue, over all its copies.
    fn weights(&self, network: &Essentials, order: usize) -> Array1<f64> {
        self.cumulants
            .iter()
            .zip(&network.copies)
            .map(|(cumulants, copies)| cumulants[order] * *copies as f64)
            .collect()
    }

    /// The logarithm of the normalizing constant over the probability that the open network holds its jobs.
    pub(super) fn log_scale(&self, network: &Essentials) -> f64 {
        let queues: f64 =
            self.laws.iter().zip(&network.copies).map(|(law, copies)| law.log_total * *copies as f64).sum();
        queues + self.thinking.sum() - network.population_array().dot(&self.rates.mapv(f64::ln))
    }
}
