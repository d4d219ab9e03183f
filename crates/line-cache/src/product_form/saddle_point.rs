//! The normalizing constant by a Gaussian expansion around the fixed point, and the ratios of such constants.

use std::f64::consts::TAU;

use line_num::Lu;
use ndarray::{Array1, Array2, Axis};
use rayon::prelude::*;

use super::ProductForm;
use crate::balance::{self, Model};
use crate::error::affordable;
use crate::{Error, Method, Placement};

const MAX_COST: f64 = 2e8;

impl ProductForm {
    /// The logarithm of the normalizing constant by the saddle-point (or ray) method.
    ///
    /// Approximate, with an error that falls as one over the capacity. Costs one [`Self::fixed_point`].
    #[doc(alias("cache_spm", "cache_rayint"))]
    pub fn saddle_point_ln_constant(&self) -> Result<f64, Error> {
        let at = self.multipliers()?;
        let (_, covariance) = balance::occupancy(self, &at);
        let ln_determinant = Lu::new(covariance.view().split_at(Axis(1), 1).1)?.ln_abs_determinant();
        Ok(self.ln_scale(&at) - (self.capacities.len() as f64 * TAU.ln() + ln_determinant) / 2.0)
    }

    /// The saddle-point constant of these items in lists of these capacities, some of which may be empty.
    fn ln_constant_of(&self, items: &[usize], capacities: &[usize]) -> Result<f64, Error> {
        let lists: Vec<usize> = (0..capacities.len()).filter(|&list| capacities[list] > 0).collect();
        if lists.is_empty() {
            return Ok(0.0);
        }
        let ln_factors = self.ln_factors.select(Axis(0), items).select(Axis(1), &lists);
        let kept = lists.iter().map(|&list| capacities[list]).collect();
        let parents = if lists.len() == capacities.len() { self.parents.clone() } else { (0..lists.len()).collect() };
        Self::from_logarithms(ln_factors, kept, parents)?.saddle_point_ln_constant()
    }

    /// `each(item, the other items, the logarithm of the constant)` for every item.
    fn leave_out<T: Send>(
        &self,
        each: impl Fn(usize, &[usize], f64) -> Result<T, Error> + Sync,
    ) -> Result<Vec<T>, Error> {
        let items = self.items();
        affordable("the saddle-point method", (items as f64 * self.capacities.len() as f64).powi(2), MAX_COST)?;
        let whole = self.saddle_point_ln_constant()?;
        let others = |item: usize| (0..items).filter(|&other| other != item).collect::<Vec<_>>();
        (0..items).into_par_iter().map(|item| each(item, &others(item), whole)).collect()
    }

    /// The placement from the saddle-point constants of the cache without each item and one slot.
    ///
    /// The miss probability is what the lists leave over. Costs a fixed point per item and list.
    #[doc(alias("cache_prob_spm", "cache_prob_rayint"))]
    pub fn saddle_point(&self) -> Result<Placement, Error> {
        let lists = self.capacities.len();
        let rows = self.leave_out(|item, others, whole| {
            let mut row = vec![0.0; lists + 1];
            for list in (0..lists).filter(|&list| self.ln_factors[[item, list]].is_finite()) {
                let mut smaller = self.capacities.clone();
                smaller[list] -= 1;
                let ln_ratio = self.ln_factors[[item, list]] + self.ln_constant_of(others, &smaller)? - whole;
                row[list + 1] = self.capacities[list] as f64 * ln_ratio.exp();
            }
            let present: f64 = row.iter().sum();
            row[0] = (1.0 - present).max(0.0);
            Ok(Array1::from(row) / present.max(1.0))
        })?;
        let probabilities = Array2::from_shape_fn((rows.len(), lists + 1), |(item, list)| rows[item][list]);
        Ok(Placement { probabilities, method: Method::SaddlePoint })
    }

    /// Each item's miss probability, as the saddle-point constant without the item over that with it.
    ///
    /// Closer than [`Self::saddle_point`] for popular items. Costs a fixed point per item, and needs two more items
    /// than slots. [`MissRates::new`](crate::MissRates::new) turns the result into rates.
    #[doc(alias("cache_miss_spm", "cache_miss_rayint"))]
    pub fn saddle_point_miss_probabilities(&self) -> Result<Array1<f64>, Error> {
        let ratio = |_, others: &[usize], whole: f64| {
            Ok((self.ln_constant_of(others, &self.capacities)? - whole).exp().min(1.0))
        };
        Ok(self.leave_out(ratio)?.into())
    }

    /// The rate at which items enter the first list, as the saddle-point constant with one more slot there over
    /// this one. If every miss enters that list, it is the miss rate.
    ///
    /// Costs two fixed points, and needs two more items than slots.
    pub fn saddle_point_miss_rate(&self) -> Result<f64, Error> {
        let mut larger = self.capacities.clone();
        larger[0] += 1;
        let items: Vec<usize> = (0..self.items()).collect();
        Ok((self.ln_constant_of(&items, &larger)? - self.saddle_point_ln_constant()?).exp())
    }
}
