use line_num::find_root;

use crate::error::{at_least_one, positive};
use crate::{Accuracy, Distribution, Error, Metrics, erlang};

/// The density of the offered wait is neglected where it is below e^-DEPTH of its peak.
const DEPTH: f64 = 50.0;

#[derive(Debug)]
enum Patience<'a> {
    Exponential(f64),
    General(&'a Distribution<'a>),
}

impl Patience<'_> {
    fn survival(&self, time: f64) -> f64 {
        match self {
            Self::Exponential(rate) => (-rate * time).exp(),
            Self::General(patience) => patience.survival(time),
        }
    }

    fn cdf(&self, time: f64) -> f64 {
        match self {
            Self::Exponential(rate) => -(-rate * time).exp_m1(),
            Self::General(patience) => 1.0 - patience.survival(time),
        }
    }

    /// The integral of the survival function.
    fn area(&self, from: f64, to: f64) -> f64 {
        match self {
            Self::Exponential(rate) => {
                self.survival(from.min(to)) * self.cdf((to - from).abs()).copysign(to - from) / rate
            }
            Self::General(patience) => patience.truncated_mean(to) - patience.truncated_mean(from),
        }
    }
}

/// The M/M/k+G queue, first come first served: a job whose patience runs out before its service starts leaves.
///
/// With exponential patience this is Erlang A. It is stable at any load. The results are exact: they are integrals,
/// to about nine digits, over Baccelli and Hébuterne's density of the wait that an infinitely patient job is
/// offered. The cost is O(√servers) and a few quadratures.
#[doc(alias("erlang_a", "reneging"))]
#[derive(Debug)]
pub struct Abandonment<'a> {
    arrival_rate: f64,
    service_rate: f64,
    servers: f64,
    patience: Patience<'a>,
    /// The peak of the offered wait's density and the ends of its range.
    peak: f64,
    range: (f64, f64),
    /// The density at the peak.
    height: f64,
    immediate: f64,
}

impl<'a> Abandonment<'a> {
    /// Erlang A: each waiting job abandons at `abandonment_rate`.
    pub fn erlang_a(
        arrival_rate: f64,
        service_rate: f64,
        servers: usize,
        abandonment_rate: f64,
    ) -> Result<Self, Error> {
        let patience = Patience::Exponential(positive("abandonment rate", abandonment_rate)?);
        Self::solve(arrival_rate, service_rate, servers, patience)
    }

    /// The queue in which patience has any distribution.
    pub fn new(
        arrival_rate: f64,
        service_rate: f64,
        servers: usize,
        patience: &'a Distribution,
    ) -> Result<Self, Error> {
        Self::solve(arrival_rate, service_rate, servers, Patience::General(patience))
    }

    fn solve(arrival_rate: f64, service_rate: f64, count: usize, patience: Patience<'a>) -> Result<Self, Error> {
        let load = positive("arrival rate", arrival_rate)? / positive("service rate", service_rate)?;
        let servers = at_least_one("number of servers", count)?;
        let capacity = positive("total service rate", servers * service_rate)?;
        let slope = |time| arrival_rate * patience.survival(time) - capacity;
        let peak = if slope(0.0) > 0.0 { first_zero(slope, 0.0, 1.0 / capacity)? } else { 0.0 };
        let mut queue = Self {
            arrival_rate,
            service_rate,
            servers,
            patience,
            peak,
            range: (0.0, 0.0),
            height: 1.0,
            immediate: 0.0,
        };
        let above_floor = |time| queue.ln_shape(time) + DEPTH;
        let start = if above_floor(0.0) < 0.0 { find_root(above_floor, 0.0, peak)? } else { 0.0 };
        queue.range = (start, first_zero(above_floor, peak, 1.0 / capacity)?);

        let waiting = queue.expect(|_| 1.0, f64::INFINITY)?;
        let ln_free = queue.ln_shape(0.0) - (arrival_rate * erlang::loss(load, count - 1)).ln();
        let odds = (ln_free - waiting.ln()).exp();
        queue.height = 1.0 / (waiting * (1.0 + odds));
        queue.immediate = 1.0 / (1.0 + 1.0 / odds);
        Ok(queue)
    }

    fn ln_shape(&self, time: f64) -> f64 {
        self.arrival_rate * self.patience.area(self.peak, time) - self.servers * self.service_rate * (time - self.peak)
    }

    /// The integral of `weight` over the positive offered waits up to `limit`.
    fn expect(&self, weight: impl Fn(f64) -> f64, limit: f64) -> Result<f64, Error> {
        let f = |time: f64| weight(time) * self.ln_shape(time).exp();
        let mut sum = 0.0;
        for (from, to) in [(self.range.0, self.peak.min(limit)), (self.peak, self.range.1.min(limit))] {
            sum += match self.patience {
                _ if to <= from => 0.0,
                Patience::Exponential(rate) => {
                    // Patience may run out on a far shorter scale than that of the wait.
                    let cut = (DEPTH / rate).clamp(from, to);
                    line_num::integrate(f, from, cut, 1e-10)? + line_num::integrate(f, cut, to, 1e-10)?
                }
                Patience::General(patience) => patience.integrate(f, from, to)?,
            };
        }
        Ok(self.height * sum)
    }

    /// The share of jobs that find all servers busy.
    pub fn wait_probability(&self) -> f64 {
        1.0 - self.immediate
    }

    /// The means. The loss probability is the share of jobs that abandon.
    pub fn metrics(&self) -> Result<Metrics, Error> {
        let served = self.served_within(f64::INFINITY)?;
        let wait = self.expect(|time| self.patience.area(0.0, time), f64::INFINITY)?;
        let all =
            Metrics::from_wait(self.arrival_rate, served / self.service_rate, self.servers, wait, Accuracy::Exact);
        let loss_probability = self.expect(|time| self.patience.cdf(time), f64::INFINITY)?;
        Ok(Metrics { throughput: self.arrival_rate * served, loss_probability, ..all })
    }

    /// The share of all arrivals whose service starts within `time`: the service level.
    pub fn served_within(&self, time: f64) -> Result<f64, Error> {
        if time < 0.0 { Ok(0.0) } else { Ok(self.immediate + self.expect(|t| self.patience.survival(t), time)?) }
    }

    /// The share of all arrivals whose wait ends, by service or by abandoning, within `time`.
    pub fn waiting_time_cdf(&self, time: f64) -> Result<f64, Error> {
        if time < 0.0 {
            return Ok(0.0);
        }
        let offered = self.immediate + self.expect(|_| 1.0, time)?;
        Ok(1.0 - self.patience.survival(time) * (1.0 - offered).max(0.0))
    }
}

/// The zero beyond `from` of a decreasing function that is positive there.
fn first_zero(f: impl Fn(f64) -> f64, from: f64, mut step: f64) -> Result<f64, Error> {
    while step.is_finite() && f(from + step) > 0.0 {
        step *= 2.0;
    }
    Ok(find_root(f, from, from + step)?)
}
