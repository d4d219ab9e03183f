use super::MAX_VALUES;
use crate::error::{Result, non_negative, within};
use crate::law::Law;
use crate::sampler::{Draw, unsupported};

parameters! {
    /// Item i of 1 to `items` has the weight `i^-exponent`.
    Zipf {
        /// The exponent: 0 makes the items equally popular.
        exponent: f64,
        /// The number of items.
        items: usize,
    }
}

impl Zipf {
    /// From the exponent and the number of items.
    pub fn new(exponent: f64, items: usize) -> Result<Self> {
        let holds = (1..=MAX_VALUES).contains(&(items as u64));
        within("the number of items", items as f64, holds, "between 1 and a hundred million")?;
        Ok(Self { exponent: non_negative("the exponent", exponent)?, items })
    }

    /// The sum of `i^(k - exponent)` over the first items, small terms first.
    fn weighted_sum(&self, first: usize, k: u32) -> f64 {
        (1..=first).rev().map(|item| (item as f64).powf(f64::from(k) - self.exponent)).sum()
    }
}

impl Law for Zipf {
    fn moment(&self, k: u32) -> f64 {
        self.weighted_sum(self.items, k) / self.weighted_sum(self.items, 0)
    }

    fn cdf(&self, x: f64) -> f64 {
        if x < 1.0 { 0.0 } else { self.weighted_sum(self.items.min(x as usize), 0) / self.weighted_sum(self.items, 0) }
    }

    fn is_count(&self) -> bool {
        true
    }

    fn upper_end(&self) -> f64 {
        self.items as f64
    }

    fn finite_support(&self) -> Option<Vec<(f64, f64)>> {
        let total = self.weighted_sum(self.items, 0);
        Some((1..=self.items).map(|item| (item as f64, (item as f64).powf(-self.exponent) / total)).collect())
    }

    fn draw(&self) -> Result<Draw> {
        rand_distr::Zipf::new(self.items as f64, self.exponent).map(Draw::Zipf).map_err(unsupported)
    }
}
