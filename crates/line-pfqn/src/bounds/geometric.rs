//! Geometric bounds: a queue length is a sum of products of utilizations, so it lies between two geometric series.

use super::{Bounds, SingleClass, balanced};

pub(super) fn queue_length(class: &SingleClass, demand: f64, jobs: f64) -> Bounds {
    Ratios::new(class, jobs).queue_length(demand)
}

/// The ratios of the two series, per unit of demand.
struct Ratios {
    per_demand: Bounds,
    jobs: f64,
}

impl Ratios {
    fn new(class: &SingleClass, jobs: f64) -> Self {
        let lower = jobs / (class.think + class.total + class.largest * jobs);
        let upper = balanced::between(class, jobs, class.weighted_demand(1.0), class.largest).upper;
        Self { per_demand: Bounds { lower, upper }, jobs }
    }

    fn queue_length(&self, demand: f64) -> Bounds {
        let series = |ratio: f64| match ratio {
            0.0 => 0.0,
            1.0.. => self.jobs,
            _ => ratio * -(self.jobs * ratio.ln()).exp_m1() / (1.0 - ratio),
        };
        let of = |per_demand: f64| if demand > 0.0 { series(demand * per_demand) } else { 0.0 };
        Bounds { lower: of(self.per_demand.lower), upper: of(self.per_demand.upper) }
    }
}

/// Charges an arrival the largest demand for every queued job, and refunds the excess at the faster queues. The
/// thinking jobs that it sees are between (n - 1)/n of those with it present and all of them: a quadratic each way.
pub(super) fn throughput(class: &SingleClass) -> Bounds {
    let SingleClass { think, jobs, largest, .. } = *class;
    let before = Ratios::new(class, jobs - 1.0);
    let root = |side: fn(Bounds) -> f64, thinking: f64| {
        let refund: f64 =
            class.demands.iter().map(|&demand| (largest - demand) * side(before.queue_length(demand))).sum();
        let cycle = think + class.total + largest * (jobs - 1.0) - refund;
        let discriminant = cycle * cycle - 4.0 * think * largest * thinking;
        if cycle > 0.0 && discriminant >= 0.0 {
            2.0 * jobs / (cycle + discriminant.sqrt())
        } else {
            side(class.asymptotic(jobs))
        }
    };
    Bounds { lower: root(|bounds| bounds.lower, jobs - 1.0), upper: root(|bounds| bounds.upper, jobs) }
}
