//! What a request finds at a product-form queue with several servers, fed by pools of customers and a Poisson stream.

use super::moments::ratio;

/// Probabilities below this share of the largest are left out.
const NEGLIGIBLE: f64 = 1e-13;
/// The most requests of a Poisson stream that are counted beside closed customers.
const MAX_OPEN: f64 = 4000.0;
/// A pool larger than this has the same effect of variability as one of this size and the same load.
const LARGE_POOL: f64 = 400.0;

/// Means over the number `n` of requests that an arrival finds at `m` servers.
#[derive(Clone, Copy, Default)]
pub(super) struct Found {
    /// The departures that it must wait for: `n - m + 1`, or 0.
    pub(super) ahead: f64,
    pub(super) ahead_squared: f64,
    /// The probability that it waits.
    pub(super) all_busy: f64,
    /// The probability that it takes the last free server.
    pub(super) one_free: f64,
    /// The other busy servers when it starts.
    pub(super) beside: f64,
}

impl Found {
    fn of(weights: impl Iterator<Item = (f64, f64)>, servers: f64) -> Self {
        let (mut sum, mut total) = (Self::default(), 0.0);
        for (count, weight) in weights {
            let ahead = (count - servers + 1.0).max(0.0);
            total += weight;
            sum.ahead += weight * ahead;
            sum.ahead_squared += weight * ahead * ahead;
            sum.all_busy += if ahead > 0.0 { weight } else { 0.0 };
            sum.one_free += if count == servers - 1.0 { weight } else { 0.0 };
            sum.beside += weight * count.min(servers - 1.0);
        }
        Self::default().towards(sum, total.recip())
    }

    /// Linear interpolation.
    pub(super) fn towards(self, other: Self, share: f64) -> Self {
        let mix = |of: fn(&Self) -> f64| of(&self) + share * (of(&other) - of(&self));
        Self {
            ahead: mix(|found| found.ahead),
            ahead_squared: mix(|found| found.ahead_squared),
            all_busy: mix(|found| found.all_busy),
            one_free: mix(|found| found.one_free),
            beside: mix(|found| found.beside),
        }
    }

    /// Among a whole number of like customers, each with this service time per unit of think time.
    pub(super) fn in_pool(customers: f64, intensity: f64, servers: f64) -> Self {
        let rise = |count: f64| (customers - count) * intensity / (count + 1.0).min(servers);
        let free_mode = (customers + 1.0) * intensity / (1.0 + intensity);
        let mode = if free_mode < servers { free_mode } else { customers + 1.0 - servers / intensity };
        let mode = mode.floor().clamp(0.0, customers);
        let up = std::iter::successors(Some((mode, 1.0)), |&(n, weight)| {
            (n < customers && weight > NEGLIGIBLE).then(|| (n + 1.0, weight * rise(n)))
        });
        let down = std::iter::successors(Some((mode, 1.0)), |&(n, weight)| {
            (n > 0.0 && weight > NEGLIGIBLE).then(|| (n - 1.0, weight / rise(n - 1.0)))
        });
        Self::of(up.chain(down.skip(1)), servers)
    }

    /// In a Poisson stream that keeps so many servers busy, fewer than there are.
    pub(super) fn in_stream(busy: f64, servers: f64) -> Self {
        // Erlang's loss formula, by its reciprocal, for one server less.
        let terms = std::iter::successors(Some((servers - 1.0, 1.0)), |&(n, term): &(f64, f64)| {
            (n > 0.0 && (NEGLIGIBLE..1e200).contains(&term)).then(|| (n - 1.0, term * n / busy.max(1e-100)))
        });
        let (load, below) = (busy / servers, terms.map(|pair| pair.1).sum::<f64>());
        let one_free = (below + load / (1.0 - load)).recip();
        let all_busy = one_free * load / (1.0 - load);
        let ahead = all_busy / (1.0 - load);
        Self { ahead, ahead_squared: ahead * (1.0 + load) / (1.0 - load), all_busy, one_free, beside: busy - all_busy }
    }
}

/// The distribution of the requests present, built up one customer at a time (Casale et al. 2024, Theorem 5.2).
#[derive(Default)]
pub(super) struct Occupancy {
    probabilities: Vec<f64>,
    servers: f64,
}

impl Occupancy {
    /// Starts with the Poisson stream alone, leaving room for the queue that so many customers will add to it.
    pub(super) fn reset(&mut self, open_busy: f64, servers: f64, customers: f64) {
        let load = open_busy / servers;
        let mean = (customers + servers) * load / (1.0 - load);
        let room =
            if load > 0.0 { (mean + 8.0 * (mean / (1.0 - load)).sqrt() - 25.0 / load.ln()).min(MAX_OPEN) } else { 0.0 };
        self.servers = servers;
        self.probabilities.clear();
        self.probabilities.push(1.0);
        for count in 1..=room as usize {
            let next = self.probabilities[count - 1] * open_busy / (count as f64).min(servers);
            self.probabilities.push(next);
            if next > 1e100 {
                self.probabilities.iter_mut().for_each(|probability| *probability /= next);
            }
        }
    }

    pub(super) fn add_customer(&mut self, intensity: f64) {
        let (weights, per_server) = (&mut self.probabilities, self.servers.recip());
        let scale = ratio(1.0, weights.iter().sum());
        weights.push(0.0);
        let (mut below, mut count) = (0.0, 0.0_f64);
        for weight in weights {
            let next = (*weight + below * intensity * (count * per_server).max(1.0)) * scale;
            // Subnormal numbers are slow.
            (below, *weight, count) = (*weight, if next > 1e-280 { next } else { 0.0 }, count + 1.0);
        }
    }

    pub(super) fn found(&self) -> Found {
        Found::of(self.probabilities.iter().enumerate().map(|(count, &weight)| (count as f64, weight)), self.servers)
    }
}

/// The factor by which service times with `(1 + SCV) / 2 = spread` change the wait behind so many other customers, who
/// together offer this load per server when none is waiting.
///
/// Such a queue behaves like an exponential one with `1 / spread` as many requests, each `spread` times as long. That is
/// exact in light traffic, in a Poisson stream, and at saturation, where variability has no effect.
pub(super) fn variability_factor(others: f64, load: f64, spread: f64) -> f64 {
    let others = others.clamp(1.0, LARGE_POOL);
    let ahead = |customers: f64, intensity: f64| {
        let at = |customers: f64| Found::in_pool(customers, intensity, 1.0);
        at(customers.floor()).towards(at(customers.floor() + 1.0), customers.fract()).ahead
    };
    let plain = ahead(others, load / others);
    if plain > 0.0 { spread * ahead(others / spread, load / others * spread) / plain } else { spread }
}
