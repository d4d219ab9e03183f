//! The number of events in a window.

use line_num::{Lu, expm, norm_inf};
use ndarray::{Array1, Array2, Array3};

use crate::linalg::{Blocks, exp_integral, row_sums, series_exp};
use crate::{Interval, Process, Rap, Result, check};

/// The covariance density of marks `i` and `j` at distance `u` is `(before e^{decay u} after)[i][j]`.
struct Fluctuations {
    rates: Array1<f64>,
    before: Array2<f64>,
    /// The generator with its zero eigenvalue moved left, which the centred vectors never excite.
    decay: Array2<f64>,
    after: Array2<f64>,
}

impl Fluctuations {
    fn new(process: &Rap, marks: &[Array2<f64>]) -> Self {
        let (n, stationary) = (process.order(), process.stationary());
        let mut rates = Array1::zeros(marks.len());
        let (mut before, mut after) = (Array2::zeros((marks.len(), n)), Array2::zeros((n, marks.len())));
        for (mark, matrix) in marks.iter().enumerate() {
            let flow = stationary.dot(matrix);
            rates[mark] = flow.sum();
            before.row_mut(mark).assign(&(flow - &stationary * rates[mark]));
            after.column_mut(mark).assign(&(row_sums(matrix.view()) - rates[mark]));
        }
        let generator = process.generator();
        let shift = if n == 1 { process.rate() } else { norm_inf(generator.view()) };
        Self { rates, before, decay: generator - &stationary * shift, after }
    }

    fn covariance(&self, integrated_after: &Array2<f64>, window: f64) -> Array2<f64> {
        let ordered = self.before.dot(integrated_after);
        Array2::from_diag(&self.rates) * window + &ordered + ordered.t()
    }
}

pub(super) fn covariance(process: &Rap, marks: &[Array2<f64>], window: f64) -> Result<Array2<f64>> {
    check::non_negative("the window", window)?;
    let parts = Fluctuations::new(process, marks);
    Ok(parts.covariance(&exp_integral(&parts.decay, parts.after.view(), window, true)?, window))
}

/// The covariance per unit of time in a long window.
pub(super) fn covariance_rate(process: &Rap, marks: &[Array2<f64>]) -> Result<Array2<f64>> {
    let parts = Fluctuations::new(process, marks);
    Ok(parts.covariance(&-Lu::new(parts.decay.view())?.solve_matrix(parts.after.view())?, 1.0))
}

/// The covariance of the counts in two windows with `between` others between them.
pub(super) fn autocovariance(process: &Rap, window: f64, between: usize) -> Result<f64> {
    let Fluctuations { before, decay, after, .. } = Fluctuations::new(process, std::slice::from_ref(&process.events));
    let second = exp_integral(&decay, after.view(), window, false)?;
    let carried = expm((&decay * (window * between as f64)).view())?.dot(&second);
    Ok(before.dot(&exp_integral(&decay, carried.view(), window, false)?)[[0, 0]])
}

/// `E[(N - drift · window)ᵏ]`, from the Taylor series of the moment generating function.
pub(super) fn moment(process: &Rap, window: f64, k: u32, drift: f64) -> Result<f64> {
    check::non_negative("the window", window)?;
    check::require(k <= 100, "the order of the moment", f64::from(k), "at most 100")?;
    let (n, k) = (process.order(), k as usize);
    let (mut blocks, mut factorial) = (vec![process.generator() * window], 1.0);
    for power in 1..=k {
        factorial *= power as f64;
        blocks.push(&process.events * (window / factorial));
    }
    if let Some(linear) = blocks.get_mut(1) {
        linear.diag_mut().mapv_inplace(|x| x - drift * window);
    }
    Ok(factorial * process.stationary().dot(&series_exp(&blocks, k + 1)?.block(.., k * n..)).sum())
}

pub(super) fn probabilities(process: &Rap, window: f64, max_count: usize) -> Result<Array3<f64>> {
    check::non_negative("the window", window)?;
    let (n, terms) = (process.order(), max_count.saturating_add(1));
    let series = series_exp(&[&process.d0() * window, &process.d1() * window], terms)?;
    Ok(Array3::from_shape_fn((terms, n, n), |(count, i, j)| series[[i, count * n + j]]))
}
