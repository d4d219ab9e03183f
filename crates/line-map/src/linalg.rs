//! Small matrix helpers.

use line_num::{Lu, expm, matmul, norm_inf};
use ndarray::{Array1, Array2, ArrayView1, ArrayView2, ArrayViewMut2, Axis, Slice};

use crate::{Error, Result};

/// Submatrices, without the `s!` macro and its unsafe code.
pub(crate) trait Blocks {
    fn block(&self, rows: impl Into<Slice>, columns: impl Into<Slice>) -> ArrayView2<'_, f64>;
    fn block_mut(&mut self, rows: impl Into<Slice>, columns: impl Into<Slice>) -> ArrayViewMut2<'_, f64>;
}

impl Blocks for Array2<f64> {
    fn block(&self, rows: impl Into<Slice>, columns: impl Into<Slice>) -> ArrayView2<'_, f64> {
        self.slice_axis(Axis(0), rows.into()).slice_axis_move(Axis(1), columns.into())
    }

    fn block_mut(&mut self, rows: impl Into<Slice>, columns: impl Into<Slice>) -> ArrayViewMut2<'_, f64> {
        self.slice_axis_mut(Axis(0), rows.into()).slice_axis_move(Axis(1), columns.into())
    }
}

pub(crate) fn row_sums(a: ArrayView2<f64>) -> Array1<f64> {
    a.sum_axis(Axis(1))
}

pub(crate) fn outer(column: ArrayView1<f64>, row: ArrayView1<f64>) -> Array2<f64> {
    Array2::from_shape_fn((column.len(), row.len()), |(i, j)| column[i] * row[j])
}

/// `a` with no negative entry off the diagonal.
pub(crate) fn clip_off_diagonal(a: ArrayView2<f64>) -> Array2<f64> {
    Array2::from_shape_fn(a.dim(), |(i, j)| if i == j { a[[i, j]] } else { a[[i, j]].max(0.0) })
}

/// Sets the diagonal so that each row sums to minus its `outflow`.
pub(crate) fn rebuild_diagonal(a: &mut Array2<f64>, outflow: ArrayView1<f64>) {
    for (i, mut row) in a.outer_iter_mut().enumerate() {
        row[i] = 0.0;
        row[i] = -row.sum() - outflow[i];
    }
}

/// The row vector of sum 1 that `generator` maps to zero.
pub(crate) fn null_vector(generator: &Array2<f64>) -> Result<Array1<f64>> {
    let n = generator.nrows();
    // Scaled rows keep a rarely left phase from drowning in the rounding of a fast one.
    let scales =
        generator.map_axis(Axis(1), |row| Some(crate::check::largest(row)).filter(|&x| x > 0.0).unwrap_or(1.0));
    let mut system = generator / &scales.view().insert_axis(Axis(1));
    // The sum of the scaled vector will not do: with entries of both signs it can be zero.
    let least = scales.fold(f64::INFINITY, |least, &scale| least.min(scale));
    system.column_mut(n - 1).assign(&(least / &scales));
    let mut last = Array1::zeros(n);
    last[n - 1] = 1.0;
    let vector = Lu::new(system.view())?.solve_left(last.view())? / scales;
    Ok(&vector / vector.sum())
}

/// `row aᵏ`, by whichever of stepping and squaring is cheaper.
pub(crate) fn advance(mut row: Array1<f64>, a: &Array2<f64>, mut steps: usize) -> Array1<f64> {
    let mut square = std::borrow::Cow::Borrowed(a);
    while steps > 2 * a.nrows() {
        if steps % 2 == 1 {
            row = row.dot(&*square);
        }
        square = std::borrow::Cow::Owned(matmul(square.view(), square.view()));
        steps /= 2;
    }
    (0..steps).fold(row, |row, _| row.dot(&*square))
}

/// `∫₀ᵗ e^{a u} du b`, or with `twice` the integral of that over `t`.
pub(crate) fn exp_integral(a: &Array2<f64>, b: ArrayView2<f64>, t: f64, twice: bool) -> Result<Array2<f64>> {
    let (n, m) = b.dim();
    let size = n + if twice { 2 * m } else { m };
    let scale = norm_inf(b).max(f64::MIN_POSITIVE);
    let mut system = Array2::zeros((size, size));
    system.block_mut(..n, ..n).assign(&(a * t));
    system.block_mut(..n, n..n + m).assign(&(&b / scale));
    system.block_mut(n..size - m, n + m..).diag_mut().fill(1.0);
    Ok(&expm(system.view())?.block(..n, size - m..) * (scale * t * if twice { t } else { 1.0 }))
}

/// The first `terms` coefficients in `z` of `exp(Σ zᵏ blocks[k])`, side by side in one wide matrix.
pub(crate) fn series_exp(blocks: &[Array2<f64>], terms: usize) -> Result<Array2<f64>> {
    const TAYLOR_TERMS: usize = 18;
    const MAX_WORK: f64 = 2e10;
    let n = blocks[0].nrows();
    if (terms as f64).powi(2) * (n.max(2) as f64).powi(3) > MAX_WORK {
        return Err(Error::Invalid(format!("{terms} terms for {n} phases are too many to compute")));
    }
    let norm: f64 = blocks.iter().map(|block| norm_inf(block.view())).sum();
    if !norm.is_finite() {
        return Err(line_num::Error::NotFinite.into());
    }
    let product = |left: &Array2<f64>, used: usize, right: &Array2<f64>| {
        let mut out = Array2::zeros((n, terms * n));
        for k in 0..used.min(terms) {
            let (block, rest) = (left.block(.., k * n..(k + 1) * n), right.block(.., ..(terms - k) * n));
            ndarray::linalg::general_mat_mul(1.0, &block, &rest, 1.0, &mut out.block_mut(.., k * n..));
        }
        out
    };
    let squarings = norm.log2().ceil().max(0.0) as i32;
    let step =
        Array2::from_shape_fn((n, blocks.len() * n), |(i, j)| blocks[j / n][[i, j % n]] * 0.5f64.powi(squarings));
    let identity = Array2::from_shape_fn((n, terms * n), |(i, j)| f64::from(i == j));
    let taylor = (1..=TAYLOR_TERMS)
        .rev()
        .fold(identity.clone(), |sum, k| product(&step, blocks.len(), &sum) / k as f64 + &identity);
    Ok((0..squarings).fold(taylor, |power, _| product(&power, terms, &power)))
}

/// `Σₖ aᵏ c (bᵏ)ᵀ` over `k ≥ 0`, by doubling the number of terms.
pub(crate) fn stein_sum(a: &Array2<f64>, b: &Array2<f64>, c: Array2<f64>) -> Result<Array2<f64>> {
    const MAX_DOUBLINGS: usize = 48;
    let (mut a, mut b, mut sum) = (a.clone(), b.clone(), c);
    for _ in 0..MAX_DOUBLINGS {
        if norm_inf(a.view()) * norm_inf(b.view()) < f64::EPSILON {
            return Ok(sum);
        }
        sum += &matmul(matmul(a.view(), sum.view()).view(), b.t());
        (a, b) = (matmul(a.view(), a.view()), matmul(b.view(), b.view()));
    }
    Err(line_num::Error::NoConvergence("the sum over lags").into())
}
