//! Join delays: the order statistics of the branches, stretched where the branches get in one another's way.

use super::moments::{Time, ratio};

/// The points of the quadrature on each smooth piece.
const POINTS: usize = 32;

/// A time with given moments and a simple distribution: a constant, plus an exponential with some probability.
struct Fit {
    shift: f64,
    probability: f64,
    scale: f64,
}

impl Fit {
    fn new(time: Time) -> Self {
        if time.scv() <= 1.0 {
            Self { shift: time.mean - time.variance.sqrt(), probability: 1.0, scale: time.variance.sqrt() }
        } else {
            let probability = 2.0 / (1.0 + time.scv());
            Self { shift: 0.0, probability, scale: time.mean / probability }
        }
    }

    fn survival(&self, t: f64) -> f64 {
        if t < self.shift { 1.0 } else { self.probability * (-(t - self.shift) / self.scale.max(1e-300)).exp() }
    }
}

/// When the first, the second, … of these independent times ends.
pub(super) fn order_statistics(times: &[Time]) -> Vec<Time> {
    let fits: Vec<Fit> = times.iter().map(|&time| Fit::new(time)).collect();
    let mut knots: Vec<f64> = fits.iter().map(|fit| fit.shift.max(0.0)).chain([0.0]).collect();
    knots.sort_by(f64::total_cmp);
    let scale = fits.iter().map(|fit| fit.scale).fold(0.0, f64::max);
    let (mut sums, mut running) = (vec![(0.0, 0.0); times.len()], vec![0.0; times.len() + 1]);
    for (index, &start) in knots.iter().enumerate() {
        let length = knots.get(index + 1).map(|end| end - start);
        for point in (0..POINTS).filter(|_| length.unwrap_or(scale) > 0.0) {
            // Squaring crowds the points where the shortest branches end.
            let root = (point as f64 + 0.5) / POINTS as f64;
            let (u, du) = (root * root, 2.0 * root / POINTS as f64);
            let unbounded = (start + scale * u / (1.0 - u), scale * du / (1.0 - u).powi(2));
            let (t, dt) = length.map_or(unbounded, |length| (start + length * u, length * du));
            running.fill(0.0);
            running[0] = 1.0;
            for (count, survival) in fits.iter().map(|fit| fit.survival(t)).enumerate() {
                for k in (0..=count).rev() {
                    running[k + 1] += running[k] * survival;
                    running[k] *= 1.0 - survival;
                }
            }
            let mut at_least = 0.0;
            for (sum, probability) in sums.iter_mut().zip(running.iter().rev()) {
                at_least += probability;
                *sum = (sum.0 + at_least * dt, sum.1 + 2.0 * t * at_least * dt);
            }
        }
    }
    // The order statistics add up to the times themselves, which corrects the quadrature.
    let correction = ratio(times.iter().map(|time| time.mean).sum(), sums.iter().map(|sum| sum.0).sum());
    sums.into_iter().map(|(mean, square)| Time::from_moments(mean, square).scaled(correction)).collect()
}

/// Part of a branch's time, and the layers that it holds meanwhile.
#[derive(Clone, Copy)]
pub(super) struct Stay {
    /// The task called, if any, and the processor, each with its servers.
    pub(super) holds: [Option<(usize, f64)>; 2],
    /// The time in service.
    pub(super) service: f64,
    /// The same with the wait behind other requests.
    pub(super) residence: f64,
}

/// The branches of one run of a fork.
pub(super) struct Race<'a> {
    pub(super) times: &'a [Time],
    pub(super) stays: &'a [Vec<Stay>],
}

impl Race<'_> {
    /// The share of branch `own` during which branch `other` runs too.
    pub(super) fn overlap(&self, own: usize, other: usize) -> f64 {
        ratio(self.times[other].mean, self.times[own].mean + self.times[other].mean)
    }

    /// For each number of servers, the probability that two running branches meet at a layer with so many.
    fn collisions(&self) -> Vec<(f64, f64)> {
        let (mut collisions, mut total): (Vec<(f64, f64)>, f64) = (Vec::new(), 0.0);
        for (own, other) in (0..self.times.len()).flat_map(|own| (0..own).map(move |other| (own, other))) {
            let both = ratio(1.0, self.times[own].mean + self.times[other].mean);
            total += both * self.times[own].mean * self.times[other].mean;
            for (a, b) in self.stays[own].iter().flat_map(|a| self.stays[other].iter().map(move |b| (a, b))) {
                let shared = a.holds.iter().zip(b.holds).filter_map(|(&a, b)| a.filter(|_| a == b));
                let Some(servers) = shared.map(|layer| layer.1).reduce(f64::min) else { continue };
                let weight = both * (a.service * b.residence + a.residence * b.service) / 2.0;
                match collisions.iter_mut().find(|known| known.0 == servers) {
                    Some(known) => known.1 += weight,
                    None => collisions.push((servers, weight)),
                }
            }
        }
        collisions.iter().map(|&(servers, weight)| (servers, ratio(weight, total))).collect()
    }

    /// When the first, the second, … branch ends. Branches that share one server throughout take the sum of their times.
    pub(super) fn finishes(&self) -> Vec<Time> {
        let (collisions, mut finishes) = (self.collisions(), order_statistics(self.times));
        let sum = self.times.iter().fold(Time::default(), |sum, &time| sum + time);
        let (mut clock, mut previous, longest) = (0.0, 0.0, finishes.last().map_or(0.0, |time| time.mean));
        for (finish, running) in finishes.iter_mut().zip((1..=self.times.len()).rev()) {
            let slowdown = |&(servers, meeting): &(f64, f64)| {
                let load = running as f64 / servers;
                (meeting * (load - 1.0)).max(meeting.sqrt() * load - 1.0).max(0.0)
            };
            clock +=
                (finish.mean - previous) * (1.0 + collisions.iter().map(slowdown).sum::<f64>()).min(running as f64);
            previous = finish.mean;
            let serial = if running == 1 { ratio(clock - longest, sum.mean - longest).min(1.0) } else { 0.0 };
            let scv = finish.scv() + serial * (sum.scv() - finish.scv());
            *finish = Time { mean: clock, variance: scv * clock * clock };
        }
        finishes
    }
}
