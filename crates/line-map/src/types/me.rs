use line_num::{eigenvalues, expm, inverse, matmul, norm_inf};
use ndarray::{Array1, Array2, ArrayView1, ArrayView2};

use crate::{Error, Interval, Moments, Result, check};

/// A density may dip below zero by this share of its peak: published coefficients are rounded.
const DIP: f64 = 1e-6;

/// A matrix-exponential distribution: `P(X > t) = α e^{At} 1`, with no rule on the signs of `α` and `A`.
#[derive(Debug, Clone, PartialEq)]
pub struct Me {
    pub(crate) initial: Array1<f64>,
    pub(crate) matrix: Array2<f64>,
    /// `(-A)⁻¹`: in a phase-type distribution, the mean time spent in each phase from each phase.
    pub(crate) sojourn: Array2<f64>,
}

impl Me {
    /// Checks that `α` sums to 1, that every eigenvalue of `A` has a negative real part, and that the density is not
    /// negative. The last has no finite test, so it is checked on a grid of times that reaches far into the tail.
    pub fn new(initial: ArrayView1<f64>, matrix: ArrayView2<f64>) -> Result<Self> {
        check::square("A", matrix, initial.len())?;
        check::unit_sum("alpha", initial)?;
        let grid = DensityGrid::new("A", matrix)?;
        grid.check(initial, "the density")?;
        Self::assemble(initial.to_owned(), matrix.to_owned())
    }

    pub(crate) fn assemble(initial: Array1<f64>, matrix: Array2<f64>) -> Result<Self> {
        Ok(Self { initial, sojourn: inverse((-&matrix).view())?, matrix })
    }

    /// The same shape with another mean.
    pub fn with_mean(&self, mean: f64) -> Result<Self> {
        check::positive("the mean", mean)?;
        self.sped_up(self.mean() / mean)
    }

    pub(crate) fn sped_up(&self, factor: f64) -> Result<Self> {
        let (matrix, sojourn) = (&self.matrix * factor, &self.sojourn / factor);
        if !matrix.iter().chain(&sojourn).all(|x| x.is_finite()) {
            return Err(line_num::Error::NotFinite.into());
        }
        Ok(Self { initial: self.initial.clone(), matrix, sojourn })
    }
}

impl Interval for Me {
    fn as_me(&self) -> &Me {
        self
    }
}

/// Times from 0 to the far tail of `e^{At}`, in steps that double now and then.
pub(super) struct DensityGrid {
    /// The matrix exponential of a step, for each run of equal steps.
    runs: Vec<Array2<f64>>,
    /// Each time, with `e^{At} (-A 1)`.
    points: Vec<(f64, Array1<f64>)>,
}

impl DensityGrid {
    const RUN: usize = 128;

    pub(super) fn new(name: &str, matrix: ArrayView2<f64>) -> Result<Self> {
        let norm = norm_inf(matrix);
        let slowest = eigenvalues(matrix)?.iter().map(|value| value.re).fold(f64::NEG_INFINITY, f64::max);
        let rule = "negative, or an interval may never end";
        check::require(slowest < -1e-14 * norm, &format!("the real part of an eigenvalue of {name}"), slowest, rule)?;
        let horizon = (30 + 2 * matrix.nrows()) as f64 / -slowest;
        let mut step = 0.05 / norm;
        let mut exponential = expm((&matrix * step).view())?;
        let (mut time, mut column) = (0.0, -crate::linalg::row_sums(matrix));
        let mut grid = Self { runs: Vec::new(), points: Vec::new() };
        while time < horizon {
            for _ in 0..Self::RUN {
                let next = exponential.dot(&column);
                grid.points.push((time, std::mem::replace(&mut column, next)));
                time += step;
            }
            let doubled = matmul(exponential.view(), exponential.view());
            grid.runs.push(std::mem::replace(&mut exponential, doubled));
            step *= 2.0;
        }
        Ok(grid)
    }

    /// Refuses a starting vector whose density is negative somewhere.
    pub(super) fn check(&self, initial: ArrayView1<f64>, what: &str) -> Result<()> {
        self.check_against(initial, 0.0, what).map(drop)
    }

    /// Refuses a pair of successive intervals whose joint density is negative somewhere.
    pub(super) fn check_pairs(&self, initial: ArrayView1<f64>, events: ArrayView2<f64>) -> Result<()> {
        const STRIDE: usize = 8;
        // The first section can be zero throughout, and then gives no scale to tell rounding by.
        let single = self.check_against(initial, 0.0, "the density of an interval")?;
        let (mut row, mut peak) = (initial.to_owned(), single * single);
        for exponential in &self.runs {
            for _ in 0..Self::RUN / STRIDE {
                peak = self.check_against(row.dot(&events).view(), peak, "the joint density of two intervals")?;
                row = crate::linalg::advance(row, exponential, STRIDE);
            }
        }
        Ok(())
    }

    fn check_against(&self, row: ArrayView1<f64>, mut peak: f64, what: &str) -> Result<f64> {
        let mut lowest = (0.0, 0.0);
        for (time, column) in &self.points {
            let density = row.dot(column);
            peak = peak.max(density);
            if density < lowest.1 {
                lowest = (*time, density);
            }
        }
        if lowest.1 < -DIP * peak {
            return Err(Error::Invalid(format!("{what} is negative: {:.3e} at time {:.4}", lowest.1, lowest.0)));
        }
        Ok(peak)
    }
}
