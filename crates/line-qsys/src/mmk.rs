use line_num::special::gamma_q;

use crate::error::{at_least_one, check, non_negative, positive, stable};
use crate::mg_infinity::poisson;
use crate::{Accuracy, Error, Metrics, erlang};

/// The M/M/k queue (Erlang C): Poisson arrivals, exponential service, unlimited room, first come first served.
///
/// Everything is exact, and costs O(√servers).
#[doc(alias("qsys_mm1", "qsys_mmk"))]
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Mmk {
    arrival_rate: f64,
    service_rate: f64,
    servers: usize,
    wait_probability: f64,
}

impl Mmk {
    /// The queue in which each server works at `service_rate`. Needs `arrival_rate < servers × service_rate`.
    pub fn new(arrival_rate: f64, service_rate: f64, servers: usize) -> Result<Self, Error> {
        let load = non_negative("arrival rate", arrival_rate)? / positive("service rate", service_rate)?;
        stable(load / at_least_one("number of servers", servers)?)?;
        Ok(Self { arrival_rate, service_rate, servers, wait_probability: erlang::delay(load, servers) })
    }

    /// The queue with the fewest servers at which at least `share` of the jobs wait no longer than `time`.
    pub fn with_service_level(arrival_rate: f64, service_rate: f64, share: f64, time: f64) -> Result<Self, Error> {
        let load = non_negative("arrival rate", arrival_rate)? / positive("service rate", service_rate)?;
        check("load", "below 1e12", load, load < 1e12)?;
        check("share", "at least 0 and below 1", share, (0.0..1.0).contains(&share))?;
        non_negative("time", time)?;
        let enough =
            |servers| Self::new(arrival_rate, service_rate, servers).is_ok_and(|q| q.waiting_time_cdf(time) >= share);
        // Ten standard deviations of spare servers bring the chance of waiting below rounding.
        let (mut too_few, mut servers) = (load as usize, (load + 10.0 * load.sqrt()) as usize + 40);
        while servers - too_few > 1 {
            let middle = too_few.midpoint(servers);
            *(if enough(middle) { &mut servers } else { &mut too_few }) = middle;
        }
        Self::new(arrival_rate, service_rate, servers)
    }

    /// The number of servers.
    pub fn servers(&self) -> usize {
        self.servers
    }

    fn load(&self) -> f64 {
        self.arrival_rate / self.service_rate
    }

    /// The rate of the exponential wait of a job that finds all servers busy.
    fn spare_rate(&self) -> f64 {
        (self.servers as f64 - self.load()) * self.service_rate
    }

    /// The means.
    pub fn metrics(&self) -> Metrics {
        let wait = self.wait_probability / self.spare_rate();
        Metrics::from_wait(self.arrival_rate, 1.0 / self.service_rate, self.servers as f64, wait, Accuracy::Exact)
    }

    /// The share of jobs that find all servers busy.
    pub fn wait_probability(&self) -> f64 {
        self.wait_probability
    }

    /// The probability that exactly this many jobs are present.
    pub fn probability(&self, jobs: usize) -> f64 {
        let (load, servers) = (self.load(), self.servers as f64);
        match jobs.checked_sub(self.servers) {
            Some(waiting) => self.wait_probability * (1.0 - load / servers) * (load / servers).powf(waiting as f64),
            None => (1.0 - self.wait_probability) * poisson(load, jobs) / gamma_q(servers, load),
        }
    }

    /// The share of jobs that wait no longer than `time`: the service level.
    pub fn waiting_time_cdf(&self, time: f64) -> f64 {
        if time < 0.0 { 0.0 } else { 1.0 - self.wait_probability * (-self.spare_rate() * time).exp() }
    }

    /// The shortest time that at least `share` of the waits do not exceed.
    pub fn waiting_time_quantile(&self, share: f64) -> Result<f64, Error> {
        check("share", "at least 0 and below 1", share, (0.0..1.0).contains(&share))?;
        Ok((self.wait_probability / (1.0 - share)).ln().max(0.0) / self.spare_rate())
    }

    /// The share of jobs that leave within `time` of arriving.
    pub fn response_time_cdf(&self, time: f64) -> f64 {
        let time = time.clamp(0.0, f64::MAX);
        let (service, spare) = (self.service_rate, self.spare_rate());
        let gap = (service - spare).abs();
        let spread = if gap == 0.0 { time } else { -(-gap * time).exp_m1() / gap };
        let held_up = (-service.min(spare) * time).exp() * spread * service;
        -(-service * time).exp_m1() - self.wait_probability * held_up
    }
}
