/// How a result relates to the true value.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum Accuracy {
    /// True, up to rounding and the stated error of a quadrature.
    Exact,
    /// An estimate.
    Approximate,
    /// The true delays and queue lengths are no smaller.
    LowerBound,
    /// The true delays and queue lengths are no larger.
    UpperBound,
}

impl Accuracy {
    pub(crate) fn exact_if(exact: bool) -> Self {
        if exact { Self::Exact } else { Self::Approximate }
    }
}

/// The steady-state means of a queue, or of one class at a queue.
///
/// The times are averages over the jobs that join, those that later abandon included.
#[derive(Debug, Clone, Copy, PartialEq)]
#[non_exhaustive]
pub struct Metrics {
    /// Services completed per unit of time.
    pub throughput: f64,
    /// The busy fraction of a server; with infinitely many servers, the mean number that are busy.
    pub utilization: f64,
    /// The response time less the job's own service time.
    pub waiting_time: f64,
    /// The time from arrival to departure.
    pub response_time: f64,
    /// Jobs present beyond those that the busy servers account for.
    pub waiting_jobs: f64,
    /// Jobs present, in service or not.
    pub queue_length: f64,
    /// The share of arrivals that are never served: refused, balking or abandoning.
    pub loss_probability: f64,
    /// Whether these figures are exact.
    pub accuracy: Accuracy,
}

impl Metrics {
    /// The means that follow by Little's law when every job is served.
    pub(crate) fn from_wait(rate: f64, service_time: f64, servers: f64, wait: f64, accuracy: Accuracy) -> Self {
        Self {
            throughput: rate,
            utilization: rate * service_time / servers,
            waiting_time: wait,
            response_time: wait + service_time,
            waiting_jobs: rate * wait,
            queue_length: rate * (wait + service_time),
            loss_probability: 0.0,
            accuracy,
        }
    }
}
