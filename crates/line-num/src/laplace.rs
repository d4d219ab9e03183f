use std::f64::consts::PI;

use num_complex::Complex64;

/// Sets the discretization error to about e^-A.
const A: f64 = 23.0;
const PLAIN_TERMS: usize = 38;
const AVERAGED_TERMS: usize = 13;

/// The value at `t > 0` of the function with this Laplace transform, by Euler summation (Abate and Whitt, 1995).
///
/// About nine digits for a smooth function bounded by 1, and far fewer beside a jump.
pub fn invert_laplace(mut transform: impl FnMut(Complex64) -> Complex64, t: f64) -> f64 {
    let mut term = |k: usize| {
        let value = transform(Complex64::new(A / 2.0, k as f64 * PI) / t).re;
        if k.is_multiple_of(2) { value } else { -value }
    };
    let mut partial = term(0) / 2.0 + (1..PLAIN_TERMS).map(&mut term).sum::<f64>();
    let (mut average, mut weight) = (0.0, 0.5f64.powi(AVERAGED_TERMS as i32));
    for j in 0..=AVERAGED_TERMS {
        partial += term(PLAIN_TERMS + j);
        average += weight * partial;
        weight *= (AVERAGED_TERMS - j) as f64 / (j + 1) as f64;
    }
    (A / 2.0).exp() / t * average
}
