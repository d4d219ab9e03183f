//! Blending over the fluid solver's differential equations.

use std::cell::Cell;

use line_sn::NetworkStruct;
use line_sn::environment::StageId;
use line_solver_core::{Averages, Error};
use line_solver_fluid::Dynamics;

use super::blending::{Blending, Slot, Stay, Transient};
use super::fixed_point::add_scaled;
use super::plan::refusal;
use super::race::Race;
use super::solution::Findings;
use super::{Task, load};
use crate::mixture::fields;

/// A fast environment is first solved as a slow one, which is then sped up by this factor at a time.
const SPEED_UP: f64 = 8.0;

struct Stage<'a> {
    network: &'a NetworkStruct,
    dynamics: Dynamics<'a>,
    /// Those of the equations, and then one for each place at which this stage only holds jobs.
    slots: Vec<Slot>,
    race: Race,
    slowdown: &'a Cell<f64>,
}

fn dynamics<'a>(task: &Task<'a>, id: StageId) -> Result<Dynamics<'a>, Error> {
    let stage = task.environment.stage(id);
    Dynamics::new(task.environment.network(id), &stage.stopped).map_err(|error| match error {
        Error::Refused(refused) => refusal(stage.fault(refused.reason)),
        other => refusal(stage.fault(other)),
    })
}

pub(super) fn admit(task: &Task) -> Result<(), Error> {
    let environment = task.environment;
    let all = environment.stage_ids().map(|stage| dynamics(task, stage)).collect::<Result<Vec<_>, _>>()?;
    let mut holds = environment.networks()[0].grid(false);
    all.iter().flat_map(Dynamics::slots).for_each(|(place, ..)| holds[place] = true);
    for (network, dynamics) in environment.networks().iter().zip(&all) {
        let mut passes = holds.clone();
        dynamics.slots().for_each(|(place, ..)| passes[place] = false);
        if let Some((node, class, _)) =
            passes.iter().find(|&(node, class, &passes)| passes && network.reaches(node, class))
        {
            return Err(refusal(network.fault(node, class, "it takes time in some stages and none in others")));
        }
    }
    match load::overloaded(environment, &task.process).first() {
        Some(&node) => Err(refusal(environment.networks()[0].fault(
            node,
            None,
            "it is unstable: over all the stages it cannot keep up",
        ))),
        None => Ok(()),
    }
}

pub(super) fn solve(task: &Task) -> Result<Findings, Error> {
    let (environment, slowdown) = (task.environment, Cell::new(1.0));
    let stages = environment.stage_ids().map(|id| Stage::new(task, id, &slowdown)).collect::<Result<Vec<_>, _>>()?;
    let blending = Blending::new(task, &stages);
    // A saturated queue drifts at a constant rate, which tells a short stay nothing of where it will end up.
    let changes: f64 = task.process.frequencies.iter().sum();
    let mut slower = changes * environment.networks().iter().map(time_to_drain).fold(0.0, f64::max);
    let mut guess = blending.first_guess();
    while slower > SPEED_UP && slower.is_finite() {
        slowdown.set(slower);
        (guess, slower) = (blending.settle(guess)?.0, slower / SPEED_UP);
    }
    slowdown.set(1.0);
    let (exits, is_settled) = blending.settle(guess)?;

    let mut findings = Findings::default();
    for (stage, means) in stages.iter().zip(blending.averages(exits)?) {
        findings.averages.push(stage.averages(&means)?);
        findings.note_fits(stage.dynamics.fits());
    }
    if !is_settled {
        findings.note_unsettled(task);
    }
    Ok(findings)
}

/// About the longest that a queue takes to serve all the closed jobs, and one more.
fn time_to_drain(network: &NetworkStruct) -> f64 {
    let times = network.queues().flat_map(|(node, queue)| {
        let rounds = 1.0 + queue.servers.count().map_or(0.0, |servers| network.closed_jobs() as f64 / servers as f64);
        network.classes_at(node).map(move |class| rounds * network.mean_service(node, class))
    });
    times.fold(0.0, f64::max)
}

impl<'a> Stage<'a> {
    fn new(task: &Task<'a>, id: StageId, slowdown: &'a Cell<f64>) -> Result<Self, Error> {
        let (network, dynamics) = (task.environment.network(id), dynamics(task, id)?);
        let mut slots: Vec<_> =
            dynamics.slots().map(|(place, phases, entry)| Slot { place, phases, entry: entry.to_vec() }).collect();
        let mut is_held = network.grid(true);
        slots.iter().for_each(|slot| is_held[slot.place] = false);
        let holds_jobs = |node| network.node(node).is_station() && Some(node) != network.source();
        let held = is_held.iter().filter(|&(node, _, &is_held)| is_held && holds_jobs(node));
        let slot = |((node, class, _), at)| Slot { place: (node, class), phases: at..at + 1, entry: vec![1.0] };
        slots.extend(held.zip(dynamics.initial().len()..).map(slot));
        Ok(Self { network, dynamics, slots, race: Race::of(task.environment, id).map_err(refusal)?, slowdown })
    }

    /// From the time average of what [`Transient::stay`] integrates.
    fn averages(&self, means: &[f64]) -> Result<Averages, Error> {
        let (network, mut averages) = (self.network, Averages::zeros(self.network));
        let places = network.node_ids().flat_map(|node| network.class_ids().map(move |class| (node, class)));
        for (place, values) in places.zip(means.chunks(6)) {
            fields(&mut averages[place]).into_iter().zip(values).for_each(|(field, &value)| *field = value);
        }
        averages.derive_flows(network).map(|()| averages)
    }
}

impl Transient for Stage<'_> {
    fn slots(&self) -> &[Slot] {
        &self.slots
    }

    fn usual(&self) -> Vec<f64> {
        let mut means = self.dynamics.initial().to_vec();
        means.resize(self.slots.last().map_or(0, |slot| slot.phases.end), 0.0);
        means
    }

    fn stay(&self, entry: &[f64]) -> Result<Stay, Error> {
        let (race, (moving, held)) = (&self.race, entry.split_at(self.dynamics.initial().len()));
        let times: Vec<f64> = race.times.iter().map(|time| time * self.slowdown.get()).collect();
        let mut exits = vec![vec![0.0; moving.len()]; race.ends.len()];
        let (mut integral, mut point) = (vec![0.0; 6 * self.network.nodes.len() * self.network.classes.len()], 0);
        self.dynamics.follow(moving, &times, |state| {
            exits.iter_mut().zip(&race.ends).for_each(|(exit, (_, ends))| add_scaled(exit, ends[point], state));
            let mut now = self.dynamics.measure(state);
            let holders = &self.slots[self.slots.len() - held.len()..];
            holders.iter().zip(held).for_each(|(slot, &jobs)| now[slot.place].queue_length = jobs);
            integral
                .chunks_mut(6)
                .zip(now.iter())
                .for_each(|(sums, cell)| add_scaled(sums, race.stay[point], &cell.2.values()));
            point += 1;
        })?;
        for (exit, (_, ends)) in exits.iter_mut().zip(&race.ends) {
            let odds = ends.iter().sum::<f64>().max(f64::MIN_POSITIVE);
            exit.iter_mut().for_each(|jobs| *jobs = (*jobs / odds).max(0.0));
            exit.extend(held);
        }
        Ok(Stay { exits, integral })
    }
}
