//! The Markov chain of the ordered contents of a small cache.

use std::ops::Range;

use ndarray::Array2;
use rustc_hash::FxHashMap;

use crate::error::{affordable, crowded, require};
use crate::{Cache, Error, Method, Placement, Policy};

const MAX_TRANSITIONS: f64 = 2e7;
/// Up to this many states a factorization is cheap, and indifferent to how unlike the rates are.
const DIRECT_STATES: usize = 400;
const MAX_SWEEPS: usize = 5000;

/// The items in the slots: list after list, each from its head.
type Contents = Vec<u32>;
/// The state that it leads to, the state that it leaves, and the rate.
type Transition = (usize, usize, f64);

impl Cache {
    /// The number of ordered contents.
    pub(crate) fn chain_size(&self) -> f64 {
        (1..=self.requested().len()).rev().take(self.slots()).map(|choices| choices as f64).product()
    }

    /// The exact steady state of any policy, from the Markov chain of the ordered contents.
    ///
    /// There are items!/(items − slots)! states. Every requested item must be able to reach every list.
    pub fn markov_chain(&self, policy: Policy) -> Result<Placement, Error> {
        let requested = self.requested();
        crowded(requested.len(), self.slots())?;
        let moves = requested.len() * if policy == Policy::Random { self.slots() } else { self.capacities.len() };
        affordable("the Markov chain", self.chain_size() * moves as f64, MAX_TRANSITIONS)?;
        let mobile = requested.iter().all(|&item| self.promotions.row(item).iter().all(|&rate| rate > 0.0));
        require("the Markov chain", "every requested item to be able to reach every list", mobile)?;

        let mut lists: Vec<Range<usize>> = Vec::new();
        for capacity in &self.capacities {
            let start = lists.last().map_or(0, |list| list.end);
            lists.push(start..start + capacity);
        }
        let mut states: Vec<Contents> = vec![requested[..self.slots()].iter().map(|&item| item as u32).collect()];
        let mut numbers = FxHashMap::from_iter([(states[0].clone(), 0)]);
        let (mut transitions, mut from) = (Vec::new(), 0);
        while let Some(contents) = states.get(from).cloned() {
            for &item in &requested {
                self.request(policy, &lists, &contents, item, &mut |next, rate| {
                    let to = *numbers.entry(next).or_insert_with_key(|next| {
                        states.push(next.clone());
                        states.len() - 1
                    });
                    transitions.extend((to != from).then_some((to, from, rate)));
                });
            }
            from += 1;
        }

        let mut probabilities = Array2::zeros((self.items(), lists.len() + 1));
        for (contents, p) in states.iter().zip(stationary(states.len(), transitions)?) {
            for (list, slots) in lists.iter().enumerate() {
                contents[slots.clone()].iter().for_each(|&item| probabilities[[item as usize, list + 1]] += p);
            }
        }
        probabilities.rows_mut().into_iter().for_each(|mut row| row[0] = f64::max(1.0 - row.sum(), 0.0));
        Ok(Placement { probabilities, method: Method::MarkovChain })
    }

    /// Reports the contents that a request for the item can lead to, and their rates.
    fn request(
        &self,
        policy: Policy,
        lists: &[Range<usize>],
        old: &Contents,
        item: usize,
        emit: &mut dyn FnMut(Contents, f64),
    ) {
        let slot = old.iter().position(|&held| held as usize == item);
        let home = slot.map_or(0, |slot| 1 + lists.partition_point(|list| list.end <= slot));
        let mut promoted = 0.0;
        for (child, target) in lists.iter().enumerate().filter(|(child, _)| self.parents[*child] == home) {
            let rate = self.promotions[[item, child]];
            promoted += rate;
            let victims = if policy == Policy::Random { target.clone() } else { target.end - 1..target.end };
            for victim in victims.clone() {
                let mut new = old.clone();
                new[victim] = item as u32;
                if policy != Policy::Random {
                    new[target.clone()].rotate_right(1);
                }
                if let Some(slot) = slot {
                    new[slot] = old[victim];
                    if matches!(policy, Policy::Lru | Policy::StrictFifo) {
                        new[lists[home - 1].start..=slot].rotate_right(1);
                    }
                }
                emit(new, rate / victims.len() as f64);
            }
        }
        if let (Policy::Lru, Some(slot)) = (policy, slot)
            && self.hits[[item, home - 1]] > promoted
        {
            let mut new = old.clone();
            new[lists[home - 1].start..=slot].rotate_right(1);
            emit(new, self.hits[[item, home - 1]] - promoted);
        }
    }
}

fn stationary(states: usize, mut transitions: Vec<Transition>) -> Result<Vec<f64>, line_num::Error> {
    let mut leaving = vec![0.0; states];
    transitions.iter().for_each(|&(_, from, rate)| leaving[from] += rate);
    if states <= DIRECT_STATES {
        let mut balance = Array2::from_diag(&-ndarray::Array1::from(leaving));
        transitions.iter().for_each(|&(to, from, rate)| balance[[to, from]] += rate);
        balance.row_mut(0).fill(1.0);
        let total = ndarray::Array1::from_shape_fn(states, |state| f64::from(state == 0));
        return Ok(line_num::solve(balance.view(), total.view())?.iter().map(|p| p.max(0.0)).collect());
    }
    transitions.sort_by_key(|transition| transition.0);
    let mut probabilities = vec![1.0 / states as f64; states];
    for _ in 0..MAX_SWEEPS {
        let mut change = 0.0;
        for inflows in transitions.chunk_by(|a, b| a.0 == b.0) {
            let state = inflows[0].0;
            let balanced =
                inflows.iter().map(|&(_, from, rate)| probabilities[from] * rate).sum::<f64>() / leaving[state];
            // Gauss-Seidel, held back a little because FIFO chains are periodic.
            let step = 0.9 * (balanced - probabilities[state]);
            probabilities[state] += step;
            change += step.abs();
        }
        let total: f64 = probabilities.iter().sum();
        probabilities.iter_mut().for_each(|p| *p /= total);
        if change < 1e-13 {
            return Ok(probabilities);
        }
    }
    Err(line_num::Error::NoConvergence("the iteration on the cache's Markov chain"))
}
