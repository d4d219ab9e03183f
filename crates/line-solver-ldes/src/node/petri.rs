//! Petri nets. A firing takes and puts its tokens in one event; timed modes race, and keep their clocks while enabled.

use std::cmp::Reverse;
use std::collections::BTreeMap;

use line_sn::{Error, Mode, NodeId, NodeKind, TokenArc};
use line_solver_core::estimation::Stream;
use rand::RngExt;

use crate::engine::{Actor, Counts, Draw, Engine, JobId, Role, Site};

/// Cells, each with a number of tokens.
type Arcs = Vec<(usize, usize)>;

enum Clock {
    Immediate,
    /// All the firings in progress as one exponential time, with the multiple of the rate at which it was drawn.
    Memoryless(Draw, f64),
    /// The end of each firing in progress, oldest first.
    General(Draw, Vec<f64>),
}

struct ModeState<'a> {
    spec: &'a Mode,
    transition: NodeId,
    inputs: Arcs,
    inhibitors: Arcs,
    outputs: Arcs,
    /// The bounded cells that it adds to, each with the most tokens that it may hold beforehand, plus 1.
    ceilings: Arcs,
    clock: Clock,
    due: f64,
    slot: usize,
    is_stale: bool,
}

pub(crate) struct Net<'a> {
    modes: Vec<ModeState<'a>>,
    /// By cell, the tokens that can be consumed, and the modes that look at them.
    available: Vec<usize>,
    watchers: Vec<Vec<usize>>,
    /// The modes whose places have changed.
    stale: Vec<usize>,
    /// The immediate modes that are enabled.
    ready: Vec<usize>,
    immediate_slot: Option<usize>,
    rivals: Vec<usize>,
    key: Counts,
    stream: Stream,
}

fn capacity(site: &Site, cell: usize) -> Option<usize> {
    let classes = site.network.classes.len();
    let NodeKind::Place(place) = &site.network.nodes[cell / classes].kind else { return None };
    place.capacity.get(&line_sn::ClassId::new(cell % classes)).copied()
}

impl<'a> ModeState<'a> {
    fn new(site: &mut Site, spec: &'a Mode) -> Result<Self, Error> {
        let merged = |arcs: &[TokenArc]| -> Arcs {
            let mut cells = BTreeMap::new();
            for arc in arcs.iter().filter(|arc| arc.count > 0) {
                let count: &mut usize = cells.entry(site.cell(arc.node, arc.class)).or_default();
                *count = count.saturating_add(arc.count);
            }
            cells.into_iter().collect()
        };
        let (inputs, outputs) = (merged(&spec.inputs), merged(&spec.outputs));
        let taken = |cell| inputs.iter().find(|arc| arc.0 == cell).map_or(0, |arc| arc.1);
        let ceiling = |&(cell, put): &(usize, usize)| {
            let most = capacity(site, cell).filter(|_| put > taken(cell))?;
            Some((cell, most.saturating_add(1).saturating_sub(put - taken(cell))))
        };
        let ceilings = outputs.iter().filter_map(ceiling).collect();
        let inhibitors = spec.inhibitors.iter().map(|arc| (site.cell(arc.node, arc.class), arc.count)).collect();
        let clock = match site.draw(None, &spec.time)? {
            _ if spec.time.is_immediate() => Clock::Immediate,
            draw if spec.time.is_exponential() => Clock::Memoryless(draw, 0.0),
            draw => Clock::General(draw, Vec::new()),
        };
        let (transition, due) = (site.node, f64::INFINITY);
        Ok(Self { spec, transition, inputs, inhibitors, outputs, ceilings, clock, due, slot: 0, is_stale: true })
    }
}

impl<'a> Net<'a> {
    pub(crate) fn new(site: &mut Site<'a>) -> Result<Self, Error> {
        let (network, mut modes) = (site.network, Vec::new());
        for node in network.node_ids() {
            if let NodeKind::Transition(transition) = &network.node(node).kind {
                site.node = node;
                modes.extend(
                    transition.modes.iter().map(|mode| ModeState::new(site, mode)).collect::<Result<Vec<_>, _>>()?,
                );
            }
        }
        modes.sort_by_key(|mode| Reverse(mode.spec.priority));
        let has_places = network.nodes.iter().any(|node| matches!(node.kind, NodeKind::Place(_)));
        let cells = if has_places { network.nodes.len() * network.classes.len() } else { 0 };
        let mut watchers = vec![Vec::new(); cells];
        for (index, mode) in modes.iter().enumerate() {
            let slots = mode.spec.rate_dependence.iter().flat_map(|dependence| &dependence.slots);
            let arcs = mode.inputs.iter().chain(&mode.inhibitors).chain(&mode.ceilings).map(|arc| arc.0);
            arcs.chain(slots.map(|&(node, class)| site.cell(node, class))).for_each(|cell| watchers[cell].push(index));
        }
        Ok(Self {
            stale: (0..modes.len()).collect(),
            modes,
            available: vec![0; cells],
            watchers,
            ready: Vec::new(),
            immediate_slot: None,
            rivals: Vec::new(),
            key: Counts::default(),
            stream: site.stream(),
        })
    }

    pub(crate) fn claim_immediate_slot(&mut self, claim: &mut impl FnMut(Actor) -> usize) {
        let is_needed = self.modes.iter().any(|mode| matches!(mode.clock, Clock::Immediate));
        self.immediate_slot = is_needed.then(|| claim(Actor::ImmediateModes));
    }

    pub(crate) fn claim_timed_slots(&mut self, claim: &mut impl FnMut(Actor) -> usize) {
        let timed = (0..).zip(&mut self.modes).filter(|(_, mode)| !matches!(mode.clock, Clock::Immediate));
        timed.for_each(|(index, mode)| mode.slot = claim(Actor::TimedMode(index)));
    }

    /// The Transition of a timed mode, or else of an immediate one that is enabled.
    pub(crate) fn transition(&self, mode: Option<usize>) -> Option<NodeId> {
        mode.or(self.ready.first().copied()).map(|mode| self.modes[mode].transition)
    }

    fn touch(&mut self, cell: usize) {
        for &mode in &self.watchers[cell] {
            if !std::mem::replace(&mut self.modes[mode].is_stale, true) {
                self.stale.push(mode);
            }
        }
    }

    /// One of the rivals of the highest priority, by weight.
    fn pick_rival(&mut self) -> Option<usize> {
        let specs = || self.rivals.iter().map(|&mode| (mode, self.modes[mode].spec));
        let highest = specs().map(|(_, spec)| spec.priority).max()?;
        let (mut total, mut chosen) = (0.0, None);
        for (mode, spec) in specs().filter(|(_, spec)| spec.priority == highest) {
            total += spec.weight;
            if chosen.is_none() || self.stream.random::<f64>() * total < spec.weight {
                chosen = Some(mode);
            }
        }
        chosen
    }
}

impl Engine<'_> {
    /// Adds tokens to a place. At a queueing place they must first be served by its station.
    pub(crate) fn put_tokens(&mut self, cell: usize, count: usize, station: Option<u32>) {
        self.count(cell, count as f64);
        self.net.touch(cell);
        match station {
            None => self.net.available[cell] = self.net.available[cell].saturating_add(count),
            Some(station) if self.has_room_for(count, cell) => {
                for _ in 0..count {
                    let token = self.cells[cell].ticket(self.jobs.create(self.now));
                    self.occupy(station as usize, token.class());
                    self.seat(station as usize, token);
                }
            }
            Some(_) => {}
        }
    }

    /// A job that is routed to a place becomes a token, or is lost if the place is full.
    pub(super) fn arrive_as_token(&mut self, job: JobId, at: usize, station: Option<u32>) {
        let cell = &self.cells[at];
        let NodeKind::Place(place) = &self.network.node(cell.node).kind else { return };
        if place.capacity.get(&cell.class).is_some_and(|&most| cell.count() >= most as f64) {
            return self.lose(job);
        }
        self.leave_family(job);
        self.jobs.destroy(job);
        self.put_tokens(at, 1, station);
    }

    /// A queueing place has served a token.
    pub(super) fn offer_token(&mut self, token: JobId, cell: usize) {
        self.samples += 1;
        self.jobs.destroy(token);
        self.net.available[cell] += 1;
        self.net.touch(cell);
    }

    /// The firings of a mode that can be in progress.
    fn degree(&self, mode: &ModeState) -> usize {
        let mut limits = mode.inhibitors.iter().chain(&mode.ceilings);
        if limits.any(|&(cell, limit)| self.cells[cell].count() >= limit as f64) {
            return 0;
        }
        let enabled = mode.inputs.iter().map(|&(cell, count)| self.net.available[cell] / count).min();
        mode.spec.servers.busy(enabled.unwrap_or(usize::MAX))
    }

    /// Starts and stops the clocks of the modes whose places have changed.
    pub(crate) fn update_modes(&mut self) {
        if self.net.stale.is_empty() {
            return;
        }
        while let Some(index) = self.net.stale.pop() {
            self.update_mode(index);
        }
        if let Some(slot) = self.net.immediate_slot {
            self.calendar.set(slot, if self.net.ready.is_empty() { f64::INFINITY } else { self.now });
        }
    }

    fn update_mode(&mut self, index: usize) {
        let (degree, now) = (self.degree(&self.net.modes[index]), self.now);
        if matches!(self.net.modes[index].clock, Clock::General(..)) {
            let cell = self.row(self.net.modes[index].transition).start;
            if !self.has_room_for(degree, cell) {
                return;
            }
        }
        let mode = &mut self.net.modes[index];
        mode.is_stale = false;
        mode.due = match &mut mode.clock {
            Clock::Immediate => {
                self.net.ready.retain(|&other| other != index);
                return self.net.ready.extend((degree > 0).then_some(index));
            }
            Clock::Memoryless(time, drawn_at) => {
                let factor = mode.spec.rate_dependence.as_ref().and_then(|dependence| {
                    let cells =
                        dependence.slots.iter().map(|(node, class)| node.index() * self.classes + class.index());
                    self.net.key.look_up(&dependence.factors, cells.map(|cell| self.cells[cell].count() as usize))
                });
                let speed = degree as f64 * factor.unwrap_or(&1.0);
                if std::mem::replace(drawn_at, speed) == speed {
                    return;
                }
                if speed > 0.0 { now + time.sample(now) / speed } else { f64::INFINITY }
            }
            Clock::General(time, ends) => {
                ends.resize_with(degree, || now + time.sample(now));
                ends.iter().copied().fold(f64::INFINITY, f64::min)
            }
        };
        self.calendar.set(mode.slot, mode.due);
    }

    pub(crate) fn fire_immediate(&mut self) {
        self.net.rivals.clone_from(&self.net.ready);
        self.net.pick_rival().into_iter().for_each(|mode| self.fire(mode));
    }

    /// Modes that are due at once, and compete for tokens, are told apart as immediate ones are.
    pub(crate) fn fire_timed(&mut self, due: usize) {
        let net = &mut self.net;
        net.rivals.clear();
        net.rivals.push(due);
        for &other in net.modes[due].inputs.iter().flat_map(|arc| &net.watchers[arc.0]) {
            if net.modes[other].due == self.now && !net.rivals.contains(&other) {
                net.rivals.push(other);
            }
        }
        let index = net.pick_rival().unwrap_or(due);
        match &mut net.modes[index].clock {
            Clock::Memoryless(_, drawn_at) => *drawn_at = -1.0,
            Clock::General(_, ends) => _ = ends.iter().position(|&end| end <= self.now).map(|place| ends.remove(place)),
            Clock::Immediate => {}
        }
        self.fire(index);
    }

    fn fire(&mut self, index: usize) {
        self.samples += 1;
        self.net.modes[index].is_stale = true;
        self.net.stale.push(index);
        let transition = self.net.modes[index].transition;
        for position in 0..self.net.modes[index].inputs.len() {
            let (cell, count) = self.net.modes[index].inputs[position];
            let passing = self.cell(transition, self.cells[cell].class);
            self.net.available[cell] -= count;
            self.net.touch(cell);
            self.count(cell, -(count as f64));
            self.cells[cell].departures += count as u64;
            self.cells[passing].arrivals += count as u64;
        }
        for position in 0..self.net.modes[index].outputs.len() {
            let (cell, count) = self.net.modes[index].outputs[position];
            let passing = self.cell(transition, self.cells[cell].class);
            self.cells[passing].departures += count as u64;
            if let Role::Place(station) = self.cells[cell].role {
                self.cells[cell].arrivals += count as u64;
                self.put_tokens(cell, count, station);
            } else if self.has_room_for(count, cell) {
                self.moving.extend((0..count).map(|_| (self.jobs.create(self.now), cell)));
            }
        }
    }
}
