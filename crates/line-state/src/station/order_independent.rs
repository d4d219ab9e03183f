//! Order-independent service, and pass-and-swap on top of it. All jobs are in `serving`, oldest first.

use std::collections::BTreeSet;

use line_sn::Queue;

use crate::job::Job;
use crate::machine::Clock;
use crate::state::Local;
use crate::table::Lookup;

#[derive(Debug, Clone)]
pub(super) struct OrderIndependent {
    rates: Option<Lookup<f64>>,
    swaps: BTreeSet<(usize, usize)>,
}

impl OrderIndependent {
    pub(super) fn new(queue: &Queue) -> Self {
        let swaps = queue.swaps.iter().filter(|_| queue.sched == line_sn::Sched::Pas);
        let swaps = swaps.map(|(from, to)| (from.index(), to.index())).collect();
        Self { rates: queue.order_independent_rates.as_ref().map(Lookup::new), swaps }
    }

    /// A job has the rate of the jobs up to it, less that of those before it.
    pub(super) fn clocks(&self, local: &Local, ahead: &mut [u32], speeds: &[f64], emit: &mut impl FnMut(Clock, f64)) {
        ahead.fill(0);
        let mut before = 0.0;
        for (index, group) in (0..).zip(&local.serving.groups) {
            ahead[group.job.class()] += 1;
            let total =
                self.rates.as_ref().and_then(|rates| rates.get(ahead.iter().copied())).map_or(0.0, |&rate| rate);
            emit(Clock::Service(index), (total - before).max(0.0) * speeds[group.job.class()]);
            before = total;
        }
    }

    /// The job that completes takes the place of the first later one that it may swap with, and so on. The last leaves.
    pub(super) fn complete(&self, local: &mut Local, position: usize) -> Job {
        let mut moving = local.serving.take(position);
        local.busy -= 1;
        for group in &mut local.serving.groups[position..] {
            if self.swaps.contains(&(moving.class(), group.job.class())) {
                std::mem::swap(&mut moving, &mut group.job);
            }
        }
        moving
    }
}
