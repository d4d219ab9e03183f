//! The continuous Lyapunov equation.

use line_num::{inverse, matmul, norm_inf};
use ndarray::Array2;

/// Enough for time scales that are 24 orders of magnitude apart.
const MAX_DOUBLINGS: usize = 48;

/// The `X` with `A X + X Aᵀ + D = 0`, by Smith's doubling of the Cayley transform. `None` unless `A` is stable.
pub(crate) fn solve_lyapunov(a: &Array2<f64>, d: &Array2<f64>) -> Option<Array2<f64>> {
    let rates: Vec<f64> = a.diag().iter().map(|rate| rate.abs()).filter(|&rate| rate > 0.0).collect();
    let shift = (rates.iter().map(|rate| rate.ln()).sum::<f64>() / rates.len().max(1) as f64).exp();
    let identity = Array2::<f64>::eye(a.nrows());
    let resolvent = inverse((&identity * shift - a).view()).ok()?;
    let sandwich =
        |outer: &Array2<f64>, inner: &Array2<f64>| matmul(matmul(outer.view(), inner.view()).view(), outer.t());
    let mut sum = sandwich(&resolvent, d) * (2.0 * shift);
    let mut power = resolvent * (2.0 * shift) - identity;
    for _ in 0..MAX_DOUBLINGS {
        let size = norm_inf(power.view());
        if size < 1e-7 {
            return Some(sum).filter(|sum| sum.iter().all(|value| value.is_finite()));
        } else if size > 1e12 {
            break;
        }
        sum += &sandwich(&power, &sum);
        power = matmul(power.view(), power.view());
    }
    None
}
