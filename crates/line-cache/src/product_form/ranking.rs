use ndarray::{Array1, Axis};

use super::ProductForm;
use crate::Error;

const MAX_SWEEPS: usize = 1000;

impl ProductForm {
    /// LINE's ranking heuristic for the miss ratio: each list holds just its highest-ranked items, where the rank
    /// is by access factor times the probability of being present, and requests are weighted by access factor.
    ///
    /// With one list this is the miss ratio of the best static contents, which bounds that of every policy from
    /// below. It is not an estimate for random or FIFO replacement: use [`Self::fixed_point`]. Items that tie for
    /// the last slot are all left out.
    #[doc(alias = "cache_miss_asy")]
    pub fn ranked_miss_ratio(&self) -> Result<f64, Error> {
        let factors = self.access_factors();
        let weights = factors.sum_axis(Axis(1));
        if !weights.sum().is_normal() {
            return Err(line_num::Error::NotFinite.into());
        }
        let mut present = Array1::<f64>::ones(weights.len());
        for _ in 0..MAX_SWEEPS {
            let mut next = Array1::<f64>::zeros(weights.len());
            for (list, &capacity) in factors.columns().into_iter().zip(&self.capacities) {
                let scores = &list * &present;
                let cutoff = *scores.to_vec().select_nth_unstable_by(capacity, |a, b| b.total_cmp(a)).1;
                for item in (0..scores.len()).filter(|&item| scores[item] > cutoff) {
                    next[item] += list[item] / weights[item];
                }
            }
            if next == present {
                return Ok(1.0 - weights.dot(&present) / weights.sum());
            }
            present = next;
        }
        Err(line_num::Error::NoConvergence("the ranking heuristic").into())
    }
}
