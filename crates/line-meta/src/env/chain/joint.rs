//! The joint Markov chain of the stage, the network's state and the phases of the stage's clocks.

use std::ops::Range;

use line_mc::{Ctmc, Options};
use line_solver_core::Error;

use super::spaces::{Rows, Space, Spaces};
use super::{Occupancy, failure};
use crate::env::phases::Phases;
use crate::env::{Task, tile};

/// The moves that do not end a stay, from the pair of a state and a phase that has the number `state · phases + phase`.
pub(super) fn moves_within(space: &Space, phases: &Phases, pair: usize) -> impl Iterator<Item = (usize, f64)> {
    let (order, state, phase) = (phases.len(), pair / phases.len(), pair % phases.len());
    let network = space.rates.row(state).map(move |(next, rate)| (next * order + phase, rate));
    network.chain(phases.moves[phase].iter().map(move |&(next, rate)| (state * order + next, rate)))
}

pub(super) struct Joint {
    pub(super) chain: Ctmc,
    /// The states of each stage, numbered as in [`moves_within`] from the start of its range.
    pub(super) parts: Vec<Range<usize>>,
    pub(super) orders: Vec<usize>,
    initial: Vec<f64>,
}

impl Joint {
    pub(super) fn new(task: &Task, spaces: &Spaces, phases: &[Phases]) -> Result<Self, Error> {
        let parts = tile(spaces.stages.iter().zip(phases).map(|(space, phases)| space.len() * phases.len()));
        let entries = |stage: usize, (state, share): (usize, f64)| {
            let first = parts[stage].start + state * phases[stage].len();
            phases[stage].entry.iter().map(move |&(phase, probability)| (first + phase, share * probability))
        };
        let mut rows = Rows::default();
        for ((space, own), part) in spaces.stages.iter().zip(phases).zip(&parts) {
            for pair in 0..part.len() {
                moves_within(space, own, pair).for_each(|(next, rate)| rows.push(part.start + next, rate));
                for &(way, rate) in &own.exits[pair % own.len()] {
                    let to = task.environment.transitions[way].to.index();
                    let reached = spaces.handovers[way].row(pair / own.len()).flat_map(|next| entries(to, next));
                    reached.for_each(|(next, probability)| rows.push(next, rate * probability));
                }
                rows.end_row();
            }
        }
        let mut initial = vec![0.0; rows.ends.len() - 1];
        spaces.initial.iter().flat_map(|&start| entries(0, start)).for_each(|(state, share)| initial[state] += share);
        let total: f64 = initial.iter().sum();
        initial.iter_mut().for_each(|share| *share /= total);
        let chain = Ctmc::from_csr(rows.ends, rows.columns, rows.values).map_err(failure)?;
        Ok(Self { chain, parts, orders: phases.iter().map(Phases::len).collect(), initial })
    }

    pub(super) fn solve(&self, task: &Task) -> Result<Occupancy, Error> {
        let is_cancelled = || task.monitor.is_cancelled();
        let options = Options::default().tolerance(1e-10).cancel_when(&is_cancelled);
        let steady = self.chain.steady_state_from(&self.initial, &options).map_err(failure)?;
        Ok(self.occupancy(&steady.probabilities.to_vec()))
    }

    /// Sums out the phases, and conditions on the stage.
    pub(super) fn occupancy(&self, weights: &[f64]) -> Occupancy {
        let of_stage = |(part, &order): (&Range<usize>, &usize)| {
            weights[part.clone()].chunks(order).map(|phases| phases.iter().sum()).collect()
        };
        Occupancy::new(self.parts.iter().zip(&self.orders).map(of_stage).collect())
    }
}
