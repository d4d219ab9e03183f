use ndarray::{Array2, ArrayView2};

/// The Kronecker product `a ⊗ b`; the index of `a` varies slowest.
pub fn kron(a: ArrayView2<f64>, b: ArrayView2<f64>) -> Array2<f64> {
    let (rows, columns) = b.dim();
    Array2::from_shape_fn((a.nrows() * rows, a.ncols() * columns), |(i, j)| {
        a[[i / rows, j / columns]] * b[[i % rows, j % columns]]
    })
}

/// The Kronecker sum `a ⊗ I + I ⊗ b`.
///
/// # Panics
/// If a matrix is not square.
pub fn kron_sum(a: ArrayView2<f64>, b: ArrayView2<f64>) -> Array2<f64> {
    kron(a, Array2::eye(b.nrows()).view()) + kron(Array2::eye(a.nrows()).view(), b)
}
