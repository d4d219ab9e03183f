use crate::error::Result;
use crate::linalg::{Parts, per};
use crate::{Mg1Stationary, Stationary};

/// The means of a queue, or of one class in it.
#[derive(Debug, Clone, Copy, PartialEq)]
#[non_exhaustive]
pub struct Metrics {
    /// The jobs present, those in service included.
    pub queue_length: f64,
    /// The time that a job spends out of service.
    pub waiting_time: f64,
    /// The time from its arrival to its departure.
    pub response_time: f64,
    /// The share of the servers that are serving.
    pub utilization: f64,
    /// The rate of completions.
    pub throughput: f64,
}

impl Metrics {
    /// From the mean numbers of jobs present and of busy servers.
    pub(crate) fn new(throughput: f64, queue_length: f64, busy: f64, servers: usize) -> Self {
        Self {
            queue_length,
            waiting_time: per(queue_length - busy, throughput).max(0.0),
            response_time: per(queue_length, throughput),
            utilization: busy / servers as f64,
            throughput,
        }
    }
}

/// The steady state of a queue of one class.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct QueueSolution {
    /// The means.
    pub metrics: Metrics,
    /// The share of arrivals that find no room.
    pub loss_probability: f64,
    pub(super) lengths: Lengths,
}

#[derive(Debug, Clone)]
pub(super) enum Lengths {
    /// The level is the number of jobs.
    Levels(Stationary),
    /// Each level holds so many numbers of jobs, with equally many phases each.
    Grouped(Stationary, usize),
    Batched(Box<Mg1Stationary>),
}

impl QueueSolution {
    pub(super) fn lossless(metrics: Metrics, lengths: Lengths) -> Self {
        Self { metrics, loss_probability: 0.0, lengths }
    }

    /// The probabilities of 0, 1, …, `count - 1` jobs at an arbitrary time.
    pub fn length_probabilities(&self, count: usize) -> Result<Vec<f64>> {
        Ok(match self.lengths {
            Lengths::Levels(ref stationary) => stationary.probabilities(count),
            Lengths::Grouped(ref stationary, width) => {
                stationary.levels().flat_map(|level| ungroup(&level, width)).take(count).collect()
            }
            Lengths::Batched(ref stationary) => stationary.levels(count)?.iter().map(|level| level.sum()).collect(),
        })
    }
}

/// The sums of `width` equal parts of a level.
pub(super) fn ungroup(level: &crate::linalg::Vector, width: usize) -> Vec<f64> {
    let order = level.len() / width;
    (0..width).map(|part| level.part(part * order..(part + 1) * order).sum()).collect()
}
