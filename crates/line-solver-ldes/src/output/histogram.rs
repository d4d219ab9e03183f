//! Distributions of times in bounded memory: 128 bins for each doubling.

use std::collections::VecDeque;

/// The bits of a time that do not count towards its bin.
const DROPPED_BITS: u32 = 52 - 7;

#[derive(Clone, Default)]
pub(crate) struct Histogram {
    zeros: u64,
    /// The counts of the bins from `first` on.
    counts: VecDeque<u64>,
    first: u64,
    /// The smallest and largest positive time.
    ends: Option<(f64, f64)>,
}

impl Histogram {
    pub(super) fn record(&mut self, time: f64) {
        if time <= 0.0 {
            return self.zeros += 1;
        }
        self.widen((time, time));
        self.add(time.to_bits() >> DROPPED_BITS, 1);
    }

    fn widen(&mut self, (low, high): (f64, f64)) {
        self.ends = Some(self.ends.map_or((low, high), |ends| (ends.0.min(low), ends.1.max(high))));
    }

    fn add(&mut self, bin: u64, count: u64) {
        if self.counts.is_empty() {
            self.first = bin;
        }
        (bin..self.first).for_each(|_| self.counts.push_front(0));
        self.first = self.first.min(bin);
        let place = (bin - self.first) as usize;
        if place >= self.counts.len() {
            self.counts.resize(place + 1, 0);
        }
        self.counts[place] += count;
    }

    pub(super) fn merge(&mut self, other: &Self) {
        self.zeros += other.zeros;
        other.ends.into_iter().for_each(|ends| self.widen(ends));
        (other.first..).zip(&other.counts).for_each(|(bin, &count)| self.add(bin, count));
    }

    /// Times, the distribution function at each, and each percentile with its level.
    pub(crate) fn describe(&self, levels: &[f64]) -> (Vec<f64>, Vec<f64>, Vec<(f64, f64)>) {
        let corners = self.corners();
        let (times, probabilities) = thin(&corners).into_iter().unzip();
        (times, probabilities, levels.iter().map(|&level| (level, quantile(&corners, level / 100.0))).collect())
    }

    /// The corners of the distribution function, as `(time, probability)`, between which it is linear.
    fn corners(&self) -> Vec<(f64, f64)> {
        let total = (self.zeros + self.counts.iter().sum::<u64>()) as f64;
        let (low, high) = self.ends.unwrap_or_default();
        let edge = |bin: u64| f64::from_bits(bin << DROPPED_BITS).clamp(low, high);
        let (mut corners, mut below) = (Vec::new(), self.zeros);
        if below > 0 {
            corners.extend([(0.0, 0.0), (0.0, below as f64 / total)]);
        }
        for (bin, &count) in (self.first..).zip(&self.counts).filter(|(_, count)| **count > 0) {
            corners.push((edge(bin), below as f64 / total));
            below += count;
            corners.push((edge(bin + 1), below as f64 / total));
        }
        corners.dedup();
        corners
    }
}

/// The time at which the function with these corners reaches a probability strictly between 0 and 1.
fn quantile(corners: &[(f64, f64)], probability: f64) -> f64 {
    let above = corners.partition_point(|corner| corner.1 < probability).clamp(1, corners.len() - 1);
    let (from, to) = (corners[above - 1], corners[above]);
    from.0 + (to.0 - from.0) * (probability - from.1) / (to.1 - from.1)
}

/// A few hundred of the corners, at rising times, and closer together in the tail.
fn thin(corners: &[(f64, f64)]) -> Vec<(f64, f64)> {
    let mut kept: Vec<(f64, f64)> = Vec::new();
    for &corner in corners {
        match kept.last_mut() {
            Some(last) if last.0 == corner.0 => *last = corner,
            Some(last) if corner.1 - last.1 < (0.1 * (1.0 - last.1)).min(0.005) => {}
            _ => kept.push(corner),
        }
    }
    kept
}
