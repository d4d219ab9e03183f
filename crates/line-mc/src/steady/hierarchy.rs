//! One cycle of multilevel aggregation.
//!
//! A coarse chain's rates are the current flows between groups of states, so its steady state is the factor by which
//! each group is off. Only positive numbers are added, multiplied and divided, which keeps rare transitions exact.

use super::elimination;
use super::ordering::Envelope;
use super::pairing::Groups;
use crate::csr::Csr;
use crate::{Error, Options};

/// No probability falls below this, so that no flow vanishes.
pub(super) const FLOOR: f64 = 1e-250;
/// The most by which one correction moves a group.
const MAX_FACTOR: f64 = 1e30;
/// One sweep in each cycle moves only this share of the way, since Gauss-Seidel can oscillate on a cyclic chain.
const DAMPING: f64 = 0.8;

/// A chain, as its incoming rates and the mean holding time of each state.
#[derive(Clone, Copy)]
pub(super) struct Balance<'a> {
    pub(super) incoming: &'a Csr,
    pub(super) holding: &'a [f64],
}

impl Balance<'_> {
    /// A Gauss-Seidel sweep.
    pub(super) fn sweep(self, x: &mut [f64], forward: bool, relaxation: f64) {
        let states = x.len();
        let update = |state: usize| {
            let balanced = self.incoming.dot(state, x) * self.holding[state];
            let next = relaxation * balanced + (1.0 - relaxation) * x[state];
            x[state] = if next > FLOOR { next } else { FLOOR };
        };
        if forward { (0..states).for_each(update) } else { (0..states).rev().for_each(update) }
    }

    /// The share of the flow that goes to later states.
    fn forward_share(self, x: &[f64]) -> f64 {
        let (mut forward, mut total) = (0.0, 0.0);
        self.incoming.entries().for_each(|(to, from, rate)| {
            total += rate * x[from];
            forward += if from < to { rate * x[from] } else { 0.0 };
        });
        forward / total
    }
}

/// The chain on the groups of a finer one, and the levels below it.
pub(super) struct Level {
    /// The group of each finer state.
    groups: Vec<u32>,
    /// The coarse transition that each finer one adds to; a spare one if it stays within a group.
    slots: Vec<u32>,
    incoming: Csr,
    holding: Vec<f64>,
    factors: Vec<f64>,
    /// The directions of the sweeps over the finer chain, before and after the correction.
    sweeps: [Vec<bool>; 2],
    below: Below,
    visits: usize,
    over: f64,
}

enum Below {
    Level(Box<Level>),
    Elimination(Envelope),
}

impl Level {
    /// Builds the levels below a chain, grouping by the flows under `x`. The last is the first that elimination
    /// solves in `budget` multiplications.
    pub(super) fn new(fine: Balance, x: &[f64], budget: f64, top: bool, options: &Options) -> Result<Self, Error> {
        options.poll()?;
        let ratio = if top { 6.0 } else { 4.0 };
        let groups = Groups::new(fine.incoming, x, (x.len() as f64 / ratio) as usize);
        let (incoming, slots) = coarse_pattern(fine.incoming, &groups);
        let share = fine.forward_share(x);
        let count = if top { 2.0 } else { 1.0 } as usize;
        let one_way = (share - 0.5).abs() > 0.1;
        let directions = |skip: usize| (skip..skip + count).map(|k| (share > 0.5) == (one_way || k % 2 == 0)).collect();
        let (mut holding, factors) = (vec![0.0; groups.count()], vec![1.0; groups.count()]);
        let mut incoming = incoming;
        gather_flows(fine.incoming, x, &slots, &mut incoming, &mut holding);
        let visits = if 2 * incoming.values.len() < fine.incoming.values.len() { 2 } else { 1 };
        let visits = if top { visits.min(2) } else { visits };
        let small = (incoming.values.len() as f64) < budget / 20.0;
        let envelope = small.then(|| Envelope::within(&incoming.transposed(), &incoming, budget, budget / 8.0));
        let below = match envelope.flatten() {
            Some(envelope) => Below::Elimination(envelope),
            None => {
                let coarse = Balance { incoming: &incoming, holding: &holding };
                let budget = (budget / visits as f64).max(2e4);
                Below::Level(Box::new(Self::new(coarse, &factors, budget, false, options)?))
            }
        };
        let sweeps = [directions(0), directions(count)];
        Ok(Self { groups: groups.of, slots, incoming, holding, factors, sweeps, below, visits, over: 0.0 })
    }

    /// Improves `x`, the finer chain's iterate.
    pub(super) fn cycle(&mut self, fine: Balance, x: &mut [f64], options: &Options) -> Result<(), Error> {
        for (k, &forward) in self.sweeps[0].iter().enumerate() {
            fine.sweep(x, forward, if k == 0 { DAMPING } else { 1.0 });
        }
        gather_flows(fine.incoming, x, &self.slots, &mut self.incoming, &mut self.holding);
        match &mut self.below {
            Below::Elimination(envelope) => {
                self.factors = elimination::solve(&self.incoming.transposed(), envelope, options)?;
            }
            Below::Level(level) => {
                self.factors.fill(1.0);
                for _ in 0..self.visits {
                    level.cycle(Balance { incoming: &self.incoming, holding: &self.holding }, &mut self.factors, options)?;
                }
            }
        }
        // The factors have no scale of their own: keep the total flow.
        let flows = self.holding.iter().zip(&self.factors).map(|(holding, factor)| (holding.recip(), factor));
        let (before, after) = flows.fold((0.0, 0.0), |sums, (flow, factor)| (sums.0 + flow, sums.1 + flow * factor));
        let scale = before / after;
        let over = self.over;
        self.factors.iter_mut().for_each(|factor| {
            let y = (*factor * scale).clamp(MAX_FACTOR.recip(), MAX_FACTOR);
            *factor = y * (1.0 + over * (2.0 * (y - 1.0) / (y + 1.0)).clamp(-0.5, 0.5));
        });
        x.iter_mut().zip(&self.groups).for_each(|(x, &group)| *x *= self.factors[group as usize]);
        self.sweeps[1].iter().for_each(|&forward| fine.sweep(x, forward, 1.0));
        Ok(())
    }
}

/// The transitions between groups, without their rates, and the slot of each finer transition.
fn coarse_pattern(fine: &Csr, groups: &Groups) -> (Csr, Vec<u32>) {
    let (mut coarse, mut slots) = (Csr::new(), vec![0; fine.values.len()]);
    // For each source, one more than its latest slot; it is in the current row if that lies past the row's start.
    let mut latest = vec![0; groups.count()];
    for group in 0..groups.count() {
        let start = coarse.columns.len() as u32;
        for entry in groups.members(group).flat_map(|state| fine.span(state)) {
            let source = groups.of[fine.columns[entry] as usize];
            if source as usize == group {
                slots[entry] = u32::MAX;
                continue;
            }
            if latest[source as usize] <= start {
                coarse.columns.push(source);
                latest[source as usize] = coarse.columns.len() as u32;
            }
            slots[entry] = latest[source as usize] - 1;
        }
        coarse.offsets.push(coarse.columns.len());
    }
    // Transitions within a group go to spare slots, several so that the additions do not wait for each other.
    let count = coarse.columns.len() as u32;
    (0..).zip(&mut slots).for_each(|(k, slot): (usize, _)| *slot = (*slot).min(count + (k % SPARE) as u32));
    coarse.columns.shrink_to_fit();
    coarse.values = Vec::with_capacity(coarse.columns.len() + SPARE);
    (coarse, slots)
}

const SPARE: usize = 16;

/// Sets the coarse rates to the flows under `x`.
fn gather_flows(fine: &Csr, x: &[f64], slots: &[u32], coarse: &mut Csr, holding: &mut [f64]) {
    coarse.values.clear();
    coarse.values.resize(coarse.columns.len() + SPARE, 1e-290);
    let flows = coarse.values.as_mut_slice();
    for ((&from, rate), &slot) in fine.columns.iter().zip(&fine.values).zip(slots) {
        flows[slot as usize] += rate * x[from as usize];
    }
    coarse.values.truncate(coarse.columns.len());
    holding.fill(0.0);
    coarse.columns.iter().zip(&coarse.values).for_each(|(&from, flow)| holding[from as usize] += flow);
    holding.iter_mut().for_each(|outflow| *outflow = outflow.max(1e-290).recip());
}
