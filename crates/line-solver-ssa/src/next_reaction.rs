//! The next reaction method of Gibson and Bruck, with a node for a reaction.

use line_solver_core::estimation::Stream;
use rand::RngExt;
use rand_distr::Exp1;

use crate::engine::{Engine, Next};

/// Each node has a tentative firing time, in an indexed heap. When its rate changes, the wait is rescaled.
pub(crate) struct NextReaction {
    rates: Vec<f64>,
    /// The times and their nodes, earliest first.
    heap: Vec<(f64, usize)>,
    /// Where each node is in the heap.
    positions: Vec<usize>,
    stream: Stream,
}

impl NextReaction {
    fn schedule(&mut self, node: usize, time: f64) {
        let mut at = self.positions[node];
        loop {
            let children = 2 * at + 1..self.heap.len().min(2 * at + 3);
            let earliest = children.min_by(|&a, &b| self.heap[a].0.total_cmp(&self.heap[b].0));
            let parent = at.checked_sub(1).map(|before| before / 2).filter(|&parent| self.heap[parent].0 > time);
            let Some(other) = parent.or(earliest.filter(|&child| self.heap[child].0 < time)) else { break };
            self.heap[at] = self.heap[other];
            self.positions[self.heap[at].1] = at;
            // The place left behind takes the new time, so that the search cannot turn back.
            self.heap[other].0 = time;
            at = other;
        }
        self.heap[at] = (time, node);
        self.positions[node] = at;
    }

    fn draw(&mut self, rate: f64, now: f64) -> f64 {
        now + self.stream.sample::<f64, _>(Exp1) / rate
    }
}

impl Engine for NextReaction {
    fn new(nodes: usize, stream: Stream) -> Self {
        let heap = (0..nodes).map(|node| (f64::INFINITY, node)).collect();
        Self { rates: vec![0.0; nodes], heap, positions: (0..nodes).collect(), stream }
    }

    fn set_rate(&mut self, node: usize, rate: f64, now: f64) {
        let (old, time) = (std::mem::replace(&mut self.rates[node], rate), self.heap[self.positions[node]].0);
        let time = match (old, rate) {
            _ if old == rate => return,
            (_, 0.0) => f64::INFINITY,
            (0.0, _) => self.draw(rate, now),
            _ => now + (time - now) * old / rate,
        };
        self.schedule(node, time);
    }

    fn next(&mut self, _now: f64) -> Option<Next> {
        let (time, node) = Some(self.heap[0]).filter(|first| first.0.is_finite())?;
        let rate = self.rates[node];
        let again = self.draw(rate, time);
        self.schedule(node, again);
        Some(Next { node, time, offset: self.stream.random::<f64>() * rate })
    }
}
