//! The M/G/1/K queue.

use line_num::special::gamma_p;

use crate::birth_death::finite_metrics;
use crate::error::{affordable, at_least_one, positive, require};
use crate::mg_infinity::poisson;
use crate::{Distribution, Error, Metrics, Moments};

const MAX_CAPACITY: f64 = 2e4;

/// The M/G/1/K queue: an arrival that finds `capacity` jobs, the one in service included, is lost.
///
/// Exact at any load, from the chain embedded at departures. No step subtracts, so a tiny loss probability keeps
/// its digits. Costs `capacity` quadratures and O(capacity²) operations.
#[doc(alias = "qsys_mg1k_loss")]
pub fn mg1_finite(arrival_rate: f64, service: &Distribution, capacity: usize) -> Result<Metrics, Error> {
    let rate = positive("arrival rate", arrival_rate)?;
    affordable("the M/G/1/K queue", at_least_one("capacity", capacity)?, MAX_CAPACITY)?;
    let load = positive("load", rate * service.moments.mean)?;
    if capacity == 1 {
        return Ok(finite_metrics(&[1.0 / (1.0 + load), load / (1.0 + load)], rate, service.moments.mean, 1));
    }
    let horizon = |arrivals: usize| (arrivals as f64 + 12.0 * (arrivals as f64).sqrt() + 50.0) / rate;
    let over = |f: &dyn Fn(f64) -> f64, from: f64, to: f64| {
        service.integrate(|t| rate * f(rate * t) * service.survival(t), from, to.min(service.end()))
    };
    // The chance of more than n arrivals during one service.
    let more_than = |n: usize| {
        let peak = n as f64 / rate;
        Ok(over(&|mean| poisson(mean, n), 0.0, peak)? + over(&|mean| poisson(mean, n), peak, horizon(n))?)
    };
    let more: Vec<f64> = (0..capacity - 1).map(more_than).collect::<Result<_, Error>>()?;
    let none = service.integrate(|t| rate * (-rate * t).exp() * (1.0 - service.survival(t)), 0.0, 700.0 / rate)?;

    // The jobs that a departure leaves behind: each level is crossed as often upwards as downwards.
    let mut left = vec![1.0];
    for n in 0..capacity - 1 {
        let upwards = left[0] * more[n] + (1..=n).map(|i| left[i] * more[n + 1 - i]).sum::<f64>();
        let total = none + upwards;
        left.iter_mut().for_each(|p| *p *= none / total);
        left.push(upwards / total);
    }

    let room = capacity - 1;
    let spill = |mean: f64| gamma_p(room as f64, mean);
    let mut overflow = over(&spill, 0.0, horizon(room))? + over(&spill, horizon(room), f64::INFINITY)?;
    let mut lost = (left[0] + left[1]) * overflow;
    for n in 2..capacity {
        overflow += more[capacity - n];
        lost += left[n] * overflow;
    }
    left.push(lost);
    left.iter_mut().for_each(|p| *p /= 1.0 + lost);
    Ok(finite_metrics(&left, rate, service.moments.mean, 1))
}

/// MacGregor Smith's two-moment approximation of the loss probability of an M/G/1/K queue.
///
/// It is the M/M/1/K formula with the waiting room rescaled, so exact for exponential service. `capacity` counts
/// the job in service.
#[doc(alias = "qsys_mg1k_loss_mgs")]
pub fn smith_loss_probability(arrival_rate: f64, service: Moments, capacity: usize) -> Result<f64, Error> {
    let load = positive("load", positive("arrival rate", arrival_rate)? * service.mean)?;
    let stretch = 1.0 + load.sqrt() * (service.scv - 1.0) / 2.0;
    require("Smith's approximation", "√load × (1 − SCV) below 2", stretch > 0.0)?;
    let states = 2.0 + (at_least_one("capacity", capacity)? - 1.0) / stretch;
    Ok(if load == 1.0 { 1.0 / states } else { (-load.ln()).exp_m1() / (-states * load.ln()).exp_m1() })
}
