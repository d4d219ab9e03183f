use crate::error::Result;
use crate::linalg::{Matrix, Vector, geometric_sum, mul, row_times};

/// A rate matrix `R = left · right`, whose powers and sums need only the smaller `right · left`.
#[derive(Debug, Clone, PartialEq)]
pub(crate) struct Geometric {
    left: Matrix,
    right: Matrix,
    core: Matrix,
    core_sum: Matrix,
}

impl Geometric {
    pub(crate) fn new(left: Matrix, right: Matrix) -> Result<Self> {
        let core = mul(&right, &left);
        Ok(Self { core_sum: geometric_sum(&core)?, left, right, core })
    }

    /// `row R`.
    fn step(&self, row: &Vector) -> Vector {
        row_times(&row_times(row, &self.left), &self.right)
    }

    /// `row (R + R² + …)`.
    pub(crate) fn beyond(&self, row: &Vector) -> Vector {
        row_times(&row_times(&row_times(row, &self.left), &self.core_sum), &self.right)
    }

    /// `row Rⁿ`.
    fn advance(&self, row: &Vector, steps: usize) -> Vector {
        if steps == 0 {
            return row.clone();
        }
        let (mut row, mut square, mut rest) = (row_times(row, &self.left), self.core.clone(), steps - 1);
        while rest > 0 {
            if rest % 2 == 1 {
                row = row_times(&row, &square);
            }
            (square, rest) = (mul(&square, &square), rest / 2);
        }
        row_times(&row, &self.right)
    }

    pub(crate) fn decay(&self) -> Result<f64> {
        Ok(line_num::eigenvalues(self.core.view())?.first().map_or(0.0, |value| value.norm()))
    }
}

/// The steady state of a chain of levels and phases: a few levels in full, and a matrix-geometric tail if it has one.
#[derive(Debug, Clone, PartialEq)]
pub struct Stationary {
    /// The distribution of the phase given the level, which is known even where the level's probability underflows.
    pub(crate) phases: Vec<Vector>,
    pub(crate) masses: Vec<f64>,
    tail: Option<Geometric>,
}

impl Stationary {
    pub(crate) fn new(first: Vector, rates: &[Matrix], tail: Option<Geometric>) -> Self {
        let (mut phases, mut logs) = (vec![first], vec![0.0]);
        for (n, rate) in rates.iter().enumerate() {
            let next = row_times(&phases[n], rate);
            let ratio = next.sum().max(0.0);
            logs.push(logs[n] + ratio.ln());
            phases.push(if ratio > 0.0 { next / ratio } else { next });
        }
        let largest = logs.iter().copied().fold(0.0, f64::max);
        let mut stationary = Self { phases, masses: logs.iter().map(|log| (log - largest).exp()).collect(), tail };
        let total = stationary.masses.iter().sum::<f64>() + stationary.beyond_top().sum();
        stationary.masses.iter_mut().for_each(|mass| *mass /= total);
        stationary
    }

    pub(crate) fn top(&self) -> usize {
        self.masses.len() - 1
    }

    /// By phase, the probability of being above the last level that is held in full.
    pub(crate) fn beyond_top(&self) -> Vector {
        self.beyond(&self.level(self.top()))
    }

    /// By phase, the probability of the levels above one of the tail, from that level's own.
    pub(crate) fn beyond(&self, level: &Vector) -> Vector {
        self.tail.as_ref().map_or_else(|| Vector::zeros(level.len()), |tail| tail.beyond(level))
    }

    /// The probability of each phase of a level. It is empty above the last level of a finite chain.
    pub fn level(&self, level: usize) -> Vector {
        match (self.phases.get(level), &self.tail) {
            (Some(phases), _) => phases * self.masses[level],
            (None, Some(tail)) => tail.advance(&self.level(self.top()), level - self.top()),
            (None, None) => Vector::zeros(0),
        }
    }

    /// [`level`](Self::level) for each level in turn, without end unless the chain is finite.
    pub fn levels(&self) -> impl Iterator<Item = Vector> {
        let tail = std::iter::successors(Some(self.level(self.top())), |row| Some(self.tail.as_ref()?.step(row)));
        (0..self.top()).map(|level| self.level(level)).chain(tail)
    }

    /// The probabilities of the first `count` levels.
    pub fn probabilities(&self, count: usize) -> Vec<f64> {
        self.levels().map(|level| level.sum()).chain(std::iter::repeat(0.0)).take(count).collect()
    }

    /// The probability that the level is above this one.
    pub fn survival(&self, level: usize) -> f64 {
        self.masses.iter().skip(level.saturating_add(1)).sum::<f64>()
            + self.tail.as_ref().map_or(0.0, |tail| tail.beyond(&self.level(level.max(self.top()))).sum())
    }

    /// The mean level.
    pub fn mean(&self) -> f64 {
        self.moments()[0]
    }

    /// The variance of the level.
    pub fn variance(&self) -> f64 {
        let [mean, square] = self.moments();
        square - mean * mean
    }

    fn moments(&self) -> [f64; 2] {
        // The sums over the tail of 1, of k and of k(k + 1)/2, for the level that is k above the top.
        let mass = self.beyond_top();
        let linear = self.beyond(&mass) + &mass;
        let triangular = (self.beyond(&linear) + &linear).sum();
        let (top, mass, linear) = (self.top() as f64, mass.sum(), linear.sum());
        let own = |power: i32| self.masses.iter().enumerate().map(|(n, p)| (n as f64).powi(power) * p).sum::<f64>();
        [own(1) + top * mass + linear, own(2) + top * top * mass + (2.0 * top - 1.0) * linear + 2.0 * triangular]
    }
}
