//! One cycle of multilevel aggregation.
//!
//! A coarse chain's rates are the current flows between groups of states, so its steady state is the factor by which
//! each group is off. Only positive numbers are added, multiplied and divided, which keeps rare transitions exact.

use super::anderson::relative_change;
use super::elimination;
use super::ordering::Envelope;
use super::pairing::Groups;
use super::sweep::{Balance, Direction, SHARED_WORK};
use crate::csr::Csr;
use crate::{Error, Options};

/// The most by which one correction moves a group.
const MAX_FACTOR: f64 = 1e30;
/// Keeps a coarse chain irreducible when a flow underflows.
const LEAST_FLOW: f64 = 1e-290;
/// A correction that is constant on each group falls short of a smooth error, so it is stretched by this share.
const OVERCORRECTION: f64 = 0.4;
/// Elimination may always take this many multiplications, which is enough for some dozens of groups.
const LEAST_BUDGET: f64 = 2e4;
/// Flows within a group go to spare slots, several so that the additions do not wait for each other.
const SPARE: usize = 16;

/// What varies between the hierarchies of one solution.
#[derive(Clone, Copy, Default)]
pub(super) struct Tactics {
    /// How often the number of sweeps is doubled.
    pub(super) effort: usize,
    /// Whether a group may join only about its strongest source. That makes ragged groups, but never one that
    /// reaches over a ridge between two regions that the chain rarely crosses.
    pub(super) strict: bool,
}

/// How a level is built.
#[derive(Clone, Copy)]
struct Plan {
    /// The least mean size of a group that is aimed at.
    group_size: usize,
    /// The sweeps over the finer chain before the correction, and again after it.
    sweeps: usize,
    overcorrection: f64,
    /// A level with this many times fewer transitions than the finer one is cycled twice.
    shrinkage: usize,
    /// The multiplications in which elimination must solve a level for it to be the last.
    budget: f64,
}

/// The chain on the groups of a finer one, and the levels below it.
pub(super) struct Level {
    plan: Plan,
    direction: Direction,
    /// The group of each finer state.
    groups: Vec<u32>,
    /// The coarse transition that each finer one adds to; a spare one if it stays within a group.
    slots: Vec<u32>,
    incoming: Csr,
    holding: Vec<f64>,
    factors: Vec<f64>,
    below: Below,
}

enum Below {
    Cycles { level: Box<Level>, count: usize },
    Elimination(Envelope),
}

impl Level {
    /// Builds the levels below a chain, grouping by the flows under `x`.
    pub(super) fn top(chain: Balance, x: &[f64], tactics: Tactics, options: &Options) -> Result<Self, Error> {
        let overcorrection = if tactics.effort == 0 { OVERCORRECTION } else { 0.0 };
        let budget = LEAST_BUDGET.max(chain.incoming.values.len() as f64);
        Self::new(
            chain,
            x,
            Plan { group_size: 6, sweeps: 2 << tactics.effort, overcorrection, shrinkage: 4, budget },
            tactics,
            options,
        )
    }

    fn new(fine: Balance, x: &[f64], plan: Plan, tactics: Tactics, options: &Options) -> Result<Self, Error> {
        options.poll()?;
        let groups = Groups::new(fine.incoming, x, x.len() / plan.group_size, if tactics.strict { 0.9 } else { 0.25 });
        if groups.count() == x.len() {
            // Some state has a strongest source, unless the flows are not numbers.
            return Err(Error::OutOfRange("the ratio of two rates"));
        }
        let (mut incoming, slots) = coarse_pattern(fine.incoming, &groups);
        let (mut holding, factors) = (vec![0.0; groups.count()], vec![1.0; groups.count()]);
        let groups = groups.of;
        gather_flows(fine.incoming, x, &slots, &mut incoming, &mut holding);
        let small = (incoming.values.len() as f64) < plan.budget / 20.0;
        let envelope =
            small.then(|| Envelope::within(&incoming.transposed(), &incoming, plan.budget, plan.budget / 8.0));
        let below = match envelope.flatten() {
            Some(envelope) => Below::Elimination(envelope),
            None => {
                // Two cycles below, where they are cheap, keep convergence from slowing with depth.
                let count = if plan.shrinkage * incoming.values.len() < fine.incoming.values.len() { 2 } else { 1 };
                let budget = LEAST_BUDGET.max(plan.budget / count as f64);
                let plan = Plan { group_size: 4, sweeps: 1 << tactics.effort, shrinkage: 2, budget, ..plan };
                let level =
                    Self::new(Balance { incoming: &incoming, holding: &holding }, &factors, plan, tactics, options)?;
                Below::Cycles { level: Box::new(level), count }
            }
        };
        Ok(Self { plan, direction: fine.direction(x), groups, slots, incoming, holding, factors, below })
    }

    /// Improves `x`, the finer chain's iterate.
    pub(super) fn cycle(&mut self, fine: Balance, x: &mut [f64], options: &Options) -> Result<(), Error> {
        let Plan { sweeps, overcorrection, .. } = self.plan;
        fine.sweep(x, self.direction, 0..sweeps);
        gather_flows(fine.incoming, x, &self.slots, &mut self.incoming, &mut self.holding);
        match &mut self.below {
            Below::Elimination(envelope) => {
                self.factors = elimination::solve(&self.incoming.transposed(), envelope, options)?;
            }
            Below::Cycles { level, count } => {
                let coarse = Balance { incoming: &self.incoming, holding: &self.holding };
                self.factors.fill(1.0);
                (0..*count).try_for_each(|_| level.cycle(coarse, &mut self.factors, options))?;
            }
        }
        // The factors have no scale of their own: keep the total flow.
        let flows = self.holding.iter().zip(&self.factors).map(|(holding, factor)| (holding.recip(), factor));
        let (before, after) = flows.fold((0.0, 0.0), |sums, (flow, factor)| (sums.0 + flow, sums.1 + flow * factor));
        for factor in &mut self.factors {
            *factor = (*factor * (before / after)).clamp(MAX_FACTOR.recip(), MAX_FACTOR);
            *factor *= 1.0 + overcorrection * relative_change(1.0, *factor).clamp(-0.5, 0.5);
        }
        x.iter_mut().zip(&self.groups).for_each(|(x, &group)| *x *= self.factors[group as usize]);
        fine.sweep(x, self.direction, sweeps..2 * sweeps);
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
    let count = coarse.columns.len() as u32;
    (0..).zip(&mut slots).for_each(|(k, slot): (usize, _)| *slot = (*slot).min(count + (k % SPARE) as u32));
    coarse.columns.shrink_to_fit();
    coarse.values = Vec::with_capacity(coarse.columns.len() + SPARE);
    (coarse, slots)
}

/// Sets the coarse rates to the flows under `x`.
fn gather_flows(fine: &Csr, x: &[f64], slots: &[u32], coarse: &mut Csr, holding: &mut [f64]) {
    coarse.values.clear();
    coarse.values.resize(coarse.columns.len() + SPARE, LEAST_FLOW);
    let add = |entries: std::ops::Range<usize>, flows: &mut [f64]| {
        let transitions = fine.columns[entries.clone()].iter().zip(&fine.values[entries.clone()]);
        for ((&from, rate), &slot) in transitions.zip(&slots[entries]) {
            flows[slot as usize] += rate * x[from as usize];
        }
    };
    if slots.len() < SHARED_WORK {
        add(0..slots.len(), &mut coarse.values);
    } else {
        let (middle, mut upper) = (slots.len() / 2, vec![0.0; coarse.values.len()]);
        rayon::join(|| add(0..middle, &mut coarse.values), || add(middle..slots.len(), &mut upper));
        crate::csr::add_scaled(&mut coarse.values, 1.0, &upper);
    }
    coarse.values.truncate(coarse.columns.len());
    holding.fill(0.0);
    coarse.columns.iter().zip(&coarse.values).for_each(|(&from, flow)| holding[from as usize] += flow);
    holding.iter_mut().for_each(|outflow| *outflow = outflow.max(LEAST_FLOW).recip());
}
