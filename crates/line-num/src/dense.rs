//! Dense products and linear solves, on faer.

use faer::dyn_stack::{MemBuffer, MemStack};
use faer::linalg::lu::partial_pivoting::{factor, solve as lu_solve};
use faer::perm::PermRef;
use faer::{Accum, Mat, MatMut, MatRef, Par};
use ndarray::{Array1, Array2, ArrayView1, ArrayView2};

use crate::Error;

/// Below this order, waking the thread pool costs more than it saves.
const PARALLEL_ORDER: usize = 256;

fn parallelism(order: usize) -> Par {
    if order < PARALLEL_ORDER { Par::Seq } else { Par::rayon(0) }
}

pub(crate) fn to_faer(a: ArrayView2<f64>) -> Mat<f64> {
    Mat::from_fn(a.nrows(), a.ncols(), |i, j| a[[i, j]])
}

/// The order of a square matrix of finite entries.
pub(crate) fn checked_order(a: ArrayView2<f64>) -> Result<usize, Error> {
    let (rows, columns) = a.dim();
    if rows != columns {
        return Err(Error::Shape { rows, columns });
    }
    if a.iter().all(|x| x.is_finite()) { Ok(rows) } else { Err(Error::NotFinite) }
}

/// The product `a b`, vectorized and, when large, threaded.
///
/// # Panics
/// If the inner dimensions differ, as [`ndarray`]'s own product does.
pub fn matmul(a: ArrayView2<f64>, b: ArrayView2<f64>) -> Array2<f64> {
    let (a, b) = (a.as_standard_layout(), b.as_standard_layout());
    let mut product = Array2::zeros((a.nrows(), b.ncols()));
    if let (Some(left), Some(right), Some(out)) = (a.as_slice(), b.as_slice(), product.as_slice_mut()) {
        faer::linalg::matmul::matmul(
            MatMut::from_row_major_slice_mut(out, a.nrows(), b.ncols()),
            Accum::Replace,
            MatRef::from_row_major_slice(left, a.nrows(), a.ncols()),
            MatRef::from_row_major_slice(right, b.nrows(), b.ncols()),
            1.0,
            parallelism(a.nrows().min(a.ncols()).min(b.ncols())),
        );
    }
    product
}

/// `a` to a whole power, by repeated squaring.
pub fn matrix_power(a: ArrayView2<f64>, mut exponent: u64) -> Result<Array2<f64>, Error> {
    let mut power = Array2::eye(checked_order(a)?);
    let mut square = a.to_owned();
    while exponent > 0 {
        if exponent & 1 == 1 {
            power = matmul(power.view(), square.view());
        }
        exponent >>= 1;
        if exponent > 0 {
            square = matmul(square.view(), square.view());
        }
    }
    Ok(power)
}

/// The largest absolute row sum.
pub fn norm_inf(a: ArrayView2<f64>) -> f64 {
    a.rows().into_iter().map(|row| row.iter().map(|x| x.abs()).sum()).fold(0.0, f64::max)
}

/// An LU factorization with partial pivoting, to solve many systems with one matrix.
#[derive(Debug, Clone)]
pub struct Lu {
    factors: Mat<f64>,
    forward: Vec<usize>,
    backward: Vec<usize>,
    swaps: usize,
}

impl Lu {
    /// Factors a square matrix. A pivot of exactly zero is [`Error::Singular`]; ill conditioning is not detected.
    pub fn new(a: ArrayView2<f64>) -> Result<Self, Error> {
        let n = checked_order(a)?;
        let (mut factors, mut forward, mut backward) = (to_faer(a), vec![0; n], vec![0; n]);
        let par = parallelism(n);
        let mut scratch = MemBuffer::new(factor::lu_in_place_scratch::<usize, f64>(n, n, par, Default::default()));
        let stack = MemStack::new(&mut scratch);
        let (info, _) =
            factor::lu_in_place(factors.as_mut(), &mut forward, &mut backward, par, stack, Default::default());
        if (0..n).any(|i| factors[(i, i)] == 0.0 || !factors[(i, i)].is_finite()) {
            return Err(Error::Singular);
        }
        Ok(Self { factors, forward, backward, swaps: info.transposition_count })
    }

    /// The `x` with `A x = b`.
    pub fn solve(&self, b: ArrayView1<f64>) -> Result<Array1<f64>, Error> {
        self.solve_vector(b, false)
    }

    /// The row vector `x` with `x A = b`.
    pub fn solve_left(&self, b: ArrayView1<f64>) -> Result<Array1<f64>, Error> {
        self.solve_vector(b, true)
    }

    /// The `X` with `A X = B`.
    pub fn solve_matrix(&self, b: ArrayView2<f64>) -> Result<Array2<f64>, Error> {
        let x = self.substitute(to_faer(b), false)?;
        Ok(Array2::from_shape_fn(b.dim(), |(i, j)| x[(i, j)]))
    }

    /// The `X` with `X A = B`.
    pub fn solve_matrix_left(&self, b: ArrayView2<f64>) -> Result<Array2<f64>, Error> {
        let x = self.substitute(to_faer(b.t()), true)?;
        Ok(Array2::from_shape_fn(b.dim(), |(i, j)| x[(j, i)]))
    }

    /// The determinant of the factored matrix.
    pub fn determinant(&self) -> f64 {
        let product: f64 = (0..self.forward.len()).map(|i| self.factors[(i, i)]).product();
        if self.swaps.is_multiple_of(2) { product } else { -product }
    }

    /// The logarithm of the determinant's magnitude, which does not overflow.
    pub fn ln_abs_determinant(&self) -> f64 {
        (0..self.forward.len()).map(|i| self.factors[(i, i)].abs().ln()).sum()
    }

    fn solve_vector(&self, b: ArrayView1<f64>, transposed: bool) -> Result<Array1<f64>, Error> {
        let x = self.substitute(Mat::from_fn(b.len(), 1, |i, _| b[i]), transposed)?;
        Ok(Array1::from_shape_fn(b.len(), |i| x[(i, 0)]))
    }

    fn substitute(&self, mut b: Mat<f64>, transposed: bool) -> Result<Mat<f64>, Error> {
        let n = self.forward.len();
        if b.nrows() != n {
            return Err(Error::Shape { rows: b.nrows(), columns: b.ncols() });
        }
        let par = parallelism(n.min(b.ncols()));
        let mut scratch = MemBuffer::new(lu_solve::solve_in_place_scratch::<usize, f64>(n, b.ncols(), par));
        let stack = MemStack::new(&mut scratch);
        let (factors, rows) = (self.factors.as_ref(), PermRef::new_checked(&self.forward, &self.backward, n));
        if transposed {
            lu_solve::solve_transpose_in_place(factors, factors, rows, b.as_mut(), par, stack);
        } else {
            lu_solve::solve_in_place(factors, factors, rows, b.as_mut(), par, stack);
        }
        if b.is_all_finite() { Ok(b) } else { Err(Error::NotFinite) }
    }
}

/// The `x` with `a x = b`.
pub fn solve(a: ArrayView2<f64>, b: ArrayView1<f64>) -> Result<Array1<f64>, Error> {
    Lu::new(a)?.solve(b)
}

/// The row vector `x` with `x a = b`.
pub fn solve_left(a: ArrayView2<f64>, b: ArrayView1<f64>) -> Result<Array1<f64>, Error> {
    Lu::new(a)?.solve_left(b)
}

/// The inverse of `a`.
pub fn inverse(a: ArrayView2<f64>) -> Result<Array2<f64>, Error> {
    Lu::new(a)?.solve_matrix(Array2::eye(a.nrows()).view())
}
