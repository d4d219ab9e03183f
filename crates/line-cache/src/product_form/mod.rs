//! Random and FIFO replacement, whose steady state has a product form.

mod convolution;
mod fixed_point;
mod lattice;
mod mva;
mod ranking;
mod saddle_point;
mod sampling;

use ndarray::{Array2, ArrayView2};

use crate::Error;
use crate::error::{crowded, non_negative, shape, slots};
pub use fixed_point::FixedPoint;
pub use sampling::Sampled;

/// A cache in which the probability of the contents is proportional to the product, over the stored items, of the
/// *access factor* of the item in its list (Gast and Van Houdt, 2016).
///
/// This holds for random and FIFO replacement under Poisson requests. The *normalizing constant* is the sum of
/// those products over the ordered contents. There must be more requested items than slots.
#[derive(Debug, Clone, PartialEq)]
pub struct ProductForm {
    ln_factors: Array2<f64>,
    capacities: Vec<usize>,
    /// Used only to start the search for the fixed point.
    parents: Vec<usize>,
}

impl ProductForm {
    /// The cache with these access factors by `[item, list]`, without a column for the outside.
    /// [`Cache::product_form`](crate::Cache::product_form) derives them from request rates.
    pub fn new(access_factors: ArrayView2<f64>, capacities: &[usize]) -> Result<Self, Error> {
        shape("access factors", &[access_factors.nrows(), capacities.len()], access_factors.shape())?;
        non_negative("access factor", access_factors)?;
        Self::from_logarithms(access_factors.mapv(f64::ln), capacities.into(), (0..capacities.len()).collect())
    }

    pub(crate) fn from_logarithms(
        ln_factors: Array2<f64>,
        capacities: Vec<usize>,
        parents: Vec<usize>,
    ) -> Result<Self, Error> {
        let requested = ln_factors.rows().into_iter().filter(|row| row.iter().any(|ln| ln.is_finite())).count();
        crowded(requested, slots(&capacities)?)?;
        for (list, &slots) in ln_factors.columns().into_iter().zip(&capacities) {
            let items = list.iter().filter(|ln| ln.is_finite()).count();
            if items < slots {
                return Err(Error::TooFewItems { items, slots });
            }
        }
        Ok(Self { ln_factors, capacities, parents })
    }

    /// The access factors by `[item, list]`, without a column for the outside.
    pub fn access_factors(&self) -> Array2<f64> {
        self.ln_factors.mapv(f64::exp)
    }
}
