use line_num::{find_root, log_add_exp};

use crate::error::{affordable, at_least_one, check, positive, stable};
use crate::{Accuracy, Error, Metrics};

/// The G/M/k queue: renewal arrivals, exponential service, first come first served.
///
/// Exact, by Takács's formula, from the transform of the time between arrivals. Costs a root search and one value
/// of the transform per server. Digits are lost as the utilization nears 1: about 1e-16 / (1 − utilization)².
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Gmk {
    arrival_rate: f64,
    service_rate: f64,
    servers: f64,
    /// One less the decay rate.
    spare: f64,
    wait_probability: f64,
}

impl Gmk {
    /// The queue whose time `A` between arrivals has mean `1 / arrival_rate` and `E[exp(-s A)] = transform(s)`.
    pub fn new(
        arrival_rate: f64,
        transform: impl Fn(f64) -> f64,
        service_rate: f64,
        servers: usize,
    ) -> Result<Self, Error> {
        let k = at_least_one("number of servers", servers)?;
        affordable("the G/M/k queue", k, 1e8)?;
        stable(positive("arrival rate", arrival_rate)? / (k * positive("service rate", service_rate)?))?;
        let value = |s: f64| {
            let value = transform(s);
            check("transform at a positive argument", "at least 0 and below 1", value, (0.0..1.0).contains(&value))
        };
        value(k * service_rate)?;
        let excess = |u: f64| 1.0 - transform(k * service_rate * u) - u;
        let below = (1..50).map(|halvings| 0.5f64.powi(halvings)).find(|&u| excess(u) > 0.0);
        let below = below.ok_or(line_num::Error::NoConvergence("the search for the decay rate"))?;
        let spare = find_root(excess, below, 2.0 * below)?;

        let (mut ln_product, mut ln_sum) = (0.0, -spare.ln());
        for j in (1..=servers).map(|j| j as f64) {
            let at = value(j * service_rate)?;
            ln_product += ((k - j + 1.0) / j * (1.0 - at) / at).ln();
            let (u, step) = (j / k, 1e-5 * spare);
            // Where u meets the root the quotient is 0/0, and its limit is a derivative.
            let quotient = if j == k {
                if spare < 1.0 { at / (1.0 - spare) } else { 1.0 }
            } else if (u - spare).abs() < step {
                let middle = u.midpoint(spare);
                (excess(middle - step) - excess(middle + step)) / (2.0 * step)
            } else {
                (1.0 - at - u) / (spare - u)
            };
            if ln_product == f64::INFINITY {
                ln_sum = ln_product;
                break;
            }
            ln_sum = log_add_exp(ln_sum, ln_product + (quotient / (1.0 - at)).ln());
        }
        let wait = (-ln_sum).exp() / spare;
        let wait_probability = check("probability of waiting that the transform gives", "finite", wait, true)?;
        Ok(Self { arrival_rate, service_rate, servers: k, spare, wait_probability })
    }

    /// The ratio σ of the geometric tail of the queue length: the root in (0, 1) of `σ = transform(k μ (1 − σ))`.
    pub fn decay_rate(&self) -> f64 {
        1.0 - self.spare
    }

    /// The share of jobs that find all servers busy.
    pub fn wait_probability(&self) -> f64 {
        self.wait_probability
    }

    /// The means.
    pub fn metrics(&self) -> Metrics {
        let wait = self.wait_probability / (self.servers * self.service_rate * self.spare);
        Metrics::from_wait(self.arrival_rate, 1.0 / self.service_rate, self.servers, wait, Accuracy::Exact)
    }

    /// The share of jobs that wait no longer than `time`.
    pub fn waiting_time_cdf(&self, time: f64) -> f64 {
        let decay = self.servers * self.service_rate * self.spare * time;
        if time < 0.0 { 0.0 } else { 1.0 - self.wait_probability * (-decay).exp() }
    }
}

/// The exact mean response time of a G/M/1 queue whose [decay rate](Gmk::decay_rate) is known.
#[doc(alias = "qsys_gm1")]
pub fn gm1_response_time(decay_rate: f64, service_rate: f64) -> Result<f64, Error> {
    check("decay rate", "at least 0 and below 1", decay_rate, (0.0..1.0).contains(&decay_rate))?;
    Ok(1.0 / (positive("service rate", service_rate)? * (1.0 - decay_rate)))
}
