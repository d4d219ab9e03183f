//! An item is absent from an LRU list of m slots if m others were requested since its own last request. Given that
//! age, the others are independent, so their count is a convolution; the age is then integrated out.

use ndarray::Array2;

use crate::error::{affordable, crowded, require};
use crate::{Cache, Error, Method, Placement};

const MAX_ENTRIES: f64 = 2e7;
const NEGLIGIBLE: f64 = 1e-15;

/// Adds an item, requested with this chance, to the probabilities or cumulative probabilities of the counts.
fn add_item(old: &[f64], new: &mut [f64], chance: f64) {
    let flush = |p: f64| if p < 1e-150 { 0.0 } else { p };
    new[0] = flush(old[0] * (1.0 - chance));
    for ((new, same), fewer) in new[1..].iter_mut().zip(&old[1..]).zip(old) {
        *new = flush(same * (1.0 - chance) + fewer * chance);
    }
}

/// For each item, the chance that fewer than `slots` of the others are requested. `before` is scratch space.
fn room_left(chances: &[f64], slots: usize, before: &mut [f64], result: &mut [f64]) {
    before[0] = 1.0;
    for (item, &chance) in chances.iter().enumerate() {
        let (old, new) = before[item * slots..(item + 2) * slots].split_at_mut(slots);
        add_item(old, new, chance);
    }
    let (mut after, mut next) = (vec![1.0; slots], vec![0.0; slots]);
    for (item, &chance) in chances.iter().enumerate().rev() {
        result[item] = before[item * slots..][..slots].iter().zip(after.iter().rev()).map(|(p, q)| p * q).sum();
        add_item(&after, &mut next, chance);
        std::mem::swap(&mut after, &mut next);
    }
}

impl Cache {
    /// Whether there is one list, which every request enters or refreshes.
    pub(crate) fn is_plain(&self) -> bool {
        self.capacities.len() == 1 && self.promotions == self.hits
    }

    /// The exact steady state of a single LRU list that stores every missed item, to about twelve digits.
    ///
    /// It is an integral over the age of an item, of about a hundred points that each cost O(items × slots).
    pub fn lru_exact(&self) -> Result<Placement, Error> {
        require("the exact LRU integral", "one list that stores every missed item", self.is_plain())?;
        let (requested, slots) = (self.requested(), self.slots());
        crowded(requested.len(), slots)?;
        affordable("the exact LRU integral", requested.len() as f64 * slots as f64, MAX_ENTRIES)?;
        let total: f64 = self.hits.sum();
        let rates: Vec<f64> = requested.iter().map(|&item| self.hits[[item, 0]] / total).collect();
        let slowest = rates.iter().copied().fold(1.0, f64::min);
        require("the exact LRU integral", "rates within a factor of 1e300", slowest > 1e-300)?;

        // The trapezoidal rule in the logarithm of the age converges geometrically.
        let (m, items) = (slots as f64, rates.len());
        let step = 0.6 / (m + 9.0).sqrt();
        let (mut misses, mut chances, mut room) = (vec![0.0; items], vec![0.0; items], vec![1.0; items]);
        let mut before = vec![0.0; (items + 1) * slots];
        let (mut age, mut settled) = (m / 3.0 * NEGLIGIBLE.powf(1.0 / (m + 1.0)), false);
        while slowest * age < 40.0 {
            if !settled {
                chances.iter_mut().zip(&rates).for_each(|(chance, rate)| *chance = -(-rate * age).exp_m1());
                let mean: f64 = chances.iter().sum();
                let chernoff = (m - mean + m * (mean / m).ln()).exp();
                if mean >= m || chernoff > NEGLIGIBLE {
                    room_left(&chances, slots, &mut before, &mut room);
                    settled = room.iter().all(|&chance| chance < NEGLIGIBLE);
                }
            }
            for ((miss, rate), room) in misses.iter_mut().zip(&rates).zip(&room) {
                *miss += step * rate * age * (-rate * age).exp() * (1.0 - room);
            }
            age *= step.exp();
        }

        let mut probabilities = Array2::from_shape_fn((self.items(), 2), |(_, list)| f64::from(list == 0));
        for (&item, miss) in requested.iter().zip(misses) {
            probabilities[[item, 0]] = miss.clamp(0.0, 1.0);
            probabilities[[item, 1]] = 1.0 - probabilities[[item, 0]];
        }
        Ok(Placement { probabilities, method: Method::LruIntegral })
    }
}
