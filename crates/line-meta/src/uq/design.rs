//! Which realizations are solved, and with what weights.

use line_dist::{Distribution, PriorKind};
use line_solver_core::Error;
use line_solver_core::estimation::Streams;
use rand::RngExt;
use rand::seq::SliceRandom;

use super::priors::Priors;
use crate::quadrature::gauss_rule;

/// The fewest and the most quadrature points for a continuous prior. With room for fewer, a sample does better.
const FEWEST_POINTS: usize = 8;
const MOST_POINTS: usize = 128;

/// A value for each prior: the index of an alternative, or a parameter.
pub(super) struct Point {
    pub(super) weight: f64,
    pub(super) values: Vec<f64>,
}

/// How the realizations stand for the priors.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(super) enum Coverage {
    /// They are all there is.
    Whole,
    /// Each continuous prior has so many quadrature points.
    Quadrature(usize),
    /// They are a Latin hypercube sample of so many combinations, which is infinite with a continuous prior.
    Sample(f64),
}

pub(super) struct Design {
    pub(super) points: Vec<Point>,
    pub(super) coverage: Coverage,
}

/// The values of one prior.
enum Axis<'p> {
    /// `(value, probability)` pairs, none impossible.
    Listed(Vec<(f64, f64)>),
    Continuous(&'p Distribution),
}

impl<'p> Axis<'p> {
    fn new(kind: &'p PriorKind) -> Self {
        let mut pairs: Vec<(f64, f64)> = match kind {
            PriorKind::Discrete(alternatives) => {
                (0..).zip(alternatives).map(|(at, one)| (f64::from(at), one.0)).collect()
            }
            PriorKind::Continuous { parameter, .. } => match parameter.finite_support() {
                Some(pairs) => pairs,
                None => return Self::Continuous(parameter),
            },
            _ => vec![(0.0, 1.0)],
        };
        let total: f64 = pairs.iter().map(|pair| pair.1).sum();
        pairs.retain(|pair| pair.1 > 0.0);
        pairs.iter_mut().for_each(|pair| pair.1 /= total);
        Self::Listed(pairs)
    }

    fn listed(&self) -> Option<usize> {
        if let Self::Listed(pairs) = self { Some(pairs.len()) } else { None }
    }

    /// The values at these rising levels of probability.
    fn quantiles(&self, levels: impl Iterator<Item = f64>) -> Vec<f64> {
        let pairs = match self {
            Self::Listed(pairs) => pairs,
            Self::Continuous(parameter) => return levels.map(|level| parameter.quantile(level)).collect(),
        };
        let (mut at, mut reached) = (0, pairs[0].1);
        let value = |level: f64| {
            while reached < level && at + 1 < pairs.len() {
                at += 1;
                reached += pairs[at].1;
            }
            pairs[at].0
        };
        levels.map(value).collect()
    }
}

impl Design {
    /// At most `limit` points. It is an error to need more than `most`.
    pub(super) fn new(priors: &Priors, limit: usize, most: usize, seed: u64) -> Result<Self, Error> {
        let axes: Vec<Axis> = priors.kinds().map(Axis::new).collect();
        let listed: f64 = axes.iter().filter_map(Axis::listed).map(|count| count as f64).product();
        let continuous = axes.iter().filter(|axis| axis.listed().is_none()).count() as i32;
        let size = |points: usize| listed * (points as f64).powi(continuous);
        let points = (FEWEST_POINTS..=MOST_POINTS).rev().find(|&points| size(points) <= limit as f64);
        if points.is_none() && limit < 2 {
            return Err(Error::BadOption("a sample needs at least 2 realizations (--realizations)".to_owned()));
        }
        if points.map_or(limit as f64, size) > most as f64 {
            return Err(Error::BadOption(format!(
                "at most {most} realizations of this model fit in memory (--realizations)"
            )));
        }
        Ok(match (points, continuous) {
            (Some(_), 0) => Self { points: grid(&axes, &[]), coverage: Coverage::Whole },
            (Some(points), _) => {
                Self { points: grid(&axes, &gauss_rule(points)), coverage: Coverage::Quadrature(points) }
            }
            (None, 0) => Self { points: sample(&axes, limit, seed), coverage: Coverage::Sample(listed) },
            (None, _) => Self { points: sample(&axes, limit, seed), coverage: Coverage::Sample(f64::INFINITY) },
        })
    }
}

/// Every combination. A continuous prior is taken at the quantiles that `rule` gives.
fn grid(axes: &[Axis], rule: &[(f64, f64)]) -> Vec<Point> {
    axes.iter().fold(vec![Point { weight: 1.0, values: Vec::new() }], |points, axis| {
        let pairs = match axis {
            Axis::Listed(pairs) => pairs.clone(),
            Axis::Continuous(parameter) => {
                rule.iter().map(|&(level, weight)| (parameter.quantile(level), weight)).collect()
            }
        };
        let extend = |point: &Point, &(value, weight): &(f64, f64)| Point {
            weight: point.weight * weight,
            values: [&point.values[..], &[value]].concat(),
        };
        points.iter().flat_map(|point| pairs.iter().map(move |pair| extend(point, pair))).collect()
    })
}

/// Each prior is drawn once from each of `size` equally likely strata, and the draws are paired at random.
fn sample(axes: &[Axis], size: usize, seed: u64) -> Vec<Point> {
    let mut streams = Streams::new(seed, 0);
    let column = |axis: &Axis| {
        let mut random = streams.stream();
        let mut values = axis.quantiles((0..size).map(|at| (at as f64 + random.random_range(1e-9..1.0)) / size as f64));
        values.shuffle(&mut random);
        values
    };
    let columns: Vec<Vec<f64>> = axes.iter().map(column).collect();
    let point = |row: usize| Point { weight: 1.0 / size as f64, values: columns.iter().map(|all| all[row]).collect() };
    (0..size).map(point).collect()
}

/// A few realizations, among which the alternatives of each prior turn up, to show whether a solver admits them.
pub(super) fn probes(priors: &Priors) -> impl Iterator<Item = Vec<f64>> {
    let values = |kind| match Axis::new(kind) {
        Axis::Listed(pairs) => pairs.iter().take(FEWEST_POINTS).map(|pair| pair.0).collect(),
        continuous => continuous.quantiles([0.5].into_iter()),
    };
    let columns: Vec<Vec<f64>> = priors.kinds().map(values).collect();
    let rows = columns.iter().map(Vec::len).max().unwrap_or(0);
    (0..rows).map(move |row| columns.iter().map(|values| values[row % values.len()]).collect())
}
