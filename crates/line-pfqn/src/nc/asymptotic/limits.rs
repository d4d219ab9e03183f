//! Leading terms of the constant, in closed form.

use std::f64::consts::TAU;

use line_num::find_root;
use line_num::special::{ln_binomial, ln_factorial};

use crate::nc::essentials::Essentials;
use crate::nc::law::Law;
use crate::{ClosedNetwork, Error};

/// The essentials of a network that has queues, all of a fixed rate.
pub(super) fn fixed_rate_queues(network: &ClosedNetwork, method: &'static str) -> Result<Essentials, Error> {
    let essentials = Essentials::new(network)?;
    match essentials.first_varying() {
        Some(station) => Err(Error::unsupported_at(method, crate::nc::VARYING, station)),
        None if essentials.queue_count() == 0 => Err(Error::unsupported(method, "a network in which no job queues")),
        None => Ok(essentials),
    }
}

/// Laplace's approximation of the logarithm of the constant, for identical single servers and a delay.
///
/// It fits a normal density to the McKenna-Mitra integrand, so it needs a saturated queue, and is the better the more
/// jobs wait.
#[doc(alias = "pfqn_lap")]
pub fn laplace_log_constant(network: &ClosedNetwork) -> Result<f64, Error> {
    const METHOD: &str = "Laplace's approximation";
    let network = fixed_rate_queues(network, METHOD)?;
    if network.queue_count() > 1 {
        return Err(Error::unsupported(METHOD, crate::nc::UNLIKE));
    }
    // The integrand is e^-v times powers of linear factors, one of them for the further copies.
    let classes = (0..network.class_count())
        .map(|class| (network.populations[class] as f64, network.think_times[class], network.demands[[0, class]]));
    let factors: Vec<(f64, f64, f64)> = classes.chain([((network.copies[0] - 1) as f64, 0.0, 1.0)]).collect();
    let sum = |term: &dyn Fn(f64, f64) -> f64, v: f64| -> f64 {
        factors.iter().map(|(power, think, demand)| power * term(think + demand * v, *demand)).sum()
    };
    let slope = |v: f64| sum(&|cycle, demand| demand / cycle, v) - 1.0;
    let mode = find_root(slope, 1e-9, (network.jobs() + network.copies[0]) as f64)
        .map_err(|_| Error::unsupported(METHOD, "a queue that is not saturated"))?;
    let curvature = sum(&|cycle, demand| (demand / cycle).powi(2), mode);
    let peak =
        sum(&|cycle, _| cycle.ln(), mode) - mode - network.log_factorials() - ln_factorial(network.copies[0] - 1);
    Ok(network.log_offset + peak + 0.5 * (TAU / curvature).ln())
}

/// The limit of the logarithm of the constant of a single class, as its jobs pile up at the bottlenecks (Xia).
///
/// The other stations then behave as open queues. Stations may have several servers or any rates. With one bottleneck
/// the error falls geometrically with the jobs.
#[doc(alias = "pfqn_xia")]
pub fn bottleneck_log_constant(network: &ClosedNetwork) -> Result<f64, Error> {
    let network = Essentials::new(network)?;
    if network.class_count() != 1 {
        return Err(Error::unsupported("the bottleneck limit", "a network without exactly one class that queues"));
    }
    let largest = network.demands.fold(0.0, |most: f64, demand| most.max(*demand));
    let mut sum = network.log_offset + network.jobs() as f64 * largest.ln() + network.think_times[0] / largest;
    let mut bottlenecks = 0;
    for ((demand, rates), copies) in network.demands.iter().zip(&network.rates).zip(&network.copies) {
        if *demand > largest * (1.0 - 1e-12) {
            bottlenecks += copies;
            sum -= *copies as f64 * rates.iter().map(|rate| rate.ln()).sum::<f64>();
        } else {
            sum += *copies as f64 * Law::new(rates, demand / largest).log_total;
        }
    }
    Ok(sum + ln_binomial(network.jobs() + bottlenecks - 1, bottlenecks - 1))
}
