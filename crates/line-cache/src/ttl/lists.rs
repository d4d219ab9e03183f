//! With fixed times, an item's walk on the tree of lists is reversible. The odds of a list against its parent are
//! the promotion rate times (e^(rT) − 1)/r, where r is the rate of the requests that stop the list's timer.

use ndarray::{Array2, ArrayView2};

use super::Ttl;
use crate::balance::{self, Model, Point};
use crate::{Cache, Error, Method, Placement};

struct Timers<'a> {
    cache: &'a Cache,
    stop_rates: ArrayView2<'a, f64>,
}

/// Sums the log-odds again from the likeliest list, so that huge odds on the way to it round nothing off nearby.
fn rebase(ln_weights: &mut [f64], parents: &[usize], ln_odds: impl Fn(usize) -> f64) {
    let mut at = (0..ln_weights.len()).max_by(|&a, &b| ln_weights[a].total_cmp(&ln_weights[b])).unwrap_or(0);
    ln_weights.fill(f64::NAN);
    ln_weights[at] = 0.0;
    while at > 0 {
        ln_weights[parents[at - 1]] = ln_weights[at] - ln_odds(at - 1);
        at = parents[at - 1];
    }
    for (list, &parent) in parents.iter().enumerate() {
        if ln_weights[list + 1].is_nan() {
            ln_weights[list + 1] = ln_weights[parent] + ln_odds(list);
        }
    }
}

impl Model for Timers<'_> {
    fn items(&self) -> usize {
        self.cache.items()
    }

    fn place(&self, item: usize, at: &Point, probabilities: &mut [f64], slopes: &mut [f64]) {
        let (parents, width) = (&self.cache.parents, probabilities.len());
        probabilities[0] = 0.0;
        for (list, (&parent, &time)) in parents.iter().zip(&at.values).enumerate() {
            let requests = self.stop_rates[[item, list]] * time;
            let stopped = if requests > 0.0 { -(-requests).exp_m1() / requests } else { 1.0 };
            let ln_odds = (self.cache.promotions[[item, list]] * time * stopped).ln() + requests;
            probabilities[list + 1] = probabilities[parent] + ln_odds;
            // Each row of slopes holds its list's elasticity and odds until it is filled in.
            (slopes[list * width], slopes[list * width + 1]) = (1.0 / stopped, ln_odds);
        }
        if probabilities.iter().any(|&ln| ln > 1e3) {
            rebase(probabilities, parents, |list| slopes[list * width + 1]);
        }
        balance::normalize(probabilities);
        // A list's time scales the weights of all lists that are reached through it.
        for (by, row) in slopes.chunks_exact_mut(width).enumerate() {
            let elasticity = std::mem::take(&mut row[0]);
            let (mut through, mut elsewhere) = (0.0, probabilities[0]);
            for (list, &parent) in parents.iter().enumerate() {
                row[list + 1] = if list == by { 1.0 } else { row[parent] };
                through += row[list + 1] * probabilities[list + 1];
                elsewhere += (1.0 - row[list + 1]) * probabilities[list + 1];
            }
            for (slope, p) in row.iter_mut().zip(&*probabilities) {
                *slope = elasticity * p * if *slope > 0.0 { elsewhere } else { -through };
            }
        }
    }
}

impl Cache {
    /// The characteristic-time approximation of LRU: Che's for one list, and its extension to q-LRU, to a chain of
    /// lists (LRU(m)) and to a tree.
    ///
    /// It becomes exact as the capacities grow. A handful of Newton steps, each O(items × lists²) and parallel.
    #[doc(alias("cache_t_lrum", "cache_ttl_lrum", "cache_ttl_lrua", "cache_ttl_tree", "che"))]
    pub fn lru_ttl(&self) -> Result<Ttl, Error> {
        self.ttl(self.hits.view())
    }

    /// The characteristic-time approximation of strict FIFO, where only a promotion stops a timer. It costs as
    /// much as [`Self::lru_ttl`].
    pub fn strict_fifo_ttl(&self) -> Result<Ttl, Error> {
        let mut leaving = Array2::zeros(self.hits.dim());
        for (list, &parent) in self.parents.iter().enumerate().filter(|entry| *entry.1 > 0) {
            leaving.column_mut(parent - 1).scaled_add(1.0, &self.promotions.column(list));
        }
        self.ttl(leaving.view())
    }

    fn ttl(&self, stop_rates: ArrayView2<f64>) -> Result<Ttl, Error> {
        crate::error::crowded(self.requested().len(), self.slots())?;
        let slots = balance::slots_from(&self.capacities, &self.parents);
        // The time at which the item on the edge of a list is as likely to be in it as in the parent.
        let start = |list: usize| {
            let rates = self.promotions.column(list).into_iter().zip(stop_rates.column(list));
            let ln_speed = |(&up, &stop): (&f64, &f64)| if stop > 0.0 { stop / (stop / up).ln_1p() } else { up }.ln();
            -balance::threshold(rates.map(ln_speed), slots[list] - 1)
        };
        let timers = Timers { cache: self, stop_rates: stop_rates.view() };
        let at = balance::solve(&timers, &self.capacities, (0..slots.len()).map(start).collect())?;
        let placement = Placement { probabilities: balance::probabilities(&timers, &at), method: Method::Ttl };
        Ok(Ttl { times: at.values, placement })
    }
}
