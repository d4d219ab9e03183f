//! A network as a population process, and the differential equations of its means.
//!
//! The state counts the jobs of each station, class and phase, and the tokens of each place. An *activity* is how many
//! of a state's jobs are in service, or how many firings of a transition are under way. Every event happens at a rate
//! proportional to one activity, so the drift is a constant sparse matrix times the activities.

mod build;
mod curve;
mod firing;
mod invariants;
mod law;
mod phases;
mod routing;
mod station;

use std::ops::Range;
use std::rc::Rc;

use line_sn::{ClassId, NodeId};
use ndarray::Array2;

pub(crate) use build::{Conditions, modes, serves_in_turn};
pub(crate) use curve::{Smoothing, p_norm};
pub(crate) use firing::{Firing, Meet, Place};
pub(crate) use invariants::Invariant;
pub(crate) use law::Law;
pub(crate) use phases::{arrival_process, phase_type};
pub(crate) use routing::Landing;
pub(crate) use station::{Sharing, Station};

use crate::numerics::{Entry, System};

/// A node, and the class in which a job is there.
pub(crate) type Spot = (NodeId, ClassId);

/// The states of one class at a Source, queue or place.
pub(crate) struct Slot {
    pub(crate) spot: Spot,
    pub(crate) states: Range<usize>,
    /// The probability of starting in each.
    pub(crate) entry: Vec<f64>,
    /// The rate of completion in each.
    pub(crate) exits: Vec<f64>,
    /// Where a job goes next.
    pub(crate) onward: Rc<Landing>,
}

/// A change of phase, a completion or a firing.
pub(crate) struct Event {
    pub(crate) activity: usize,
    /// For each unit of the activity.
    pub(crate) rate: f64,
    /// What it certainly adds to each state.
    pub(crate) change: Vec<(usize, f64)>,
    /// The jobs that it sends on, each of which is routed by itself.
    pub(crate) sends: Vec<(f64, Rc<Landing>)>,
    /// The squared coefficient of variation of the time that it ends, which is 1 if phases represent that time.
    pub(crate) scv: f64,
}

impl Event {
    fn mean_change(&self) -> Vec<(usize, f64)> {
        let sent = self.sends.iter().flat_map(|(jobs, to)| to.states.iter().map(move |&(state, p)| (state, jobs * p)));
        merged(self.change.iter().copied().chain(sent).collect())
    }
}

/// The same sparse vector with each index once, in order.
fn merged(mut terms: Vec<(usize, f64)>) -> Vec<(usize, f64)> {
    terms.sort_by_key(|term| term.0);
    let sum = |run: &[(usize, f64)]| {
        let (net, gross) = run.iter().fold((0.0, 0.0), |sums, term| (sums.0 + term.1, sums.1 + term.1.abs()));
        (f64::abs(net) > 1e-15 * gross).then_some((run[0].0, net))
    };
    terms.chunk_by(|a, b| a.0 == b.0).filter_map(sum).collect()
}

#[derive(Default)]
pub(crate) struct Model {
    pub(crate) slots: Vec<Slot>,
    /// The queues and the Source. Their activities have the numbers of their states.
    pub(crate) stations: Vec<Station>,
    pub(crate) places: Vec<Place>,
    /// Their activities are numbered on from the last state.
    pub(crate) firings: Vec<Firing>,
    pub(crate) events: Vec<Event>,
    /// For each activity, what one unit of it adds to the drift.
    pub(crate) effects: Vec<Vec<(usize, f64)>>,
    pub(crate) invariants: Vec<Invariant>,
    pub(crate) initial: Vec<f64>,
    /// How the model departs from the network's distributions.
    pub(crate) fits: Vec<String>,
}

impl Model {
    pub(crate) fn size(&self) -> usize {
        self.initial.len()
    }

    /// Rounds the corner of every station and transition, by its number of servers.
    pub(crate) fn smooth(&mut self, smoothing: impl Fn(f64) -> Smoothing) {
        self.stations.iter_mut().for_each(|station| station.smoothing = smoothing(station.servers));
        self.firings.iter_mut().for_each(|firing| firing.smooth(smoothing(firing.servers)));
    }

    fn for_each_activity(&self, state: &[f64], mut visit: impl FnMut(usize, f64)) {
        self.stations.iter().for_each(|station| station.at(state).for_each_activity(&mut visit));
        for (index, firing) in self.firings.iter().enumerate() {
            visit(self.size() + index, firing.activity(&self.places, state));
        }
    }

    pub(crate) fn activities(&self, state: &[f64]) -> Vec<f64> {
        let mut activities = vec![0.0; self.effects.len()];
        self.for_each_activity(state, |activity, level| activities[activity] = level);
        activities
    }

    /// Visits the derivative of each activity by each state that it can depend on.
    pub(crate) fn for_each_slope(&self, state: &[f64], mut visit: impl FnMut(usize, usize, f64)) {
        self.stations.iter().for_each(|station| station.at(state).for_each_slope(&mut visit));
        for (index, firing) in self.firings.iter().enumerate() {
            firing.for_each_slope(&self.places, state, |by, slope| visit(self.size() + index, by, slope));
        }
    }

    /// Writes the drift, and the flow through each state: in and out, added up.
    pub(crate) fn flows(&self, state: &[f64], drift: &mut [f64], through: &mut [f64]) {
        drift.fill(0.0);
        through.fill(0.0);
        self.for_each_activity(state, |activity, level| {
            for &(row, effect) in &self.effects[activity] {
                drift[row] += effect * level;
                through[row] += (effect * level).abs();
            }
        });
    }

    pub(crate) fn dense_jacobian(&self, state: &[f64]) -> Array2<f64> {
        let (mut entries, mut jacobian) = (Vec::new(), Array2::zeros((self.size(), self.size())));
        self.jacobian(state, &mut entries);
        entries.into_iter().for_each(|(row, column, value)| jacobian[[row, column]] += value);
        jacobian
    }

    /// The covariance that events add per unit of time.
    ///
    /// `busy` is the share of the time in which an activity is at its limit. Only then do its events follow each
    /// other as regularly as their times are; with this weight an M/G/1 queue has its Pollaczek-Khinchine mean.
    pub(crate) fn noise(&self, activities: &[f64], busy: impl Fn(usize) -> f64) -> Array2<f64> {
        let mut noise = Array2::zeros((self.size(), self.size()));
        let add_square = |noise: &mut Array2<f64>, vector: &[(usize, f64)], weight: f64| {
            for &(row, a) in vector {
                vector.iter().for_each(|&(column, b)| noise[[row, column]] += weight * a * b);
            }
        };
        for event in &self.events {
            let rate = event.rate * activities[event.activity];
            add_square(&mut noise, &event.mean_change(), rate * (1.0 + busy(event.activity) * (event.scv - 1.0)));
            for (jobs, to) in &event.sends {
                add_square(&mut noise, &to.states, -rate * jobs);
                to.states.iter().for_each(|&(state, p)| noise[[state, state]] += rate * jobs * p);
            }
        }
        noise
    }

    /// The node and class of a state.
    pub(crate) fn spot_of(&self, state: usize) -> Spot {
        self.slots[self.slots.partition_point(|slot| slot.states.end <= state)].spot
    }

    /// The rate of the slowest event.
    pub(crate) fn slowest_rate(&self) -> f64 {
        self.effects.iter().map(|effect| speed(effect)).filter(|&rate| rate > 0.0).reduce(f64::min).unwrap_or(1.0)
    }
}

fn speed(effect: &[(usize, f64)]) -> f64 {
    effect.iter().fold(0.0, |fastest, term| term.1.abs().max(fastest))
}

impl System for Model {
    fn drift(&self, state: &[f64], drift: &mut [f64]) {
        drift.fill(0.0);
        self.for_each_activity(state, |activity, level| {
            self.effects[activity].iter().for_each(|&(row, effect)| drift[row] += effect * level);
        });
    }

    fn jacobian(&self, state: &[f64], entries: &mut Vec<Entry>) {
        self.for_each_slope(state, |activity, by, slope| {
            entries.extend(self.effects[activity].iter().map(|&(row, effect)| (row, by, effect * slope)));
        });
    }

    fn fastest_rate(&self) -> f64 {
        let factors = self.stations.iter().flat_map(|station| &station.speeds);
        let fastest = self.effects.iter().map(|effect| speed(effect)).fold(self.slowest_rate(), f64::max);
        fastest * factors.fold(1.0, |peak, factor| factor.max(peak))
    }
}
