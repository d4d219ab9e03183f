//! Runs that cannot go on: deadlocks, zero-time loops and more jobs than memory should hold.

use line_solver_core::{Error, Monitor};

use super::{Actor, Engine};

/// The most jobs at once in a replication, at about a hundred bytes each.
pub(crate) const MAX_JOBS: usize = 20_000_000;
/// The most by which the jobs may outnumber those at the start: over all replications, and at least in each.
const MAX_GROWTH: usize = 4_000_000;
const LEAST_GROWTH: usize = 100_000;
/// The events between check-ups.
const INTERVAL: i64 = 1 << 14;
/// The most events in a row with no sample among them.
const MAX_IDLE_EVENTS: u64 = 30_000_000;

const SHUT_OUT: &str = "deadlock: jobs wait for ever to enter here";

pub(crate) struct Watchdog {
    /// The events until the next check-up.
    pub(super) fuel: i64,
    pub(super) failure: Option<Error>,
    monitor: Monitor,
    /// The jobs and tokens at the start.
    pub(crate) initial_jobs: usize,
    pub(super) job_limit: usize,
    /// The time and the samples at the last check-up, and for how many events each has not moved.
    last: (f64, u64),
    frozen: u64,
    idle: u64,
}

impl Watchdog {
    pub(super) fn new(monitor: Monitor) -> Self {
        let (failure, job_limit) = (None, MAX_GROWTH);
        Self { fuel: INTERVAL, failure, monitor, initial_jobs: 0, job_limit, last: (0.0, 0), frozen: 0, idle: 0 }
    }

    /// Leaves this replication its share of the memory.
    pub(crate) fn share_among(&mut self, replications: usize) {
        self.job_limit -= MAX_GROWTH - (MAX_GROWTH / replications).max(LEAST_GROWTH);
    }
}

impl Engine<'_> {
    fn fault(&self, cell: usize, cause: impl Into<String>) -> Error {
        self.network.fault(self.cells[cell].node, self.cells[cell].class, cause).into()
    }

    /// Ends the run after this event, blaming a cell.
    #[cold]
    pub(crate) fn fail(&mut self, cell: usize, cause: &str) {
        self.fail_with(self.fault(cell, cause));
    }

    #[cold]
    pub(crate) fn fail_with(&mut self, error: Error) {
        self.watchdog.failure.get_or_insert(error);
        self.watchdog.fuel = 0;
    }

    /// Whether so many jobs can be made at once. If not, the run fails.
    pub(crate) fn has_room_for(&mut self, jobs: usize, cell: usize) -> bool {
        let fits = self.jobs.live().saturating_add(jobs) <= MAX_JOBS + MAX_GROWTH;
        if !fits {
            self.fail(cell, &format!("it makes more than the {MAX_JOBS} jobs that can be simulated at once"));
        }
        fits
    }

    pub(crate) fn check_failure(&mut self) -> Result<(), Error> {
        self.watchdog.failure.take().map_or(Ok(()), Err)
    }

    /// Whether the run can go on.
    #[cold]
    pub(super) fn check_up(&mut self) -> Result<bool, Error> {
        self.check_failure()?;
        if self.next_time() == f64::INFINITY {
            return Err(self.deadlock("nothing more can happen"));
        }
        let dog = &mut self.watchdog;
        let since = |events: u64, is_same: bool| if is_same { events + INTERVAL as u64 } else { 0 };
        (dog.frozen, dog.idle) =
            (since(dog.frozen, self.now == dog.last.0), since(dog.idle, self.samples == dog.last.1));
        (dog.last, dog.fuel) = ((self.now, self.samples), INTERVAL);
        let is_crowded = self.jobs.live() > dog.job_limit;
        let patience = 50_000 + 100 * (self.jobs.peak() + dog.initial_jobs) as u64;
        if dog.frozen > patience || (is_crowded && dog.frozen > 0) {
            return Err(self.zero_time_loop());
        }
        let (idle, is_cancelled) = (dog.idle, dog.monitor.is_cancelled());
        let is_locked = idle > 0 && self.deadlocked_station(self.now).is_some() && self.is_gridlocked();
        if is_locked || idle > MAX_IDLE_EVENTS || (is_crowded && self.samples == 0) {
            return Err(self.deadlock("events go on, but no service ends"));
        }
        Ok(!is_crowded && !is_cancelled)
    }

    /// Names the node whose event is due.
    pub(crate) fn zero_time_loop(&self) -> Error {
        let node = match self.actors[self.calendar.first().1] {
            Actor::Station(station) | Actor::Guarded(station) | Actor::Breakdown(station) => {
                Some(self.guards[station as usize].node)
            }
            Actor::TimedMode(mode) => self.net.transition(Some(mode as usize)),
            Actor::ImmediateModes => self.net.transition(None),
            Actor::Source(_) => self.network.source(),
            Actor::Timers => None,
        };
        let cause = format!("a zero-time loop: from time {} on, events recur here and no time passes", self.now);
        self.network.fault(node, None, cause).into()
    }

    /// Names a station that jobs cannot enter, or else the fullest cell.
    fn deadlock(&self, symptom: &str) -> Error {
        let when = format!("by time {:.6}, after {} samples, {symptom}", self.now, self.samples);
        let fullest = (0..self.cells.len()).max_by(|&a, &b| self.cells[a].count().total_cmp(&self.cells[b].count()));
        match (self.deadlocked_station(self.now), fullest.filter(|&cell| self.cells[cell].count() > 0.0)) {
            (Some(node), _) => self.network.fault(node, None, format!("{SHUT_OUT}; {when}")).into(),
            (None, Some(cell)) => self.fault(cell, format!("deadlock: its jobs are stuck here; {when}")),
            (None, None) => self.network.fault(None, None, format!("the network has no jobs left: {when}")).into(),
        }
    }

    /// Faults that show only at the end: a deadlock in a part of the network, or a loop that used up a short run.
    pub(crate) fn check_end(&mut self) -> Result<(), Error> {
        self.check_failure()?;
        if let Some(node) = self.deadlocked_station(0.75 * self.now).filter(|_| self.samples >= 1000) {
            return Err(self.network.fault(node, None, format!("{SHUT_OUT}, while others go on")).into());
        }
        // The run goes on as far as the clock stands still, which a check-up ends if that is for ever.
        let end = self.now;
        while self.next_time() <= end && self.step()? {}
        self.check_failure()
    }
}
