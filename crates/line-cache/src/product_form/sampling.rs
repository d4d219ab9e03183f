use ndarray::Array2;
use rand::{RngExt, SeedableRng};
use rand_pcg::Pcg64;

use super::ProductForm;
use crate::balance::{self, Model};
use crate::error::{affordable, check, require};
use crate::{Error, Method, Placement};

const MAX_COST: f64 = 1e11;

/// Monte Carlo estimates for a [`ProductForm`].
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct Sampled {
    /// The logarithm of an unbiased estimate of the normalizing constant.
    pub ln_constant: f64,
    /// The standard error of that constant, relative to it.
    pub relative_error: f64,
    /// The number of independent draws that the samples are worth. A probability `p` has a standard error of about
    /// `√(p (1 − p) / effective_samples)`.
    pub effective_samples: f64,
    /// Where the items are.
    pub placement: Placement,
}

impl ProductForm {
    /// Estimates by sequential importance sampling, in O(samples × items × lists) whatever the capacities.
    ///
    /// Items are placed in turn with the fixed point's probabilities, tilted towards the lists that lag behind, so
    /// that every sample fills the cache exactly. One seed gives one result.
    #[doc(alias("cache_is", "cache_prob_is"))]
    pub fn importance_sampling(&self, samples: usize, seed: u64) -> Result<Sampled, Error> {
        check("number of samples", "at least 2", samples as f64, samples >= 2)?;
        let (items, width) = (self.items(), self.capacities.len() + 1);
        affordable("importance sampling", samples as f64 * (items * width) as f64, MAX_COST)?;
        let at = self.multipliers()?;
        let free = balance::probabilities(self, &at);
        // The undecided items go last, where they can make up for the luck of the others.
        let certainty: Vec<f64> = free.rows().into_iter().map(|row| row.dot(&row)).collect();
        let mut order: Vec<usize> = (0..items).collect();
        order.sort_by(|&a, &b| certainty[b].total_cmp(&certainty[a]));
        // What the items from each position on would put in each list, on average.
        let mut expected = Array2::<f64>::zeros((items + 1, width));
        for (position, &item) in order.iter().enumerate().rev() {
            let sum = &expected.row(position + 1) + &free.row(item);
            expected.row_mut(position).assign(&sum);
        }

        let mut rng = Pcg64::seed_from_u64(seed);
        let outside = items - self.capacities.iter().sum::<usize>();
        let room: Vec<f64> =
            [&[outside], &self.capacities[..]].concat().into_iter().map(|slots| slots as f64).collect();
        let (mut left, mut odds, mut chosen) = (room.clone(), room.clone(), vec![0; items]);
        let (mut visits, mut sum, mut squares) = (Array2::<f64>::zeros((items, width)), 0.0, 0.0);
        'samples: for _ in 0..samples {
            left.copy_from_slice(&room);
            let mut weight = 1.0;
            for (position, &item) in order.iter().enumerate() {
                for list in 0..width {
                    odds[list] = left[list] * free[[item, list]] / expected[[position, list]].max(f64::MIN_POSITIVE);
                }
                let total: f64 = odds.iter().sum();
                let mut draw = rng.random::<f64>() * total;
                let Some(list) = odds.iter().position(|odds| {
                    draw -= odds;
                    draw < 0.0
                }) else {
                    continue 'samples;
                };
                weight *= total * expected[[position, list]] / left[list];
                left[list] -= 1.0;
                chosen[item] = list;
            }
            chosen.iter().enumerate().for_each(|(item, &list)| visits[[item, list]] += weight);
            sum += weight;
            squares += weight * weight;
        }
        require("importance sampling", "more samples to find a full cache", squares.is_normal())?;
        let (count, effective_samples) = (samples as f64, sum * sum / squares);
        Ok(Sampled {
            ln_constant: self.ln_scale(&at) + (sum / count).ln(),
            relative_error: ((count / effective_samples - 1.0).max(0.0) / (count - 1.0)).sqrt(),
            effective_samples,
            placement: Placement { probabilities: visits / sum, method: Method::ImportanceSampling },
        })
    }
}
