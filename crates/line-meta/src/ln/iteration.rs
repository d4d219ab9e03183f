//! The fixed point between the layers.

use std::collections::HashMap;

use line_sn::Servers;
use line_sn::layered::{Element, TaskId};
use line_solver_core::{Error, Monitor, Solver};
use petgraph::unionfind::UnionFind;

use super::flows::{Flows, Load};
use super::interlock::{Interlock, task_depths};
use super::layer::{MAX_LOAD, Outcome, Queue, Seat, Waiting};
use super::moments::ratio;
use super::plan::{Client, Plan};
use super::submodel::Submodels;
use super::timing::Timing;
use super::{Update, caches};

/// The share of a change that is taken, where it is not adapted.
const RELAXATION: f64 = 0.5;
/// The hit ratios of caches with several readers follow the flows after so many sweeps.
const CACHE_SWEEPS: [usize; 3] = [5, 15, 40];

/// Clients are regrouped during so many sweeps, and then stay as they are so that the iteration can converge.
const GROUPING_SWEEPS: usize = 30;
/// Two clients form one chain if their conflict is more than this share of their own.
const SAME_POOL: f64 = 0.6;
/// A balanced network, in which customers wait for about 0.6 of their time, is fully entangled.
const ENTANGLEMENT: f64 = 1.6;
/// Built-in layers are cheap, so for this many sweeps the iteration aims at this share of its tolerance.
const POLISHING_SWEEPS: usize = 100;
const POLISH: f64 = 0.01;
/// Capacities are enforced once the changes are this small.
const SETTLED: f64 = 1e-3;
/// The share of a layer's excess over its capacity that one sweep corrects.
const GUARD_GAIN: f64 = 0.1;

/// The step of one unknown, which shrinks when the unknown swings and grows while it keeps its direction.
#[derive(Clone, Copy)]
struct Damper {
    step: f64,
    last: f64,
}

impl Damper {
    const NEW: Self = Self { step: RELAXATION, last: 0.0 };

    fn relax(&mut self, value: &mut f64, target: f64) {
        let change = target - *value;
        self.step = if change * self.last < 0.0 { (self.step * 0.5).max(0.002) } else { (self.step * 1.15).min(1.0) };
        self.last = change;
        *value += self.step * change;
    }
}

pub(super) struct Iteration<'a> {
    pub(super) plan: Plan<'a>,
    pub(super) timing: Timing,
    pub(super) flows: Flows,
    pub(super) interlock: Interlock,
    /// By client.
    pub(super) waits: Vec<Waiting>,
    /// By task, the share of its open requests that it keeps up with.
    pub(super) served: Vec<f64>,
    /// By layer, whether Poisson streams alone overload it.
    pub(super) overloaded: Vec<bool>,
    pub(super) submodels: Option<Submodels<'a>>,
    pub(super) queue: Queue,
    transmissions: Vec<f64>,
    /// By client, the first of its layer's clients with which it is linked by conflicts.
    groups: Vec<usize>,
    /// By task, the threads of one replica that wait in a queue.
    queued: Vec<f64>,
    /// By task and layer, its threads that wait at one replica of the layer, and those that are present.
    stays: HashMap<(TaskId, usize), (f64, f64)>,
    /// Whether the flows have settled enough for an excess over capacity to mean something.
    is_guarded: bool,
    sweeps: usize,
    /// The layers, callers first and processors last.
    order: Vec<usize>,
    /// By task, the factor by which its throughput is about to change.
    trends: Vec<f64>,
    /// By layer.
    is_never_idle: Vec<bool>,
    exclusions: Vec<f64>,
    cold_starts: Vec<f64>,
    /// By layer, the wait that is added to keep it within its capacity, or taken off to keep it busy.
    surcharges: Vec<f64>,
    /// For the waits, then for the exclusions.
    dampers: Vec<Damper>,
}

impl<'a> Iteration<'a> {
    pub(super) fn new(plan: Plan<'a>, update: Update) -> Self {
        let (network, interlock) = (plan.network, Interlock::new(&plan));
        let pool =
            |task: &line_sn::layered::Task| task.threads.count().map_or(0.0, |threads| ratio(1.0, threads as f64));
        let (mut tasks, (depths, _)) = (network.task_ids().collect::<Vec<_>>(), task_depths(&plan));
        tasks.sort_by_key(|task| depths[task.index()]);
        let mut queue = Queue::default();
        queue.uses_moments = update == Update::Moments;
        Self {
            timing: Timing::new(&plan),
            flows: Flows::new(&plan),
            waits: vec![Waiting::default(); plan.clients.len()],
            served: vec![1.0; network.tasks.len()],
            overloaded: vec![false; plan.layers.len()],
            submodels: None,
            queue,
            transmissions: vec![1.0; plan.clients.len()],
            groups: vec![0; plan.clients.len()],
            queued: vec![0.0; network.tasks.len()],
            stays: HashMap::new(),
            is_guarded: false,
            sweeps: 0,
            order: tasks.into_iter().map(|task| plan.layer_of(task)).chain(0..network.processors.len()).collect(),
            trends: vec![1.0; network.tasks.len()],
            is_never_idle: plan.never_idle(),
            exclusions: network.tasks.iter().map(pool).collect(),
            cold_starts: vec![0.0; network.tasks.len()],
            surcharges: vec![0.0; plan.layers.len()],
            dampers: vec![Damper::NEW; plan.clients.len() + network.tasks.len()],
            interlock,
            plan,
        }
    }

    /// From now on, has this solver solve the layers.
    pub(super) fn hand_over(&mut self, solver: &'a dyn Solver) {
        self.submodels = Some(Submodels::new(solver, self.plan.layers.len()));
        self.dampers.fill(Damper::NEW);
    }

    /// Sweeps until no wait changes by more than the tolerance, and returns the last change.
    pub(super) fn converge(&mut self, tolerance: f64, sweeps: usize, monitor: &Monitor) -> Result<f64, Error> {
        let mut change = f64::INFINITY;
        let has_shared_cache = self.submodels.is_none() && caches::depend_on_flows(self.plan.network);
        for sweep in 0..sweeps {
            self.propagate();
            if self.submodels.is_some() {
                monitor.report(sweep as f64 / sweeps as f64);
            }
            if monitor.is_cancelled() {
                return Err(Error::Cancelled);
            }
            if has_shared_cache && CACHE_SWEEPS.contains(&sweep) {
                self.plan.set_hit_ratios(caches::hit_ratios(self.plan.network, &self.flows.entries)?);
                self.timing = Timing::new(&self.plan);
                self.propagate();
            }
            if self.sweeps < GROUPING_SWEEPS {
                self.regroup();
            }
            self.sweeps += 1;
            self.count_stays();
            change = 0.0;
            for place in 0..self.order.len() {
                change = self.solve(self.order[place])?.max(change);
            }
            let was_guarded = self.is_guarded;
            self.is_guarded |= change <= SETTLED.max(tolerance) || sweep >= sweeps / 4;
            let polishes = self.submodels.is_none() && sweep < POLISHING_SWEEPS && change > POLISH * tolerance;
            if was_guarded && change <= tolerance && !polishes && !(has_shared_cache && sweep <= CACHE_SWEEPS[2]) {
                break;
            }
        }
        self.propagate();
        Ok(change)
    }

    /// From the waits to the times, the flows and the conflicts.
    pub(super) fn propagate(&mut self) {
        self.timing.update(&self.plan, &self.waits, &self.cold_starts);
        self.flows.update(&self.plan, &self.timing, &self.waits, &self.served);
        self.interlock.update(&self.plan, &self.flows, &self.exclusions, &self.transmissions);
    }

    /// Joins the clients of each layer that draw on much the same customers or threads.
    fn regroup(&mut self) {
        for (layer, links) in self.plan.layers.iter().zip(&self.interlock.links) {
            let mut own = vec![0.0; layer.clients.len()];
            links
                .iter()
                .filter(|link| link.ends.0 == link.ends.1)
                .for_each(|link| own[link.ends.0] = self.interlock.conflict(link));
            let mut sets = UnionFind::new(layer.clients.len());
            for link in links {
                let (a, b) = link.ends;
                if self.interlock.conflict(link) > SAME_POOL * (own[a] * own[b]).sqrt() {
                    sets.union(a, b);
                }
            }
            layer.clients.iter().zip(sets.into_labeling()).for_each(|(&client, group)| self.groups[client] = group);
        }
    }

    /// How far a client's threads, while away from a layer, wait in other queues.
    fn entanglement(&self, client: usize) -> f64 {
        let Client { context: Some(context), layer, fan_in, .. } = self.plan.clients[client] else { return 0.0 };
        let task = self.plan.task_of(context);
        let (Some(threads), Some(&(waiting, present))) =
            (self.plan.network.task(task).threads.count(), self.stays.get(&(task, layer)))
        else {
            return 0.0;
        };
        let elsewhere = self.queued[task.index()] * fan_in - waiting;
        ratio(ENTANGLEMENT * elsewhere, (threads as f64 * fan_in - present).max(1e-3)).clamp(0.0, 1.0)
    }

    fn count_stays(&mut self) {
        self.queued.fill(0.0);
        self.stays.values_mut().for_each(|stay| *stay = (0.0, 0.0));
        for ((client, load), wait) in self.plan.clients.iter().zip(&self.flows.loads).zip(&self.waits) {
            let Some(task) = client.context.map(|context| self.plan.task_of(context)) else { continue };
            let waiting = load.rate * (wait.mean - wait.overtaking);
            self.queued[task.index()] +=
                waiting * self.plan.layers[client.layer].replicas / self.plan.network.task(task).replicas as f64;
            let stay = self.stays.entry((task, client.layer)).or_default();
            *stay = (stay.0 + waiting, stay.1 + waiting + load.busy);
        }
    }

    /// A client's load once the layers above it have moved as they now ask to. Without this foresight, a pool's idle
    /// time is the small difference of two numbers of which one lags, and nested pools oscillate.
    fn expected_load(&self, client: usize) -> Load {
        let task = self.plan.clients[client].context.map(|context| self.plan.task_of(context));
        self.flows.loads[client].times(task.map_or(1.0, |task| self.trends[task.index()]))
    }

    /// Puts a layer's clients in the queue.
    pub(super) fn load(&mut self, layer: usize) {
        let seat = |&client: &usize| {
            let (load, priority) = (self.expected_load(client), self.plan.clients[client].priority);
            Seat::new(load, priority, self.groups[client], self.waits[client], self.entanglement(client))
        };
        let seats = self.plan.layers[layer].clients.iter().map(seat).collect();
        self.queue.seats = seats;
        self.queue.conflicts.clear();
        for link in &self.interlock.links[layer] {
            let ((a, b), conflict) = (link.ends, self.interlock.conflict(link));
            self.queue.conflicts.push((a, b, conflict));
            self.queue.conflicts.extend((a != b).then_some((b, a, conflict)));
        }
    }

    /// Solves a layer and relaxes towards its answer. Returns the largest relative change that the answer asks for.
    fn solve(&mut self, index: usize) -> Result<f64, Error> {
        let layer = &self.plan.layers[index];
        let (server, sched, servers) = (layer.server, layer.sched, layer.servers);
        let total = |of: fn(&Load) -> f64| layer.clients.iter().map(|&one| of(&self.flows.loads[one])).sum::<f64>();
        let (rate, busy) = (total(|load| load.rate), total(|load| load.busy));
        let task = if let Element::Task(task) = server { Some(task) } else { None };
        let Servers::Finite(servers) = servers else {
            let expected = layer.clients.iter().map(|&client| self.expected_load(client).rate).sum();
            task.into_iter().filter(|_| rate > 0.0).for_each(|task| self.trends[task.index()] = ratio(expected, rate));
            let outcome = Outcome { idle_rate: rate, ..Outcome::default() };
            return Ok(task.map_or(0.0, |task| self.warm(task, &outcome, busy, rate)));
        };
        if rate == 0.0 {
            return Ok(0.0);
        }
        let servers = servers as f64;
        self.load(index);
        let outcome = self.queue.solve(sched, servers);
        self.overloaded[index] = self.queue.open_busy() > servers * (1.0 - 1e-4);
        if let Some(submodels) = &mut self.submodels {
            submodels.solve(&self.plan, index, &mut self.queue)?;
        }

        let clients = &self.plan.layers[index].clients;
        let waited: f64 = clients.iter().map(|&client| self.flows.loads[client].rate * self.waits[client].mean).sum();
        let excess = if self.is_guarded && !self.overloaded[index] { (busy / servers - 1.0).min(0.02) } else { 0.0 };
        let longest = self.queue.seats.iter().map(|seat| seat.waiting.mean).fold(0.0, f64::max);
        let least = if self.is_never_idle[index] { -longest } else { 0.0 };
        let surcharge = (self.surcharges[index] + GUARD_GAIN * excess * ratio(busy + waited, rate)).max(least);
        let mut expected = 0.0;
        let mut change = ratio((surcharge - self.surcharges[index]).abs() * rate, busy + waited);
        self.surcharges[index] = surcharge;
        for (&client, seat) in clients.iter().zip(&self.queue.seats).filter(|pair| pair.1.load.rate > 0.0) {
            let (old, mut new) = (self.waits[client], seat.waiting);
            let target = (new.mean + surcharge).max(0.0);
            expected += self.queue.rate_after(seat, target - old.mean);
            change = change.max(ratio((target - old.mean).abs(), target.max(old.mean) + seat.load.service()));
            new.mean = old.mean;
            // A stream that is overloaded for the moment asks for a wait from which the iteration would be slow to return.
            self.dampers[client].relax(&mut new.mean, target.min(4.0 * (old.mean + busy / rate)));
            let (was, is) = (ratio(old.overtaking, old.mean), ratio(new.overtaking, target).min(1.0));
            new.overtaking = new.mean * (was + RELAXATION * RELAXATION * (is - was));
            new.scv = if old.mean > 0.0 { old.scv + RELAXATION * (new.scv - old.scv) } else { new.scv };
            self.waits[client] = new;
            self.transmissions[client] += RELAXATION * (seat.transmission - self.transmissions[client]);
        }
        let Some(task) = task else { return Ok(change) };
        self.trends[task.index()] = expected / rate;
        if servers > 1.0 {
            change = change.max((outcome.exclusion - self.exclusions[task.index()]).abs());
            self.dampers[self.waits.len() + task.index()].relax(&mut self.exclusions[task.index()], outcome.exclusion);
        }
        let offered = self.flows.loads[self.plan.open_clients[task.index()]].busy / self.served[task.index()];
        let served = (MAX_LOAD * servers / offered).min(1.0);
        change = change.max((served / self.served[task.index()] - 1.0).abs());
        self.served[task.index()] = served;
        Ok(change.max(self.warm(task, &outcome, busy, rate)))
    }

    /// Updates the share of a task's requests that meet a thread that is off, and returns the change.
    fn warm(&mut self, id: TaskId, outcome: &Outcome, busy: f64, rate: f64) -> f64 {
        let task = self.plan.network.task(id);
        if task.setup_time.is_immediate() || rate == 0.0 {
            return 0.0;
        }
        let timeout = &task.delay_off_time;
        let expires = timeout.laplace(outcome.idle_rate).unwrap_or_else(|| (-outcome.idle_rate * timeout.mean()).exp());
        // The busy threads swing by about the root of their number, and so many stand idle.
        let spare = (1.0 + busy * (1.0 - self.exclusions[id.index()])).sqrt();
        let change = (1.0 - outcome.all_busy) * (expires * spare).min(1.0) - self.cold_starts[id.index()];
        self.cold_starts[id.index()] += RELAXATION * change;
        change.abs()
    }
}
