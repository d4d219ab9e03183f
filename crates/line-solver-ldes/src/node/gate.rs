//! Regions, and the jobs that wait for room in a region or a buffer.

use std::collections::{BTreeMap, VecDeque};

use line_sn::{ClassId, DropRule, NodeId, Region};

use crate::engine::{Engine, JobId, Ledger, Role, Site, Ticket};

/// After so many repeats in a row, a service is taken never to end unless room comes free.
const HOPELESS_REPEATS: u64 = 5000;

/// A limit at which a job can wait, by its index among the regions or the stations.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Gate {
    Region(usize),
    Station(usize),
}

/// The server that a job still holds after its service.
#[derive(Debug, Clone, Copy)]
pub(super) struct Origin {
    pub(super) station: usize,
    pub(super) job: Ticket,
}

#[derive(Clone, Copy)]
struct Blocked {
    job: JobId,
    to: usize,
    origin: Option<Origin>,
    /// The cell in whose queue length it counts meanwhile.
    counted: Option<usize>,
    since: f64,
}

pub(crate) struct RegionState<'a> {
    pub(crate) spec: &'a Region,
    pub(super) jobs: Vec<usize>,
    /// The column of the jobs that wait outside.
    pub(crate) outside: usize,
    /// The first column of the jobs of each class that its limits dropped, and then of those that came in.
    drops: usize,
}

impl RegionState<'_> {
    pub(super) fn has_room(&mut self, class: ClassId) -> bool {
        self.jobs[class.index()] += 1;
        let fits = self.spec.can_hold(&self.jobs);
        self.jobs[class.index()] -= 1;
        fits
    }

    pub(crate) fn drop_column(&self, class: ClassId) -> usize {
        self.drops + class.index()
    }

    pub(crate) fn entry_column(&self, class: ClassId) -> usize {
        self.drop_column(class) + self.jobs.len()
    }
}

pub(crate) struct Gates<'a> {
    pub(crate) regions: Vec<RegionState<'a>>,
    /// A line for each gate and class, oldest first.
    waiting: BTreeMap<Gate, Vec<VecDeque<Blocked>>>,
    /// The gates at which room may have come free.
    opened: Vec<Gate>,
}

impl<'a> Gates<'a> {
    pub(crate) fn new(site: &mut Site<'a>) -> Self {
        let (classes, ledger): (usize, &mut Ledger) = (site.network.classes.len(), &mut site.ledger);
        let state = |spec| RegionState {
            spec,
            jobs: vec![0; classes],
            outside: ledger.open(1),
            drops: ledger.open(2 * classes),
        };
        Self { regions: site.network.regions.iter().map(state).collect(), waiting: BTreeMap::new(), opened: Vec::new() }
    }

    pub(super) fn regions_of(&self, node: NodeId) -> Vec<usize> {
        (0..self.regions.len()).filter(|&region| self.regions[region].spec.nodes.contains(&node)).collect()
    }
}

impl Engine<'_> {
    /// Makes a job wait at a gate. Only outside a region, under `waitingQueue`, does it let go of its server.
    pub(super) fn block(&mut self, job: JobId, to: usize, gate: Gate, rule: DropRule, mut origin: Option<Origin>) {
        let upstream = origin.map(|origin| self.stations[origin.station].first_cell + origin.job.class());
        let counted = match (gate, rule) {
            (_, DropRule::BlockingAfterService) => Some(to),
            (Gate::Station(_), _) => upstream.or(Some(to)),
            (Gate::Region(_), _) => {
                origin.take().into_iter().for_each(|origin| self.free_server(origin));
                None
            }
        };
        if let Some(origin) = origin {
            self.occupy(origin.station, origin.job.class());
            self.refresh(origin.station);
        }
        let blocked = Blocked { job, to, origin, counted, since: self.now };
        self.count_blocked(gate, blocked, 1.0);
        let lines = self.gates.waiting.entry(gate).or_insert_with(|| vec![VecDeque::new(); self.classes]);
        lines[self.cells[to].class.index()].push_back(blocked);
    }

    fn count_blocked(&mut self, gate: Gate, blocked: Blocked, change: f64) {
        match (blocked.counted, gate) {
            (Some(cell), _) => self.count(cell, change),
            (None, Gate::Region(region)) => self.ledger.gauge(self.gates.regions[region].outside).add(change, self.now),
            (None, Gate::Station(_)) => {}
        }
    }

    /// Counts a job's entry to those regions of a cell that it does not come from.
    pub(super) fn count_entry(&mut self, to: usize, origin: Option<Origin>) {
        let Role::Guarded(station) = self.cells[to].role else { return };
        let left = origin.map_or(&[][..], |origin| &self.guards[origin.station].regions);
        for &region in self.guards[station as usize].regions.iter().filter(|region| !left.contains(region)) {
            self.ledger.count(self.gates.regions[region].entry_column(self.cells[to].class), 1.0);
        }
    }

    /// Notes that a job has left a station.
    pub(super) fn note_room(&mut self, station: usize) {
        (self.guards[station].last_exit, self.guards[station].repeats) = (self.now, None);
        if !self.gates.waiting.is_empty() {
            self.gates.opened.extend(self.guards[station].regions.iter().map(|&region| Gate::Region(region)));
            self.gates.opened.push(Gate::Station(station));
        }
    }

    /// Whether a blocked job would pass its gate, once it gave up its own room.
    fn would_pass(&mut self, gate: Gate, blocked: Blocked) -> bool {
        let class = self.cells[blocked.to].class;
        blocked.origin.iter().for_each(|origin| self.unoccupy(origin.station, origin.job.class()));
        let passes = match gate {
            Gate::Region(region) => self.gates.regions[region].has_room(class),
            Gate::Station(station) => !self.guards[station].is_full(class),
        };
        blocked.origin.iter().for_each(|origin| self.occupy(origin.station, origin.job.class()));
        passes
    }

    /// Takes the job that has waited longest among the first of each class that now fit.
    fn take_passing(&mut self, gate: Gate) -> Option<Blocked> {
        let mut best: Option<(usize, f64)> = None;
        for class in 0..self.classes {
            let Some(&head) = self.gates.waiting.get(&gate)?[class].front() else { continue };
            if best.is_none_or(|(_, since)| head.since < since) && self.would_pass(gate, head) {
                best = Some((class, head.since));
            }
        }
        self.gates.waiting.get_mut(&gate)?[best?.0].pop_front()
    }

    /// Lets one blocked job go on, if any can.
    pub(crate) fn unblock_one(&mut self) -> bool {
        while let Some(&gate) = self.gates.opened.last() {
            let Some(blocked @ Blocked { job, to, origin, counted, .. }) = self.take_passing(gate) else {
                self.gates.opened.pop();
                continue;
            };
            self.count_blocked(gate, blocked, -1.0);
            origin.iter().for_each(|origin| self.unoccupy(origin.station, origin.job.class()));
            if counted != Some(to) {
                self.jobs[job].arrived = self.now;
            }
            let verdict = self.judge(to, origin, matches!(gate, Gate::Region(_)));
            self.carry_out(verdict, job, to, origin);
            return true;
        }
        false
    }

    /// Whether no job has left a station since a time, and none is about to: it is idle, blocked or only repeats.
    fn is_at_a_standstill(&self, station: usize, since: f64) -> bool {
        let guard = &self.guards[station];
        let only_repeats = guard.repeats.is_some_and(|(_, count)| count >= HOPELESS_REPEATS);
        guard.last_exit <= since && (only_repeats || self.calendar.time_of(self.stations[station].slot).is_infinite())
    }

    /// A station that jobs have waited to enter since a time, and at which no room has come or is coming free.
    pub(crate) fn deadlocked_station(&self, since: f64) -> Option<NodeId> {
        let is_shut = |gate| match gate {
            Gate::Station(station) => self.is_at_a_standstill(station, since),
            Gate::Region(region) => (0..self.guards.len()).all(|station| {
                !self.guards[station].regions.contains(&region) || self.is_at_a_standstill(station, since)
            }),
        };
        for (&gate, lines) in &self.gates.waiting {
            // Open jobs that hold nothing only make a queue that grows.
            let matters =
                |head: &&Blocked| head.origin.is_some() || !self.network.class(self.cells[head.to].class).is_open();
            let stuck = lines.iter().filter_map(VecDeque::front).filter(matters).find(|head| head.since <= since);
            if let Some(head) = stuck.filter(|_| is_shut(gate)) {
                return Some(self.cells[head.to].node);
            }
        }
        let awaited =
            |station: usize| Some(self.guards[station].repeats.filter(|_| is_shut(Gate::Station(station)))?.0);
        (0..self.guards.len())
            .filter_map(awaited)
            .find(|&full| is_shut(Gate::Station(full)))
            .map(|full| self.guards[full].node)
    }

    /// Whether no station can pass on a job, so that no wait for room will end.
    pub(crate) fn is_gridlocked(&self) -> bool {
        (0..self.guards.len()).all(|station| self.is_at_a_standstill(station, self.now))
    }
}
