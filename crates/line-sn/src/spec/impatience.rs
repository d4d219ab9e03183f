use line_dist::Distribution;

use crate::named_enum;

/// How long a job will wait for service.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct Patience {
    /// The time after which a waiting job gives up.
    pub time: Distribution,
    /// What it then does.
    pub kind: Impatience,
}

impl Patience {
    /// A job that leaves when it has waited this long.
    pub fn reneging(time: impl Into<Distribution>) -> Self {
        Self { time: time.into(), kind: Impatience::Reneging }
    }
}

named_enum! {
    /// What an impatient job does.
    pub enum Impatience as "impatience type" {
        /// It leaves the waiting line.
        Reneging = "reneging",
        /// It does not join.
        Balking = "balking",
        /// It leaves and comes back later.
        Retrial = "retrial",
    }
}

/// When an arriving job turns away.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct Balking {
    /// What the job looks at.
    pub strategy: BalkingStrategy,
    /// The first that covers the number of jobs found applies.
    pub thresholds: Vec<BalkingThreshold>,
}

impl Balking {
    /// Balking by the number of jobs found.
    pub fn by_queue_length(thresholds: Vec<BalkingThreshold>) -> Self {
        Self { strategy: BalkingStrategy::QueueLength, thresholds }
    }

    /// The probability that a job which finds this many turns away.
    pub fn probability(&self, found: usize) -> f64 {
        let covers =
            |range: &&BalkingThreshold| range.min_jobs <= found && range.max_jobs.is_none_or(|max| found <= max);
        self.thresholds.iter().find(covers).map_or(0.0, |range| range.probability)
    }
}

/// A range of queue lengths, ends included, and the probability of turning away from it.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct BalkingThreshold {
    /// The fewest jobs.
    pub min_jobs: usize,
    /// The most; no limit, if absent.
    pub max_jobs: Option<usize>,
    /// The probability.
    pub probability: f64,
}

named_enum! {
    /// What a job looks at before it balks.
    pub enum BalkingStrategy as "balking strategy" {
        /// The number of jobs present.
        QueueLength = "QUEUE_LENGTH",
        /// The wait that it expects.
        ExpectedWait = "EXPECTED_WAIT",
        /// Both.
        Combined = "COMBINED",
    }
}

/// A job that is not admitted joins an orbit and tries again, each job on its own clock.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct Retrial {
    /// The time between tries.
    pub delay: Distribution,
    /// The most retries; no limit, if absent.
    pub max_attempts: Option<usize>,
}

impl Retrial {
    /// Retries without limit.
    pub fn new(delay: impl Into<Distribution>) -> Self {
        Self { delay: delay.into(), max_attempts: None }
    }
}
