//! From the cycle times of the customers to the load on every layer, callers first.

use line_sn::layered::{ActivityId, EntryId};

use super::layer::Waiting;
use super::moments::{Time, ratio};
use super::plan::Plan;
use super::timing::{EntryTime, Timing};

/// What one client asks of one replica of its layer. Each sum is over its requests per unit of time.
#[derive(Clone, Copy, Default)]
pub(super) struct Load {
    pub(super) rate: f64,
    /// The sum of the service times: the servers that it keeps busy.
    pub(super) busy: f64,
    /// The sum of their squares.
    pub(super) squares: f64,
    /// The sum of the parts after the reply.
    pub(super) late: f64,
    /// The sum of their squares.
    pub(super) late_squares: f64,
    /// The sum of the sibling branches that are met.
    pub(super) siblings: f64,
    /// The requests that the same run of an activity follows with another.
    pub(super) repeats: f64,
    /// The sum of the times until it does.
    pub(super) gaps: f64,
}

impl Load {
    fn add(&mut self, rate: f64, EntryTime { reply, hold }: EntryTime) {
        let late =
            Time { mean: (hold.mean - reply.mean).max(0.0), variance: (hold.variance - reply.variance).max(0.0) };
        self.rate += rate;
        // A request that takes no time still waits its turn.
        self.busy += rate * hold.mean.max(1e-30);
        self.squares += rate * hold.square();
        self.late += rate * late.mean;
        self.late_squares += rate * late.square();
    }

    /// The same requests, so many times as often.
    pub(super) fn times(self, factor: f64) -> Self {
        let Self { rate, busy, squares, late, late_squares, siblings, repeats, gaps } = self;
        let [rate, busy, squares, late, late_squares, siblings, repeats, gaps] =
            [rate, busy, squares, late, late_squares, siblings, repeats, gaps].map(|sum| sum * factor);
        Self { rate, busy, squares, late, late_squares, siblings, repeats, gaps }
    }

    pub(super) fn service(&self) -> f64 {
        ratio(self.busy, self.rate)
    }
}

pub(super) struct Flows {
    /// The requests to each entry, over all replicas.
    pub(super) entries: Vec<f64>,
    /// By feed.
    pub(super) feeds: Vec<f64>,
    /// By client.
    pub(super) loads: Vec<Load>,
}

impl Flows {
    pub(super) fn new(plan: &Plan) -> Self {
        let (entries, feeds) = (vec![0.0; plan.network.entries.len()], vec![0.0; plan.feeds.len()]);
        Self { entries, feeds, loads: vec![Load::default(); plan.clients.len()] }
    }

    /// `served` is the share of each task's open requests that it can keep up with.
    pub(super) fn update(&mut self, plan: &Plan, timing: &Timing, waits: &[Waiting], served: &[f64]) {
        let network = plan.network;
        self.entries.fill(0.0);
        self.feeds.fill(0.0);
        self.loads.fill(Load::default());
        for (id, task) in network.task_ids().zip(&network.tasks).filter(|pair| pair.1.is_reference) {
            let entries = network.entries_of(id);
            let round = |entry: &EntryId| task.think_time.mean() + timing.entries[entry.index()].hold.mean;
            let customers = task.threads.count().unwrap_or(0) as f64 * task.replicas as f64;
            let rate = ratio(customers, entries.iter().map(round).sum());
            entries.iter().for_each(|entry| self.entries[entry.index()] = rate);
        }
        for &entry in network.callers_first() {
            let arrivals = network.arrival_rate(entry) * network.task(network.entry(entry).task).replicas as f64;
            self.send(plan, timing, served, entry, arrivals);
            for &id in network.activities_of(entry) {
                self.run(plan, timing, waits, served, id);
            }
        }
    }

    /// Requests for which nobody waits.
    fn send(&mut self, plan: &Plan, timing: &Timing, served: &[f64], entry: EntryId, rate: f64) {
        let task = plan.network.entry(entry).task;
        let (rate, hold) = (rate * served[task.index()], timing.entries[entry.index()].hold);
        self.entries[entry.index()] += rate;
        let replicas = plan.network.task(task).replicas as f64;
        self.loads[plan.open_clients[task.index()]].add(rate / replicas, EntryTime { reply: hold, hold });
    }

    fn run(&mut self, plan: &Plan, timing: &Timing, waits: &[Waiting], served: &[f64], id: ActivityId) {
        let work = &plan.work[id.index()];
        let runs = self.entries[plan.network.entry_of(id).index()] * plan.visits[id.index()];
        let visit = |loads: &mut [Load], client: usize, rate: f64, time: EntryTime| {
            let layer = plan.clients[client].layer;
            let rate = rate / plan.layers[layer].replicas;
            loads[client].add(rate, time);
            loads[client].siblings += rate * timing.siblings.get(&(id, layer)).unwrap_or(&0.0);
            rate
        };
        if let Some(host) = work.host {
            let turn = work.slice.scaled(work.slices / work.turns);
            visit(&mut self.loads, host, runs * work.turns, EntryTime { reply: turn, hold: turn });
        }
        let legs =
            || work.calls.iter().flat_map(|call| call.legs.iter().map(|leg| (leg, call.count * leg.probability)));
        for (leg, count) in legs() {
            let Some(feed) = leg.feed else {
                self.send(plan, timing, served, leg.entry, runs * count);
                continue;
            };
            self.entries[leg.entry.index()] += runs * count;
            self.feeds[feed] += runs * count;
            let time = timing.entries[leg.entry.index()];
            let rate = visit(&mut self.loads, leg.client, runs * count, time);
            if time.hold.mean > time.reply.mean {
                let same = || legs().filter(|other| other.0.client == leg.client);
                let calls =
                    same().map(|other| other.1).sum::<f64>() / plan.layers[plan.clients[leg.client].layer].replicas;
                let blocked: f64 = same().map(|(other, count)| count * timing.blocked(waits, other).mean).sum();
                let gap = (timing.activities[id.index()].run.mean - work.think.mean - blocked).max(0.0) / (calls + 1.0);
                let is_fixed = plan.network.activity(id).has_fixed_calls;
                let again = if is_fixed { ratio(calls - 1.0, calls).max(0.0) } else { calls / (calls + 1.0) };
                self.loads[leg.client].repeats += rate * again;
                self.loads[leg.client].gaps += rate * again * gap;
            }
        }
    }
}

impl std::ops::AddAssign for Load {
    fn add_assign(&mut self, other: Self) {
        self.rate += other.rate;
        self.busy += other.busy;
        self.squares += other.squares;
        self.late += other.late;
        self.late_squares += other.late_squares;
        self.siblings += other.siblings;
        self.repeats += other.repeats;
        self.gaps += other.gaps;
    }
}
