//! How a station divides its servers among the jobs present.

use std::ops::Range;

use line_sn::NodeId;

use super::law::Support;
use super::{Law, Smoothing};

/// Below this many jobs, nobody is in anybody's way.
const EMPTY: f64 = 1e-9;

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Sharing {
    /// Every job is in service.
    Unlimited,
    /// In proportion to jobs times weights.
    Weighted,
    /// All classes wait equally long, for a time `t`, so that a job of mean service time `w` is in service for the
    /// share `w / (w + t)` of its stay.
    InTurn,
}

pub(crate) struct Station {
    pub(crate) node: NodeId,
    pub(crate) states: Range<usize>,
    pub(crate) servers: f64,
    /// The load-dependent factors.
    pub(crate) speeds: Vec<f64>,
    pub(crate) sharing: Sharing,
    /// One for each state.
    pub(crate) weights: Vec<f64>,
    pub(crate) smoothing: Smoothing,
    /// Empty until [`Station::prepare_law`].
    pub(crate) law: Law,
}

/// A station in one state.
pub(crate) struct Shares<'a> {
    station: &'a Station,
    jobs: &'a [f64],
    /// The derivative of the total activity, less the part that a change of speed explains.
    spare: f64,
    /// The relative derivative of the speed.
    quickening: f64,
    rule: Rule,
}

#[derive(Clone, Copy)]
enum Rule {
    Even { pace: f64 },
    Weighted { pace: f64 },
    Waiting { speed: f64, wait: f64 },
}

impl Station {
    pub(crate) fn jobs(&self, state: &[f64]) -> f64 {
        state[self.states.clone()].iter().sum()
    }

    /// The load-dependent factor, interpolated, and its derivative.
    pub(crate) fn speed(&self, jobs: f64) -> (f64, f64) {
        let whole = jobs.floor().max(0.0) as usize;
        match &self.speeds[..] {
            [] => (1.0, 0.0),
            [first, ..] if whole == 0 => (*first, 0.0),
            [.., last] if whole >= self.speeds.len() => (*last, 0.0),
            speeds => {
                let slope = speeds[whole] - speeds[whole - 1];
                (speeds[whole - 1] + slope * (jobs - whole as f64), slope)
            }
        }
    }

    /// The work done per unit of time with exactly this many jobs.
    pub(crate) fn rate(&self, jobs: f64) -> f64 {
        jobs.min(self.servers) * self.speed(jobs).0
    }

    /// The same with this many on average, and its derivative.
    pub(crate) fn mean_rate(&self, jobs: f64) -> (f64, f64) {
        if self.smoothing == Smoothing::Averaged {
            return self.law.at(jobs).regress(|count| self.rate(count));
        }
        let speed = if self.smoothing == Smoothing::Unlimited { (1.0, 0.0) } else { self.speed(jobs) };
        let busy = self.smoothing.min(jobs, self.servers);
        (busy.0 * speed.0, busy.1 * speed.0 + busy.0 * speed.1)
    }

    pub(crate) fn prepare_law(&mut self, (least, most): (f64, f64)) {
        let (servers, speeds) = (self.servers, &self.speeds[..]);
        let corners = vec![servers, speeds.len() as f64];
        self.law = Law::new(Support { least, most, step: 1.0, unit: 1.0, servers, speeds, corners });
    }

    pub(crate) fn at<'a>(&'a self, state: &'a [f64]) -> Shares<'a> {
        self.with_jobs(&state[self.states.clone()])
    }

    /// From the station's own states.
    pub(crate) fn with_jobs<'a>(&'a self, jobs: &'a [f64]) -> Shares<'a> {
        let shares = |spare, rule| Shares { station: self, jobs, spare, quickening: 0.0, rule };
        if self.sharing == Sharing::Unlimited {
            return shares(1.0, Rule::Even { pace: 1.0 });
        }
        // An integrator can step just below zero.
        let present = || jobs.iter().map(|jobs| jobs.max(0.0)).zip(self.weights.iter().copied());
        let total: f64 = present().map(|pair| pair.0).sum();
        let (rate, slope) = self.mean_rate(total);
        if total < EMPTY || self.smoothing == Smoothing::Unlimited {
            return shares(slope, Rule::Even { pace: slope });
        }
        if self.sharing == Sharing::Weighted {
            return shares(slope, Rule::Weighted { pace: rate / present().map(|(jobs, w)| jobs * w).sum::<f64>() });
        }
        let (speed, acceleration) = self.speed(total);
        let (busy, mut wait) = (rate / speed, 0.0);
        if busy >= total {
            return shares(slope, Rule::Even { pace: rate / total });
        }
        // The inverse of the jobs in service is concave in the wait, so Newton's steps rise to it.
        for _ in 0..100 {
            let term = |(jobs, w): (f64, f64)| (jobs * w / (w + wait), jobs * w / (w + wait).powi(2));
            let (served, fall) = present().map(term).fold((0.0, 0.0), |sum, one| (sum.0 + one.0, sum.1 + one.1));
            wait += served * (served - busy) / (busy * fall);
            if served - busy <= 1e-9 * busy {
                break;
            }
        }
        Shares {
            quickening: acceleration / speed,
            ..shares(slope - busy * acceleration, Rule::Waiting { speed, wait })
        }
    }
}

impl Shares<'_> {
    /// The speed at which one job of a state is served.
    pub(crate) fn pace(&self, index: usize) -> f64 {
        let weight = self.station.weights[index];
        match self.rule {
            Rule::Even { pace } => pace,
            Rule::Weighted { pace } => pace * weight,
            Rule::Waiting { speed, wait } => speed * weight / (weight + wait),
        }
    }

    /// In proportion to this, the states share any change in the station's total.
    fn stake(&self, index: usize) -> f64 {
        let activity = self.pace(index) * self.jobs[index].max(0.0);
        match self.rule {
            Rule::Waiting { wait, .. } => activity / (self.station.weights[index] + wait),
            _ => activity,
        }
    }

    pub(crate) fn for_each_activity(&self, visit: &mut impl FnMut(usize, f64)) {
        for (index, state) in self.station.states.clone().enumerate() {
            visit(state, self.pace(index) * self.jobs[index]);
        }
    }

    pub(crate) fn for_each_slope(&self, visit: &mut impl FnMut(usize, usize, f64)) {
        let states = || self.station.states.clone().enumerate();
        if self.station.sharing == Sharing::Unlimited {
            return states().for_each(|(_, state)| visit(state, state, 1.0));
        }
        let stakes = states().map(|(index, _)| self.stake(index)).sum::<f64>().max(f64::MIN_POSITIVE);
        for (index, state) in states() {
            let (pace, stake) = (self.pace(index), self.stake(index) / stakes);
            let common = self.quickening * pace * self.jobs[index];
            for (other, by) in states() {
                let own = if other == index { pace } else { 0.0 };
                visit(state, by, own - stake * self.pace(other) + stake * self.spare + common);
            }
        }
    }
}
