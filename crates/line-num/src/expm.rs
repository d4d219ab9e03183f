use ndarray::{Array2, ArrayView2};

use crate::dense::checked_order;
use crate::{Error, Lu, matmul, norm_inf};

const DEGREE: usize = 13;
/// The largest norm at which the diagonal Padé approximant of that degree is accurate to double precision.
const PADE_RADIUS: f64 = 5.37;

/// The matrix exponential, by scaling and squaring (Higham, 2005). Cost: O(n³ log ‖a‖).
pub fn expm(a: ArrayView2<f64>) -> Result<Array2<f64>, Error> {
    let n = checked_order(a)?;
    let norm = norm_inf(a);
    if !norm.is_finite() {
        return Err(Error::NotFinite);
    }
    let squarings = (norm / PADE_RADIUS).log2().ceil().max(0.0) as i32;
    let a = &a * 0.5f64.powi(squarings);

    let mut c = [1.0; DEGREE + 1];
    for k in 1..=DEGREE {
        c[k] = c[k - 1] * (DEGREE + 1 - k) as f64 / (k * (2 * DEGREE + 1 - k)) as f64;
    }
    let a2 = matmul(a.view(), a.view());
    let a4 = matmul(a2.view(), a2.view());
    let a6 = matmul(a4.view(), a2.view());
    let every_other_term = |first: usize| {
        let terms = |k: usize| &a2 * c[k] + &a4 * c[k + 2] + &a6 * c[k + 4];
        matmul(a6.view(), terms(first + 8).view()) + terms(first + 2) + Array2::<f64>::eye(n) * c[first]
    };
    let even = every_other_term(0);
    let odd = matmul(a.view(), every_other_term(1).view());

    let mut exponential = Lu::new((&even - &odd).view())?.solve_matrix((even + odd).view())?;
    for _ in 0..squarings {
        exponential = matmul(exponential.view(), exponential.view());
    }
    checked_order(exponential.view())?;
    Ok(exponential)
}
