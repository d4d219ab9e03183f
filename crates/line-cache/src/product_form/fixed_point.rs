use line_num::special::ln_factorial;

use super::ProductForm;
use crate::balance::{self, Model, Point};
use crate::{Error, Method, Placement};

/// The fixed-point approximation of a [`ProductForm`].
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct FixedPoint {
    /// The logarithm of each list's multiplier ξ: an item is in the list with odds of ξ times its access factor,
    /// against being outside.
    pub ln_multipliers: Vec<f64>,
    /// Where the items are.
    pub placement: Placement,
}

impl Model for ProductForm {
    fn items(&self) -> usize {
        self.ln_factors.nrows()
    }

    fn place(&self, item: usize, at: &Point, probabilities: &mut [f64], slopes: &mut [f64]) {
        self.weigh(item, at, probabilities);
        for (by, row) in slopes.chunks_exact_mut(probabilities.len()).enumerate() {
            row.iter_mut().zip(&*probabilities).for_each(|(slope, p)| *slope = -p * probabilities[by + 1]);
            row[by + 1] += probabilities[by + 1];
        }
    }
}

impl ProductForm {
    /// The mean-field limit, in which items choose lists independently and the capacities hold on average.
    ///
    /// Approximate, with an error that falls as one over the capacity. A handful of Newton steps, each
    /// O(items × lists²) and parallel.
    #[doc(alias("cache_xi_fp", "cache_xi_iter", "cache_xi_bvh", "cache_prob_fpi"))]
    pub fn fixed_point(&self) -> Result<FixedPoint, Error> {
        let at = self.multipliers()?;
        let placement = Placement { probabilities: balance::probabilities(self, &at), method: Method::FixedPoint };
        Ok(FixedPoint { ln_multipliers: at.ln, placement })
    }

    pub(super) fn multipliers(&self) -> Result<Point, Error> {
        let slots = balance::slots_from(&self.capacities, &self.parents);
        let mut start = vec![0.0];
        for (list, &parent) in self.parents.iter().enumerate() {
            let rows = self.ln_factors.rows().into_iter();
            let gains = rows.map(|row| row[list] - if parent == 0 { 0.0 } else { row[parent - 1] });
            start.push(start[parent] - balance::threshold(gains, slots[list]));
        }
        balance::solve(self, &self.capacities, start.split_off(1))
    }

    /// Writes the item's probabilities at these multipliers, and returns the logarithm of their normalizer.
    fn weigh(&self, item: usize, at: &Point, probabilities: &mut [f64]) -> f64 {
        probabilities[0] = 0.0;
        for (list, ln) in at.ln.iter().enumerate() {
            probabilities[list + 1] = self.ln_factors[[item, list]] + ln;
        }
        balance::normalize(probabilities)
    }

    /// The logarithm of the normalizing constant over the probability that items which choose independently, at
    /// these multipliers, fill every list exactly. The ratio is an identity at any multipliers.
    pub(super) fn ln_scale(&self, at: &Point) -> f64 {
        let mut scratch = vec![0.0; at.ln.len() + 1];
        let items: f64 = (0..self.items()).map(|item| self.weigh(item, at, &mut scratch)).sum();
        items + self.capacities.iter().zip(&at.ln).map(|(&m, ln)| ln_factorial(m) - m as f64 * ln).sum::<f64>()
    }
}
