//! How fast the jobs in service progress: processor sharing in all its forms, and rates that depend on the state.

use line_sn::{ClassId, NetworkStruct, NodeId, Queue, Sched};

use super::{Discipline, Station};
use crate::machine::{Clock, Machine, Scratch};
use crate::state::Local;
use crate::table::Lookup;

/// Sharing by priority and weight.
#[derive(Debug, Clone)]
struct Weighted {
    /// The classes of each priority, most urgent first.
    levels: Vec<Vec<usize>>,
    weights: Vec<f64>,
    /// Whether a class's jobs split its weight, as under GPS.
    splits: bool,
}

impl Weighted {
    /// Shares the servers level by level. No job gets more than one, and what it cannot use goes to the others.
    fn share(&self, mut servers: f64, jobs: &[u32], shares: &mut [f64]) {
        shares.fill(0.0);
        let weight = |class: usize| self.weights[class] / if self.splits { jobs[class].into() } else { 1.0 };
        for level in &self.levels {
            while servers > 0.0 {
                let wanting = |shares: &[f64], class: usize| jobs[class] > 0 && shares[class] == 0.0;
                let open = level.iter().copied().filter(|&class| wanting(shares, class));
                let total: f64 = open.clone().map(|class| weight(class) * f64::from(jobs[class])).sum();
                let Some(first) = open.max_by(|&a, &b| weight(a).total_cmp(&weight(b))) else { break };
                if servers * weight(first) >= total {
                    shares[first] = 1.0;
                    servers -= f64::from(jobs[first]);
                    continue;
                }
                for &class in level {
                    if wanting(shares, class) {
                        shares[class] = servers * weight(class) / total;
                    }
                }
                return;
            }
        }
    }
}

#[derive(Debug, Clone)]
struct Global {
    slots: Vec<(usize, usize)>,
    /// By class, the place of its factor in an entry.
    positions: Vec<Option<usize>>,
    factors: Lookup<Vec<f64>>,
}

#[derive(Debug, Clone)]
pub(crate) struct Speeds {
    /// The servers that the jobs in service share; absent if each has its own.
    shared: Option<f64>,
    weighted: Option<Weighted>,
    by_load: Vec<f64>,
    by_class: Vec<Lookup<Vec<f64>>>,
    global: Option<Global>,
    /// Whether all classes have one speed.
    is_uniform: bool,
}

impl Speeds {
    pub(super) fn new(network: &NetworkStruct, id: NodeId, queue: &Queue) -> Self {
        let sched = queue.sched;
        let shared =
            queue.servers.count().filter(|_| sched.is_sharing() || sched == Sched::Lps).map(|servers| servers as f64);
        let weighted = (sched.is_sharing() && (sched.is_weighted() || sched.uses_priorities())).then(|| {
            let priority = |&class: &usize| if sched.uses_priorities() { network.classes[class].priority } else { 0 };
            let mut classes: Vec<usize> = network.classes_at(id).map(ClassId::index).collect();
            classes.sort_by_key(priority);
            Weighted {
                levels: classes.chunk_by(|a, b| priority(a) == priority(b)).map(<[usize]>::to_vec).collect(),
                weights: network
                    .class_ids()
                    .map(|class| if sched.is_weighted() { queue.weight(class) } else { 1.0 })
                    .collect(),
                splits: sched.without_priorities() == Sched::Gps,
            }
        });
        let by_class: Vec<_> =
            queue.class_dependence.iter().chain(&queue.joint_dependence).map(|by| Lookup::new(&by.factors)).collect();
        let global = network.global_dependence.as_ref().filter(|by| by.stations.contains(&id)).map(|by| Global {
            slots: by.slots.iter().map(|(node, class)| (node.index(), class.index())).collect(),
            positions: network.class_ids().map(|class| by.position(id, class)).collect(),
            factors: Lookup::new(&by.factors),
        });
        let is_uniform = weighted.is_none() && by_class.is_empty() && global.is_none() && queue.breakdown.is_none();
        let is_uniform = is_uniform && queue.order_independent_rates.is_none();
        Self { shared, weighted, by_load: queue.load_dependence.clone(), by_class, global, is_uniform }
    }

    /// Makes every speed 0.
    pub(crate) fn stop(&mut self) {
        self.by_load = vec![0.0];
    }

    /// The other nodes that they depend on.
    pub(crate) fn watched(&self) -> impl Iterator<Item = usize> {
        self.global.iter().flat_map(|global| &global.slots).map(|slot| slot.0)
    }

    #[inline(always)]
    fn load_factor(&self, local: &Local) -> f64 {
        if self.by_load.is_empty() {
            return 1.0;
        }
        self.by_load[((local.total + local.held) as usize).min(self.by_load.len()) - 1]
    }

    /// The share of a server that each job in service has, if all have the same.
    #[inline(always)]
    fn even_share(&self, local: &Local) -> f64 {
        self.shared.map_or(1.0, |servers| (servers / f64::from(local.busy)).min(1.0))
    }
}

impl Machine<'_> {
    #[inline(always)]
    pub(super) fn service_clocks(&self, node: usize, station: &Station, emit: &mut impl FnMut(Clock, f64)) {
        let local = &self.state.locals[node];
        let (speeds, groups) = (&station.speeds, &local.serving.groups);
        if !speeds.is_uniform {
            return self.uneven_clocks(node, station, emit);
        }
        let speed = speeds.even_share(local) * speeds.load_factor(local);
        let (indexed, others) = groups.split_at(local.serving.indexed);
        for (index, (group, rate)) in (0..).zip(indexed.iter().zip(&station.first_rates)) {
            emit(Clock::Service(index), f64::from(group.count) * rate * speed);
        }
        for (index, group) in (indexed.len() as u32..).zip(others) {
            emit(Clock::Service(index), f64::from(group.count) * station.rate(group.job) * speed);
        }
    }

    #[inline(never)]
    fn uneven_clocks(&self, node: usize, station: &Station, emit: &mut impl FnMut(Clock, f64)) {
        let local = &self.state.locals[node];
        let Scratch { counts, speeds, .. } = &mut *self.scratch.borrow_mut();
        self.class_speeds(node, station, counts, speeds);
        if let Discipline::OrderIndependent(rates) = &station.discipline {
            return rates.clocks(local, counts, speeds, emit);
        }
        for (index, group) in (0..).zip(&local.serving.groups).filter(|(_, group)| group.count > 0) {
            emit(Clock::Service(index), f64::from(group.count) * station.rate(group.job) * speeds[group.job.class()]);
        }
    }

    /// Adds the share of a station's peak capacity that each class uses, given that of one job at full speed.
    pub(crate) fn add_usage(&self, node: usize, station: &Station, per_job: &[f64], usage: &mut [f64]) {
        let local = &self.state.locals[node];
        if local.busy > 0 {
            let Scratch { counts, speeds, .. } = &mut *self.scratch.borrow_mut();
            self.class_speeds(node, station, counts, speeds);
            for (class, jobs) in local.serving.groups.iter().map(|group| (group.job.class(), group.count)) {
                usage[class] += f64::from(jobs) * speeds[class] * per_job[class];
            }
        }
    }

    /// Whether the jobs of a class that are in service get any.
    pub(super) fn progresses(&self, node: usize, station: &Station, class: usize) -> bool {
        let Scratch { counts, speeds, .. } = &mut *self.scratch.borrow_mut();
        station.speeds.is_uniform || {
            self.class_speeds(node, station, counts, speeds);
            speeds[class] > 0.0
        }
    }

    /// Fills `speeds` with that of a job of each class.
    fn class_speeds(&self, node: usize, station: &Station, jobs: &mut Vec<u32>, speeds: &mut Vec<f64>) {
        let (rules, local) = (&station.speeds, &self.state.locals[node]);
        jobs.clone_from(&local.jobs);
        local.orbit.groups.iter().for_each(|group| jobs[group.job.class()] -= group.count);
        speeds.clear();
        speeds.resize(jobs.len(), rules.even_share(local));
        if let (Some(weighted), Some(servers)) = (&rules.weighted, rules.shared) {
            weighted.share(servers, jobs, speeds);
        }
        let mut scale = |factor: &dyn Fn(usize) -> f64| {
            speeds.iter_mut().enumerate().for_each(|(class, speed)| *speed *= factor(class))
        };
        let by_load = rules.load_factor(local);
        scale(&|_| by_load);
        jobs.iter_mut().enumerate().for_each(|(class, jobs)| *jobs = self.occupants(node, class));
        for factors in rules.by_class.iter().filter_map(|table| table.get(jobs.iter().copied())) {
            scale(&|class| factors[class]);
        }
        if let Some(global) = &rules.global
            && let Some(factors) =
                global.factors.get(global.slots.iter().map(|&(node, class)| self.state.locals[node].jobs[class]))
        {
            scale(&|class| global.positions[class].map_or(1.0, |position| factors[position]));
        }
        if let Some(factors) = station.breakdown.as_ref().and_then(|breakdown| breakdown.speeds(local)) {
            scale(&|class| factors[class]);
        }
    }
}
