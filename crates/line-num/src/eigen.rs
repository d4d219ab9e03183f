use ndarray::ArrayView2;
use num_complex::Complex64;

use crate::Error;
use crate::dense::{checked_order, to_faer};

/// The eigenvalues of a square matrix, by falling modulus.
pub fn eigenvalues(a: ArrayView2<f64>) -> Result<Vec<Complex64>, Error> {
    if checked_order(a)? == 0 {
        return Ok(Vec::new());
    }
    let mut values = to_faer(a).eigenvalues().map_err(|_| Error::NoConvergence("the QR iteration"))?;
    values.sort_by(|x, y| y.norm().total_cmp(&x.norm()));
    Ok(values)
}
