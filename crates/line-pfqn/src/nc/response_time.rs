//! The distribution of the response time at a first-come first-served station (McKenna, 1987).

use line_num::find_root;
use line_num::special::ln_factorial;

use super::Algorithm;
use crate::error::{check_length, check_non_negative};
use crate::{Error, MixedNetwork, Station};

const METHOD: &str = "the response-time distribution";

/// The time of one visit to a first-come first-served station with exponential servers.
///
/// A job that finds every server busy waits for one departure more than there are jobs waiting, and is then served.
#[derive(Debug, Clone, PartialEq)]
pub struct ResponseTime {
    /// The probabilities of waiting for 0, 1, ... departures.
    departures: Vec<f64>,
    /// The rate of departures while all the servers are busy.
    departure_rate: f64,
    service_rate: f64,
}

impl ResponseTime {
    /// For a class at a station, given the mean time of one visit there for each closed class and then each open one.
    ///
    /// By the arrival theorem a closed job finds the station as it is without that job, and an open one as it is. So
    /// the distribution is exact if all classes have one mean. Otherwise there is no product form, and as a heuristic
    /// the departures come at the rate of the mean service time of the jobs present.
    #[doc(alias = "pfqn_stdf", alias = "pfqn_stdf_heur")]
    pub fn new(network: &MixedNetwork, station: usize, class: usize, service_times: &[f64]) -> Result<Self, Error> {
        let closed_classes = network.closed.class_count();
        check_length("service times", service_times.len(), closed_classes + network.arrival_rates.len())?;
        check_non_negative("service times", service_times)?;
        let Some(&Station::Servers(servers)) = network.closed.stations.get(station) else {
            return Err(Error::Invalid(format!("station {station} is not a queue with a number of servers")));
        };
        let own = service_times.get(class).filter(|time| **time > 0.0);
        let own = *own.ok_or_else(|| Error::Invalid(format!("class {class} has no service time")))?;
        let mut found = network.clone();
        if let Some(jobs) = found.closed.populations.get_mut(class) {
            *jobs = jobs.checked_sub(1).ok_or_else(|| Error::Invalid(format!("class {class} has no jobs")))?;
        }

        let (closed_jobs, load) = (found.closed.reach(station), found.load(station) / servers as f64);
        if found.is_unstable(station) {
            return Err(Error::Unstable { station, utilization: load });
        }
        // Beyond the servers, the open jobs are at most a sum of one geometric number more than the closed jobs.
        let terms = (closed_jobs + 1) as f64;
        let open_jobs = if load > 0.0 {
            servers as f64 + (terms * load + 8.0 * (terms * load).sqrt() + 36.0) / (1.0 - load)
        } else {
            0.0
        };
        let most = closed_jobs.saturating_add(open_jobs as usize);
        let algorithm = Algorithm::for_marginals(&found, &[station], most);
        let present = algorithm.marginals(&found, &[station], most)?.concat();

        let mut typical = own;
        if service_times.iter().any(|time| *time > 0.0 && *time != own) {
            let means = algorithm.solve_mixed(&found)?.means;
            let lengths =
                [means.closed.queue_length.row(station).to_vec(), means.open.queue_length.row(station).to_vec()]
                    .concat();
            let work: f64 = lengths.iter().zip(service_times).map(|(jobs, time)| jobs * time).sum();
            typical = if work > 0.0 { work / lengths.iter().sum::<f64>() } else { own };
        }
        let (free, busy) = present.split_at(servers.min(present.len()));
        let departures = [free.iter().sum()].into_iter().chain(busy.iter().copied()).collect();
        Ok(Self { departures, departure_rate: servers as f64 / typical, service_rate: 1.0 / own })
    }

    /// The mean.
    pub fn mean(&self) -> f64 {
        let waits: f64 = self.departures.iter().enumerate().map(|(count, p)| count as f64 * p).sum();
        waits / self.departure_rate + 1.0 / self.service_rate
    }

    /// The probability of a response within this time.
    pub fn cdf(&self, time: f64) -> f64 {
        if time <= 0.0 || time * self.departure_rate.min(self.service_rate) > 100.0 * self.departures.len() as f64 {
            return if time <= 0.0 { 0.0 } else { 1.0 };
        }
        let (mean, ratio) = (self.departure_rate * time, 1.0 - self.service_rate / self.departure_rate);
        let (low, high) = ((mean - 10.0 * mean.sqrt()).max(0.0) as usize, (mean + 10.0 * mean.sqrt() + 40.0) as usize);
        let poisson = |count: usize| {
            if (low..=high).contains(&count) {
                (count as f64 * mean.ln() - mean - ln_factorial(count)).exp()
            } else {
                0.0
            }
        };
        // The probability that so many departures are over and the service is not: I(k) = Poisson(k) + ratio I(k + 1).
        // The recurrence runs in the direction in which it damps errors.
        let length = self.departures.len();
        let mut in_service = vec![(-self.service_rate * time).exp(); length];
        if ratio < -1.0 {
            (1..length).for_each(|count| in_service[count] = (in_service[count - 1] - poisson(count - 1)) / ratio);
        } else {
            let beyond = (low.max(length)..=high).rev().fold(0.0, |next, count| poisson(count) + ratio * next);
            let mut next = beyond * ratio.powf(low.saturating_sub(length) as f64);
            for count in (0..length).rev() {
                next = poisson(count) + ratio * next;
                in_service[count] = next;
            }
        }
        let (mut waiting, mut survival) = (0.0, 0.0);
        for (count, probability) in self.departures.iter().enumerate() {
            survival += probability * (waiting + in_service[count]);
            waiting += poisson(count);
        }
        (1.0 - survival).clamp(0.0, 1.0)
    }

    /// The time within which this share of the responses come.
    pub fn quantile(&self, share: f64) -> Result<f64, Error> {
        if !(0.0..1.0).contains(&share) {
            return Err(Error::Invalid(format!("a quantile needs a share from 0 up to 1, not {share}")));
        }
        let beyond = (0..64).map(|doublings| self.mean() * 2f64.powi(doublings)).find(|time| self.cdf(*time) > share);
        let root = beyond.and_then(|beyond| find_root(|time| self.cdf(time) - share, 0.0, beyond).ok());
        root.ok_or(Error::IllConditioned(METHOD))
    }
}
