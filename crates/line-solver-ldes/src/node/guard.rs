//! A station at which something may refuse, hold, remove or watch a job.

use std::collections::BTreeMap;

use line_sn::{ClassId, DropRule, Error, NodeId, NodeKind, Queue, Sched};
use line_solver_core::estimation::Stream;
use rand::RngExt;

use super::gate::{Gate, Gates, Origin};
use super::impatience::Impatience;
use super::signal::Signals;
use super::speed::Speeds;
use crate::discipline::{repeats_work, serves_batches};
use crate::engine::{Engine, JobId, Role, Site, Ticket};

/// The columns that a guarded station keeps for each class.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Tally {
    Dropped,
    Balked,
    Reneged,
    /// By signals.
    Removed,
    Retried,
    /// The jobs in orbit.
    Orbit,
    /// The work received, where that is measured.
    Usage,
}

/// What happens to a job that is offered to a station.
#[derive(Clone, Copy)]
pub(super) enum Verdict {
    Enter,
    Lose(Tally),
    Wait(Gate, DropRule),
}

pub(crate) struct Guard<'a> {
    pub(crate) node: NodeId,
    pub(crate) queue: &'a Queue,
    /// Whether the station's own settings need a guard.
    pub(crate) is_needed: bool,
    /// The jobs that take up room, by class and in all: those in orbit and those blocked after service too.
    pub(super) jobs: Vec<usize>,
    pub(super) total: usize,
    pub(super) orbiting: usize,
    /// When a job last gave up its room.
    pub(super) last_exit: f64,
    /// The full station for which services here have been repeated, and how many times, since a job last left.
    pub(super) repeats: Option<(usize, u64)>,
    /// The regions that it lies in.
    pub(super) regions: Vec<usize>,
    pub(crate) speeds: Option<Speeds>,
    pub(crate) impatience: BTreeMap<ClassId, Impatience>,
    pub(super) signals: Signals,
    /// The first of each class's columns.
    tallies: BTreeMap<ClassId, usize>,
    /// Room for the work that each class receives. Empty where throughput times service time gives that.
    usage: Vec<f64>,
    pub(super) stream: Stream,
}

impl<'a> Guard<'a> {
    pub(crate) fn new(site: &mut Site<'a>, queue: &'a Queue, gates: &Gates) -> Result<Self, Error> {
        let (network, node) = (site.network, site.node);
        let (speeds, impatience) = (Speeds::new(site, queue)?, Impatience::of_queue(site, queue)?);
        let (signals, regions) = (Signals::new(site)?, gates.regions_of(node));
        let is_metered = repeats_work(queue.sched)
            || serves_batches(queue)
            || !queue.pools.is_empty()
            || queue.parallelism.values().any(|&held| held > 1);
        let is_needed = is_metered
            || speeds.is_some()
            || !(impatience.is_empty() && regions.is_empty() && queue.balking.is_empty())
            || !(queue.buffer.is_none() && queue.class_buffers.is_empty() && queue.immediate_feedback.is_empty())
            || queue.drop_rules.values().any(|&rule| rule == DropRule::BlockingAfterService)
            || matches!(network.node(node).kind, NodeKind::Place(_))
            || network
                .classes_at(node)
                .map(|id| network.class(id))
                .any(|one| one.signal.is_some() || one.spawns.is_some());
        let tallied = site.visitors().filter(|_| is_needed);
        Ok(Self {
            node,
            queue,
            is_needed,
            jobs: vec![0; network.classes.len()],
            total: 0,
            orbiting: 0,
            last_exit: 0.0,
            repeats: None,
            regions,
            speeds,
            impatience,
            signals,
            tallies: tallied.map(|class| (class, site.ledger.open(Tally::Usage as usize + 1))).collect(),
            usage: vec![0.0; if is_metered { network.classes.len() } else { 0 }],
            stream: site.stream(),
        })
    }

    pub(crate) fn column(&self, class: ClassId, tally: Tally) -> Option<usize> {
        let is_kept = tally != Tally::Usage || !self.usage.is_empty();
        self.tallies.get(&class).filter(|_| is_kept).map(|first| first + tally as usize)
    }

    pub(super) fn is_full(&self, class: ClassId) -> bool {
        self.queue.buffer.is_some_and(|room| self.total >= room)
            || self.queue.class_buffers.get(&class).is_some_and(|&room| self.jobs[class.index()] >= room)
    }

    /// The jobs that could start service now.
    pub(super) fn free_seats(&self) -> usize {
        let queue = self.queue;
        let seats = if queue.sched == Sched::Lps { queue.sharing_limit.or(Some(1)) } else { queue.servers.count() };
        seats.unwrap_or(usize::MAX).saturating_sub(self.total - self.orbiting + self.signals.callers.len())
    }
}

impl Engine<'_> {
    pub(crate) fn start_station(&mut self, station: usize) {
        self.schedule_breakdown(station);
        self.refresh(station);
    }

    /// Brings a station's speeds, next event and measured usage up to date.
    pub(crate) fn refresh(&mut self, index: usize) {
        self.update_speeds(index);
        let (station, guard) = (&mut self.stations[index], &mut self.guards[index]);
        self.calendar.set(station.slot, station.discipline.next(self.now));
        if !guard.usage.is_empty() {
            guard.usage.fill(0.0);
            station.discipline.add_usage(&mut guard.usage);
            for (class, first) in &guard.tallies {
                self.ledger.gauge(first + Tally::Usage as usize).set(guard.usage[class.index()], self.now);
            }
        }
    }

    pub(super) fn tally(&mut self, station: usize, class: ClassId, tally: Tally) {
        if let Some(column) = self.guards[station].column(class, tally) {
            self.ledger.count(column, 1.0);
        }
    }

    /// Makes a job take up room at a station and in its regions.
    pub(super) fn occupy(&mut self, station: usize, class: usize) {
        let guard = &mut self.guards[station];
        (guard.jobs[class], guard.total) = (guard.jobs[class] + 1, guard.total + 1);
        guard.regions.iter().for_each(|&region| self.gates.regions[region].jobs[class] += 1);
    }

    /// The reverse, with no word to those who wait for that room.
    pub(super) fn unoccupy(&mut self, station: usize, class: usize) {
        let guard = &mut self.guards[station];
        (guard.jobs[class], guard.total) = (guard.jobs[class] - 1, guard.total - 1);
        guard.regions.iter().for_each(|&region| self.gates.regions[region].jobs[class] -= 1);
    }

    /// Offers a job that holds no server to the cell that it has reached.
    pub(crate) fn offer(&mut self, job: JobId, to: usize) {
        self.cells[to].arrivals += 1;
        self.jobs[job].arrived = self.now;
        let verdict = self.judge(to, None, true);
        self.carry_out(verdict, job, to, None);
    }

    pub(super) fn judge(&mut self, to: usize, origin: Option<Origin>, may_balk: bool) -> Verdict {
        let (Role::Guarded(station), class) = (self.cells[to].role, self.cells[to].class) else {
            return Verdict::Enter;
        };
        let guard = &mut self.guards[station as usize];
        if let Some(&region) = guard.regions.iter().find(|&&region| !self.gates.regions[region].has_room(class)) {
            return match self.gates.regions[region].spec.drop_rule(class) {
                DropRule::Drop => {
                    self.ledger.count(self.gates.regions[region].drop_column(class), 1.0);
                    Verdict::Lose(Tally::Dropped)
                }
                rule => Verdict::Wait(Gate::Region(region), rule),
            };
        }
        let balking = guard.queue.balking.get(&class).filter(|_| may_balk);
        if balking.is_some_and(|balking| guard.stream.random::<f64>() < balking.probability(guard.total)) {
            return Verdict::Lose(Tally::Balked);
        }
        if !guard.is_full(class) {
            return Verdict::Enter;
        }
        match self.full_rule(station as usize, class, origin) {
            DropRule::Drop => Verdict::Lose(Tally::Dropped),
            rule => Verdict::Wait(Gate::Station(station as usize), rule),
        }
    }

    /// Drop, wait upstream or block after service. The last may also be stated by the station upstream.
    fn full_rule(&self, station: usize, class: ClassId, origin: Option<Origin>) -> DropRule {
        let stated = |station: usize, class| self.guards[station].queue.drop_rules.get(&class).copied();
        let upstream = origin.and_then(|origin| stated(origin.station, origin.job.class_id()));
        let is_left_open = matches!(stated(station, class), None | Some(DropRule::WaitingQueue));
        match self.network.drop_rule(self.guards[station].node, class) {
            DropRule::Retrial | DropRule::RetrialWithLimit if self.network.class(class).is_open() => DropRule::Drop,
            DropRule::Retrial | DropRule::RetrialWithLimit => DropRule::WaitingQueue,
            _ if is_left_open && upstream == Some(DropRule::BlockingAfterService) => DropRule::BlockingAfterService,
            rule => rule,
        }
    }

    /// The origin's server is freed first, so that a job which comes straight back finds the next one in service.
    pub(super) fn carry_out(&mut self, verdict: Verdict, job: JobId, to: usize, origin: Option<Origin>) {
        if let Verdict::Wait(gate, rule) = verdict {
            return self.block(job, to, gate, rule, origin);
        }
        origin.into_iter().for_each(|origin| self.free_server(origin));
        match (verdict, self.cells[to].role) {
            (Verdict::Lose(tally), Role::Guarded(station)) => {
                self.tally(station as usize, self.cells[to].class, tally);
                self.lose(job);
            }
            _ => {
                self.count_entry(to, origin);
                self.admit(job, to);
            }
        }
    }

    /// Puts a job in a cell that has room for it.
    pub(crate) fn admit(&mut self, job: JobId, to: usize) {
        match self.cells[to].role {
            Role::Station(station) => self.join_station(job, to, station as usize),
            Role::Guarded(station) => {
                let (station, ticket) = (station as usize, self.cells[to].ticket(job));
                let orbits = self.must_orbit(station, ticket.class_id());
                self.register(station, ticket, to);
                if orbits { self.join_orbit(station, ticket) } else { self.seat(station, ticket) }
            }
            Role::Signal(station) => self.deliver_signal(job, to, station as usize),
            Role::Place(station) => self.arrive_as_token(job, to, station),
            _ => self.fail(to, "a job cannot stay here"),
        }
    }

    fn register(&mut self, station: usize, job: Ticket, cell: usize) {
        self.count(cell, 1.0);
        self.occupy(station, job.class());
        self.guards[station].signals.roster.iter_mut().for_each(|roster| roster.push_back(job));
    }

    /// Hands a job to the discipline.
    pub(super) fn seat(&mut self, station: usize, job: Ticket) {
        let discipline = &mut self.stations[station].discipline;
        discipline.arrive(job, self.now, &mut self.jobs);
        for waiting in discipline.take_preempted().into_iter().chain([job]) {
            self.start_patience(station, waiting);
        }
        self.refresh(station);
    }

    /// Removes and loses a job that the discipline no longer has.
    pub(super) fn expel(&mut self, station: usize, job: Ticket, tally: Tally) {
        self.count(self.stations[station].first_cell + job.class(), -1.0);
        self.unoccupy(station, job.class());
        self.guards[station].signals.strike_off(job);
        self.jobs[job.id()].timer = 0;
        self.tally(station, job.class_id(), tally);
        self.lose(job.id());
        self.note_room(station);
        self.refresh(station);
    }

    /// Frees the server of a job that has moved on, unless it now waits for a reply.
    pub(super) fn free_server(&mut self, Origin { station, job }: Origin) {
        if !self.hold_for_reply(station, job) {
            self.stations[station].discipline.release(job, self.now, &mut self.jobs);
        }
        self.note_room(station);
        self.refresh(station);
    }

    pub(crate) fn complete_guarded(&mut self, station: usize) {
        let Some(job) = self.stations[station].discipline.fire(self.now, &mut self.jobs) else {
            return self.refresh(station);
        };
        let (from, origin) = (self.stations[station].first_cell + job.class(), Origin { station, job });
        self.unoccupy(station, job.class());
        if let Role::Place(_) = self.cells[from].role {
            self.free_server(origin);
            return self.offer_token(job.id(), from);
        }
        self.count(from, -1.0);
        self.jobs[job.id()].timer = 0;
        let visit = self.end_visit(job.id(), from);
        self.trail.begin();
        let next = self.depart(from);
        let offer = self.resolve(job.id(), next).map(|to| (to, self.judge(to, Some(origin), true)));
        if let Some((_, Verdict::Wait(Gate::Station(full), DropRule::WaitingQueue))) = offer
            && self.can_repeat(from)
        {
            let repeats = &mut self.guards[station].repeats;
            *repeats = Some((full, repeats.map_or(1, |(_, count)| count + 1)));
            self.jobs[job.id()].born = visit.born;
            return self.repeat_service(origin, from);
        }
        self.samples += 1;
        self.guards[station].signals.strike_off(job);
        self.observe_visit(visit, from);
        if let Some(spawned) = self.network.class(job.class_id()).spawns {
            self.moving.push_back((self.jobs.create(self.now), self.stations[station].first_cell + spawned.index()));
        }
        let Some((to, verdict)) = offer else { return self.free_server(origin) };
        self.cells[to].arrivals += 1;
        self.jobs[job.id()].arrived = self.now;
        let loops = matches!(verdict, Verdict::Enter) && self.cells[to].role == Role::Guarded(station as u32);
        if loops && self.guards[station].queue.immediate_feedback.contains(&job.class_id()) {
            let again = self.cells[to].ticket(job.id());
            self.register(station, again, to);
            self.stations[station].discipline.restart(job, again, self.now, &mut self.jobs);
            self.note_room(station);
            return self.refresh(station);
        }
        self.carry_out(verdict, job.id(), to, Some(origin));
    }

    /// A service that takes no time, or a job that has changed something on its way, waits for room instead.
    fn can_repeat(&self, from: usize) -> bool {
        self.trail.can_undo && self.network.mean_service(self.cells[from].node, self.cells[from].class) > 0.0
    }

    /// A service cannot end while the next buffer is full, so it starts again.
    fn repeat_service(&mut self, Origin { station, job }: Origin, from: usize) {
        self.undo_trail(from);
        self.count(from, 1.0);
        self.occupy(station, job.class());
        self.stations[station].discipline.restart(job, job, self.now, &mut self.jobs);
        self.refresh(station);
    }
}
