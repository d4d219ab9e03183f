//! Special functions. Outside its domain each returns NaN and never panics.

use statrs::function::{beta, erf, gamma};

/// The complementary error function.
pub fn erfc(x: f64) -> f64 {
    libm::erfc(x)
}

/// Γ(x).
pub fn gamma(x: f64) -> f64 {
    libm::tgamma(x)
}

/// ln |Γ(x)|.
pub fn ln_gamma(x: f64) -> f64 {
    libm::lgamma(x)
}

/// ln n!.
pub fn ln_factorial(n: usize) -> f64 {
    ln_gamma(n as f64 + 1.0)
}

/// The logarithm of `n` choose `k`.
pub fn ln_binomial(n: usize, k: usize) -> f64 {
    if k > n { f64::NEG_INFINITY } else { ln_factorial(n) - ln_factorial(k) - ln_factorial(n - k) }
}

/// The regularized lower incomplete gamma function P(shape, x).
pub fn gamma_p(shape: f64, x: f64) -> f64 {
    match x {
        ..=0.0 => 0.0,
        f64::INFINITY => 1.0,
        _ => gamma::checked_gamma_lr(shape, x).unwrap_or(f64::NAN),
    }
}

/// The regularized upper incomplete gamma function Q(shape, x), accurate in the tail.
pub fn gamma_q(shape: f64, x: f64) -> f64 {
    match x {
        ..=0.0 => 1.0,
        f64::INFINITY => 0.0,
        _ => gamma::checked_gamma_ur(shape, x).unwrap_or(f64::NAN),
    }
}

/// The regularized incomplete beta function Iₓ(a, b).
pub fn beta_inc(a: f64, b: f64, x: f64) -> f64 {
    beta::checked_beta_reg(a, b, x).unwrap_or(f64::NAN)
}

/// The standard normal distribution function.
pub fn normal_cdf(x: f64) -> f64 {
    erfc(-x / std::f64::consts::SQRT_2) / 2.0
}

/// The standard normal quantile.
pub fn normal_quantile(p: f64) -> f64 {
    if (0.0..=1.0).contains(&p) { -std::f64::consts::SQRT_2 * erf::erfc_inv(2.0 * p) } else { f64::NAN }
}

/// The quantile of Student's t distribution.
pub fn student_quantile(p: f64, degrees_of_freedom: f64) -> f64 {
    use statrs::distribution::{ContinuousCDF, StudentsT};
    match StudentsT::new(0.0, 1.0, degrees_of_freedom) {
        Ok(student) if (0.0..=1.0).contains(&p) => student.inverse_cdf(p),
        _ => f64::NAN,
    }
}
