//! Negative signals and catastrophes. A signal acts on the jobs that wait or are served, and ends there.

use line_sn::{ClassId, Error, NodeId, RemovalPolicy, SignalKind};

use super::Station;
use crate::chance::Weights;
use crate::job::{Group, Job, UNSTARTED};
use crate::machine::Machine;
use crate::process::Expander;

#[derive(Debug, Clone)]
pub(super) struct Signal {
    target: Option<usize>,
    /// How many jobs it removes; all, if absent.
    removals: Option<Weights>,
    policy: RemovalPolicy,
}

impl Signal {
    pub(super) fn new(expander: &Expander, id: NodeId, class: ClassId) -> Result<Option<Self>, Error> {
        let network = expander.network;
        let Some(signal) = network.class(class).signal.as_ref().filter(|_| network.reaches(id, class)) else {
            return Ok(None);
        };
        let removals = match &signal.removals {
            _ if signal.kind == SignalKind::Catastrophe => None,
            Some(count) => Some(expander.count(id, class, count)?),
            None => Some(Weights::new([0.0, 1.0])),
        };
        Ok(Some(Self { target: signal.target.map(ClassId::index), removals, policy: signal.policy }))
    }

    fn victims(&self, group: &Group) -> u32 {
        if self.target.is_none_or(|class| class == group.job.class()) { group.count } else { 0 }
    }
}

impl Machine<'_> {
    pub(super) fn strike(&mut self, node: usize, station: &Station, signal: &Signal) {
        let local = &self.state.locals[node];
        let exposed: u32 =
            local.serving.groups.iter().chain(&local.waiting.groups).map(|group| signal.victims(group)).sum();
        if exposed == 0 {
            return;
        }
        let removals = signal.removals.as_ref().map_or(exposed, |count| exposed.min(self.chance.pick(count) as u32));
        let policy = if removals == exposed { RemovalPolicy::Oldest } else { signal.policy };
        for _ in 0..removals {
            let (serving, waiting) = (&self.state.locals[node].serving.groups, &self.state.locals[node].waiting.groups);
            let (served, groups) = (serving.len(), serving.len() + waiting.len());
            let victims = |at: usize| signal.victims(serving.get(at).unwrap_or_else(|| &waiting[at - served]));
            let chosen = match policy {
                RemovalPolicy::Oldest => (0..groups).find(|&at| victims(at) > 0),
                RemovalPolicy::Newest => (0..groups).rfind(|&at| victims(at) > 0),
                _ => self.chance.pick_by(groups, |at| victims(at).into()),
            };
            let job = match chosen {
                Some(at) if at < served => self.abort(node, station, at),
                Some(at) => self.state.edit(node).waiting.take(at - served),
                None => break,
            };
            self.expel(node, job);
        }
        self.dispatch(node, station);
    }

    /// Ends a service before its time. A MAP goes on from the phase that it was in.
    fn abort(&mut self, node: usize, station: &Station, group: usize) -> Job {
        let job = self.vacate(node, station, group);
        let local = self.state.edit(node);
        station.setup.iter().for_each(|setup| setup.note_served(local, job.class()));
        if let Some(var) = station.service(job).and_then(|service| service.memory).filter(|_| job.phase != UNSTARTED) {
            local.vars[var] = u32::from(job.phase) + 1;
        }
        job
    }
}
