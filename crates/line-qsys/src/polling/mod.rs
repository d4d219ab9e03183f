//! One server that visits several queues in a cycle.

mod branching;
mod chain;
mod conservation;

use crate::error::{at_least_one, non_negative, stable};
use crate::moments::same;
use crate::{Accuracy, Error, Metrics, Moments};

/// How much the server does in one visit to a queue.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum Visit {
    /// It stays until the queue is empty.
    #[doc(alias = "polling_qsys_exhaustive")]
    Exhaustive,
    /// It serves the jobs that it found on arriving.
    #[doc(alias = "polling_qsys_gated")]
    Gated,
    /// It stays until the queue is empty or this many jobs are served.
    #[doc(alias = "polling_qsys_1limited")]
    Limited(usize),
    /// It stays until there is one job fewer than it found.
    Decrementing,
}

/// One queue of a polling system, with Poisson arrivals that are served in order.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct PolledQueue {
    rate: f64,
    service: Moments,
    switchover: Moments,
    visit: Visit,
}

impl PolledQueue {
    /// A queue. `switchover` is the time to move on from it to the next, and may be [`Moments::ZERO`].
    pub fn new(arrival_rate: f64, service: Moments, switchover: Moments, visit: Visit) -> Result<Self, Error> {
        if let Visit::Limited(limit) = visit {
            at_least_one("limit of a visit", limit)?;
        }
        Ok(Self { rate: non_negative("arrival rate", arrival_rate)?, service, switchover, visit })
    }

    fn load(&self) -> f64 {
        self.rate * self.service.mean
    }

    /// The jobs that arrive per unit of time, as a share of what one visit can clear.
    fn visits_needed(&self) -> f64 {
        match self.visit {
            Visit::Exhaustive | Visit::Gated => 0.0,
            Visit::Limited(limit) => self.rate / limit as f64,
            Visit::Decrementing => self.rate * (1.0 - self.load()),
        }
    }

    fn is_like(&self, other: &Self) -> bool {
        let alike = |a: Moments, b: Moments| same(a.mean, b.mean) && same(a.variance(), b.variance());
        let times = alike(self.service, other.service) && alike(self.switchover, other.switchover);
        self.visit == other.visit && same(self.rate, other.rate) && times
    }
}

/// A cyclic polling system (Takagi, 1988). The server keeps moving while the system is empty.
#[derive(Debug, Clone, PartialEq)]
pub struct Polling {
    queues: Vec<PolledQueue>,
    load: f64,
    cycle: f64,
}

impl Polling {
    /// The system that visits these queues in order.
    ///
    /// Needs a total load below 1, and at each limited or decrementing queue fewer arrivals in a mean cycle than a
    /// visit can clear.
    pub fn new(queues: &[PolledQueue]) -> Result<Self, Error> {
        at_least_one("number of queues", queues.len())?;
        let load = stable(queues.iter().map(PolledQueue::load).sum())?;
        let switching: f64 = queues.iter().map(|queue| queue.switchover.mean).sum();
        queues.iter().try_for_each(|queue| stable(load + queue.visits_needed() * switching).map(drop))?;
        Ok(Self { queues: queues.to_vec(), load, cycle: switching / (1.0 - load) })
    }

    /// The mean time between two visits to a queue. Exact.
    pub fn cycle_time(&self) -> f64 {
        self.cycle
    }

    /// The means of each queue.
    ///
    /// | Visits | Method | Accuracy |
    /// |---|---|---|
    /// | exhaustive and gated, in any mix | descendant sets, O(queues²) per cycle traced | exact |
    /// | 1-limited or decrementing, all queues alike | pseudo-conservation law | exact |
    /// | any other | that law, shared out as Boxma and Meister (1-limited) and Fuhrmann and Wang (k-limited) do | approximate |
    ///
    /// For a small system of the last kind, [`Self::markov_chain`] is exact.
    pub fn solve(&self) -> Result<Vec<Metrics>, Error> {
        let first = &self.queues[0];
        let (waits, exact) = if self.queues.iter().all(|queue| matches!(queue.visit, Visit::Exhaustive | Visit::Gated))
        {
            ((0..self.queues.len()).map(|queue| branching::wait(self, queue)).collect::<Result<_, _>>()?, true)
        } else {
            let law_is_closed = self.cycle == 0.0 || !matches!(first.visit, Visit::Limited(2..));
            (conservation::waits(self), law_is_closed && self.queues.iter().all(|queue| queue.is_like(first)))
        };
        let row = |(queue, wait): (&PolledQueue, f64)| {
            Metrics::from_wait(queue.rate, queue.service.mean, 1.0, wait, Accuracy::exact_if(exact))
        };
        Ok(self.queues.iter().zip::<Vec<f64>>(waits).map(row).collect())
    }
}
