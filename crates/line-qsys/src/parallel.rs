//! The time until the last of several parallel tasks ends.

use line_num::special::gamma_p;

use crate::error::{check, non_negative};
use crate::{Error, Moments};

/// Tasks with alike response times that start together with others.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Tasks {
    count: f64,
    time: Moments,
    congestion: f64,
}

impl Tasks {
    /// So many tasks with this response time. `congestion` is the utilization of the queues that they meet, or 0 to
    /// take them as independent of all others.
    pub fn new(count: usize, time: Moments, congestion: f64) -> Result<Self, Error> {
        check("congestion", "at most 1", non_negative("congestion", congestion)?, congestion <= 1.0)?;
        Ok(Self { count: count as f64, time, congestion })
    }
}

/// The time until all these tasks have ended, each response time being taken as gamma distributed.
///
/// Queues that get their tasks together are long together. Each time's spread about its mean is therefore shrunk by
/// a quarter of the congestion, which gives Nelson and Tantawi's exact `(12 − ρ)/8` for two M/M/1 queues.
pub fn slowest(tasks: &[Tasks]) -> Moments {
    // Each time is a constant plus a gamma time, as `(count, constant, shape, scale)`.
    let mut parts = Vec::new();
    let (mut start, mut end, mut step, mut spread) = (0.0_f64, 0.0_f64, 0.2_f64, 1.0_f64);
    for (index, own) in tasks.iter().enumerate().filter(|(_, own)| own.count > 0.0) {
        let others = tasks.iter().enumerate().filter(|(other, _)| *other != index || own.count > 1.0);
        let shared = others.map(|(_, other)| other.congestion).fold(0.0, f64::max).min(own.congestion);
        let (Moments { mean, scv }, kept) = (own.time, 1.0 - shared / 4.0);
        if scv < 1e-4 || mean == 0.0 {
            start = start.max(mean);
            continue;
        }
        parts.push((own.count, mean * (1.0 - kept), 1.0 / scv, kept * mean * scv));
        start = start.max(mean * (1.0 - kept));
        end = end.max(mean * (1.0 + 10.0 * scv.sqrt() + (40.0 + own.count.ln()) * scv));
        (step, spread) = (step.min(scv.sqrt() / 2.0), spread.min(kept));
    }
    // The trapezoid rule in the logarithm of the time beyond `start`, where the integrand is smooth and dies quickly.
    let (mut area, mut moment) = (0.0, 0.0);
    for beyond in (0..(24.0 / step) as usize).map(|point| end * (-step * point as f64).exp()) {
        let ended = |&(count, constant, shape, scale): &(f64, f64, f64, f64)| {
            gamma_p(shape, (start - constant + beyond) / scale).powf(count)
        };
        let slice = (1.0 - parts.iter().map(ended).product::<f64>()) * beyond * step;
        (area, moment) = (area + slice, moment + 2.0 * slice * beyond);
    }
    let mean = tasks.iter().filter(|own| own.count > 0.0).fold(start + area, |most, own| most.max(own.time.mean));
    let variance = (moment - area * area).max(0.0) / spread.powi(2);
    Moments { mean, scv: if mean > 0.0 { variance / (mean * mean) } else { 0.0 } }
}
