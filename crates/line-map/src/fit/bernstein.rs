//! Bernstein phase types (Horváth and Vicario, 2023): phases of rates 1 to `n` in a row, entered anywhere.

use ndarray::Array1;

use crate::{Aph, Result, check};

impl Aph {
    /// The Bernstein approximation of a density, from its values at the times `ln(order / i)`.
    ///
    /// It follows the shape and matches no moment: [`Aph::with_mean`] restores the mean. The times reach only to
    /// `ln(order)`, so scale the density to a mean near 1 first. For a density that is infinite at 0, or that those
    /// times miss, use [`Aph::bernstein_from_cdf`].
    #[doc(alias("aph_bernstein", "map_bernstein"))]
    pub fn bernstein(density: impl Fn(f64) -> f64, order: usize) -> Result<Self> {
        let weight = |i: usize| {
            let time = node(i, order);
            let value = density(time);
            check::non_negative(&format!("the density at {time}"), value).map(|()| value / i as f64)
        };
        Self::from_weights((1..=check::order(&[order])?).map(weight).collect::<Result<_>>()?)
    }

    /// The Bernstein approximation of a distribution function. It exists for every distribution of a positive time.
    pub fn bernstein_from_cdf(cdf: impl Fn(f64) -> f64, order: usize) -> Result<Self> {
        let mut above = 1.0;
        let weight = |i: usize| {
            let time = node(i, order);
            let value = if i == order { 0.0 } else { cdf(time) };
            let holds = value >= 0.0 && value <= above + crate::TOLERANCE;
            check::require(holds, &format!("the distribution function at {time}"), value, "rising from 0 to 1")?;
            Ok((std::mem::replace(&mut above, value) - value).max(0.0))
        };
        Self::from_weights((1..=check::order(&[order])?).map(weight).collect::<Result<_>>()?)
    }

    fn from_weights(weights: Array1<f64>) -> Result<Self> {
        check::positive("the total weight at the Bernstein nodes", weights.sum())?;
        let rates: Vec<f64> = (1..=weights.len()).map(|i| i as f64).collect();
        Self::chain(&weights / weights.sum(), &rates, &vec![1.0; rates.len() - 1])
    }
}

fn node(i: usize, order: usize) -> f64 {
    (order as f64 / i as f64).ln()
}
