use std::fmt;

use crate::error::{check, positive, require};
use crate::{Error, Moments};

/// The most probability in a cell of the table. A larger jump is located and treated as an atom.
const CELL_MASS: f64 = 1.0 / 1024.0;
/// The largest ratio between the ends of a cell.
const CELL_RATIO: f64 = 1.05;
/// A cell whose relative width is below this is a single point.
pub(crate) const POINT_WIDTH: f64 = 1e-13;

/// A random time given by its survival function, for the results that depend on more than two moments.
///
/// The function is tabulated once, at a few thousand points. Atoms of more than 0.1% are found and honoured.
pub struct Distribution<'a> {
    pub(crate) moments: Moments,
    survival: Box<dyn Fn(f64) -> f64 + 'a>,
    /// Increasing times from zero, between which the survival function changes little.
    pub(crate) nodes: Vec<f64>,
    truncated_means: Vec<f64>,
    atoms: Vec<f64>,
}

impl fmt::Debug for Distribution<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Distribution").field("moments", &self.moments).finish_non_exhaustive()
    }
}

impl<'a> Distribution<'a> {
    /// The time with these moments that exceeds `t` with probability `survival(t)`.
    ///
    /// A function that increases, leaves [0, 1] or has another mean is refused.
    pub fn new(moments: Moments, survival: impl Fn(f64) -> f64 + 'a) -> Result<Self, Error> {
        let mean = positive("mean", moments.mean)?;
        let mut table =
            Self { moments, survival: Box::new(survival), nodes: vec![0.0], truncated_means: vec![0.0], atoms: vec![] };
        let mut from = table.sample(0.0)?;
        loop {
            let to = table.sample((from.0 * CELL_RATIO).max(1e-4 * mean).max(f64::MIN_POSITIVE))?;
            table.tabulate(from, to)?;
            from = to;
            let ratio = to.0 / mean;
            if ratio > 1e40 || (ratio > 1.0 && ratio * ratio * to.1 < 1e-15) {
                break;
            }
        }
        let area = table.truncated_mean(f64::INFINITY);
        check("area under the survival function", "the mean", area, (area / mean - 1.0).abs() < 1e-3)?;
        Ok(table)
    }

    /// An exponential time with this rate.
    pub fn exponential(rate: f64) -> Result<Self, Error> {
        Self::new(Moments::exponential(rate)?, move |t| (-rate * t).exp())
    }

    /// A constant time.
    pub fn deterministic(value: f64) -> Result<Self, Error> {
        Self::new(Moments::new(value, 0.0)?, move |t| f64::from(t < value))
    }

    /// The mean and SCV.
    pub fn moments(&self) -> Moments {
        self.moments
    }

    fn sample(&self, time: f64) -> Result<(f64, f64), Error> {
        let value = (self.survival)(time);
        check("survival probability", "between 0 and 1", value, (-1e-9..=1.0 + 1e-9).contains(&value))?;
        Ok((time, value))
    }

    fn tabulate(&mut self, from: (f64, f64), to: (f64, f64)) -> Result<(), Error> {
        let (width, mass) = (to.0 - from.0, from.1 - to.1);
        require("a distribution", "a survival function that never increases", mass > -1e-9)?;
        let middle = self.sample(from.0 + width / 2.0)?;
        if mass > CELL_MASS {
            if width > POINT_WIDTH * to.0 && to.0 > 1e-100 * self.moments.mean {
                self.tabulate(from, middle)?;
                return self.tabulate(middle, to);
            }
            self.atoms.push(to.0);
        }
        let area = self.truncated_means[self.nodes.len() - 1] + width * (from.1 + 4.0 * middle.1 + to.1) / 6.0;
        self.nodes.push(to.0);
        self.truncated_means.push(area);
        Ok(())
    }

    /// The last time in the table: what lies beyond is negligible.
    pub(crate) fn end(&self) -> f64 {
        self.nodes[self.nodes.len() - 1]
    }

    pub(crate) fn survival(&self, time: f64) -> f64 {
        if time > self.end() { 0.0 } else { (self.survival)(time).clamp(0.0, 1.0) }
    }

    /// The mean of the smaller of this time and `limit`.
    pub(crate) fn truncated_mean(&self, limit: f64) -> f64 {
        let cell = self.nodes.partition_point(|&node| node <= limit).saturating_sub(1);
        let (from, below) = (self.nodes[cell], self.truncated_means[cell]);
        if cell + 1 == self.nodes.len() {
            return below;
        }
        let simpson = self.survival(from) + 4.0 * self.survival((from + limit) / 2.0) + self.survival(limit);
        below + (limit - from) * simpson / 6.0
    }

    /// The integral of a function that is smooth between the atoms, and may vary on the scale of this time.
    pub(crate) fn integrate(&self, f: impl Fn(f64) -> f64, from: f64, to: f64) -> Result<f64, Error> {
        let decades = std::iter::successors(Some(self.moments.mean), |time| Some(time * 10.0));
        let mut cuts: Vec<f64> = decades.take_while(|&time| time < self.end()).chain(self.atoms.clone()).collect();
        cuts.push(self.end());
        cuts.retain(|&time| from < time && time < to);
        cuts.extend([from, to.max(from)]);
        cuts.sort_by(f64::total_cmp);
        let pieces = || cuts.windows(2).filter(|ends| ends[1] - ends[0] > 4.0 * POINT_WIDTH * ends[1]);
        // The tolerance is relative to the whole, so that a piece of rounding noise need not converge on its own.
        let rough = |ends: &[f64]| {
            let step = (ends[1] - ends[0]) / 16.0;
            (0..16).map(|k| f(ends[0] + step * (f64::from(k) + 0.5)).abs() * step).sum::<f64>()
        };
        let whole = pieces().map(rough).sum::<f64>() + 1e-200;
        pieces()
            .map(|ends| {
                let floor = whole / (ends[1] - ends[0]);
                let lifted = |tolerance| line_num::integrate(|t| f(t) + floor, ends[0], ends[1], tolerance);
                Ok((lifted(1e-10).or_else(|_| lifted(1e-6))? - whole).max(0.0))
            })
            .sum()
    }
}
