use crate::Error;
use crate::error::{check_length, check_non_negative};

/// How fast a station works, as a function of the number of jobs in it.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub enum Station {
    /// A queue with this many identical servers.
    Servers(usize),
    /// A server for every job, so that none waits.
    Delay,
    /// A queue's speed with 1, 2, ... jobs. The last entry holds for all larger numbers.
    LoadDependent(Vec<f64>),
}

/// What a station amounts to when the number of jobs in it is limited.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) enum Role {
    Delay,
    /// A queue of this constant speed.
    Fixed(f64),
    /// A queue whose speed is constant only from this many jobs on.
    Varying(usize),
}

impl Role {
    /// The role in which a station that holds this many jobs at most gets a distribution of its own.
    pub(crate) fn exposed(self, most_jobs: usize) -> Self {
        match self {
            Self::Fixed(_) => Self::Varying(1),
            Self::Delay => Self::Varying(most_jobs.max(1)),
            varying => varying,
        }
    }
}

impl Station {
    /// The work done per unit of time with this many jobs present.
    pub fn rate(&self, jobs: usize) -> f64 {
        match self {
            Self::Servers(servers) => jobs.min(*servers) as f64,
            Self::Delay => jobs as f64,
            Self::LoadDependent(rates) => rates[..jobs.min(rates.len())].last().copied().unwrap_or(0.0),
        }
    }

    /// [`rate`](Self::rate) at a fractional number of jobs: linear between the entries of a table, and a smooth
    /// minimum of jobs and servers.
    #[doc(alias = "pfqn_lldfun")]
    pub fn interpolated_rate(&self, jobs: f64) -> f64 {
        const SHARPNESS: f64 = 20.0;
        match self {
            Self::Servers(servers) => {
                let gap = (jobs - *servers as f64).abs();
                jobs.min(*servers as f64) + gap / (1.0 + (SHARPNESS * gap).exp())
            }
            Self::Delay => jobs,
            Self::LoadDependent(_) => {
                let jobs = jobs.max(1.0);
                let below = self.rate(jobs as usize);
                below + jobs.fract() * (self.rate((jobs as usize).saturating_add(1)) - below)
            }
        }
    }

    /// What busy time is divided by to give a utilization: the number of servers or the largest speed. It is 1 at
    /// a delay, whose utilization is its mean number of jobs.
    pub fn capacity(&self) -> f64 {
        match self {
            Self::Servers(servers) => *servers as f64,
            Self::Delay => 1.0,
            Self::LoadDependent(rates) => rates.iter().copied().fold(0.0, f64::max),
        }
    }

    /// The speed under an unbounded backlog, which an open load must stay below.
    pub(crate) fn limiting_rate(&self) -> f64 {
        if *self == Self::Delay { f64::INFINITY } else { self.rate(usize::MAX) }
    }

    pub(crate) fn role(&self, most_jobs: usize) -> Role {
        let levels = match self {
            Self::Delay => return Role::Delay,
            Self::Servers(servers) if *servers >= most_jobs => return Role::Delay,
            Self::Servers(servers) => *servers,
            Self::LoadDependent(rates) => {
                let reached = &rates[..most_jobs.min(rates.len())];
                reached.windows(2).rposition(|pair| pair[0] != pair[1]).map_or(1, |last_change| last_change + 2)
            }
        };
        if levels == 1 { Role::Fixed(self.rate(1)) } else { Role::Varying(levels) }
    }

    pub(crate) fn check(&self, index: usize) -> Result<(), Error> {
        let fault = match self {
            Self::Servers(0) => "has no server",
            Self::LoadDependent(rates) if rates.is_empty() => "has an empty table of rates",
            Self::LoadDependent(rates) if !rates.iter().all(|rate| rate.is_finite() && *rate > 0.0) => {
                "has a rate that is not positive and finite"
            }
            _ => return Ok(()),
        };
        Err(Error::Invalid(format!("station {index} {fault}")))
    }
}

/// A first-come first-served station that breaks product form, because its classes differ in their mean service
/// time or because service is not exponential. Only approximations take it.
#[derive(Debug, Clone, PartialEq)]
pub struct Fcfs {
    pub(crate) station: usize,
    pub(crate) service_times: Vec<f64>,
    pub(crate) scv: Vec<f64>,
}

impl Fcfs {
    /// Exponential service, with the mean time of one visit for each closed class and then each open class.
    pub fn new(station: usize, service_times: &[f64]) -> Result<Self, Error> {
        check_non_negative("service times", service_times)?;
        Ok(Self { station, service_times: service_times.to_vec(), scv: vec![1.0; service_times.len()] })
    }

    /// Sets each class's squared coefficient of variation of service time.
    pub fn with_scv(mut self, scv: &[f64]) -> Result<Self, Error> {
        check_length("squared coefficients of variation", scv.len(), self.scv.len())?;
        check_non_negative("squared coefficients of variation", scv)?;
        self.scv = scv.to_vec();
        Ok(self)
    }

    /// The mean service still due to a job of this class that is found in service.
    pub(crate) fn residual(&self, class: usize) -> f64 {
        self.service_times[class] * (1.0 + self.scv[class]) / 2.0
    }

    pub(crate) fn visits(&self, class: usize, demand: f64) -> f64 {
        if demand > 0.0 { demand / self.service_times[class] } else { 0.0 }
    }

    pub(crate) fn require_exponential(&self, method: &'static str) -> Result<(), Error> {
        if self.scv.iter().all(|scv| (scv - 1.0).abs() < 1e-9) {
            return Ok(());
        }
        Err(Error::unsupported_at(method, "non-exponential FCFS service", self.station))
    }
}
