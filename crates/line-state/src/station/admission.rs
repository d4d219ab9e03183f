//! Whether a job gets in: regions, balking, buffers and blocking.

use line_sn::{Balking, ClassId, DropRule, NetworkStruct, NodeId, Queue};

use super::Station;
use crate::job::{Job, NOWHERE};
use crate::machine::{Fired, Halt, Machine};
use crate::state::Transit;

#[derive(Debug, Clone)]
struct Terms {
    room: u32,
    rule: DropRule,
    /// Whether the rule is the default, so that blocking after service may be asked for upstream.
    is_default: bool,
    /// Whether this class's rule here asks for that.
    blocks_downstream: bool,
    balking: Option<Balking>,
    feeds_back: bool,
}

#[derive(Debug, Clone)]
pub(crate) struct Admission {
    room: u32,
    /// By class.
    terms: Vec<Terms>,
    /// Whether jobs may wait upstream for room here.
    pub(crate) can_block: bool,
    /// Whether every job that comes simply enters.
    is_open_door: bool,
}

pub(super) fn is_limited(queue: &Queue) -> bool {
    queue.buffer.is_some() || !queue.class_buffers.is_empty()
}

pub(super) fn asks_for_blocking(queue: &Queue) -> bool {
    queue.drop_rules.values().any(|&rule| rule == DropRule::BlockingAfterService)
}

/// The Queues and Delays that a job may reach straight from a node.
pub(super) fn next_queues(network: &NetworkStruct, id: NodeId) -> impl Iterator<Item = (NodeId, &Queue)> {
    let (mut pending, mut seen) = (vec![id], vec![false; network.nodes.len()]);
    while let Some(from) = pending.pop() {
        for route in network.class_ids().flat_map(|class| network.routes(from, class)) {
            if !std::mem::replace(&mut seen[route.to.index()], true) && !network.node(route.to).is_station() {
                pending.push(route.to);
            }
        }
    }
    network.queues().filter(move |(node, _)| seen[node.index()])
}

/// Whether a served job must keep its server while it is routed: it may be blocked, or come straight back.
pub(super) fn holds_servers(network: &NetworkStruct, id: NodeId, queue: &Queue) -> bool {
    next_queues(network, id).any(|(node, next)| {
        let returns = node == id && !queue.immediate_feedback.is_empty() && !queue.sched.is_sharing();
        returns || is_limited(next) && (asks_for_blocking(next) || asks_for_blocking(queue))
    })
}

impl Admission {
    pub(super) fn new(network: &NetworkStruct, id: NodeId, queue: &Queue) -> Self {
        let room = |limit: Option<usize>| limit.and_then(|limit| u32::try_from(limit).ok()).unwrap_or(u32::MAX);
        let terms = |class: ClassId| Terms {
            room: room(queue.class_buffers.get(&class).copied()),
            rule: network.drop_rule(id, class),
            is_default: queue.drop_rules.get(&class).is_none_or(|&rule| rule == DropRule::WaitingQueue)
                && !queue.retrials.contains_key(&class),
            blocks_downstream: queue.drop_rules.get(&class) == Some(&DropRule::BlockingAfterService),
            balking: queue.balking.get(&class).cloned(),
            feeds_back: queue.immediate_feedback.contains(&class) && !queue.sched.is_sharing(),
        };
        let any_blocking = network.queues().any(|(_, queue)| asks_for_blocking(queue));
        let is_open_door = !(is_limited(queue) || any_blocking)
            && queue.balking.is_empty()
            && queue.retrials.is_empty()
            && network.regions.is_empty()
            && network.classes_at(id).all(|class| network.class(class).signal.is_none())
            && network.queues().all(|(_, queue)| queue.immediate_feedback.is_empty());
        Self {
            room: room(queue.buffer),
            terms: network.class_ids().map(terms).collect(),
            can_block: any_blocking && is_limited(queue),
            is_open_door,
        }
    }
}

impl Machine<'_> {
    /// A job or a signal reaches a station.
    #[inline(always)]
    pub(crate) fn offer(&mut self, node: usize, station: &Station, transit: Transit) -> Fired {
        if station.admission.is_open_door {
            self.enter(node, station, transit.job);
            return Ok(());
        }
        self.screen(node, station, transit)
    }

    fn screen(&mut self, node: usize, station: &Station, mut transit: Transit) -> Fired {
        if let Some(signal) = &station.signals[transit.job.class()] {
            self.release(transit);
            self.retire(transit.job);
            self.strike(node, station, signal);
            return Ok(());
        }
        // A job that comes straight back finds the next one on its server, unless it may keep that.
        let served_here = transit.holds.take_if(|_| usize::from(transit.origin) == node);
        let keeps_server = served_here.is_some_and(|class| station.admission.terms[usize::from(class)].feeds_back);
        match served_here {
            Some(_) if keeps_server => self.state.edit(node).held -= 1,
            Some(_) => self.free_server(transit.origin),
            None => {}
        }
        if self.enters_regions(node, transit) {
            self.admit(node, station, transit)?;
        }
        if keeps_server {
            self.dispatch(node, station);
        }
        Ok(())
    }

    /// The jobs of a class that take up room at a station: those that are blocked on their way out still do.
    pub(super) fn occupants(&self, node: usize, class: usize) -> u32 {
        let locals = &self.state.locals;
        let gates = self.model.gates.iter().filter(|_| locals[node].held > 0);
        let blocked = gates.flat_map(|&gate| &locals[gate].blocked.groups);
        let own = blocked.filter(|group| (usize::from(group.job.place), usize::from(group.job.timer)) == (node, class));
        locals[node].jobs[class] + own.map(|group| group.count).sum::<u32>()
    }

    fn has_room(&self, node: usize, station: &Station, class: usize) -> bool {
        let (local, admission) = (&self.state.locals[node], &station.admission);
        local.total + local.held < admission.room && self.occupants(node, class) < admission.terms[class].room
    }

    /// Whether a job that came now would neither enter nor be lost.
    pub(crate) fn would_stall(&self, node: usize, station: &Station, class: usize) -> bool {
        let waits =
            station.admission.terms[class].rule != DropRule::Drop && !self.model.network.classes[class].is_open();
        waits && !self.has_room(node, station, class)
    }

    /// A job that is inside the station's regions asks for room.
    pub(crate) fn admit(&mut self, node: usize, station: &Station, transit: Transit) -> Fired {
        let (job, local) = (transit.job, &self.state.locals[node]);
        let terms = &station.admission.terms[job.class()];
        let balks =
            terms.balking.as_ref().map_or(0.0, |balking| balking.probability((local.total + local.held) as usize));
        let upstream =
            |class: u16| Some(&self.model.station(transit.origin.into())?.admission.terms[usize::from(class)]);
        let is_asked =
            terms.is_default && transit.holds.and_then(upstream).is_some_and(|terms| terms.blocks_downstream);
        let rule = if is_asked { DropRule::BlockingAfterService } else { terms.rule };
        if self.chance.happens(balks) {
            self.lose(job);
        } else if self.has_room(node, station, job.class()) {
            self.enter_or_orbit(node, station, job);
        } else if rule == DropRule::BlockingAfterService {
            let (place, timer) = transit.holds.map_or((NOWHERE, 0), |class| (transit.origin, class));
            self.state.edit(node).blocked.push(Job { place, timer, ..job });
            return Ok(());
        } else if self.would_stall(node, station, job.class()) {
            return Err(Halt::Refused);
        } else {
            self.lose(job);
        }
        self.release(transit);
        Ok(())
    }

    /// Lets in the longest-blocked job for which there is room.
    pub(crate) fn unblock(&mut self, node: usize, station: &Station) -> bool {
        let local = &self.state.locals[node];
        if local.total + local.held >= station.admission.room {
            return false;
        }
        let fits = local.blocked.groups.iter().position(|group| self.has_room(node, station, group.job.class()));
        let Some(group) = fits else { return false };
        let job = self.state.edit(node).blocked.take(group);
        self.enter_or_orbit(node, station, job.bare());
        self.free_server(job.place);
        true
    }
}
