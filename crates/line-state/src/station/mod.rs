//! Queues and Delays. This file has what all disciplines share: a job enters, takes a server, and ends its service.

mod admission;
mod breakdown;
mod impatience;
mod in_turn;
mod limits;
mod order_independent;
mod polling;
mod pools;
mod preemptive;
mod setup;
mod signal;
mod speeds;

use line_sn::{ClassId, Error, NodeId, Queue, Sched};

use crate::job::{Job, MARK, UNSTARTED};
use crate::machine::{Clock, Fate, Machine};
use crate::model::Vars;
use crate::process::{Expander, Process, Step};
use crate::state::{Leg, Local, Transit};

#[derive(Debug, Clone)]
enum Discipline {
    /// Every job is in service.
    Sharing,
    InTurn,
    Pools(pools::Pools),
    Preemptive {
        restarts: bool,
    },
    Polling(polling::Polling),
    OrderIndependent(order_independent::OrderIndependent),
}

#[derive(Debug, Clone)]
struct Service {
    time: Process,
    /// For a MAP, the place of the phase in which the next service starts, from 1; 0 if it is to be drawn.
    memory: Option<usize>,
}

#[derive(Debug, Clone)]
pub(crate) struct Station {
    discipline: Discipline,
    order: in_turn::Order,
    /// The most jobs in service.
    seats: u32,
    servers: u32,
    classes: usize,
    /// By pool and class.
    services: Vec<Option<Service>>,
    /// By class, the rate of the first phase in the first pool.
    first_rates: Vec<f64>,
    /// By class, the class of the job that a completion spawns.
    spawns: Vec<Option<usize>>,
    /// Whether a served job keeps its server until it has been taken in somewhere.
    holds: bool,
    /// Whether it has any clocks besides those of service.
    has_timers: bool,
    /// Whether every service time is exponential, and every job leaves as soon as it is served.
    is_simple: bool,
    /// Where utilization does not follow from throughput, that of one job of each class at full speed.
    pub(crate) usage: Option<Vec<f64>>,
    pub(crate) admission: admission::Admission,
    pub(crate) speeds: speeds::Speeds,
    impatience: impatience::Impatience,
    signals: Vec<Option<signal::Signal>>,
    setup: Option<setup::Setup>,
    breakdown: Option<breakdown::Breakdown>,
}

impl Station {
    pub(crate) fn new(expander: &mut Expander, id: NodeId, queue: &Queue, vars: &mut Vars) -> Result<Self, Error> {
        let network = expander.network;
        let holds = admission::holds_servers(network, id, queue);
        limits::check(network, id, queue, holds)?;
        let mut services = Vec::new();
        for pool in 0..queue.pools.len().max(1) {
            for class in network.class_ids() {
                let time = queue
                    .pools
                    .get(pool)
                    .map_or(queue.service.get(&class), |pool| pool.service_for(class, &queue.service));
                let time = time.filter(|_| visits(network, id, class)).map(|time| expander.process(id, class, time));
                let service = |time: Process| Service { memory: time.is_correlated.then(|| vars.reserve(1)), time };
                services.push(time.transpose()?.map(service));
            }
        }
        let discipline = match queue.sched.without_priorities() {
            _ if !queue.pools.is_empty() => Discipline::Pools(pools::Pools::new(network, queue, vars)),
            _ if queue.sched.is_sharing() => Discipline::Sharing,
            Sched::LcfsPr | Sched::FcfsPr => Discipline::Preemptive { restarts: false },
            Sched::LcfsPi | Sched::FcfsPi => Discipline::Preemptive { restarts: true },
            Sched::Polling => Discipline::Polling(polling::Polling::new(expander, id, queue, vars)?),
            Sched::Oi | Sched::Pas => Discipline::OrderIndependent(order_independent::OrderIndependent::new(queue)),
            _ => Discipline::InTurn,
        };
        let seats = match queue.sched {
            Sched::Lps => Some(queue.sharing_limit.unwrap_or(1)),
            Sched::Oi | Sched::Pas => None,
            sched => queue.servers.count().filter(|_| !sched.is_sharing()),
        };
        let first_rate =
            |service: &Option<Service>| service.as_ref().and_then(|service| service.time.rates.first().copied());
        let classes = network.classes.len();
        let is_metered = matches!(discipline, Discipline::Pools(_) | Discipline::Preemptive { restarts: true });
        let usage = |class: ClassId| match network.mean_service(id, class) {
            0.0 => 0.0,
            mean => network.utilization(id, class, mean.recip()),
        };
        let mut station = Self {
            usage: is_metered.then(|| network.class_ids().map(usage).collect()),
            discipline,
            order: in_turn::Order::new(network, id, queue),
            seats: seats.and_then(|seats| u32::try_from(seats).ok()).unwrap_or(u32::MAX),
            servers: queue.servers.count().and_then(|servers| u32::try_from(servers).ok()).unwrap_or(u32::MAX),
            classes,
            first_rates: services[..classes].iter().map(|service| first_rate(service).unwrap_or(0.0)).collect(),
            services,
            spawns: network.classes.iter().map(|class| class.spawns.map(ClassId::index)).collect(),
            holds,
            has_timers: false,
            is_simple: false,
            admission: admission::Admission::new(network, id, queue),
            speeds: speeds::Speeds::new(network, id, queue),
            impatience: impatience::Impatience::new(expander, id, queue)?,
            signals: network
                .class_ids()
                .map(|class| signal::Signal::new(expander, id, class))
                .collect::<Result<_, _>>()?,
            setup: setup::Setup::new(expander, id, queue, vars)?,
            breakdown: breakdown::Breakdown::new(expander, id, queue, vars)?,
        };
        station.has_timers = station.impatience.is_used()
            || station.setup.is_some()
            || station.breakdown.is_some()
            || matches!(station.discipline, Discipline::Polling(_));
        station.is_simple = matches!(station.discipline, Discipline::Sharing | Discipline::InTurn)
            && !(station.has_timers || holds || station.spawns.iter().any(Option::is_some))
            && station.services.iter().flatten().all(|service| service.time.phases() == 1 && service.memory.is_none());
        Ok(station)
    }

    /// Whether `serving` is a list of single jobs, whose order matters.
    pub(crate) fn serves_in_order(&self) -> bool {
        matches!(self.discipline, Discipline::Preemptive { .. } | Discipline::OrderIndependent(_))
    }

    pub(crate) fn is_newest_first(&self) -> bool {
        self.order.is_newest_first()
    }

    pub(crate) fn newest_preempts(&self) -> bool {
        matches!(self.discipline, Discipline::Preemptive { .. }) && self.order.is_newest_first()
    }

    pub(crate) fn has_immediate_service(&self) -> bool {
        let is_tabulated = matches!(self.discipline, Discipline::OrderIndependent(_));
        !is_tabulated && self.services.iter().flatten().any(|service| service.time.is_immediate())
    }

    pub(crate) fn has_orbit(&self) -> bool {
        self.impatience.has_orbit()
    }

    pub(crate) fn phases(&self, class: usize) -> usize {
        self.services[class].as_ref().map_or(1, |service| service.time.phases())
    }

    #[inline]
    fn service(&self, job: Job) -> Option<&Service> {
        self.services[usize::from(job.place) * self.classes + job.class()].as_ref()
    }

    /// The rate at which a job in service ends its phase, at full speed; 0 while its server starts up.
    #[inline]
    fn rate(&self, job: Job) -> f64 {
        self.service(job).and_then(|service| service.time.rates.get(usize::from(job.phase))).map_or(0.0, |&rate| rate)
    }

    #[inline]
    fn has_free_seat(&self, local: &Local) -> bool {
        local.busy + local.held < self.seats
    }
}

impl Local {
    #[inline(always)]
    fn begin_exponential(&mut self, job: Job) {
        self.serving.add(Job { phase: 0, ..job });
        self.busy += 1;
    }
}

/// Whether jobs of this class, as opposed to signals, come here.
fn visits(network: &line_sn::NetworkStruct, node: NodeId, class: ClassId) -> bool {
    network.reaches(node, class) && network.class(class).signal.is_none()
}

impl Machine<'_> {
    pub(crate) fn start_station(&mut self, node: usize, station: &Station, first_class: Option<usize>) {
        let local = self.state.edit(node);
        station.breakdown.iter().for_each(|breakdown| breakdown.start(local, &mut self.chance));
        if let (Some(setup), None) = (&station.setup, first_class) {
            setup.start(local, &mut self.chance);
        }
        match &station.discipline {
            Discipline::Pools(pools) => pools.start(local),
            Discipline::Polling(polling) => match first_class {
                Some(class) => polling.wait_at(local, class),
                None => self.poll(node, station, polling),
            },
            _ => {}
        }
    }

    #[inline(always)]
    pub(crate) fn station_clocks(&self, node: usize, station: &Station, emit: &mut impl FnMut(Clock, f64)) {
        let local = &self.state.locals[node];
        if local.busy > 0 {
            self.service_clocks(node, station, emit);
        }
        if station.has_timers {
            station.impatience.clocks(local, station, emit);
            if let Discipline::Polling(polling) = &station.discipline {
                emit(Clock::Switchover, polling.rate(local));
            }
            station.setup.iter().for_each(|setup| emit(Clock::Setup, setup.rate(local)));
            station.breakdown.iter().for_each(|breakdown| emit(Clock::Breakdown, breakdown.rate(local)));
        }
    }

    #[inline(always)]
    pub(crate) fn ring_station(&mut self, node: usize, station: &Station, clock: Clock) {
        match clock {
            Clock::Service(group) if station.is_simple => {
                let local = self.state.edit(node);
                let job = local.serving.take(group as usize);
                local.busy -= 1;
                let is_next_waiting = !local.waiting.is_empty();
                self.depart(node, job, false);
                if is_next_waiting {
                    self.serve_in_turn(node, station);
                }
            }
            _ => self.ring_any(node, station, clock),
        }
    }

    fn ring_any(&mut self, node: usize, station: &Station, clock: Clock) {
        match (clock, &station.discipline, &station.setup, &station.breakdown) {
            (Clock::Service(group), Discipline::OrderIndependent(rates), ..) => {
                let job = rates.complete(self.state.edit(node), group as usize);
                self.finish(node, station, job);
            }
            (Clock::Service(group), ..) => self.end_phase(node, station, group as usize),
            (Clock::Patience(group), ..) => self.lose_patience(node, station, group as usize),
            (Clock::Retrial(group), ..) => self.retry(node, station, group as usize),
            (Clock::OrbitPatience(group), ..) => self.leave_orbit(node, station, group as usize),
            (Clock::Switchover, Discipline::Polling(polling), ..) => self.end_switchover(node, station, polling),
            (Clock::Setup, _, Some(setup), _) => self.ring_setup(node, station, setup),
            (Clock::Breakdown, _, _, Some(breakdown)) => self.ring_breakdown(node, breakdown),
            _ => {}
        }
    }

    /// Takes in a job for which there is room.
    #[inline(always)]
    pub(crate) fn enter(&mut self, node: usize, station: &Station, job: Job) {
        let job = self.count_entry(node, job);
        let local = self.state.edit(node);
        if station.is_simple && local.busy < station.seats {
            local.begin_exponential(job);
        } else if station.is_simple {
            station.order.insert(&mut local.waiting, job.bare());
        } else {
            self.seat(node, station, job);
        }
    }

    /// Counts a job as present, and marks it if this visit is the one to be timed.
    #[inline(always)]
    fn count_entry(&mut self, node: usize, mut job: Job) -> Job {
        self.state.edit(node).count_in(job.class(), 1);
        if self.watch == Some((node, job.class())) && !self.has_marked && self.chance.splits() {
            self.has_marked = true;
            job.tag |= MARK;
        }
        job
    }

    /// Gives a job that is counted as present a server, or a place in line.
    fn seat(&mut self, node: usize, station: &Station, job: Job) {
        let wake = |setup: &setup::Setup| setup.wake(self.state.edit(node), job.class(), &mut self.chance);
        let starts_setup = station.setup.as_ref().is_some_and(wake);
        match &station.discipline {
            Discipline::Pools(pools) => self.seat_in_pool(node, station, pools, job),
            Discipline::Preemptive { restarts } => self.preempt(node, station, *restarts, job),
            Discipline::Polling(polling) => {
                self.wait(node, station, job);
                self.poll(node, station, polling);
            }
            _ if starts_setup => {
                let local = self.state.edit(node);
                local.serving.add(Job { phase: UNSTARTED, ..job });
                local.busy += 1;
            }
            _ if station.has_free_seat(&self.state.locals[node]) => self.begin(node, station, job),
            _ => self.wait(node, station, job),
        }
    }

    /// Gives the free servers to jobs that wait.
    pub(crate) fn dispatch(&mut self, node: usize, station: &Station) {
        match &station.discipline {
            Discipline::Sharing | Discipline::OrderIndependent(_) => {}
            Discipline::InTurn | Discipline::Preemptive { .. } => self.serve_in_turn(node, station),
            Discipline::Pools(pools) => self.fill_pools(node, station, pools),
            Discipline::Polling(polling) => self.poll(node, station, polling),
        }
        station.setup.iter().for_each(|setup| setup.rest_if_idle(self.state.edit(node), &mut self.chance));
    }

    /// A job takes a free server, behind those in service.
    fn begin(&mut self, node: usize, station: &Station, job: Job) {
        let position = self.state.locals[node].serving.groups.len();
        self.begin_at(node, station, job, position);
    }

    /// The same at a position, which matters only where jobs are served in order.
    fn begin_at(&mut self, node: usize, station: &Station, mut job: Job, position: usize) {
        let local = self.state.edit(node);
        job.timer = 0;
        match station.service(job).filter(|_| !matches!(station.discipline, Discipline::OrderIndependent(_))) {
            Some(service) if service.time.is_immediate() => job.phase = 0,
            Some(service) if usize::from(job.phase) >= service.time.phases() => {
                let remembered = service.memory.and_then(|var| std::mem::take(&mut local.vars[var]).checked_sub(1));
                job.phase = remembered.map_or_else(|| service.time.first_phase(&mut self.chance), |phase| phase as u16);
            }
            Some(_) => {}
            None => job.phase = 0,
        }
        local.busy += 1;
        if station.serves_in_order() {
            local.serving.groups.insert(position, crate::job::Group { job, count: 1 });
        } else {
            local.serving.add(job);
        }
    }

    fn end_phase(&mut self, node: usize, station: &Station, group: usize) {
        let local = self.state.edit(node);
        let job = local.serving.groups[group].job;
        let Some(service) = station.service(job) else { return };
        match service.time.step(job.phase, &mut self.chance) {
            Step::Move(phase) => {
                self.is_phase_change = true;
                if station.serves_in_order() {
                    local.serving.groups[group].job.phase = phase;
                } else {
                    local.serving.take(group);
                    local.serving.add(Job { phase, ..job });
                }
            }
            Step::End { next, .. } => {
                if let (Some(var), Some(next)) = (service.memory, next) {
                    local.vars[var] = u32::from(next) + 1;
                }
                self.complete(node, station, group);
            }
        }
    }

    fn complete(&mut self, node: usize, station: &Station, group: usize) {
        let job = self.vacate(node, station, group);
        self.finish(node, station, job);
        self.dispatch(node, station);
        if let Some(class) = station.spawns[job.class()] {
            self.state.transit.push_back(Transit::new(Leg::Arriving, node, Job::new(class)));
        }
    }

    /// Ends one service that takes no time. Like a very short one, it ends after all that arrives with it has come.
    pub(crate) fn complete_immediate(&mut self, node: usize, station: &Station) -> bool {
        let is_due = |job: Job| {
            job.phase == 0
                && station.service(job).is_some_and(|service| service.time.is_immediate())
                && self.progresses(node, station, job.class())
        };
        let due = self.state.locals[node].serving.groups.iter().position(|group| group.count > 0 && is_due(group.job));
        due.inspect(|&group| self.complete(node, station, group)).is_some()
    }

    /// Takes a job out of service.
    fn vacate(&mut self, node: usize, station: &Station, group: usize) -> Job {
        let local = self.state.edit(node);
        let job = local.serving.take(group);
        local.busy -= 1;
        if let Discipline::Pools(pools) = &station.discipline {
            pools.free(local, job.place.into());
        }
        job
    }

    /// A job that is out of service, but still counted as present, has been served.
    fn finish(&mut self, node: usize, station: &Station, job: Job) {
        let local = self.state.edit(node);
        local.held += u32::from(station.holds);
        station.setup.iter().for_each(|setup| setup.note_served(local, job.class()));
        self.depart(node, job, station.holds);
    }

    #[inline(always)]
    fn depart(&mut self, node: usize, job: Job, holds: bool) {
        self.state.edit(node).count_out(job.class(), 1);
        self.count_departures(node, job.class(), 1);
        self.completions += 1;
        if job.tag & MARK != 0 {
            self.fate = Some(Fate::Served);
        }
        let job = Job { phase: UNSTARTED, place: 0, timer: 0, tag: job.tag & !MARK, class: job.class };
        self.state
            .transit
            .push_back(Transit { holds: holds.then_some(job.class), ..Transit::new(Leg::Leaving, node, job) });
    }

    /// A job that is counted as present leaves unserved.
    fn expel(&mut self, node: usize, job: Job) {
        self.state.edit(node).count_out(job.class(), 1);
        self.lose(job);
    }
}
