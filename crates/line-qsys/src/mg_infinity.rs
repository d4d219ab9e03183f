use line_num::special::ln_factorial;

use crate::error::non_negative;
use crate::{Accuracy, Error, Metrics};

/// The M/G/∞ system: no job waits, and the number present is Poisson whatever the service distribution. Exact.
#[doc(alias = "qsys_mginf")]
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct MgInfinity {
    arrival_rate: f64,
    service_time: f64,
}

impl MgInfinity {
    /// The system with this arrival rate and mean service time.
    pub fn new(arrival_rate: f64, service_time: f64) -> Result<Self, Error> {
        non_negative(
            "load",
            non_negative("arrival rate", arrival_rate)? * non_negative("service time", service_time)?,
        )?;
        Ok(Self { arrival_rate, service_time })
    }

    /// The means.
    pub fn metrics(&self) -> Metrics {
        Metrics::from_wait(self.arrival_rate, self.service_time, 1.0, 0.0, Accuracy::Exact)
    }

    /// The probability that exactly this many jobs are present.
    pub fn probability(&self, jobs: usize) -> f64 {
        poisson(self.arrival_rate * self.service_time, jobs)
    }
}

pub(crate) fn poisson(mean: f64, count: usize) -> f64 {
    if count == 0 { (-mean).exp() } else { (count as f64 * mean.ln() - mean - ln_factorial(count)).exp() }
}
