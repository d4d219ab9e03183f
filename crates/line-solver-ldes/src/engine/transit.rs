//! A job's way from one station to the next, through the nodes that take no time.

use super::{Engine, JobId, Role};

/// The most nodes that jobs pass within one event, beyond a few for each job alive.
const MAX_HOPS: usize = 10_000_000;

/// The Routers and ClassSwitches that a job has just passed, kept in case its service must be repeated.
#[derive(Default)]
pub(crate) struct Trail {
    /// The cells entered and left.
    passed: Vec<(usize, usize)>,
    /// Whether it is being kept, and the job has changed nothing else on its way.
    pub(crate) can_undo: bool,
    hops: usize,
}

impl Trail {
    pub(crate) fn begin(&mut self) {
        self.passed.clear();
        self.can_undo = true;
    }
}

impl Engine<'_> {
    /// Sends on a job that has left a cell and holds nothing there.
    #[inline(always)]
    pub(crate) fn send(&mut self, job: JobId, from: usize) {
        let to = self.depart(from);
        let cell = &mut self.cells[to];
        match cell.role {
            Role::Station(station) => {
                cell.arrivals += 1;
                self.join_station(job, to, station as usize);
            }
            Role::Sink => self.sink(job, to),
            _ => self.travel(job, to),
        }
    }

    #[inline]
    fn sink(&mut self, job: JobId, at: usize) {
        let cell = &mut self.cells[at];
        cell.arrivals += 1;
        cell.jobs.area += self.now - self.jobs[job].born;
        self.jobs.destroy(job);
    }

    #[inline(never)]
    fn travel(&mut self, job: JobId, to: usize) {
        self.moving.push_back((job, to));
        self.settle();
    }

    /// Finishes an event: moves every job that is on its way, lets in those for which there is now room, and brings the
    /// clocks that depend on the state up to date.
    pub(crate) fn settle(&mut self) {
        self.trail.can_undo = false;
        loop {
            while let Some((job, to)) = self.moving.pop_front() {
                if let Some(stop) = self.resolve(job, to) {
                    self.offer(job, stop);
                }
            }
            if !self.unblock_one() {
                break;
            }
        }
        self.trail.hops = 0;
        self.update_modes();
        if std::mem::take(&mut self.counts_changed) {
            (0..self.dependants.len()).for_each(|index| self.refresh(self.dependants[index]));
        }
    }

    /// Follows a job to the station or place that it reaches; `None` if it ends, splits or waits on the way.
    pub(crate) fn resolve(&mut self, job: JobId, mut at: usize) -> Option<usize> {
        loop {
            self.trail.hops += 1;
            if self.trail.hops > MAX_HOPS + 8 * self.jobs.peak() {
                self.fail(at, "a zero-time loop: jobs pass here again and again while no time passes");
            }
            if self.watchdog.failure.is_some() {
                return None;
            }
            let role = self.cells[at].role;
            let leaves = match role {
                Role::Station(_) | Role::Guarded(_) | Role::Signal(_) | Role::Place(_) => return Some(at),
                Role::Sink | Role::Exit => {
                    self.observe_exit(job, at);
                    self.leave_family(job);
                    self.sink(job, at);
                    return None;
                }
                Role::Router => Some(at),
                Role::ClassSwitch(next) => Some(self.follow(next, at)),
                Role::Fork(fork) => self.split(job, fork as usize),
                Role::Join => self.meet(job, at),
                Role::Cache(cache) => self.read(job, at, cache as usize),
                Role::Logger(logger) => Some(self.log(job, at, logger as usize)),
            };
            self.cells[at].arrivals += 1;
            self.trail.can_undo &= matches!(role, Role::Router | Role::ClassSwitch(_));
            let leaves = leaves?;
            if self.trail.can_undo {
                self.trail.passed.push((at, leaves));
            }
            at = self.depart(leaves);
        }
    }

    /// Takes back the counts of a job's way from the cell where it was served.
    pub(crate) fn undo_trail(&mut self, from: usize) {
        self.cells[from].departures -= 1;
        for (entered, left) in self.trail.passed.drain(..) {
            self.cells[entered].arrivals -= 1;
            self.cells[left].departures -= 1;
        }
    }

    /// Changes the jobs counted in a cell, for whoever may be watching.
    pub(crate) fn count(&mut self, cell: usize, change: f64) {
        self.cells[cell].jobs.add(change, self.now);
        self.counts_changed = true;
        self.observe_count(cell);
    }
}
