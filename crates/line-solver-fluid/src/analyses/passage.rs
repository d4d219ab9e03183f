//! Response and passage times, from a tracer too thin to disturb the steady state.
//!
//! The tracer follows a linear system: the service phases, slowed down where servers are shared, and after a wait
//! where jobs take turns. Its distribution function is the share that has left.

use std::ops::Range;

use line_map::prelude::*;
use line_sn::{ClassId, NetworkStruct, NodeId, Sched};
use line_solver_core::{Analysis, Error, Request, TimeDistribution};

use crate::model::{Model, Sharing, Slot, Smoothing, Station, phase_type};
use crate::numerics::{Entry, System, integrate};

const MAX_WAIT_PHASES: usize = 64;
/// Times rise evenly from 0, and beyond this share of the mean by this relative step.
const GRID: (f64, f64) = (0.05, 0.025);

/// The phases of one visit to a slot.
struct Visit {
    entry: Vec<f64>,
    /// From one phase to another, or on the diagonal, out of it.
    moves: Vec<Entry>,
    exits: Vec<f64>,
}

impl Visit {
    fn new(time: &Ph, pace: f64) -> Self {
        let rates = time.subgenerator();
        let moves =
            rates.indexed_iter().filter(|entry| *entry.1 != 0.0).map(|((from, to), rate)| (from, to, rate * pace));
        Self { entry: time.initial().to_vec(), moves: moves.collect(), exits: (time.exit_rates() * pace).to_vec() }
    }

    /// This visit, which with some probability follows another.
    fn after(mut self, wait: Self, probability: f64) -> Self {
        let first = self.entry.len();
        self.moves.extend(wait.moves.iter().map(|&(from, to, rate)| (first + from, first + to, rate)));
        for (from, rate) in wait.exits.iter().enumerate().filter(|exit| *exit.1 > 0.0) {
            self.moves.extend(self.entry.iter().enumerate().map(|(to, p)| (first + from, to, rate * p)));
        }
        self.entry.iter_mut().for_each(|p| *p *= 1.0 - probability);
        self.entry.extend(wait.entry.iter().map(|p| p * probability));
        self.exits.resize(self.entry.len(), 0.0);
        self
    }
}

/// The probability of having to wait, and the squared coefficient of variation of a wait in order of arrival.
fn wait_shape(station: &Station, jobs: f64) -> (f64, f64) {
    let ahead = |jobs: f64| (jobs - station.servers + 1.0).max(0.0);
    if station.smoothing != Smoothing::Averaged {
        return ((jobs / station.servers).min(1.0), ahead(jobs).max(1.0).recip());
    }
    let law = station.law.at(jobs);
    let [waits, mean, square] = [0, 1, 2].map(|k| law.expect(|n| if ahead(n) > 0.0 { ahead(n).powi(k) } else { 0.0 }));
    if waits > 1e-12 { (waits.min(1.0), (square + mean) * waits / (mean * mean) - 1.0) } else { (1e-12, 1.0) }
}

/// The visit to a queue's slot, and its mean time.
fn visit(network: &NetworkStruct, model: &Model, state: &[f64], slot: &Slot) -> Result<Option<(Visit, f64)>, Error> {
    let (Some(queue), class) = (network.node(slot.spot.0).queue(), slot.spot.1) else { return Ok(None) };
    let station = &model.stations[model.stations.partition_point(|station| station.states.end <= slot.states.start)];
    let (shares, jobs) = (station.at(state), station.jobs(state));
    let (mut served, mut present) = (0.0, 0.0);
    for index in slot.states.clone() {
        served += shares.pace(index - station.states.start) * (state[index] + 1e-300);
        present += state[index] + 1e-300;
    }
    let time = phase_type(&queue.service[&class])?.0;
    let (pace, speed) = (served / present, station.speed(jobs).0);
    let (mean, wait) = (time.mean() / pace, time.mean() * (pace.recip() - speed.recip()));
    let queues = matches!(queue.sched, Sched::Fcfs | Sched::FcfsPr | Sched::Hol | Sched::Siro);
    if !queues || station.sharing == Sharing::Unlimited || wait <= 1e-6 * mean {
        return Ok(Some((Visit::new(&time, pace), mean)));
    }
    let (waits, scv) = wait_shape(station, jobs);
    let scv = if queue.sched == Sched::Siro { scv.max(1.0) } else { scv.max(0.0) };
    let fit = Aph::fit_mean_scv(wait / waits, scv, MAX_WAIT_PHASES).map_err(Error::failed)?;
    Ok(Some((Visit::new(&time, speed).after(Visit::new(fit.fitted.as_ph(), 1.0), waits), mean)))
}

/// A linear system, as its Jacobian.
#[derive(Default)]
struct Tracer {
    rates: Vec<Entry>,
    start: Vec<f64>,
}

impl System for Tracer {
    fn drift(&self, state: &[f64], drift: &mut [f64]) {
        drift.fill(0.0);
        self.rates.iter().for_each(|&(to, from, rate)| drift[to] += rate * state[from]);
    }

    fn jacobian(&self, _: &[f64], entries: &mut Vec<Entry>) {
        entries.extend(&self.rates);
    }

    fn fastest_rate(&self) -> f64 {
        self.rates.iter().fold(0.0, |fastest, entry| entry.2.abs().max(fastest))
    }
}

impl Tracer {
    fn add(&mut self, visit: &Visit) -> Range<usize> {
        let first = self.start.len();
        self.start.resize(first + visit.entry.len(), 0.0);
        self.rates.extend(visit.moves.iter().map(|&(from, to, rate)| (first + to, first + from, rate)));
        first..self.start.len()
    }

    /// The distribution of the time to leave. `scale` is roughly the least of its time scales that matters.
    fn drain(
        &self,
        station: Option<NodeId>,
        class: ClassId,
        scale: f64,
        levels: &[f64],
    ) -> Result<TimeDistribution, Error> {
        let tail = levels.iter().fold(1e-4, |tail, level| (0.5 - level / 200.0).min(tail));
        let grid = (0..1600).map(|k| GRID.0 * scale * (GRID.1 * f64::from(k)).sinh());
        let (mut times, mut left) = (Vec::new(), Vec::<f64>::new());
        integrate(
            self,
            &self.start,
            &grid.collect::<Vec<_>>(),
            (1e-2 * tail).clamp(1e-12, 1e-7),
            &mut |time, state| {
                times.push(time);
                left.push(state.iter().sum::<f64>().clamp(1e-300, left.last().copied().unwrap_or(1.0)));
                left[left.len() - 1] > tail
            },
        )?;
        let percentile = |&level: &f64| {
            let wanted = 1.0 - level / 100.0;
            let time = match left.partition_point(|&left| left > wanted) {
                0 => 0.0,
                after if after == left.len() => f64::INFINITY,
                k => {
                    times[k - 1]
                        + (times[k] - times[k - 1]) * (wanted / left[k - 1]).ln() / (left[k] / left[k - 1]).ln()
                }
            };
            (level, time)
        };
        let percentiles = levels.iter().map(percentile).collect();
        let mut distribution =
            TimeDistribution::new(station, class, times, left.iter().map(|left| 1.0 - left).collect());
        distribution.percentiles = percentiles;
        Ok(distribution)
    }
}

/// The tracer from the Source to the Sink, or from the reference station to the next arrival there, and the mean time
/// of its longest visit.
fn passage(network: &NetworkStruct, model: &Model, visits: &[Option<(Visit, f64)>], origin: usize) -> (Tracer, f64) {
    let (node, class) = model.slots[origin].spot;
    let (chain, counted) = (network.chain_of(class), network.chains()[network.chain_of(class).index()].reference_class);
    let ends =
        |slot: usize| model.slots[slot].spot.0 == node && counted.is_none_or(|one| one == model.slots[slot].spot.1);
    let (mut tracer, mut scale, mut stages) = (Tracer::default(), 0.0, Vec::new());
    for (slot, visit) in model.slots.iter().zip(visits) {
        let visit = visit.as_ref().filter(|_| network.chain_of(slot.spot.1) == chain);
        scale = visit.map_or(scale, |visit| (visit.1 * network.visits(slot.spot.0, slot.spot.1).min(1.0)).max(scale));
        stages.push(visit.map(|(visit, _)| (visit, tracer.add(visit))));
    }
    let entries = |slot: usize, p: f64| {
        stages[slot]
            .iter()
            .flat_map(move |(visit, phases)| phases.clone().zip(&visit.entry).map(move |(to, q)| (to, p * q)))
    };
    let onward = |slot: usize| {
        model.slots[slot].onward.slots.iter().filter(|to| !ends(to.0)).flat_map(|&(to, p)| entries(to, p))
    };
    for (slot, (visit, phases)) in stages.iter().enumerate().filter_map(|(slot, stage)| Some((slot, stage.as_ref()?))) {
        for (from, rate) in phases.clone().zip(&visit.exits).filter(|exit| *exit.1 > 0.0) {
            tracer.rates.extend(onward(slot).map(|(to, p)| (to, from, rate * p)));
        }
    }
    let first: Vec<_> =
        if stages[origin].is_some() { entries(origin, 1.0).collect() } else { onward(origin).collect() };
    first.into_iter().for_each(|(phase, p)| tracer.start[phase] += p);
    (tracer, scale)
}

pub(crate) fn distributions(
    network: &NetworkStruct,
    model: &Model,
    state: &[f64],
    request: &Request,
) -> Result<Vec<TimeDistribution>, Error> {
    let visits = model.slots.iter().map(|slot| visit(network, model, state, slot)).collect::<Result<Vec<_>, _>>()?;
    let wants = |analysis| request.wants(analysis) || request.wants(Analysis::Percentiles);
    let (mut at_stations, mut overall) = (Vec::new(), Vec::new());
    for (index, slot) in
        model.slots.iter().enumerate().filter(|(_, slot)| state[slot.states.clone()].iter().sum::<f64>() > 1e-12)
    {
        let ((node, class), chain) = (slot.spot, &network.chains()[network.chain_of(slot.spot.1).index()]);
        if request.monitor.is_cancelled() {
            return Err(Error::Cancelled);
        }
        if let Some((visit, mean)) = visits[index].as_ref().filter(|_| wants(Analysis::ResponseTimeCdf)) {
            let mut tracer = Tracer::default();
            tracer.add(visit);
            tracer.start.clone_from(&visit.entry);
            at_stations.push(tracer.drain(Some(node), class, *mean, &request.percentiles)?);
        }
        if wants(Analysis::PassageTimeCdf)
            && chain.reference == Some(node)
            && chain.reference_class.is_none_or(|one| one == class)
        {
            let (tracer, scale) = passage(network, model, &visits, index);
            if scale > 0.0 {
                overall.push(tracer.drain(None, class, scale, &request.percentiles)?);
            }
        }
    }
    at_stations.append(&mut overall);
    Ok(at_stations)
}
