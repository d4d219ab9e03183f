//! Jobs that give up waiting, and jobs that wait in an orbit and try again.

use line_sn::{Error, NodeId, Queue};

use super::{Discipline, Station};
use crate::chance::Chance;
use crate::job::Job;
use crate::machine::{Clock, Machine};
use crate::process::{Expander, Process, Step};
use crate::state::Local;

#[derive(Debug, Clone)]
struct Retrial {
    delay: Process,
    max_attempts: Option<u16>,
    patience: Option<Process>,
}

/// Each list is by class, or empty if no class has an entry.
#[derive(Debug, Clone, Default)]
pub(super) struct Impatience {
    patience: Vec<Option<Process>>,
    retrials: Vec<Option<Retrial>>,
}

impl Impatience {
    pub(super) fn new(expander: &mut Expander, id: NodeId, queue: &Queue) -> Result<Self, Error> {
        let (network, mut all) = (expander.network, Self::default());
        let visits = |class: &line_sn::ClassId| super::visits(network, id, *class);
        for (&class, patience) in queue.patience.iter().filter(|(class, _)| visits(class)) {
            all.patience.resize(network.classes.len(), None);
            all.patience[class.index()] = Some(expander.process(id, class, &patience.time)?);
        }
        for (&class, retrial) in queue.retrials.iter().filter(|(class, _)| visits(class)) {
            let too_many =
                |_| network.fault(id, class, format!("it cannot honour a limit above {} retrials", u16::MAX));
            all.retrials.resize(network.classes.len(), None);
            all.retrials[class.index()] = Some(Retrial {
                delay: expander.process(id, class, &retrial.delay)?,
                max_attempts: retrial.max_attempts.map(u16::try_from).transpose().map_err(too_many)?,
                patience: queue.orbit_patience.get(&class).map(|time| expander.process(id, class, time)).transpose()?,
            });
        }
        Ok(all)
    }

    pub(super) fn is_used(&self) -> bool {
        !self.patience.is_empty() || self.has_orbit()
    }

    pub(super) fn has_orbit(&self) -> bool {
        !self.retrials.is_empty()
    }

    #[inline]
    fn patience(&self, class: usize) -> Option<&Process> {
        self.patience.get(class)?.as_ref()
    }

    fn retrial(&self, class: usize) -> Option<&Retrial> {
        self.retrials.get(class)?.as_ref()
    }

    #[inline]
    pub(super) fn first_patience(&self, class: usize, chance: &mut Chance) -> u16 {
        self.patience(class).map_or(0, |time| time.first_phase(chance))
    }

    pub(super) fn clocks(&self, local: &Local, station: &Station, emit: &mut impl FnMut(Clock, f64)) {
        if !self.patience.is_empty() {
            for (index, group) in (0..).zip(&local.waiting.groups) {
                let rate = self.patience(group.job.class()).map_or(0.0, |time| time.rate(group.job.timer));
                emit(Clock::Patience(index), f64::from(group.count) * rate);
            }
        }
        for (index, group) in (0..).zip(&local.orbit.groups) {
            let (Some(retrial), jobs) = (self.retrial(group.job.class()), f64::from(group.count)) else { continue };
            // A memoryless try that is sure to fail, and is not counted, changes nothing.
            let is_idle_try = retrial.delay.phases() == 1 && retrial.max_attempts.is_none();
            if !is_idle_try || station.has_server_for(local, group.job.class()) {
                emit(Clock::Retrial(index), jobs * retrial.delay.rate(group.job.phase));
            }
            retrial
                .patience
                .iter()
                .for_each(|time| emit(Clock::OrbitPatience(index), jobs * time.rate(group.job.timer)));
        }
    }
}

impl Station {
    /// Whether a job of this class would have a server to itself at once.
    fn has_server_for(&self, local: &Local, class: usize) -> bool {
        match &self.discipline {
            Discipline::Pools(pools) => pools.has_server_for(local, class),
            _ => local.busy + local.held < self.servers.min(self.seats),
        }
    }
}

impl Machine<'_> {
    /// A job for which there is room enters; if its class retries and no server is free, it enters the orbit.
    pub(super) fn enter_or_orbit(&mut self, node: usize, station: &Station, job: Job) {
        let retrial = station.impatience.retrial(job.class());
        match retrial.filter(|_| !station.has_server_for(&self.state.locals[node], job.class())) {
            None => self.enter(node, station, job),
            Some(Retrial { max_attempts: Some(0), .. }) => self.lose(job),
            Some(retrial) => {
                let (job, phase) = (self.count_entry(node, job), retrial.delay.first_phase(&mut self.chance));
                let timer = retrial.patience.as_ref().map_or(0, |time| time.first_phase(&mut self.chance));
                self.state.edit(node).orbit.add(Job { phase, timer, ..job });
            }
        }
    }

    pub(super) fn retry(&mut self, node: usize, station: &Station, group: usize) {
        let local = self.state.edit(node);
        let job = local.orbit.take(group);
        let Some(Retrial { delay, max_attempts, .. }) = station.impatience.retrial(job.class()) else { return };
        let failures = job.place + u16::from(max_attempts.is_some());
        match delay.step(job.phase, &mut self.chance) {
            Step::Move(phase) => {
                self.is_phase_change = true;
                local.orbit.add(Job { phase, ..job });
            }
            _ if station.has_server_for(local, job.class()) => self.seat(node, station, job.bare()),
            _ if *max_attempts == Some(failures) => self.expel(node, job),
            _ => local.orbit.add(Job { phase: delay.first_phase(&mut self.chance), place: failures, ..job }),
        }
    }

    pub(super) fn leave_orbit(&mut self, node: usize, station: &Station, group: usize) {
        let local = self.state.edit(node);
        let job = local.orbit.take(group);
        let patience = station.impatience.retrial(job.class()).and_then(|retrial| retrial.patience.as_ref());
        if let Some(Step::Move(timer)) = patience.map(|time| time.step(job.timer, &mut self.chance)) {
            self.is_phase_change = true;
            local.orbit.add(Job { timer, ..job });
        } else {
            self.expel(node, job);
        }
    }

    pub(super) fn lose_patience(&mut self, node: usize, station: &Station, index: usize) {
        let line = &mut self.state.edit(node).waiting;
        let group = line.groups[index];
        let patience = station.impatience.patience(group.job.class());
        let Some(Step::Move(timer)) = patience.map(|time| time.step(group.job.timer, &mut self.chance)) else {
            line.take(index);
            return self.expel(node, group.job);
        };
        self.is_phase_change = true;
        if station.order.is_random() {
            line.take(index);
            station.order.insert(line, Job { timer, ..group.job });
        } else {
            line.replace(index, self.chance.uniform(group.count as usize) as u32, Job { timer, ..group.job });
        }
    }
}
