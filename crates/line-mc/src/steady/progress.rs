//! Watching an iteration: how far it is from its limit, and whether it is getting there.
//!
//! A small change is not a small error, for an iteration that contracts by `ρ` changes by only `1 - ρ` times its
//! error. The coarse levels keep `ρ` away from 1 however slowly the chain mixes, and what remains of `1 / (1 - ρ)`
//! is measured.

use super::anderson::relative_change;
use super::sweep::FLOOR;
use crate::csr::distance;

/// Probabilities below this feel the floor, and are not tested.
pub(super) const NEGLIGIBLE: f64 = FLOOR * 1e50;
/// The groups are trusted while no probability has moved by more than this factor since they were chosen.
const MAX_DRIFT: f64 = 10.0;
/// The cycles between two checkpoints.
const WINDOW: usize = 4;
/// The error is taken to be at least this many times the change.
const MIN_AMPLIFICATION: f64 = 5.0;
/// The cycles within which a change must halve.
const PATIENCE: usize = 10;
/// Changes this small are rounding.
const ROUNDING: f64 = 1e-14;

/// How far apart two iterates are.
#[derive(Clone, Copy)]
pub(super) struct Gap {
    /// Summed over the states.
    pub(super) total: f64,
    /// In the state where it is largest relative to the probability.
    pub(super) relative: f64,
}

impl Gap {
    const WIDEST: Self = Self { total: 2.0, relative: 2.0 };

    pub(super) fn between(old: &[f64], new: &[f64]) -> Self {
        let mut gap = Self { total: 0.0, relative: 0.0 };
        for (&old, &new) in old.iter().zip(new) {
            gap.total += (new - old).abs();
            if 2.0 * (new - old).abs() > gap.relative * (new + old) && new + old > NEGLIGIBLE {
                gap.relative = relative_change(old, new).abs();
            }
        }
        gap
    }
}

/// The record of the cycles on one hierarchy.
pub(super) struct Progress {
    start: Vec<f64>,
    age: usize,
    change: Gap,
    /// An earlier iterate, and the change that a cycle made to it.
    checkpoint: (Vec<f64>, f64),
    /// The most by which a change has been seen to understate the error.
    amplification: f64,
    /// The smallest changes so far, and the age at which one of them last halved.
    best: (Gap, usize),
}

impl Progress {
    pub(super) fn new(x: &[f64]) -> Self {
        Self {
            start: x.to_vec(),
            age: 0,
            change: Gap::WIDEST,
            checkpoint: (x.to_vec(), f64::INFINITY),
            amplification: MIN_AMPLIFICATION,
            best: (Gap::WIDEST, 0),
        }
    }

    /// Notes a cycle from `before` to `x`, and an amplification that was seen elsewhere.
    pub(super) fn record(&mut self, before: &[f64], x: &[f64], change: Gap, amplification: f64) {
        self.amplification = self.amplification.max(amplification);
        if self.age.is_multiple_of(WINDOW) {
            // The way covered since the checkpoint shows how much its change understated its error.
            self.amplification = self.amplification.max(distance(&self.checkpoint.0, x) / self.checkpoint.1);
            self.checkpoint.0.copy_from_slice(before);
            self.checkpoint.1 = change.total.max(ROUNDING);
        }
        (self.age, self.change) = (self.age + 1, change);
        let best = self.best.0;
        if change.total < best.total / 2.0 || change.relative < best.relative / 2.0 {
            let least = Gap { total: change.total.min(best.total), relative: change.relative.min(best.relative) };
            self.best = (least, self.age);
        }
    }

    pub(super) fn age(&self) -> usize {
        self.age
    }

    /// The error of the last iterate, summed over the states. Nothing is claimed before the second checkpoint.
    pub(super) fn error_estimate(&self) -> f64 {
        if self.age > WINDOW { (self.amplification * self.change.total).min(2.0) } else { 2.0 }
    }

    pub(super) fn has_drifted(&self, x: &[f64]) -> bool {
        Gap::between(&self.start, x).relative > relative_change(1.0, MAX_DRIFT)
    }

    pub(super) fn has_stalled(&self, effort: usize) -> bool {
        self.age >= self.best.1 + PATIENCE * (1 + effort)
    }
}
