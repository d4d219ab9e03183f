//! Small helpers on dense blocks.

use line_num::Lu;
use ndarray::{Array, Array1, Array2, ArrayViewMut2, Axis, Dimension, Slice};

use crate::error::Result;

pub(crate) type Matrix = Array2<f64>;
pub(crate) type Vector = Array1<f64>;

pub(crate) fn mul(a: &Matrix, b: &Matrix) -> Matrix {
    line_num::matmul(a.view(), b.view())
}

/// `row a`, reading `a` by rows.
pub(crate) fn row_times(row: &Vector, a: &Matrix) -> Vector {
    let mut product = Vector::zeros(a.ncols());
    row.iter().zip(a.rows()).filter(|term| *term.0 != 0.0).for_each(|(&x, line)| product.scaled_add(x, &line));
    product
}

/// The Kronecker product, skipping the zeros of `a`.
pub(crate) fn kron(a: &Matrix, b: &Matrix) -> Matrix {
    let (rows, columns) = b.dim();
    let mut product = Matrix::zeros((a.nrows() * rows, a.ncols() * columns));
    for ((i, j), &x) in a.indexed_iter().filter(|entry| *entry.1 != 0.0) {
        window(&mut product, i * rows, j * columns, b).scaled_add(x, b);
    }
    product
}

pub(crate) fn kron_sum(a: &Matrix, b: &Matrix) -> Matrix {
    kron(a, &eye(b.nrows())) + kron(&eye(a.nrows()), b)
}

pub(crate) fn kron_vectors(a: &Vector, b: &Vector) -> Vector {
    a.iter().flat_map(|x| b.iter().map(move |y| x * y)).collect()
}

pub(crate) fn outer(column: &Vector, row: &Vector) -> Matrix {
    Matrix::from_shape_fn((column.len(), row.len()), |(i, j)| column[i] * row[j])
}

pub(crate) fn eye(order: usize) -> Matrix {
    Matrix::eye(order)
}

pub(crate) fn row_sums(a: &Matrix) -> Vector {
    a.sum_axis(Axis(1))
}

pub(crate) fn norm(a: &Matrix) -> f64 {
    line_num::norm_inf(a.view())
}

/// The sum of at least one matrix.
pub(crate) fn total(terms: &[Matrix]) -> Matrix {
    terms[1..].iter().fold(terms[0].clone(), |sum, term| sum + term)
}

/// Adds `block` to `target`, with its first entry at `(row, column)`.
pub(crate) fn add_at(target: &mut Matrix, row: usize, column: usize, block: &Matrix) {
    window(target, row, column, block).scaled_add(1.0, block);
}

/// The part of `target` that `block` would cover, with its first entry at `(row, column)`.
fn window<'a>(target: &'a mut Matrix, row: usize, column: usize, block: &Matrix) -> ArrayViewMut2<'a, f64> {
    let rows = target.view_mut().slice_axis_move(Axis(0), (row..row + block.nrows()).into());
    rows.slice_axis_move(Axis(1), (column..column + block.ncols()).into())
}

/// Writes `part` over `target`, from this position on.
pub(crate) fn put_at(target: &mut Vector, start: usize, part: &Vector) {
    target.slice_axis_mut(Axis(0), (start..start + part.len()).into()).assign(part);
}

/// Copies of parts of arrays. The slicing macro of `ndarray` cannot be used where unsafe code is forbidden.
pub(crate) trait Parts: Sized {
    fn cut(&self, axis: usize, range: Slice) -> Self;

    fn part(&self, range: impl Into<Slice>) -> Self {
        self.cut(0, range.into())
    }

    fn block(&self, rows: impl Into<Slice>, columns: impl Into<Slice>) -> Self {
        self.part(rows).cut(1, columns.into())
    }
}

impl<D: Dimension> Parts for Array<f64, D> {
    fn cut(&self, axis: usize, range: Slice) -> Self {
        self.slice_axis(Axis(axis), range).to_owned()
    }
}

/// The matrix `[[a, b], [c, d]]`.
pub(crate) fn two_by_two([a, b, c, d]: [&Matrix; 4]) -> Matrix {
    let (rows, columns) = a.dim();
    let mut whole = Matrix::zeros((rows + d.nrows(), columns + d.ncols()));
    for (row, column, block) in [(0, 0, a), (0, columns, b), (rows, 0, c), (rows, columns, d)] {
        add_at(&mut whole, row, column, block);
    }
    whole
}

/// Where each of several parts starts when they lie side by side, and last their total size.
pub(crate) fn offsets(sizes: impl IntoIterator<Item = usize>) -> Vec<usize> {
    let mut starts = vec![0];
    sizes.into_iter().for_each(|size| starts.push(starts[starts.len() - 1] + size));
    starts
}

/// The factorization of `-a`, which for a sub-generator gives the mean times spent in its phases.
pub(crate) fn negated_lu(a: &Matrix) -> Result<Lu> {
    Ok(Lu::new((-a).view())?)
}

/// `(I - a)⁻¹`.
pub(crate) fn geometric_sum(a: &Matrix) -> Result<Matrix> {
    Ok(line_num::inverse((eye(a.nrows()) - a).view())?)
}

/// Sets the diagonal so that each row sums to minus its rate of exit. Subtracting instead would amplify rounding.
pub(crate) fn balance(a: &mut Matrix, exits: &Vector) {
    for (i, mut row) in a.rows_mut().into_iter().enumerate() {
        row[i] = 0.0;
        row[i] = -row.sum() - exits[i];
    }
}

/// The row vector of sum 1 that a generator with one recurrent class sends to zero. The diagonal is not read.
pub(crate) fn stationary_vector(generator: &Matrix) -> Result<Vector> {
    let order = generator.nrows();
    let (mut system, mut unit) = (generator.clone(), Vector::zeros(order));
    balance(&mut system, &unit);
    system.column_mut(0).fill(1.0);
    unit[0] = 1.0;
    Ok(line_num::solve_left(system.view(), unit.view())?)
}

/// `amount / rate`, and 0 where nothing flows.
pub(crate) fn per(amount: f64, rate: f64) -> f64 {
    if rate > 0.0 { amount / rate } else { 0.0 }
}

/// A block of rates as `left · right`, where each row of `right` sums to 1: the distinct ways in which a transition
/// can land. A Kronecker product with a renewal process has few of them.
#[derive(Debug, Clone)]
pub(crate) struct Factors {
    pub(crate) left: Matrix,
    pub(crate) right: Matrix,
}

impl Factors {
    pub(crate) fn new(block: &Matrix) -> Self {
        let used: Vec<usize> = (0..block.ncols()).filter(|&j| block.column(j).iter().any(|&x| x != 0.0)).collect();
        Self::by_rows(block, used.len()).unwrap_or_else(|| Self {
            left: block.select(Axis(1), &used),
            right: eye(block.ncols()).select(Axis(0), &used),
        })
    }

    pub(crate) fn rank(&self) -> usize {
        self.right.nrows()
    }

    /// Groups the rows that are proportional, if that makes fewer than `limit` groups.
    fn by_rows(block: &Matrix, limit: usize) -> Option<Self> {
        let (mut shapes, mut uses) = (Vec::<Vector>::new(), Vec::new());
        for (i, row) in block.rows().into_iter().enumerate() {
            let (sum, magnitude) = (row.sum(), row.iter().map(|x| x.abs()).sum::<f64>());
            if magnitude == 0.0 {
                continue;
            }
            let shape = &row / sum;
            let same = |known: &Vector| known.iter().zip(&shape).all(|(x, y)| (x - y).abs() <= 1e-14 * x.abs());
            let group = shapes.iter().position(same).unwrap_or(shapes.len());
            if group + 1 >= limit || sum.abs() < 1e-6 * magnitude {
                return None;
            }
            if group == shapes.len() {
                shapes.push(shape);
            }
            uses.push((i, group, sum));
        }
        let mut left = Matrix::zeros((block.nrows(), shapes.len()));
        uses.into_iter().for_each(|(i, group, sum)| left[[i, group]] = sum);
        Some(Self { left, right: Matrix::from_shape_fn((shapes.len(), block.ncols()), |(i, j)| shapes[i][j]) })
    }
}
