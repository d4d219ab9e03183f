//! Bounds from the least and the most that each job found in a queue can cost an arrival.

use super::{Bounds, SingleClass};

pub(super) fn balanced_job(class: &SingleClass) -> Bounds {
    between(class, class.jobs, class.weighted_demand(0.0), class.largest)
}

/// A queue among n - 1 jobs is a positive combination of the first n - 1 powers of its demand.
pub(super) fn proportional(class: &SingleClass) -> Bounds {
    between(class, class.jobs, class.weighted_demand(1.0), class.weighted_demand(class.jobs - 1.0))
}

pub(super) fn between(class: &SingleClass, jobs: f64, least: f64, most: f64) -> Bounds {
    let before = class.asymptotic(jobs - 1.0);
    let throughput = |demand: f64, before: f64| {
        let queued = jobs - 1.0 - class.think * before;
        jobs / (class.think + class.total + demand * queued)
    };
    Bounds { lower: throughput(most, before.lower), upper: throughput(least, before.upper).min(1.0 / class.largest) }
}
