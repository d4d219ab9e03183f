//! The Markov chain of a polling system with exponential times, cut off where its queues are almost never found.

use std::collections::HashMap;

use super::{PolledQueue, Polling, Visit};
use crate::error::{affordable, require};
use crate::moments::same;
use crate::{Accuracy, Error, Metrics, Moments};

const METHOD: &str = "the polling system's Markov chain";
/// The most probability that a queue may have at its cutoff.
const EDGE_MASS: f64 = 1e-9;

#[derive(Clone, PartialEq, Eq, Hash)]
struct State {
    jobs: Vec<usize>,
    /// The queue that the server is at or is leaving.
    at: usize,
    /// While it serves: the jobs still owed or, if decrementing, the number that it found. Otherwise zero.
    owed: usize,
}

impl Polling {
    /// The exact means for any visits, when service times are exponential and switchover times exponential or zero.
    /// An SCV of 1 is taken to mean exponential.
    ///
    /// The queues are cut off where their probability falls below 1e-9. That suits two queues up to a load of about
    /// 0.8, or three at a light load; the largest chains take seconds, and a larger
    /// one is [`Error::TooLarge`].
    pub fn markov_chain(&self) -> Result<Vec<Metrics>, Error> {
        let exponential = |time: Moments| time.mean > 0.0 && same(time.scv, 1.0);
        let markovian = |queue: &PolledQueue| {
            exponential(queue.service)
                && queue.rate > 0.0
                && (queue.switchover.mean == 0.0 || exponential(queue.switchover))
        };
        require(METHOD, "exponential times and arrivals at every queue", self.queues.iter().all(markovian))?;
        let mut cutoffs = vec![8; self.queues.len()];
        loop {
            let law = self.stationary(&cutoffs)?;
            let mean = |reward: &dyn Fn(&State) -> f64| law.iter().map(|(state, p)| p * reward(state)).sum::<f64>();
            let mut settled = true;
            for (queue, cutoff) in cutoffs.iter_mut().enumerate() {
                let edge = mean(&|state| f64::from(state.jobs[queue] == *cutoff));
                if edge > EDGE_MASS {
                    // The tail is about geometric.
                    let growth = (1.1 * EDGE_MASS.ln() / edge.ln()).min(4.0);
                    (*cutoff, settled) = ((*cutoff as f64 * growth).ceil() as usize, false);
                }
            }
            if settled {
                let row = |(index, queue): (usize, &PolledQueue)| {
                    let serving = |state: &State| usize::from(state.at == index && state.owed > 0);
                    let waiting = mean(&|state| (state.jobs[index] - serving(state)) as f64);
                    Metrics::from_wait(queue.rate, queue.service.mean, 1.0, waiting / queue.rate, Accuracy::Exact)
                };
                return Ok(self.queues.iter().enumerate().map(row).collect());
            }
        }
    }

    /// The state once the server has moved on to the next queue, and past any that cost it no time.
    fn poll_next(&self, mut state: State) -> State {
        for _ in 0..self.queues.len() {
            state.at = (state.at + 1) % self.queues.len();
            let (queue, found) = (&self.queues[state.at], state.jobs[state.at]);
            state.owed = match queue.visit {
                Visit::Exhaustive => found.min(1),
                Visit::Limited(limit) => limit * found.min(1),
                Visit::Gated | Visit::Decrementing => found,
            };
            if state.owed > 0 || queue.switchover.mean > 0.0 {
                return state;
            }
        }
        State { at: 0, ..state }
    }

    fn moves(&self, state: &State, cutoffs: &[usize]) -> Vec<(State, f64)> {
        let (at, queue) = (state.at, &self.queues[state.at]);
        let settle = |state: State| {
            if state.owed == 0 && self.queues[state.at].switchover.mean == 0.0 { self.poll_next(state) } else { state }
        };
        let mut moves = Vec::new();
        for index in (0..cutoffs.len()).filter(|&index| state.jobs[index] < cutoffs[index]) {
            let mut next = state.clone();
            next.jobs[index] += 1;
            moves.push((settle(next), self.queues[index].rate));
        }
        let mut next = state.clone();
        if state.owed > 0 {
            next.jobs[at] -= 1;
            next.owed = match queue.visit {
                _ if next.jobs[at] == 0 => 0,
                Visit::Exhaustive => 1,
                Visit::Decrementing => state.owed * usize::from(next.jobs[at] >= state.owed),
                Visit::Gated | Visit::Limited(_) => state.owed - 1,
            };
            moves.push((settle(next), 1.0 / queue.service.mean));
        } else if queue.switchover.mean > 0.0 {
            moves.push((self.poll_next(next), 1.0 / queue.switchover.mean));
        }
        moves
    }

    fn stationary(&self, cutoffs: &[usize]) -> Result<Vec<(State, f64)>, Error> {
        // The factors of a lattice fill in faster with each dimension.
        let limit = if cutoffs.len() <= 2 { 1e5 } else { 3e4 };
        affordable(
            METHOD,
            cutoffs.iter().map(|&cutoff| cutoff as f64 + 1.0).product::<f64>() * cutoffs.len() as f64,
            limit,
        )?;
        // The first state recurs: the system is empty, and the server is on its way if it ever takes time.
        let at = self.queues.iter().position(|queue| queue.switchover.mean > 0.0).unwrap_or(0);
        let mut states = vec![State { jobs: vec![0; cutoffs.len()], at, owed: 0 }];
        let mut numbers = HashMap::from([(states[0].clone(), 0)]);
        let (mut balance, mut from) = (vec![(0, 0, 1.0)], 0);
        while from < states.len() {
            affordable(METHOD, states.len() as f64, limit)?;
            for (next, rate) in self.moves(&states[from], cutoffs) {
                let to = *numbers.entry(next).or_insert_with_key(|next| {
                    states.push(next.clone());
                    states.len() - 1
                });
                balance.extend([(to, from, rate), (from, from, -rate)].into_iter().filter(|entry| entry.0 > 0));
            }
            from += 1;
        }
        let first: Vec<f64> = (0..states.len()).map(|state| f64::from(state == 0)).collect();
        let weights = line_num::solve_sparse(&balance, &first)?;
        let total: f64 = weights.iter().sum();
        Ok(states.into_iter().zip(weights.iter().map(|weight| weight / total)).collect())
    }
}
