//! Negative signals and catastrophes. A signal acts on the jobs that are served, wait or orbit, and ends there.

use line_sn::{ClassId, Error, NodeId, RemovalPolicy, SignalKind};

use super::Station;
use crate::chance::Weights;
use crate::job::Group;
use crate::machine::Machine;
use crate::process::Expander;
use crate::state::Local;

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
        let exposed = signal.target.map_or(local.total, |class| local.jobs[class]);
        if exposed == 0 {
            return;
        }
        let removals = signal.removals.as_ref().map_or(exposed, |count| exposed.min(self.chance.pick(count) as u32));
        let policy = if removals == exposed { RemovalPolicy::Oldest } else { signal.policy };
        for _ in 0..removals {
            // The groups are numbered through those in service, those that wait and those in orbit.
            let Local { serving, waiting, orbit, .. } = &self.state.locals[node];
            let (served, present) = (serving.groups.len(), serving.groups.len() + waiting.groups.len());
            let group = |at: usize| serving.groups.get(at).or_else(|| waiting.groups.get(at - served));
            let victims = |at: usize| signal.victims(group(at).unwrap_or_else(|| &orbit.groups[at - present]));
            let mut groups = 0..present + orbit.groups.len();
            let chosen = match policy {
                RemovalPolicy::Oldest => groups.find(|&at| victims(at) > 0),
                RemovalPolicy::Newest => groups.rfind(|&at| victims(at) > 0),
                _ => self.chance.pick_by(groups.end, |at| victims(at).into()),
            };
            let job = match chosen {
                Some(at) if at < served => {
                    let job = self.vacate(node, station, at);
                    station.setup.iter().for_each(|setup| setup.note_served(self.state.edit(node), job.class()));
                    job
                }
                Some(at) if at < present => self.state.edit(node).waiting.take(at - served),
                Some(at) => self.state.edit(node).orbit.take(at - present),
                None => break,
            };
            self.expel(node, job);
        }
        self.dispatch(node, station);
    }
}
