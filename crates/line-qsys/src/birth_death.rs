//! Queues whose whole state is the number of jobs.

use line_num::special::gamma_p;

use crate::error::{affordable, at_least_one, check, non_negative, positive, stable};
use crate::{Accuracy, Error, Metrics};

const MAX_STATES: f64 = 5e7;

/// The distribution on `0..=last` in which `p[n] / p[n - 1]` is `ratio(n)`.
fn distribution(last: usize, ratio: impl Fn(usize) -> f64) -> Vec<f64> {
    // Products are taken outwards from the likeliest state, so that none overflows.
    let (mut mode, mut highest, mut height) = (0, 0.0, 0.0);
    for n in 1..=last {
        height += ratio(n).ln();
        if height > highest {
            (mode, highest) = (n, height);
        }
    }
    let mut heights = vec![0.0; last + 1];
    for n in mode + 1..=last {
        heights[n] = heights[n - 1] + ratio(n).ln();
    }
    for n in (0..mode).rev() {
        heights[n] = heights[n + 1] - ratio(n + 1).ln();
    }
    let total = line_num::log_sum_exp(&heights);
    heights.iter_mut().for_each(|height| *height = (*height - total).exp());
    heights
}

/// A Markovian queue whose rates depend on the number of jobs present: balking, load dependence, finite sources.
///
/// Exact, with the geometric tail summed in closed form. The cost is linear in the length of the lists.
#[derive(Debug, Clone, PartialEq)]
pub struct BirthDeath {
    head: Vec<f64>,
    tail_ratio: f64,
    throughput: f64,
}

impl BirthDeath {
    /// With `n` jobs present, jobs join at `arrival_rates[n]` and leave at `departure_rates[n - 1]`.
    ///
    /// The last entry of each list holds from there on. An arrival rate of zero makes the queue finite.
    pub fn new(arrival_rates: &[f64], departure_rates: &[f64]) -> Result<Self, Error> {
        at_least_one("number of arrival rates", arrival_rates.len())?;
        at_least_one("number of departure rates", departure_rates.len())?;
        arrival_rates.iter().try_for_each(|&rate| non_negative("arrival rate", rate).map(drop))?;
        departure_rates.iter().try_for_each(|&rate| positive("departure rate", rate).map(drop))?;
        let entry = |rates: &[f64], n: usize| rates[n.min(rates.len() - 1)];
        let ratio = |n: usize| entry(arrival_rates, n - 1) / entry(departure_rates, n - 1);
        let full = arrival_rates.iter().position(|&rate| rate == 0.0);
        let last = full.unwrap_or(arrival_rates.len().max(departure_rates.len()));
        let tail_ratio = stable(ratio(last + 1))?;
        let mut head = distribution(last, ratio);
        let tail = head[last] * tail_ratio / (1.0 - tail_ratio);
        let joining: f64 = head.iter().enumerate().map(|(n, p)| p * entry(arrival_rates, n)).sum();
        head.iter_mut().for_each(|p| *p /= 1.0 + tail);
        Ok(Self { head, tail_ratio, throughput: (joining + tail * entry(arrival_rates, last)) / (1.0 + tail) })
    }

    /// The probability that exactly this many jobs are present.
    pub fn probability(&self, jobs: usize) -> f64 {
        let known = jobs.min(self.head.len() - 1);
        self.head[known] * self.tail_ratio.powf((jobs - known) as f64)
    }

    /// The rate at which jobs join, and leave.
    pub fn throughput(&self) -> f64 {
        self.throughput
    }

    /// The mean number of jobs present.
    pub fn queue_length(&self) -> f64 {
        self.jobs_beyond(0)
    }

    /// The mean number of jobs in excess of `count`: with that many servers, those that wait.
    pub fn jobs_beyond(&self, count: usize) -> f64 {
        let head: f64 = self.head.iter().skip(count).enumerate().map(|(excess, p)| excess as f64 * p).sum();
        let first = count.max(self.head.len());
        let spare = 1.0 - self.tail_ratio;
        head + self.probability(first) / spare * ((first - count) as f64 + self.tail_ratio / spare)
    }
}

/// The M/M/k/K queue: an arrival that finds `capacity` jobs, those in service included, is lost.
///
/// Exact at any load, in O(capacity) time and memory.
#[doc(alias = "qsys_mm1k_loss")]
#[derive(Debug, Clone, PartialEq)]
pub struct MmkFinite {
    arrival_rate: f64,
    service_rate: f64,
    servers: usize,
    probabilities: Vec<f64>,
}

impl MmkFinite {
    /// The queue in which each server works at `service_rate`.
    pub fn new(arrival_rate: f64, service_rate: f64, servers: usize, capacity: usize) -> Result<Self, Error> {
        let load = non_negative("arrival rate", arrival_rate)? / positive("service rate", service_rate)?;
        non_negative("load", load)?;
        at_least_one("number of servers", servers)?;
        check("capacity", "at least the number of servers", capacity as f64, capacity >= servers)?;
        affordable("the M/M/k/K queue", capacity as f64, MAX_STATES)?;
        let probabilities = distribution(capacity, |n| load / n.min(servers) as f64);
        Ok(Self { arrival_rate, service_rate, servers, probabilities })
    }

    /// The probability that exactly this many jobs are present.
    pub fn probability(&self, jobs: usize) -> f64 {
        self.probabilities.get(jobs).copied().unwrap_or(0.0)
    }

    /// The means.
    pub fn metrics(&self) -> Metrics {
        finite_metrics(&self.probabilities, self.arrival_rate, 1.0 / self.service_rate, self.servers)
    }

    /// The share of the admitted jobs that wait no longer than `time`, first come first served.
    pub fn waiting_time_cdf(&self, time: f64) -> f64 {
        if time < 0.0 {
            return 0.0;
        }
        let admitted = &self.probabilities[..self.probabilities.len() - 1];
        let departures = self.servers as f64 * self.service_rate * time;
        let in_time =
            |n: usize| n.checked_sub(self.servers).map_or(1.0, |ahead| gamma_p(ahead as f64 + 1.0, departures));
        let likely = admitted.iter().enumerate().filter(|&(_, &p)| p > 0.0);
        likely.map(|(n, p)| p * in_time(n)).sum::<f64>() / admitted.iter().sum::<f64>()
    }
}

/// The means of a Poisson-fed queue that is full in the last of these states.
pub(crate) fn finite_metrics(probabilities: &[f64], arrival_rate: f64, service_time: f64, servers: usize) -> Metrics {
    let capacity = probabilities.len() - 1;
    let throughput = arrival_rate * probabilities[..capacity].iter().sum::<f64>();
    let waiting: f64 = probabilities.iter().skip(servers).enumerate().map(|(n, p)| n as f64 * p).sum();
    let wait = if waiting > 0.0 { waiting / throughput } else { 0.0 };
    let served = Metrics::from_wait(throughput, service_time, servers as f64, wait, Accuracy::Exact);
    Metrics { loss_probability: probabilities[capacity], ..served }
}
