//! The product form is the law of independent items, given that they fill every list exactly. At the fixed point's
//! multipliers that event is the likeliest one, so the recursion runs on probabilities that neither overflow nor
//! cancel.

use std::ops::Range;

use ndarray::{Array2, ArrayView1};

use super::ProductForm;
use super::lattice::Lattice;
use crate::balance::{self, Model};
use crate::error::affordable;
use crate::{Error, Method, Placement};

const MAX_COST: f64 = 1e11;
const MAX_STATES: f64 = 1e7;
/// Smaller probabilities are dropped, before they become subnormal and slow.
const NEGLIGIBLE: f64 = 1e-150;

struct Convolution {
    lattice: Lattice,
    /// The probability of `[item, list]` for independent items.
    free: Array2<f64>,
    scratch: Vec<f64>,
}

impl Convolution {
    fn empty(&self) -> Vec<f64> {
        (0..self.lattice.len).map(|index| f64::from(index == 0)).collect()
    }

    /// Adds these items to a distribution of occupancies.
    fn add(&mut self, occupancies: &mut Vec<f64>, items: Range<usize>) {
        for item in items {
            let chances: ArrayView1<f64> = self.free.row(item);
            let outside = chances[0];
            self.scratch.clear();
            self.scratch.extend(occupancies.iter().map(|p| p * outside));
            for (list, (&stride, capacity)) in self.lattice.strides.iter().zip(&self.lattice.capacities).enumerate() {
                let (block, chance) = (stride * (capacity + 1), chances[list + 1]);
                for (new, old) in self.scratch.chunks_exact_mut(block).zip(occupancies.chunks_exact(block)) {
                    new[stride..].iter_mut().zip(old).for_each(|(new, old)| *new += chance * old);
                }
            }
            self.scratch.iter_mut().for_each(|p| *p = if *p < NEGLIGIBLE { 0.0 } else { *p });
            std::mem::swap(occupancies, &mut self.scratch);
        }
    }

    /// Conditions each of `items` on full lists, given the occupancies of all other items. Halving the range
    /// leaves every item out in turn at O(log items) additions each.
    fn condition(&mut self, mut others: Vec<f64>, items: Range<usize>, result: &mut Array2<f64>) {
        if items.len() == 1 {
            let (mut row, full) = (result.row_mut(items.start), self.lattice.len - 1);
            for (list, stride) in std::iter::once(&0).chain(&self.lattice.strides).enumerate() {
                row[list] = self.free[[items.start, list]] * others[full - stride];
            }
            row /= row.sum();
            return;
        }
        let middle = items.start.midpoint(items.end);
        let mut with_upper = others.clone();
        self.add(&mut with_upper, middle..items.end);
        self.condition(with_upper, items.start..middle, result);
        self.add(&mut others, items.start..middle);
        self.condition(others, middle..items.end, result);
    }
}

impl ProductForm {
    pub(crate) fn convolution_cost(&self) -> f64 {
        let items = self.items() as f64;
        items * items.log2() * (Lattice::size(&self.capacities) + 20.0) * (self.capacities.len() + 1) as f64
    }

    fn convolution(&self) -> Result<(Convolution, balance::Point), Error> {
        affordable("the exact recursion", Lattice::size(&self.capacities), MAX_STATES)?;
        affordable("the exact recursion", self.convolution_cost(), MAX_COST)?;
        let at = self.multipliers()?;
        let free = balance::probabilities(self, &at);
        Ok((Convolution { lattice: Lattice::new(&self.capacities), free, scratch: Vec::new() }, at))
    }

    /// The exact placement, by recursion over the items. Stable at any size.
    ///
    /// Costs O(items × log items × lists × Π(capacity + 1)).
    #[doc(alias = "cache_prob_erec")]
    pub fn exact(&self) -> Result<Placement, Error> {
        let (mut convolution, _) = self.convolution()?;
        let mut probabilities = Array2::zeros(convolution.free.dim());
        convolution.condition(convolution.empty(), 0..self.items(), &mut probabilities);
        Ok(Placement { probabilities, method: Method::Convolution })
    }

    /// The logarithm of the exact normalizing constant, in O(items × lists × Π(capacity + 1)).
    #[doc(alias = "cache_erec")]
    pub fn ln_constant(&self) -> Result<f64, Error> {
        let (mut convolution, at) = self.convolution()?;
        let mut occupancies = convolution.empty();
        convolution.add(&mut occupancies, 0..self.items());
        Ok(self.ln_scale(&at) + occupancies[convolution.lattice.len - 1].ln())
    }
}
