//! One firing: a clock rings, and all that follows in no time runs to its end.

use std::cell::RefCell;

use line_sn::{ClassId, Error, NodeId, named_enum};

use crate::chance::Chance;
use crate::job::{Job, MARK, NOWHERE, UNSTARTED};
use crate::measures::Tally;
use crate::model::{Kind, Model};
use crate::state::{Leg, State, Transit};
use crate::support::MAX_JOBS;

/// More steps than this in no time are taken for a loop.
const MAX_STEPS: usize = 10_000_000;

named_enum! {
    /// What sets off a change of state.
    pub enum EventKind as "event" {
        /// The Source sends jobs.
        Arrival = "arrival",
        /// A service ends.
        Departure = "departure",
        /// A time moves to another phase.
        Phase = "phase",
        /// A job gives up.
        Reneging = "reneging",
        /// A job in an orbit tries again.
        Retrial = "retrial",
        /// A polling server reaches the next buffer.
        Switchover = "switchover",
        /// A server turns off, or has started.
        Setup = "setup",
        /// A station fails, or is repaired.
        Breakdown = "breakdown",
        /// A mode of a Transition fires.
        Firing = "firing",
    }
}

/// The cause of a change of state.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
#[non_exhaustive]
pub struct Event {
    /// Where it happens.
    pub node: NodeId,
    /// The class that it happens to, if it has one.
    pub class: Option<ClassId>,
    /// At a Transition, the mode.
    pub mode: Option<usize>,
    /// What happens.
    pub kind: EventKind,
}

/// An exponential clock of a node, with the index of its group, stream or mode.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Clock {
    Service(u32),
    Patience(u32),
    Retrial(u32),
    OrbitPatience(u32),
    Switchover,
    Setup,
    Breakdown,
    Arrival(u32),
    /// An exponential mode.
    Mode(u32),
    /// A firing in progress that has phases.
    Firing(u32),
}

/// Why a firing did not reach a tangible state.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Halt {
    /// A job found no room and may not wait, so the firing does not happen.
    Refused,
    /// An enumeration stopped in a vanishing state.
    Paused,
    /// Time never passes again; this node is in the loop.
    Endless(usize),
}

pub(crate) type Fired = Result<(), Halt>;

/// How a visit ended.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Fate {
    /// The job was served.
    Served,
    /// It gave up or was removed.
    Lost,
}

/// Working space for the rates.
#[derive(Debug, Clone, Default)]
pub(crate) struct Scratch {
    pub(crate) counts: Vec<u32>,
    pub(crate) speeds: Vec<f64>,
    pub(crate) sizes: Vec<usize>,
}

#[derive(Debug, Clone)]
pub(crate) struct Machine<'m> {
    pub(crate) model: &'m Model,
    pub(crate) state: State,
    pub(crate) chance: Chance,
    pub(crate) scratch: RefCell<Scratch>,
    /// What the firing has counted.
    pub(crate) tallies: Vec<Tally>,
    /// Its service completions and Petri-net firings.
    pub(crate) completions: u32,
    /// Whether it only moved a time to another phase.
    pub(crate) is_phase_change: bool,
    /// The station and class at which an entering job may be marked.
    pub(crate) watch: Option<(usize, usize)>,
    pub(crate) has_marked: bool,
    /// What became of the marked job, if it has left.
    pub(crate) fate: Option<Fate>,
}

impl<'m> Machine<'m> {
    pub(crate) fn new(model: &'m Model, chance: Chance) -> Self {
        let can_undo = model.can_refuse && matches!(chance, Chance::Sampled(_));
        Self {
            model,
            state: State::new(model.empty.clone(), can_undo),
            chance,
            scratch: RefCell::default(),
            tallies: Vec::new(),
            completions: 0,
            is_phase_change: false,
            watch: None,
            has_marked: false,
            fate: None,
        }
    }

    /// Forgets what the last firing counted.
    #[inline]
    pub(crate) fn reset(&mut self) {
        self.tallies.clear();
        (self.completions, self.is_phase_change, self.has_marked, self.fate) = (0, false, false, None);
    }

    /// Passes each clock of a node and its rate, which may be 0, to `emit`.
    #[inline(always)]
    pub(crate) fn clocks(&self, node: usize, emit: &mut impl FnMut(Clock, f64)) {
        match &self.model.nodes[node].kind {
            Kind::Station(station) => self.station_clocks(node, station, emit),
            Kind::Source(source) => source.clocks(&self.state.locals[node], emit),
            Kind::Transition(transition) => self.transition_clocks(node, transition, emit),
            _ => {}
        }
    }

    /// The event that a clock stands for, unless it only changes a phase.
    pub(crate) fn event(&self, node: usize, clock: Clock) -> Event {
        let local = &self.state.locals[node];
        let (kind, class, mode) = match (clock, &self.model.nodes[node].kind) {
            (Clock::Service(at), _) => {
                (EventKind::Departure, Some(local.serving.groups[at as usize].job.class()), None)
            }
            (Clock::Patience(at), _) => {
                (EventKind::Reneging, Some(local.waiting.groups[at as usize].job.class()), None)
            }
            (Clock::Retrial(at), _) => (EventKind::Retrial, Some(local.orbit.groups[at as usize].job.class()), None),
            (Clock::OrbitPatience(at), _) => {
                (EventKind::Reneging, Some(local.orbit.groups[at as usize].job.class()), None)
            }
            (Clock::Switchover, _) => (EventKind::Switchover, None, None),
            (Clock::Setup, _) => (EventKind::Setup, None, None),
            (Clock::Breakdown, _) => (EventKind::Breakdown, None, None),
            (Clock::Arrival(at), Kind::Source(source)) => (EventKind::Arrival, source.class(at as usize), None),
            (Clock::Firing(at), _) => {
                (EventKind::Firing, None, Some(local.serving.groups[at as usize].job.place.into()))
            }
            (Clock::Mode(at) | Clock::Arrival(at), _) => (EventKind::Firing, None, Some(at as usize)),
        };
        Event { node: NodeId::new(node), class: class.map(ClassId::new), mode, kind }
    }

    #[inline(always)]
    pub(crate) fn fire(&mut self, node: usize, clock: Clock) -> Fired {
        match (&self.model.nodes[node].kind, clock) {
            (Kind::Station(station), _) => self.ring_station(node, station, clock),
            (Kind::Source(source), Clock::Arrival(stream)) => self.ring_source(node, source, stream as usize),
            (Kind::Transition(transition), _) => self.ring_transition(node, transition, clock),
            _ => {}
        }
        self.settle()
    }

    /// Draws the initial state, on a machine that is still empty.
    pub(crate) fn start(&mut self) -> Fired {
        let model = self.model;
        for (node, spec) in model.network.nodes.iter().enumerate() {
            let chosen = self.chance.pick_by(spec.initial.len(), |index| spec.initial[index].0);
            self.start_node(node, chosen.map(|index| &spec.initial[index].1));
        }
        self.settle()
    }

    pub(crate) fn start_node(&mut self, node: usize, initial: Option<&line_sn::NodeState>) {
        let groups = || initial.into_iter().flat_map(|state| state.groups()).filter(|group| group.count > 0);
        match &self.model.nodes[node].kind {
            Kind::Source(source) => source.start(self.state.edit(node), &mut self.chance),
            Kind::Cache(cache) => cache.start(self.state.edit(node), initial.map_or(&[], |state| &state.cached)),
            Kind::Place(_) => {
                groups().for_each(|group| self.state.edit(node).count_in(group.class.index(), group.count as u32));
            }
            Kind::Station(station) => {
                self.start_station(node, station, groups().next().map(|group| group.class.index()));
                let first = self.state.transit.len();
                for group in groups() {
                    let phase = group.phase.map_or(UNSTARTED, |phase| phase as u16);
                    let transit = Transit::new(Leg::Starting, node, Job { phase, ..Job::new(group.class.index()) });
                    self.state.transit.push_back(Transit { count: group.count as u32, ..transit });
                }
                if station.newest_preempts() {
                    let serving = initial.map_or(0, |state| state.serving.iter().filter(|one| one.count > 0).count());
                    self.state.transit.make_contiguous()[first..].rotate_left(serving);
                }
            }
            _ => {}
        }
    }

    /// Runs whatever takes no time.
    #[inline(always)]
    pub(crate) fn settle(&mut self) -> Fired {
        let mut steps = 0;
        loop {
            if self.state.transit.is_empty() && !self.model.has_aftermath {
                return Ok(());
            }
            if self.chance.is_deep() {
                return Err(Halt::Paused);
            }
            let node = match self.next_transit() {
                Some(transit) => {
                    steps += usize::from(transit.leg != Leg::Starting);
                    self.advance(transit)?;
                    usize::from(transit.node)
                }
                None => {
                    let Some(node) = self.aftermath()? else { return Ok(()) };
                    steps += 1;
                    node
                }
            };
            if steps > MAX_STEPS {
                return Err(Halt::Endless(node));
            }
        }
    }

    /// One step of what happens once every job is at a station, and its node: a firing time starts or stops, a job
    /// that waited for room gets it, a service of no time ends, or an immediate mode fires.
    fn aftermath(&mut self) -> Result<Option<usize>, Halt> {
        if let Some(node) = self.adjust_firings() {
            return Ok(Some(node));
        }
        for &gate in &self.model.gates {
            let opened = match &self.model.nodes[gate].kind {
                Kind::Station(station) => self.unblock(gate, station),
                _ => self.open_region(gate)?,
            };
            if opened {
                return Ok(Some(gate));
            }
        }
        let model = self.model;
        let completes =
            |&node: &usize| model.station(node).is_some_and(|station| self.complete_immediate(node, station));
        Ok(model.instant_stations.iter().copied().find(completes).or_else(|| self.fire_immediate()))
    }

    #[inline(always)]
    fn next_transit(&mut self) -> Option<Transit> {
        let first = self.state.transit.front_mut()?;
        if first.count == 1 {
            return self.state.transit.pop_front();
        }
        first.count -= 1;
        Some(Transit { count: 1, ..*first })
    }

    /// Takes a job to its next node, which keeps it or sends it on.
    #[inline(always)]
    fn advance(&mut self, mut transit: Transit) -> Fired {
        let mut node = usize::from(transit.node);
        if transit.leg == Leg::Leaving {
            (node, transit.job.class) = self.route(node, transit.job.class());
            transit.node = node as u16;
        }
        let Kind::Station(station) = &self.model.nodes[node].kind else { return self.pass(transit) };
        if transit.leg == Leg::Starting {
            self.enter(node, station, transit.job);
            return Ok(());
        }
        self.count_arrivals(node, transit.job.class(), 1);
        self.offer(node, station, transit)
    }

    /// A job reaches a node that is no Queue or Delay.
    fn pass(&mut self, transit: Transit) -> Fired {
        let (node, job) = (usize::from(transit.node), transit.job);
        self.count_arrivals(node, job.class(), 1);
        let kind = &self.model.nodes[node].kind;
        let onward = match kind {
            Kind::Relay => Some(job.class),
            Kind::Switch(switch) => Some(switch.next_class(job.class(), &mut self.chance)),
            Kind::Cache(cache) => Some(self.read(node, cache, job.class())),
            _ => None,
        };
        if let Some(class) = onward {
            self.count_departures(node, class.into(), 1);
            self.state.transit.push_front(Transit { job: Job { class, ..job }, leg: Leg::Leaving, ..transit });
            return Ok(());
        }
        self.release(transit);
        match kind {
            Kind::Fork(fork) => self.split(node, fork, transit),
            Kind::Join => self.gather(node, job),
            Kind::Place(place) => return self.deposit(node, place, job),
            _ => self.retire(job),
        }
        Ok(())
    }

    /// Frees the server that a job in transit holds, if any.
    #[inline]
    pub(crate) fn release(&mut self, transit: Transit) {
        if transit.holds.is_some() {
            self.free_server(transit.origin);
        }
    }

    pub(crate) fn free_server(&mut self, origin: u16) {
        let node = usize::from(origin);
        if origin != NOWHERE
            && let Some(station) = self.model.station(node)
        {
            self.state.edit(node).held -= 1;
            self.dispatch(node, station);
        }
    }

    /// A job leaves the network before its time.
    #[inline]
    pub(crate) fn lose(&mut self, job: Job) {
        if job.tag & MARK != 0 {
            self.fate = Some(Fate::Lost);
        }
        if job.family() != 0 {
            self.lose_sibling(job.family());
        }
    }

    /// Stops a queue or a marking that grows without bound before its count overflows.
    #[inline(always)]
    pub(crate) fn check_counts(&self) -> Result<(), Error> {
        match self.state.touched.iter().find(|&&node| self.state.locals[node].total as usize > 2 * MAX_JOBS) {
            Some(&node) => {
                Err(self.model.network.fault(NodeId::new(node), None, "its jobs or tokens grow without bound"))
            }
            None => Ok(()),
        }
    }

    pub(crate) fn endless(&self, node: usize) -> Error {
        self.model.network.fault(NodeId::new(node), None, "jobs pass here again and again while no time passes")
    }
}
