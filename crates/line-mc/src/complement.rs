//! The chain as seen on a subset of its states.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use crate::csr::{Csr, NONE, normalize, positions};
use crate::error::{check_size, check_states};
use crate::steady::Accuracy;
use crate::{Ctmc, Error, Options};

impl Ctmc {
    /// The chain watched only while it is in `keep`, whose order numbers the new states: Meyer's stochastic
    /// complement `Q₁₁ - Q₁₂ Q₂₂⁻¹ Q₂₁`. Its steady state is this chain's, conditioned on `keep`.
    ///
    /// The other states are eliminated one by one, sparsely and without subtraction. It is an error if the chain
    /// can leave `keep` for good.
    #[doc(alias = "ctmc_stochcomp")]
    pub fn stochastic_complement(&self, keep: &[usize]) -> Result<Self, Error> {
        let kept = self.kept_positions(keep)?;
        let mut order: Vec<usize> = (0..self.states()).filter(|&state| kept[state] == NONE).collect();
        let removed = order.len();
        order.extend(keep);
        let position = positions(&order, self.states());
        // Where each removed state leads among the later ones, with what probability; nowhere if it is a trap.
        let (mut jumps, mut complement, mut row) = (Csr::new(), Csr::new(), SparseRow::new(self.states()));
        for (place, &state) in order.iter().enumerate() {
            self.rates.row(state).for_each(|(to, rate)| row.add(position[to] as usize, rate));
            let mut trapped = false;
            while let Some((through, rate)) = row.pop_below(place.min(removed)) {
                trapped |= jumps.span(through).is_empty();
                jumps.row(through).for_each(|(to, probability)| row.add(to, rate * probability));
            }
            let later: Vec<(usize, f64)> =
                std::iter::from_fn(|| row.pop_below(usize::MAX)).filter(|e| e.0 != place).collect();
            let exit: f64 = later.iter().map(|entry| entry.1).sum();
            if place < removed {
                jumps.push_row(later.into_iter().filter(|_| !trapped).map(|(to, rate)| (to, rate / exit)));
            } else if trapped {
                return Err(Error::Invalid(format!("from state {state} the chain can leave the kept states for good")));
            } else {
                complement.push_row(later.into_iter().map(|(to, rate)| (to - removed, rate)));
            }
            check_size("the stochastic complement", 2.0 * (jumps.values.len() + complement.values.len()) as f64)?;
        }
        Self::from_matrix(complement)
    }

    /// An approximate complement with the same steady state: whatever leaves `keep` comes back in proportion to
    /// the stationary flows into it, wherever it left from.
    #[doc(alias = "ctmc_pseudostochcomp")]
    pub fn pseudo_stochastic_complement(&self, keep: &[usize]) -> Result<Self, Error> {
        let kept = self.kept_positions(keep)?;
        let steady = self.long_run(None, &Options::default(), Accuracy::EachState)?.probabilities;
        let (mut entering, mut leaving) = (vec![0.0; keep.len()], vec![0.0; keep.len()]);
        self.transitions().for_each(|(from, to, rate)| match (kept[from], kept[to]) {
            (NONE, NONE) => {}
            (NONE, to) => entering[to as usize] += steady[from] * rate,
            (from, NONE) => leaving[from as usize] += rate,
            _ => {}
        });
        let entries: Vec<usize> = (0..keep.len()).filter(|&state| entering[state] > 0.0).collect();
        let exits = leaving.iter().filter(|&&rate| rate > 0.0).count();
        if exits > 0 && entries.is_empty() {
            return Err(Error::Invalid("in the long run nothing comes back to the kept states".to_owned()));
        }
        check_size("the pseudo-stochastic complement", 2.0 * exits as f64 * entries.len() as f64)?;
        normalize(&mut entering);
        let (kept, entering, entries) = (&kept, &entering, &entries);
        Self::from_matrix(Csr::from_rows(keep.iter().zip(leaving).map(|(&state, leaving)| {
            let direct =
                self.rates.row(state).filter(|e| kept[e.0] != NONE).map(|(to, rate)| (kept[to] as usize, rate));
            direct.chain(entries.iter().take_while(move |_| leaving > 0.0).map(move |&to| (to, leaving * entering[to])))
        })))
    }

    fn kept_positions(&self, keep: &[usize]) -> Result<Vec<u32>, Error> {
        check_states(keep, self.states())?;
        let kept = positions(keep, self.states());
        match keep.iter().enumerate().find(|&(place, &state)| kept[state] as usize != place) {
            Some((_, state)) => Err(Error::Invalid(format!("state {state} is kept twice"))),
            None => Ok(kept),
        }
    }
}

/// A row of positive entries that gives them up from left to right while it grows.
struct SparseRow {
    values: Vec<f64>,
    columns: BinaryHeap<Reverse<usize>>,
}

impl SparseRow {
    fn new(length: usize) -> Self {
        Self { values: vec![0.0; length], columns: BinaryHeap::new() }
    }

    fn add(&mut self, column: usize, value: f64) {
        if self.values[column] == 0.0 && value > 0.0 {
            self.columns.push(Reverse(column));
        }
        self.values[column] += value;
    }

    fn pop_below(&mut self, end: usize) -> Option<(usize, f64)> {
        let Reverse(column) = *self.columns.peek().filter(|first| first.0 < end)?;
        self.columns.pop();
        Some((column, std::mem::take(&mut self.values[column])))
    }
}
