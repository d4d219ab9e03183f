//! Blending: only the mean numbers of jobs pass from one stage to the next.

use std::ops::Range;

use line_sn::environment::{Reset, StageId};
use line_sn::{ClassId, NodeId};
use line_solver_core::Error;

use super::Task;
use super::fixed_point::{Domain, add_scaled};

/// Where a stage's vector of means holds one class at one station.
#[derive(Debug, Clone)]
pub(super) struct Slot {
    pub(super) place: (NodeId, ClassId),
    pub(super) phases: Range<usize>,
    /// The probability of starting in each phase.
    pub(super) entry: Vec<f64>,
}

/// What happens in one stay.
pub(super) struct Stay {
    /// For each way out in turn, the means when it is taken.
    pub(super) exits: Vec<Vec<f64>>,
    /// The integral over the stay of whatever the stage's averages are computed from.
    pub(super) integral: Vec<f64>,
}

/// A stage that can be followed through a stay from any means.
pub(super) trait Transient {
    /// Its slots, which tile its vector. Every class has one at every station that holds jobs.
    fn slots(&self) -> &[Slot];

    /// Some means that can occur.
    fn usual(&self) -> Vec<f64>;

    fn stay(&self, entry: &[f64]) -> Result<Stay, Error>;
}

/// The means at the end of a stay, for each transition in turn.
#[derive(Clone)]
pub(super) struct Exits(Vec<f64>);

pub(super) struct Blending<'a, T> {
    task: &'a Task<'a>,
    stages: &'a [T],
    /// The part of [`Exits`] that each transition has.
    parts: Vec<Range<usize>>,
}

fn width(slots: &[Slot]) -> usize {
    slots.iter().map(|slot| slot.phases.len()).sum()
}

impl<'a, T: Transient> Blending<'a, T> {
    pub(super) fn new(task: &'a Task<'a>, stages: &'a [T]) -> Self {
        let widths = task.environment.transitions.iter().map(|change| width(stages[change.from.index()].slots()));
        Self { task, stages, parts: super::tile(widths) }
    }

    pub(super) fn first_guess(&self) -> Exits {
        let usual: Vec<_> = self.stages.iter().map(T::usual).collect();
        Exits(self.task.environment.transitions.iter().flat_map(|change| usual[change.from.index()].clone()).collect())
    }

    /// Goes round the stages until the means at the exits repeat, and says whether they did.
    pub(super) fn settle(&self, guess: Exits) -> Result<(Exits, bool), Error> {
        let round = |exits: &[f64]| self.round(exits.to_vec()).map(|outcome| outcome.0);
        self.task.iteration.settle(guess.0, Domain::NonNegative, round).map(|(exits, settled)| (Exits(exits), settled))
    }

    /// The time average of each stage's [`Stay::integral`]. It is empty for a stage that is never entered.
    pub(super) fn averages(&self, exits: Exits) -> Result<Vec<Vec<f64>>, Error> {
        let mut integrals = self.round(exits.0)?.1;
        for (integral, duration) in integrals.iter_mut().zip(&self.task.process.durations) {
            integral.iter_mut().for_each(|value| *value /= duration);
        }
        Ok(integrals)
    }

    fn round(&self, mut exits: Vec<f64>) -> Result<(Vec<f64>, Vec<Vec<f64>>), Error> {
        let Task { environment, process, .. } = self.task;
        let mut integrals = vec![Vec::new(); self.stages.len()];
        for (id, stage) in environment.stage_ids().zip(self.stages) {
            self.task.poll()?;
            let ways_in = process.ways_in(environment, id);
            if ways_in.is_empty() {
                continue;
            }
            let (entries, mut entry) = (ways_in.iter().map(|way| way.1).sum::<f64>(), vec![0.0; width(stage.slots())]);
            for (way, frequency) in ways_in {
                add_scaled(&mut entry, frequency / entries, &self.carry(way, &exits[self.parts[way].clone()])?);
            }
            let stay = stage.stay(&entry)?;
            for ((way, _), means) in environment.ways_out(id).zip(stay.exits) {
                exits[self.parts[way].clone()].copy_from_slice(&means);
            }
            integrals[id.index()] = stay.integral;
        }
        Ok((exits, integrals))
    }

    /// From the means at the end of one stage to those at the start of the next. Jobs that stay where they are keep
    /// their phases, if there are as many as before.
    fn carry(&self, way: usize, means: &[f64]) -> Result<Vec<f64>, Error> {
        let (environment, change) = (self.task.environment, &self.task.environment.transitions[way]);
        let slots = |stage: StageId| self.stages[stage.index()].slots();
        let (network, source) = (environment.network(change.to), environment.network(change.to).source());
        let (mut jobs, mut phases) = (network.grid(0.0), network.grid(&means[..0]));
        for slot in slots(change.from) {
            phases[slot.place] = &means[slot.phases.clone()];
            jobs[slot.place] = if Some(slot.place.0) == source { 0.0 } else { phases[slot.place].iter().sum() };
        }
        change.reset.apply(network, &mut jobs).map_err(|error| environment.fault(change, error))?;
        let mut entry = vec![0.0; width(slots(change.to))];
        for slot in slots(change.to) {
            // The Source's slots hold the probabilities of its phases.
            let is_source = Some(slot.place.0) == source;
            let (old, total) = (phases[slot.place], if is_source { 1.0 } else { jobs[slot.place] });
            let resumes = old.len() == slot.entry.len() && (is_source || change.reset != Reset::Clear);
            let before: f64 = if resumes { old.iter().sum() } else { 0.0 };
            let entry = &mut entry[slot.phases.clone()];
            add_scaled(entry, (total - before).max(0.0), &slot.entry);
            add_scaled(entry, if before > 0.0 { (total / before).min(1.0) } else { 0.0 }, old);
        }
        Ok(entry)
    }
}
