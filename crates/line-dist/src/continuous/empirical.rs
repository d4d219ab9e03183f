use line_map::sample::Categorical;

use super::uniform::uniform_moment;
use crate::error::{Result, non_negative, probability, require};
use crate::law::Law;
use crate::sampler::Draw;

/// A distribution function through given points, linear between them. The first level is an atom at the first point.
#[derive(Debug, Clone, PartialEq)]
pub struct EmpiricalCdf {
    points: Vec<f64>,
    levels: Vec<f64>,
}

impl EmpiricalCdf {
    /// From rising points and the distribution function at each, which ends at 1.
    pub fn new(points: &[f64], levels: &[f64]) -> Result<Self> {
        require(points.len() == levels.len(), "an empirical distribution needs one level for each point")?;
        points.iter().try_for_each(|&point| non_negative("a point", point).map(drop))?;
        levels.iter().try_for_each(|&level| probability("a level", level).map(drop))?;
        require(points.is_sorted() && levels.is_sorted(), "the points and the levels must not fall")?;
        require(levels.last().is_some_and(|&last| last >= 1.0 - 1e-9), "the last level must be 1")?;
        Ok(Self { points: points.to_vec(), levels: levels.to_vec() })
    }

    /// The points.
    pub fn points(&self) -> &[f64] {
        &self.points
    }

    /// The distribution function at each.
    pub fn levels(&self) -> &[f64] {
        &self.levels
    }

    /// The ends and the probability of each span; the first has no width.
    fn spans(&self) -> impl Iterator<Item = (f64, f64, f64)> {
        let later = self.points.windows(2).zip(self.levels.windows(2)).map(|(x, f)| (x[0], x[1], f[1] - f[0]));
        [(self.points[0], self.points[0], self.levels[0])].into_iter().chain(later)
    }
}

impl Law for EmpiricalCdf {
    fn moment(&self, k: u32) -> f64 {
        self.spans().map(|(low, high, mass)| mass * uniform_moment(low, high, k)).sum()
    }

    fn cdf(&self, x: f64) -> f64 {
        let share = |low: f64, high: f64| {
            if x >= high { 1.0 } else { (x - low).max(0.0) / (high - low).max(f64::MIN_POSITIVE) }
        };
        self.spans().map(|(low, high, mass)| mass * share(low, high)).sum()
    }

    fn upper_end(&self) -> f64 {
        self.points[self.points.len() - 1]
    }

    fn draw(&self) -> Result<Draw> {
        let index = Categorical::new(&self.spans().map(|span| span.2).collect::<Vec<_>>())?;
        Ok(Draw::Spans { index, ends: self.points[..1].iter().chain(&self.points).copied().collect() })
    }
}
