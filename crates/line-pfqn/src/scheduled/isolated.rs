//! The Markov chain of one scheduled station whose arrival rates depend on the jobs in it.

use std::collections::HashMap;

use line_mc::{Ctmc, Options};

use super::marie::METHOD;
use super::{Discipline, Scheduled};
use crate::lattice::Lattice;
use crate::{Error, Station};

/// A visitor and its phase of service, which it lacks until it first gets a server.
type Job = (u16, Option<u16>);

pub(super) struct Isolated {
    /// The jobs, those in service first.
    states: Vec<Vec<Job>>,
    /// The lattice point of each state.
    pub(super) points: Vec<usize>,
    /// From, to and rate; with a class, the rate is a share of that class's arrivals.
    transitions: Vec<(usize, usize, f64, Option<usize>)>,
}

struct Rules<'a> {
    station: &'a Scheduled<'a>,
    discipline: Discipline,
}

impl Isolated {
    /// `None` if it has more than `most_states` states.
    pub(super) fn new(
        station: &Scheduled,
        discipline: Discipline,
        kind: &Station,
        lattice: &Lattice,
        most_states: usize,
    ) -> Option<Self> {
        let (rules, visitors) = (Rules { station, discipline }, &station.visitors);
        let mut chain = Self { states: vec![Vec::new()], points: Vec::new(), transitions: Vec::new() };
        let mut numbers = HashMap::from([(Vec::new(), 0)]);
        while let Some(state) = chain.states.get(chain.points.len()).cloned() {
            let from = chain.points.len();
            let (mut counts, mut jobs) = (vec![0; visitors.len()], vec![0; lattice.populations.len()]);
            for job in &state {
                counts[usize::from(job.0)] += 1;
                jobs[visitors[usize::from(job.0)].class] += 1;
            }
            chain.points.push(jobs.iter().zip(&lattice.strides).map(|(jobs, stride)| jobs * stride).sum());
            let mut add = |next: Vec<Job>, rate: f64, class: Option<usize>| {
                rules.start_service(next, rate, &mut |next, rate| {
                    let to = *numbers.entry(next).or_insert_with_key(|next| {
                        chain.states.push(next.clone());
                        chain.states.len() - 1
                    });
                    chain.transitions.push((from, to, rate, class));
                });
            };
            for (visitor, index) in visitors.iter().zip(0..) {
                if jobs[visitor.class] < lattice.populations[visitor.class] {
                    add(rules.with_arrival(&state, index), visitor.visits, Some(visitor.class));
                }
            }
            rules.serve(&state, &counts, kind.rate(state.len()), &mut |next, rate| add(next, rate, None));
            if chain.states.len() > most_states {
                return None;
            }
        }
        Some(chain)
    }

    /// The probability of each state, when a class makes one visit a cycle at `rate(lattice point, class)`.
    pub(super) fn solve(&self, rate: impl Fn(usize, usize) -> f64) -> Result<Vec<f64>, Error> {
        let scaled = |&(from, to, share, class): &(usize, usize, f64, Option<usize>)| {
            (from, to, share * class.map_or(1.0, |class| rate(self.points[from], class)))
        };
        let transitions: Vec<_> = self.transitions.iter().map(scaled).collect();
        let steady = Ctmc::from_transitions(self.states.len(), &transitions)
            .and_then(|chain| chain.steady_state(&Options::default()));
        Ok(steady.map_err(|_| Error::IllConditioned(METHOD))?.probabilities.to_vec())
    }

    /// The mean jobs of each of so many visitors.
    pub(super) fn queue_lengths(&self, probabilities: &[f64], visitors: usize) -> Vec<f64> {
        let mut lengths = vec![0.0; visitors];
        for (state, probability) in self.states.iter().zip(probabilities) {
            state.iter().for_each(|job| lengths[usize::from(job.0)] += probability);
        }
        lengths
    }
}

impl Rules<'_> {
    fn priority(&self, job: &Job) -> u32 {
        self.station.visitors[usize::from(job.0)].priority
    }

    /// How many of the first jobs hold a server.
    fn seated(&self, state: &[Job]) -> usize {
        if self.discipline == Discipline::Sharing { state.len() } else { state.len().min(self.station.servers) }
    }

    fn with_arrival(&self, state: &[Job], visitor: u16) -> Vec<Job> {
        let job = (visitor, None);
        let fixed = if self.discipline.preempts() { 0 } else { self.seated(state) };
        let is_newest_first = matches!(self.discipline, Discipline::Lcfs | Discipline::PreemptiveLcfs);
        let is_ahead = |other: &&Job| match self.priority(other).cmp(&self.priority(&job)) {
            std::cmp::Ordering::Equal => !is_newest_first,
            order => order.is_lt(),
        };
        let place = fixed + state[fixed..].iter().take_while(is_ahead).count();
        [&state[..place], &[job], &state[place..]].concat()
    }

    /// Gives a phase to each job that has just got a server, and sorts the jobs whose order cannot matter.
    fn start_service(&self, mut state: Vec<Job>, rate: f64, emit: &mut dyn FnMut(Vec<Job>, f64)) {
        let seated = self.seated(&state);
        if let Some(place) = state[..seated].iter().position(|job| job.1.is_none()) {
            let phases = &self.station.visitors[usize::from(state[place].0)].phases;
            let initial = phases.as_ref().map_or(&[1.0][..], |phases| &phases.0);
            for (chance, phase) in initial.iter().zip(0..).filter(|(chance, _)| **chance > 0.0) {
                state[place].1 = Some(phase);
                self.start_service(state.clone(), rate * chance, emit);
            }
            return;
        }
        // A job with one phase has no progress to remember while it is preempted.
        let is_memoryless = |job: &&mut Job| self.station.visitors[usize::from(job.0)].phases.is_none();
        state[seated..].iter_mut().filter(is_memoryless).for_each(|job| job.1 = None);
        if !matches!(self.discipline, Discipline::PreemptiveFcfs | Discipline::PreemptiveLcfs) {
            state[..seated].sort_by_key(|job| (self.priority(job), *job));
        }
        if self.discipline == Discipline::Random {
            state[seated..].sort_by_key(|job| (self.priority(job), *job));
        }
        emit(state, rate);
    }

    /// Every change of phase and completion, when the station works at `speed` in all.
    fn serve(&self, state: &[Job], counts: &[usize], speed: f64, emit: &mut dyn FnMut(Vec<Job>, f64)) {
        let seated = self.seated(state);
        let weight = |job: &Job| match self.discipline {
            Discipline::Sharing if self.priority(job) > self.priority(&state[0]) => 0.0,
            Discipline::Sharing => self.station.visitors[usize::from(job.0)].weight,
            _ => 1.0,
        };
        let total: f64 = state[..seated].iter().map(weight).sum();
        let mut end = 0;
        for alike in state[..seated].chunk_by(|a, b| a == b && !self.keeps_seat_order()) {
            end += alike.len();
            let (index, phase) = (usize::from(alike[0].0), usize::from(alike[0].1.unwrap_or(0)));
            let factor = self.station.speed.as_ref().map_or(1.0, |factor| factor(index, counts));
            let speed = speed * factor * weight(&alike[0]) * alike.len() as f64 / total;
            if speed == 0.0 {
                continue;
            }
            let visitor = &self.station.visitors[index];
            let rates = visitor.phases.as_ref().map(|phases| phases.1.row(phase));
            for (rate, next) in rates.iter().flatten().zip(0..).filter(|(rate, _)| **rate > 0.0) {
                let mut moved = state.to_vec();
                moved[end - 1].1 = Some(next);
                emit(moved, speed * rate);
            }
            let exit = rates.map_or(1.0 / visitor.mean, |rates| -rates.sum());
            if exit > 0.0 {
                self.refill([&state[..end - 1], &state[end..]].concat(), seated - 1, speed * exit, emit);
            }
        }
    }

    fn keeps_seat_order(&self) -> bool {
        matches!(self.discipline, Discipline::PreemptiveFcfs | Discipline::PreemptiveLcfs)
    }

    /// The free server takes the job at `first`, or under random order any that is as urgent.
    fn refill(&self, state: Vec<Job>, first: usize, rate: f64, emit: &mut dyn FnMut(Vec<Job>, f64)) {
        if self.discipline != Discipline::Random || first == state.len() {
            return emit(state, rate);
        }
        let urgent = state[first..].iter().take_while(|job| self.priority(job) == self.priority(&state[first])).count();
        let mut place = first;
        for alike in state[first..first + urgent].chunk_by(|a, b| a == b) {
            let mut next = state.clone();
            next.swap(first, place);
            emit(next, rate * alike.len() as f64 / urgent as f64);
            place += alike.len();
        }
    }
}
