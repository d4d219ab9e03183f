//! Long horizons on small chains, by squaring the transition matrix of one mean step.
//!
//! The cost grows with the logarithm of the horizon, and only non-negative numbers are added, so stiffness does no
//! harm.

use line_num::matmul;
use ndarray::{Array1, Array2, Axis};

use super::uniformization::{Span, Uniformized};
use crate::{Error, Options};

/// Beyond this many states the dense matrices take too much memory.
const MAX_STATES: usize = 4000;
/// A dense product does about this many multiplications in the time of a sparse one's.
const DENSE_SPEED: f64 = 12.0;

impl Uniformized<'_> {
    /// Whether squaring reaches these times sooner than stepping does.
    pub(super) fn prefers_squaring(&self, times: &[f64]) -> bool {
        let (states, count) = (self.chain.states() as f64, times.len() as f64);
        let steps = self.rate * times.iter().copied().fold(0.0, f64::max);
        let products = steps.max(2.0).log2() * states * states * (states + 2.0 * count) / DENSE_SPEED;
        let squaring = products + 25.0 * (states + count) * self.step_work() + 1e4;
        self.chain.states() <= MAX_STATES && squaring < steps * self.step_work()
    }

    /// The distribution for each time, by rows.
    pub(super) fn square(
        &self,
        initial: &[f64],
        times: &[f64],
        span: Span,
        options: &Options,
    ) -> Result<Array2<f64>, Error> {
        let states = self.chain.states();
        let exact = options.tolerance(1e-14);
        let short = |from: &[f64], times: &[f64], span| {
            self.walk(from, (times, span), (states, &|now, out| out.copy_from_slice(now)), None, &exact)
        };
        // The transition matrix and, if wanted, its average, over 1, 2, 4, ... mean steps.
        let matrix = |span| {
            let mut matrix = Array2::eye(states);
            for mut row in matrix.rows_mut() {
                let spread = short(&row.to_vec(), &[self.rate.recip()], span)?;
                row.assign(&spread.row(0));
            }
            Ok::<_, Error>(matrix)
        };
        let mut power = matrix(Span::Instant)?;
        let mut average = if span == Span::Average { Some(matrix(span)?) } else { None };
        let mut steps: Vec<f64> = times.iter().map(|time| (self.rate * time).floor()).collect();
        let mut covered: Array1<f64> = times.iter().map(|time| (self.rate * time).fract()).collect();
        let remainders = (&covered / self.rate).to_vec();
        let (mut at, mut averages) = (short(initial, &remainders, Span::Instant)?, short(initial, &remainders, span)?);
        let mut length = 1.0;
        loop {
            options.poll()?;
            let odd: Vec<usize> = (0..times.len()).filter(|&k| steps[k] % 2.0 == 1.0).collect();
            let starts = at.select(Axis(0), &odd);
            if let Some(average) = &average {
                for (&k, stretch) in odd.iter().zip(matmul(starts.view(), average.view()).rows()) {
                    let share = length / (covered[k] + length);
                    averages.row_mut(k).zip_mut_with(&stretch, |old, new| *old = (1.0 - share) * *old + share * new);
                    covered[k] += length;
                }
            }
            odd.iter().zip(matmul(starts.view(), power.view()).rows()).for_each(|(&k, end)| at.row_mut(k).assign(&end));
            steps.iter_mut().for_each(|steps| *steps = (*steps / 2.0).floor());
            if steps.iter().all(|&steps| steps == 0.0) {
                return Ok(if span == Span::Average { averages } else { at });
            }
            average = average.map(|average| stochastic(matmul(power.view(), average.view()) + average));
            power = stochastic(matmul(power.view(), power.view()));
            length *= 2.0;
        }
    }
}

/// Restores the row sums, whose rounding error would double with every squaring, and drops entries whose products
/// would be subnormal.
fn stochastic(mut matrix: Array2<f64>) -> Array2<f64> {
    for mut row in matrix.rows_mut() {
        let total = row.sum();
        row.mapv_inplace(|entry| if entry > 1e-150 { entry / total } else { 0.0 });
    }
    matrix
}
