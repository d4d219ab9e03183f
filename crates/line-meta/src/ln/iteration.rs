//! The fixed point between the layers.

use line_sn::Servers;
use line_sn::layered::{Element, TaskId};
use line_solver_core::{Error, Monitor, Solver};

use super::flows::Flows;
use super::interlock::Interlock;
use super::layer::{MAX_LOAD, Outcome, Queue, Seat, Waiting};
use super::moments::ratio;
use super::plan::Plan;
use super::submodel::Submodels;
use super::timing::Timing;
use super::{Update, caches};

/// The share of a change that is taken, where it is not adapted.
const RELAXATION: f64 = 0.5;
/// The hit ratios of caches with several readers follow the flows after so many sweeps.
const CACHE_SWEEPS: [usize; 3] = [5, 15, 40];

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
    exclusions: Vec<f64>,
    cold_starts: Vec<f64>,
    /// By layer, the wait that is added to keep it within its capacity.
    surcharges: Vec<f64>,
    /// For the waits, then for the exclusions.
    dampers: Vec<Damper>,
}

impl<'a> Iteration<'a> {
    pub(super) fn new(plan: Plan<'a>, update: Update) -> Self {
        let (network, interlock) = (plan.network, Interlock::new(&plan));
        let pool =
            |task: &line_sn::layered::Task| task.threads.count().map_or(0.0, |threads| ratio(1.0, threads as f64));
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
            groups: groups(&plan, &interlock),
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
            change =
                (0..self.plan.layers.len()).try_fold(0.0, |most, layer| self.solve(layer).map(|one| one.max(most)))?;
            if change <= tolerance && !(has_shared_cache && sweep <= CACHE_SWEEPS[2]) {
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

    /// Puts a layer's clients in the queue.
    pub(super) fn load(&mut self, layer: usize) {
        let seat = |&client: &usize| {
            Seat::new(
                self.flows.loads[client],
                self.plan.clients[client].priority,
                self.groups[client],
                self.waits[client],
            )
        };
        self.queue.seats.clear();
        self.queue.seats.extend(self.plan.layers[layer].clients.iter().map(seat));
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
        let total = |of: fn(&super::flows::Load) -> f64| {
            layer.clients.iter().map(|&one| of(&self.flows.loads[one])).sum::<f64>()
        };
        let (rate, busy) = (total(|load| load.rate), total(|load| load.busy));
        let task = if let Element::Task(task) = server { Some(task) } else { None };
        let Servers::Finite(servers) = servers else {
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
        let excess = if self.overloaded[index] { 0.0 } else { (busy / servers - 1.0).min(0.02) };
        let surcharge = (self.surcharges[index] + RELAXATION * excess * ratio(busy + waited, rate)).max(0.0);
        let mut change = ratio((surcharge - self.surcharges[index]).abs() * rate, busy + waited);
        self.surcharges[index] = surcharge;
        for (&client, seat) in clients.iter().zip(&self.queue.seats) {
            let (old, mut new) = (self.waits[client], seat.waiting);
            let target = new.mean + surcharge;
            change = change.max(ratio((target - old.mean).abs(), target.max(old.mean) + seat.load.service()));
            new.mean = old.mean;
            // A stream that is overloaded for the moment asks for a wait from which the iteration would be slow to return.
            self.dampers[client].relax(&mut new.mean, target.min(4.0 * (old.mean + busy / rate)));
            new.overtaking = new.mean * ratio(new.overtaking, target);
            new.scv = if old.mean > 0.0 { old.scv + RELAXATION * (new.scv - old.scv) } else { new.scv };
            self.waits[client] = new;
            self.transmissions[client] += RELAXATION * (seat.transmission - self.transmissions[client]);
        }
        let Some(task) = task else { return Ok(change) };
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

fn groups(plan: &Plan, interlock: &Interlock) -> Vec<usize> {
    let mut groups = vec![0; plan.clients.len()];
    for (layer, links) in plan.layers.iter().zip(&interlock.links) {
        let mut sets = petgraph::unionfind::UnionFind::new(layer.clients.len());
        links.iter().for_each(|link| _ = sets.union(link.ends.0, link.ends.1));
        layer.clients.iter().zip(sets.into_labeling()).for_each(|(&client, group)| groups[client] = group);
    }
    groups
}
