//! From a network to a replication at time 0.

use std::collections::VecDeque;

use line_sn::{ClassId, DropRule, Feature, NetworkStruct, NodeId, NodeKind};
use line_solver_core::estimation::Streams;
use line_solver_core::{Analysis, Error, Request};

use super::watchdog::Watchdog;
use super::{Actor, Calendar, Cell, Choices, Engine, Jobs, Ledger, Next, Role, Site};
use crate::discipline;
use crate::node::{Arrivals, CacheNode, Forks, Gates, Guard, Loggers, Net, Station, Timers};
use crate::output::Observer;

impl<'a> Engine<'a> {
    /// A replication that measures what the request needs, and writes to `loggers`.
    pub(crate) fn new(
        network: &'a NetworkStruct,
        request: &Request,
        streams: Streams,
        loggers: Loggers,
    ) -> Result<Self, Error> {
        let mut site = Site { network, node: NodeId::new(0), ledger: Ledger::default(), streams };
        let unused = |node, class| {
            let (jobs, role, next) = (Default::default(), Role::Router, Next::Nowhere);
            Cell { jobs, arrivals: 0, departures: 0, role, next, node, class }
        };
        let cells = network.node_ids().flat_map(|node| network.class_ids().map(move |class| unused(node, class)));
        let mut engine = Self {
            network,
            classes: network.classes.len(),
            now: 0.0,
            calendar: Calendar::new(0),
            actors: Vec::new(),
            jobs: Jobs::default(),
            cells: cells.collect(),
            used: Vec::new(),
            ledger: Ledger::default(),
            choices: Choices::default(),
            moving: VecDeque::new(),
            trail: Default::default(),
            sources: Vec::new(),
            stations: Vec::new(),
            guards: Vec::new(),
            gates: Gates::new(&mut site),
            timers: Timers::default(),
            forks: Forks::default(),
            caches: Vec::new(),
            net: Net::new(&mut site)?,
            loggers,
            observer: Observer::new(&mut site, request),
            dependants: Vec::new(),
            counts_changed: false,
            samples: 0,
            goal: 0,
            watchdog: Watchdog::new(request.monitor.clone()),
        };
        let guards_all = engine.observer.is_some() || network.features().iter().any(|used| couples(used.feature));
        for node in downstream_first(network) {
            site.node = node;
            engine.add_node(&mut site, guards_all, request)?;
        }
        engine.used.sort_unstable();
        engine.ledger = std::mem::take(&mut site.ledger);
        engine.assign_slots();
        engine.start_sources();
        engine.start_observer();
        (0..engine.stations.len()).for_each(|station| engine.start_station(station));
        for node in network.node_ids() {
            site.node = node;
            engine.populate(&mut site)?;
        }
        engine.watchdog.job_limit += 4 * engine.jobs.live();
        engine.settle();
        Ok(engine)
    }

    fn add_node(&mut self, site: &mut Site<'a>, guards_all: bool, request: &Request) -> Result<(), Error> {
        let (network, id) = (self.network, site.node);
        let (node, station) = (network.node(id), self.stations.len() as u32);
        let mut is_guarded = false;
        if let Some(queue) = node.queue().filter(|_| network.classes_at(id).next().is_some()) {
            let guard = Guard::new(site, queue, &self.gates)?;
            let discipline = discipline::build(site, queue, guard.speeds.is_some())?;
            is_guarded = guards_all || guard.is_needed;
            if network.global_dependence.as_ref().is_some_and(|global| global.stations.contains(&id)) {
                self.dependants.push(station as usize);
            }
            self.stations.push(Station { discipline, slot: 0, first_cell: self.row(id).start, is_guarded });
            self.guards.push(guard);
        }
        match &node.kind {
            NodeKind::Source(source) => self.sources = Arrivals::of_source(site, source)?,
            NodeKind::Cache(cache) => self.caches.push(CacheNode::new(site, cache, request.wants(Analysis::Items))?),
            _ => {}
        }
        for class in network.class_ids() {
            let (cell, is_reached) = (self.cell(id, class), network.reaches(id, class));
            self.cells[cell].role = match &node.kind {
                NodeKind::Cache(_) => Role::Cache(self.caches.len() as u32 - 1),
                _ if !is_reached => Role::Router,
                NodeKind::Queue(_) if network.class(class).signal.is_some() => Role::Signal(station),
                NodeKind::Queue(_) if is_guarded => Role::Guarded(station),
                NodeKind::Queue(_) => Role::Station(station),
                NodeKind::Place(place) => Role::Place(place.queue.as_ref().map(|_| station)),
                _ => self.role_on_the_way(site, class)?,
            };
            if !matches!(node.kind, NodeKind::Fork(_)) {
                self.cells[cell].next = self.choices.build(site, class)?;
            }
            if is_reached || !network.routes(id, class).is_empty() || matches!(node.kind, NodeKind::Transition(_)) {
                self.used.push(cell);
            }
        }
        Ok(())
    }

    fn role_on_the_way(&mut self, site: &mut Site<'a>, class: ClassId) -> Result<Role, Error> {
        Ok(match &self.network.node(site.node).kind {
            NodeKind::Sink if self.observer.is_some() || self.network.uses(Feature::Fork) => Role::Exit,
            NodeKind::Sink => Role::Sink,
            NodeKind::ClassSwitch(switch) => {
                let cells: Vec<_> =
                    switch.row(class).map(|(next, share)| (site.cell(site.node, next), share)).collect();
                Role::ClassSwitch(self.choices.random(site, &cells)?)
            }
            NodeKind::Fork(fork) => Role::Fork(self.forks.add(site, fork, class, &mut self.choices)?),
            NodeKind::Join(_) => Role::Join,
            NodeKind::Logger(_) => self.loggers.index_of(site.node).map_or(Role::Router, Role::Logger),
            _ => Role::Router,
        })
    }

    /// Of simultaneous events, those that free room come before those that need it.
    fn assign_slots(&mut self) {
        let mut claim = |actor| {
            self.actors.push(actor);
            self.actors.len() - 1
        };
        self.net.claim_immediate_slot(&mut claim);
        for (index, station) in (0..).zip(&mut self.stations) {
            station.slot = claim(if station.is_guarded { Actor::Guarded(index) } else { Actor::Station(index) });
        }
        self.net.claim_timed_slots(&mut claim);
        for (index, guard) in (0..).zip(&mut self.guards) {
            if let Some(outage) = guard.speeds.as_mut().and_then(|speeds| speeds.outage.as_mut()) {
                outage.slot = claim(Actor::Breakdown(index));
            }
        }
        if self.guards.iter().any(|guard| !guard.impatience.is_empty()) {
            self.timers.slot = claim(Actor::Timers);
        }
        (0..).zip(&mut self.sources).for_each(|(index, source)| source.slot = claim(Actor::Source(index)));
        self.calendar = Calendar::new(self.actors.len());
    }
}

/// Whether a feature lets what happens at one station hold up or speed up another.
fn couples(feature: Feature) -> bool {
    match feature {
        Feature::Buffer(rule) => rule != DropRule::Drop,
        Feature::Region(rule) => rule == DropRule::BlockingAfterService,
        _ => feature == Feature::GlobalDependence,
    }
}

/// The nodes in the order in which a depth-first search from the Source leaves them.
fn downstream_first(network: &NetworkStruct) -> Vec<NodeId> {
    let (mut order, mut is_seen) = (Vec::new(), vec![false; network.nodes.len()]);
    let mut pending: Vec<_> = network.node_ids().rev().chain(network.source()).map(|node| (node, false)).collect();
    while let Some((node, is_left)) = pending.pop() {
        if is_left {
            order.push(node);
        } else if !std::mem::replace(&mut is_seen[node.index()], true) {
            pending.push((node, true));
            let onward = network.class_ids().flat_map(|class| network.routes(node, class));
            pending.extend(onward.filter(|route| !is_seen[route.to.index()]).map(|route| (route.to, false)));
        }
    }
    order
}
