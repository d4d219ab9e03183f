use faer::Mat;
use faer::linalg::solvers::Solve;
use faer::sparse::linalg::LuError;
use faer::sparse::{SparseColMat, Triplet};
use ndarray::{Array2, ArrayView1};

use crate::Error;

/// Up to this order a dense factorization is quicker than the sparse one's analysis.
const DENSE_ORDER: usize = 128;

/// The `x` with `A x = b`, by sparse LU. `entries` are `(row, column, value)`; repeated positions add up.
pub fn solve_sparse(entries: &[(usize, usize, f64)], b: &[f64]) -> Result<Vec<f64>, Error> {
    let n = b.len();
    if let Some(&(row, column, _)) = entries.iter().find(|entry| entry.0 >= n || entry.1 >= n) {
        return Err(Error::Shape { rows: row + 1, columns: column + 1 });
    }
    if n <= DENSE_ORDER {
        let mut a = Array2::zeros((n, n));
        for &(row, column, value) in entries {
            a[[row, column]] += value;
        }
        return Ok(crate::solve(a.view(), ArrayView1::from(b))?.to_vec());
    }
    let triplets: Vec<_> = entries.iter().map(|&(row, column, value)| Triplet::new(row, column, value)).collect();
    let a = SparseColMat::<usize, f64>::try_new_from_triplets(n, n, &triplets).map_err(|_| Error::OutOfMemory)?;
    let lu = a.sp_lu().map_err(|error| match error {
        LuError::SymbolicSingular { .. } => Error::Singular,
        LuError::Generic(_) => Error::OutOfMemory,
    })?;
    let mut x = Mat::from_fn(n, 1, |i, _| b[i]);
    lu.solve_in_place(x.as_mut());
    if x.is_all_finite() { Ok(x.col_as_slice(0).to_vec()) } else { Err(Error::Singular) }
}
