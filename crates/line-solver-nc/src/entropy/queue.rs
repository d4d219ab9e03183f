//! The GE/GE/c queue.
//!
//! A generalized exponential (GE) time is zero or else exponential, and so has any mean and squared coefficient of
//! variation (SCV) from 1 up. The queue's distribution is also the one of maximum entropy, given its mean length and
//! the probabilities of so many busy servers. The formulas extend to SCVs below 1.

/// The speeds, with 1 to `servers + 1` jobs, at which a product-form station under this load has that distribution, but
/// with `crowding` times as many jobs waiting.
pub(super) fn speeds(load: f64, servers: usize, arrival_scv: f64, service_scv: f64, crowding: f64) -> Vec<f64> {
    let pool = servers as f64;
    // The probabilities that a time is not zero.
    let (mut arrives, serves) = (2.0 / (arrival_scv + 1.0), 2.0 / (service_scv + 1.0));
    if pool * serves > load {
        // More regular arrivals than this would give a negative queue.
        arrives = arrives.min((1.0 - 1e-9) * pool * serves / (pool * serves - load));
    }
    let up = |present: usize| arrives * load + present as f64 * serves * (1.0 - arrives);
    let down = arrives * load * (1.0 - serves) + pool * serves;
    let stretch = down + (crowding - 1.0) * up(servers);
    let growth = |jobs: usize| match jobs.cmp(&servers) {
        std::cmp::Ordering::Less => up(jobs - 1) / (jobs as f64 * (1.0 - (1.0 - serves) * (1.0 - arrives))),
        std::cmp::Ordering::Equal => up(jobs - 1) * serves / stretch,
        std::cmp::Ordering::Greater => crowding * up(servers) / stretch,
    };
    (1..=servers + 1).map(|jobs| load / growth(jobs)).collect()
}

/// The SCV of the times between departures.
pub(super) fn departure_scv(utilization: f64, arrival_scv: f64, service_scv: f64) -> f64 {
    1.0 + (1.0 - utilization) * (arrival_scv - 1.0) + utilization * utilization * (service_scv - 1.0)
}
