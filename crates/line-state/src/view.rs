//! Looking at a state.

use line_sn::{ClassId, Error, JobGroup, NodeId, NodeState};

use crate::chance::Chance;
use crate::job::{Group, UNSTARTED};
use crate::machine::Machine;
use crate::model::{Kind, Model};

/// One state of a network.
#[derive(Debug, Clone, Copy)]
pub struct View<'a> {
    pub(crate) machine: &'a Machine<'a>,
}

impl View<'_> {
    /// The jobs of a class that a node's queue length counts; at a Place, its tokens.
    pub fn jobs(&self, node: NodeId, class: ClassId) -> usize {
        self.machine.jobs(node.index(), class.index())
    }

    /// A node's jobs by class and phase, or its cached items.
    ///
    /// Where the discipline ignores the order in which some jobs came, they are listed in the order of service.
    pub fn node(&self, node: NodeId) -> NodeState {
        let (local, mut state) = (&self.machine.state.locals[node.index()], NodeState::default());
        let describe = |groups: &mut dyn Iterator<Item = &Group>| {
            let mut described: Vec<JobGroup> = Vec::new();
            for group in groups.filter(|group| group.count > 0) {
                let (class, count) = (ClassId::new(group.job.class()), group.count as usize);
                let phase = (group.job.phase != UNSTARTED).then_some(group.job.phase.into());
                match described.last_mut() {
                    Some(last) if (last.class, last.phase) == (class, phase) => last.count += count,
                    _ => described.push(JobGroup { class, phase, count }),
                }
            }
            described
        };
        match &self.machine.model.nodes[node.index()].kind {
            Kind::Cache(cache) => {
                state.cached =
                    local.vars[cache.slots()].iter().filter_map(|&item| (item as usize).checked_sub(1)).collect();
            }
            Kind::Place(_) => {
                let tokens = local.jobs.iter().enumerate().filter(|&(_, &tokens)| tokens > 0);
                let group =
                    |(class, &count)| JobGroup { class: ClassId::new(class), phase: Some(0), count: count as usize };
                state.serving = tokens.map(group).collect();
            }
            Kind::Station(station) => {
                let mut serving = local.serving.groups.clone();
                if !station.serves_in_order() {
                    serving.sort_by_key(|group| group.job);
                }
                state.serving = describe(&mut serving.iter());
                let mut waiting: Vec<Group> = local.waiting.groups.iter().copied().collect();
                if station.is_newest_first() {
                    waiting.reverse();
                }
                let outside = local.orbit.groups.iter().chain(&local.blocked.groups);
                waiting.extend(outside.map(|&group| Group { job: group.job.bare(), ..group }));
                state.waiting = describe(&mut waiting.iter());
            }
            Kind::Join => state.serving = describe(&mut local.serving.groups.iter()),
            _ => {}
        }
        state
    }

    /// Each cached item of a node with its list, both from 0.
    pub fn cached_items(&self, node: NodeId) -> impl Iterator<Item = (usize, usize)> {
        let slots = &self.machine.state.locals[node.index()].vars;
        let cache =
            if let Kind::Cache(cache) = &self.machine.model.nodes[node.index()].kind { Some(cache) } else { None };
        cache.into_iter().flat_map(move |cache| cache.items(slots))
    }

    /// Writes the state's gauges into their places among the measures.
    pub fn gauges(&self, measures: &mut [f64]) {
        let model = self.machine.model;
        (0..model.nodes.len()).for_each(|node| self.machine.read_gauges(node, &mut measures[model.gauges(node)]));
    }
}

impl Model {
    /// A node's state as [`View::node`] would give it. A job in service with no phase is in the first that it can be.
    pub fn canonical(&self, node: NodeId, state: &NodeState) -> Result<NodeState, Error> {
        let mut machine = Machine::new(self, Chance::enumerated());
        machine.start_node(node.index(), Some(state));
        while let Some(transit) = machine.state.transit.pop_front() {
            let station = self.station(node.index()).filter(|_| transit.leg == crate::state::Leg::Starting);
            let Some(station) = station.filter(|_| self.network.reaches(node, ClassId::new(transit.job.class())))
            else {
                return Err(self.network.fault(node, ClassId::new(transit.job.class()), "no such job ever stays here"));
            };
            (0..transit.count).for_each(|_| machine.enter(node.index(), station, transit.job));
        }
        Ok(View { machine: &machine }.node(node))
    }
}
