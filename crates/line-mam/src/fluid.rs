//! Markov-modulated fluid queues.

use line_num::Lu;
use ndarray::{ArrayView2, Axis};

use crate::Law;
use crate::doubling::Band;
use crate::error::{Result, require, require_stable};
use crate::linalg::{Matrix, Parts, Vector, mul, negated_lu, row_sums, row_times, stationary_vector};
use crate::qbd::check_level;

/// The excursions above zero of a fluid that moves at unit speed, up in its first phases and down in the rest.
#[derive(Debug, Clone)]
pub(crate) struct Excursions {
    /// From a rising phase, the falling phase in which the same level is next reached.
    pub(crate) psi: Matrix,
    /// `e^{Kx}` counts the upward crossings of level `x` in an excursion.
    pub(crate) k: Matrix,
    pub(crate) negated_k: Lu,
    /// The generator of the falling phase, with the excursions cut out.
    pub(crate) u: Matrix,
}

impl Excursions {
    pub(crate) fn new(generator: &Matrix, rising: usize) -> Result<Self> {
        let psi = Band::of_fluid(generator, rising)?.first_return(true)?;
        let turn_up = generator.block(rising.., ..rising);
        let k = mul(&psi, &turn_up) + generator.block(..rising, ..rising);
        let u = mul(&turn_up, &psi) + generator.block(rising.., rising..);
        Ok(Self { negated_k: negated_lu(&k)?, psi, k, u })
    }

    /// The integral over all levels of `row e^{Kx}`.
    pub(crate) fn integral(&self, row: &Vector) -> Result<Vector> {
        Ok(self.negated_k.solve_left(row.view())?)
    }

    /// The law whose density above zero is `row e^{Kx} column`.
    pub(crate) fn law(&self, row: &Vector, column: Vector) -> Result<Law> {
        Law::new(self.integral(row)?, self.k.clone(), column)
    }
}

/// A buffer without bound, whose content changes at a rate that a Markov chain sets. It costs `n³` for `n` states.
///
/// ```
/// use line_mam::FluidQueue;
/// use ndarray::array;
///
/// // A source is on for a mean of 1 and off for a mean of 2. It sends at 2, and the link drains at 1.
/// let link = FluidQueue::new(array![[-1.0, 1.0], [0.5, -0.5]].view(), &[1.0, -1.0])?.solve()?;
/// assert!((link.level.mean() - 4.0 / 3.0).abs() < 1e-12);
/// # Ok::<(), line_mam::Error>(())
/// ```
#[derive(Debug, Clone, PartialEq)]
pub struct FluidQueue {
    generator: Matrix,
    rates: Vector,
}

/// The steady state of a [`FluidQueue`].
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct FluidSolution {
    /// The content of the buffer.
    pub level: Law,
    /// By state, the probability that the buffer is empty.
    pub empty: Vector,
    /// `Ψ`: from each state of positive rate, the state of negative rate in which the level first comes back.
    pub first_return: Matrix,
}

impl FluidQueue {
    /// From the chain's generator and the net rate of each state: inflow less outflow. One must be positive.
    pub fn new(generator: ArrayView2<f64>, rates: &[f64]) -> Result<Self> {
        let generator = generator.to_owned();
        check_level("the generator", &generator, [])?;
        require(rates.len() == generator.nrows(), "there must be one rate for each state")?;
        require(rates.iter().all(|rate| rate.is_finite()), "the rates must be finite")?;
        require(rates.iter().any(|&rate| rate > 0.0), "no state has a positive rate, so the buffer stays empty")?;
        Ok(Self { generator, rates: rates.iter().copied().collect() })
    }

    /// The mean net rate. There is a steady state if it is negative.
    pub fn drift(&self) -> Result<f64> {
        Ok(stationary_vector(&self.generator)?.dot(&self.rates))
    }

    /// The steady state.
    pub fn solve(&self) -> Result<FluidSolution> {
        let shares = stationary_vector(&self.generator)?;
        require_stable(shares.dot(&self.rates.mapv(|r| r.max(0.0))), -shares.dot(&self.rates.mapv(|r| r.min(0.0))))?;
        let states = |keep: fn(f64) -> bool| (0..shares.len()).filter(|&i| keep(self.rates[i])).collect::<Vec<_>>();
        let (up, down, still) = (states(|r| r > 0.0), states(|r| r < 0.0), states(|r| r == 0.0));
        let (moving, rising) = ([&up[..], &down].concat(), up.len());
        let part = |rows: &[usize], columns: &[usize]| self.generator.select(Axis(0), rows).select(Axis(1), columns);

        // Measure time in fluid moved, and cut out the states in which none does.
        let speeds = self.rates.select(Axis(0), &moving).mapv(f64::abs);
        let per_fluid = |rates: Matrix| rates / speeds.view().insert_axis(Axis(1));
        let mut pauses = per_fluid(part(&moving, &still));
        if !still.is_empty() {
            pauses = negated_lu(&part(&still, &still))?.solve_matrix_left(pauses.view())?;
        }
        let generator = per_fluid(part(&moving, &moving)) + mul(&pauses, &part(&still, &moving));
        let time = speeds.mapv(f64::recip) + row_sums(&pauses);

        let excursions = Excursions::new(&generator, rising)?;
        let at_zero = stationary_vector(&excursions.u)?;
        let row = at_zero.dot(&generator.block(rising.., ..rising));
        let column = excursions.psi.dot(&time.part(rising..)) + time.part(..rising);
        let total = at_zero.dot(&time.part(rising..)) + excursions.integral(&row)?.dot(&column);

        let mut empty = Vector::zeros(shares.len());
        let paused = row_times(&at_zero, &pauses.block(rising.., ..));
        let draining = &at_zero / &speeds.part(rising..);
        down.iter().zip(draining).chain(still.iter().zip(paused)).for_each(|(&i, p)| empty[i] = p / total);
        Ok(FluidSolution { level: excursions.law(&row, column / total)?, empty, first_return: excursions.psi })
    }
}
