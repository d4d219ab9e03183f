use std::sync::OnceLock;

use line_num::{Lu, expm, find_root};

use crate::error::{Result, require};
use crate::linalg::{Matrix, Vector, mul, negated_lu, norm, outer, row_times, two_by_two};

/// Enough to reach times of 2⁶⁰ shortest phases.
const MAX_SQUARINGS: usize = 61;
const TAYLOR_TERMS: u32 = 20;

/// The distribution of a time or a fluid level: `P(X > x) = row e^{Kx} column`, and an atom at 0.
///
/// The first value of the distribution function costs a few products of matrices, and the others none.
#[derive(Debug, Clone)]
pub struct Law {
    row: Vector,
    matrix: Matrix,
    column: Vector,
    negated: Lu,
    /// `e^{Kx}` at `x` = 1, 2, 4, … times `1 / ‖K‖`, until it vanishes.
    squares: OnceLock<Vec<Matrix>>,
}

impl Law {
    pub(crate) fn new(row: Vector, matrix: Matrix, column: Vector) -> Result<Self> {
        Ok(Self { negated: negated_lu(&matrix)?, row, matrix, column, squares: OnceLock::new() })
    }

    /// The sum with an independent time.
    pub(crate) fn plus(&self, other: &Self) -> Result<Self> {
        let handover = outer(&-self.matrix.dot(&self.column), &other.row);
        let matrix = two_by_two([&self.matrix, &handover, &Matrix::zeros(handover.t().dim()), &other.matrix]);
        let row = self.row.iter().copied().chain(&other.row * self.zero_probability()).collect();
        Self::new(row, matrix, self.column.iter().chain(&other.column).copied().collect())
    }

    /// `P(X = 0)`.
    pub fn zero_probability(&self) -> f64 {
        (1.0 - self.row.dot(&self.column)).clamp(0.0, 1.0)
    }

    /// `E[Xᵏ]`; infinite if it overflows.
    pub fn moment(&self, k: u32) -> f64 {
        if k == 0 {
            return 1.0;
        }
        let step = |column: Vector, j: u32| self.negated.solve((column * f64::from(j)).view());
        (1..=k).try_fold(self.column.clone(), step).map_or(f64::INFINITY, |column| self.row.dot(&column))
    }

    /// The mean.
    pub fn mean(&self) -> f64 {
        self.moment(1)
    }

    /// `P(X > x)`.
    pub fn survival(&self, x: f64) -> f64 {
        if x < 0.0 {
            return 1.0;
        }
        let (rate, squares) = (norm(&self.matrix), self.squares.get_or_init(|| self.square()));
        let steps = (x * rate).floor();
        if steps >= 2f64.powi(squares.len() as i32) {
            return 0.0;
        }
        let (mut row, mut term) = (self.row.clone(), self.row.clone());
        for k in 1..=TAYLOR_TERMS {
            term = row_times(&term, &self.matrix) * ((x * rate - steps) / rate / f64::from(k));
            row += &term;
        }
        let wanted = squares.iter().enumerate().filter(|square| steps as u64 >> square.0 & 1 == 1);
        wanted.fold(row, |row, (_, square)| row_times(&row, square)).dot(&self.column).clamp(0.0, 1.0)
    }

    /// `P(X ≤ x)`.
    pub fn cdf(&self, x: f64) -> f64 {
        1.0 - self.survival(x)
    }

    /// The least `x` at which the distribution function reaches a probability below 1.
    pub fn quantile(&self, probability: f64) -> Result<f64> {
        require((0.0..1.0).contains(&probability), "the probability of a quantile must be from 0 to below 1")?;
        if probability <= self.zero_probability() {
            return Ok(0.0);
        }
        // Markov's inequality brackets it.
        let tail = 1.0 - probability;
        Ok(find_root(|x| self.survival(x) - tail, 0.0, self.mean() / tail)?)
    }

    fn square(&self) -> Vec<Matrix> {
        let first = expm((&self.matrix / norm(&self.matrix)).view()).ok();
        let next = |square: &Matrix| (norm(square) > 1e-100).then(|| mul(square, square));
        std::iter::successors(first, next).take(MAX_SQUARINGS).collect()
    }
}
