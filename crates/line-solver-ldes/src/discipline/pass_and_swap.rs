//! Order-independent service, and pass-and-swap on top of it. Service is exponential, so every change draws anew.

use std::collections::BTreeSet;

use line_sn::{ClassId, CountTable, Queue, Sched};
use line_solver_core::estimation::Stream;
use rand::RngExt;

use super::Discipline;
use super::work::duration;
use crate::engine::{Counts, Jobs, Site, Ticket};

pub(super) struct PassAndSwap {
    /// The jobs in order, each with its rate of completion.
    line: Vec<(Ticket, f64)>,
    table: Option<CountTable<f64>>,
    swaps: BTreeSet<(ClassId, ClassId)>,
    speeds: Vec<f64>,
    /// The mean service time of a job alone, by class.
    means: Vec<f64>,
    prefix: Vec<usize>,
    key: Counts,
    stream: Stream,
}

impl PassAndSwap {
    pub(super) fn new(site: &mut Site, queue: &Queue) -> Self {
        let network = site.network;
        Self {
            line: Vec::new(),
            table: queue.order_independent_rates.clone(),
            swaps: if queue.sched == Sched::Pas { queue.swaps.clone() } else { BTreeSet::new() },
            speeds: vec![1.0; network.classes.len()],
            means: network.class_ids().map(|class| network.mean_service(site.node, class)).collect(),
            prefix: vec![0; network.classes.len()],
            key: Counts::default(),
            stream: site.stream(),
        }
    }

    fn total_rate(&self) -> f64 {
        self.line.iter().map(|entry| entry.1).sum()
    }
}

impl Discipline for PassAndSwap {
    fn arrive(&mut self, job: Ticket, _: f64, _: &mut Jobs) {
        self.line.push((job, 0.0));
    }

    /// The job that completes takes the place of the first later one it may swap with, and so on; the last one leaves.
    fn fire(&mut self, _: f64, _: &mut Jobs) -> Option<Ticket> {
        let mut level = self.stream.random::<f64>() * self.total_rate();
        let is_hit = |entry: &(Ticket, f64)| {
            level -= entry.1;
            level < 0.0
        };
        let position = self.line.iter().position(is_hit).or(self.line.iter().rposition(|entry| entry.1 > 0.0))?;
        let mut moving = self.line.remove(position).0;
        for (job, _) in &mut self.line[position..] {
            if self.swaps.contains(&(moving.class_id(), job.class_id())) {
                std::mem::swap(job, &mut moving);
            }
        }
        Some(moving)
    }

    fn abort(&mut self, job: Ticket, _: f64, _: &mut Jobs) {
        self.line.retain(|entry| entry.0 != job);
    }

    fn set_speeds(&mut self, speeds: &[f64], _: f64) {
        self.speeds.copy_from_slice(speeds);
    }

    fn next(&mut self, now: f64) -> f64 {
        self.prefix.fill(0);
        let mut before = 0.0;
        for (job, rate) in &mut self.line {
            self.prefix[job.class()] += 1;
            let entry = self.table.as_ref().and_then(|table| self.key.look_up(table, self.prefix.iter().copied()));
            let total = entry.copied().unwrap_or(0.0);
            *rate = (total - before).max(0.0) * self.speeds[job.class()];
            before = total;
        }
        now + duration(-(1.0 - self.stream.random::<f64>()).ln(), self.total_rate())
    }

    fn add_usage(&self, usage: &mut [f64]) {
        self.line.iter().for_each(|(job, rate)| usage[job.class()] += rate * self.means[job.class()]);
    }
}
