//! Sums of numbers that are held as logarithms. Zero is negative infinity.

/// `ln(e^a + e^b)`, without overflow.
#[inline]
pub fn log_add_exp(a: f64, b: f64) -> f64 {
    let (low, high) = if a < b { (a, b) } else { (b, a) };
    if high.is_infinite() { high } else { high + (low - high).exp().ln_1p() }
}

/// `ln Σ e^x`, without overflow.
pub fn log_sum_exp(terms: &[f64]) -> f64 {
    let high = terms.iter().copied().fold(f64::NEG_INFINITY, f64::max);
    if high.is_infinite() { high } else { high + terms.iter().map(|x| (x - high).exp()).sum::<f64>().ln() }
}
