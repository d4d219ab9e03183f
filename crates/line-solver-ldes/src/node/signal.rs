//! Negative signals, catastrophes, and the replies for which servers are held.

use std::collections::{BTreeMap, VecDeque};

use line_sn::{ClassId, Error, NetworkStruct, NodeId, RemovalPolicy, Signal, SignalKind};
use rand::RngExt;

use super::Tally;
use crate::engine::{Draw, Engine, JobId, Next, Site, Ticket};

/// What a station keeps for the signals that reach it.
pub(super) struct Signals {
    /// Its jobs, oldest first, if a signal can remove them.
    pub(super) roster: Option<VecDeque<Ticket>>,
    /// The jobs that have left and whose servers wait for a reply, oldest first.
    pub(super) callers: VecDeque<Ticket>,
    removals: BTreeMap<ClassId, Draw>,
}

/// Whether a class's server stays held at a node: only where its reply comes back.
pub(crate) fn holds_for_reply(network: &NetworkStruct, node: NodeId, class: ClassId) -> bool {
    network.class(class).awaits_reply.is_some_and(|reply| network.reaches(node, reply))
}

impl Signals {
    pub(super) fn new(site: &mut Site) -> Result<Self, Error> {
        let (network, mut signals) =
            (site.network, Self { roster: None, callers: VecDeque::new(), removals: BTreeMap::new() });
        for class in network.classes_at(site.node) {
            let Some(signal) = network.class(class).signal.as_ref().filter(|one| one.kind != SignalKind::Reply) else {
                continue;
            };
            signals.roster = Some(VecDeque::new());
            if let Some(removals) = &signal.removals {
                signals.removals.insert(class, site.draw(class, removals)?);
            }
        }
        Ok(signals)
    }

    pub(super) fn strike_off(&mut self, job: Ticket) {
        if let Some(roster) = &mut self.roster {
            roster.iter().position(|&other| other == job).and_then(|place| roster.remove(place));
        }
    }
}

impl Engine<'_> {
    /// Keeps the server of a job that has just left, if it must wait for a reply.
    pub(super) fn hold_for_reply(&mut self, station: usize, job: Ticket) -> bool {
        let holds = holds_for_reply(self.network, self.guards[station].node, job.class_id());
        self.guards[station].signals.callers.extend(holds.then_some(job));
        holds
    }

    /// A reply goes on by its routes, if it has any. Any other signal ends at the first station that it reaches.
    pub(super) fn deliver_signal(&mut self, job: JobId, at: usize, station: usize) {
        let class = self.cells[at].class;
        match &self.network.class(class).signal {
            Some(signal) if signal.kind != SignalKind::Reply => self.remove_jobs(station, class, signal),
            _ => {
                self.reply(station, class);
                if self.cells[at].next != Next::Nowhere {
                    let to = self.depart(at);
                    return self.moving.push_back((job, to));
                }
                self.cells[at].departures += 1;
            }
        }
        self.leave_family(job);
        self.jobs.destroy(job);
    }

    fn reply(&mut self, station: usize, reply: ClassId) {
        let callers = &mut self.guards[station].signals.callers;
        let oldest =
            callers.iter().position(|caller| self.network.class(caller.class_id()).awaits_reply == Some(reply));
        if let Some(caller) = oldest.and_then(|place| callers.remove(place)) {
            self.stations[station].discipline.release(caller, self.now, &mut self.jobs);
            self.refresh(station);
        }
    }

    fn remove_jobs(&mut self, station: usize, class: ClassId, signal: &Signal) {
        let (count, policy) = match self.guards[station].signals.removals.get_mut(&class) {
            // Newest first, so that no waiting job starts a service only to lose it.
            _ if signal.kind == SignalKind::Catastrophe => (usize::MAX, RemovalPolicy::Newest),
            removals => (removals.map_or(1, Draw::count), signal.policy),
        };
        for _ in 0..count {
            let Some(victim) = self.pick_victim(station, signal.target, policy) else { break };
            let discipline = &mut self.stations[station].discipline;
            if self.jobs[victim.id()].tries > 0 {
                self.leave_orbit(station, victim);
            } else if !discipline.withdraw(victim, self.now, &mut self.jobs) {
                discipline.abort(victim, self.now, &mut self.jobs);
            }
            self.expel(station, victim, Tally::Removed);
        }
    }

    fn pick_victim(&mut self, station: usize, target: Option<ClassId>, policy: RemovalPolicy) -> Option<Ticket> {
        let guard = &mut self.guards[station];
        let roster = guard.signals.roster.as_ref()?;
        let mut exposed = roster.iter().copied().filter(|job| target.is_none_or(|class| job.class_id() == class));
        match policy {
            RemovalPolicy::Oldest => exposed.next(),
            RemovalPolicy::Newest => exposed.next_back(),
            _ => exposed.nth(guard.stream.random_range(0..exposed.clone().count().max(1))),
        }
    }
}
