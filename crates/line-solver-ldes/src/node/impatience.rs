//! Reneging and retrials, and the timers of single jobs that drive them.

use std::collections::{BTreeMap, BinaryHeap};

use line_sn::{ClassId, Error, Queue};
use rand::RngExt;

use super::Tally;
use crate::engine::{Draw, Engine, Site, Ticket};

/// The times that govern one class's waiting at one station.
pub(crate) struct Impatience {
    patience: Option<Draw>,
    retry: Option<Draw>,
    orbit_patience: Option<Draw>,
    max_retries: usize,
}

impl Impatience {
    pub(super) fn of_queue(site: &mut Site, queue: &Queue) -> Result<BTreeMap<ClassId, Self>, Error> {
        let mut classes = BTreeMap::new();
        for class in site.visitors() {
            let patience = queue.patience.get(&class).filter(|_| !queue.sched.is_sharing());
            let retrial = queue.retrials.get(&class);
            if patience.is_some() || retrial.is_some() {
                let mut draw = |time: Option<_>| time.map(|time| site.draw(class, time)).transpose();
                let impatience = Self {
                    patience: draw(patience.map(|patience| &patience.time))?,
                    retry: draw(retrial.map(|retrial| &retrial.delay))?,
                    orbit_patience: draw(queue.orbit_patience.get(&class))?,
                    max_retries: retrial.and_then(|retrial| retrial.max_attempts).unwrap_or(usize::MAX),
                };
                classes.insert(class, impatience);
            }
        }
        Ok(classes)
    }
}

#[derive(Clone, Copy)]
struct Timer {
    time: f64,
    /// It has been cancelled unless its job still has this number.
    number: u64,
    station: usize,
    job: Ticket,
}

order_by!(Timer, |a, b| b.time.total_cmp(&a.time).then(b.number.cmp(&a.number)));

/// The batch that the Source is sending.
#[derive(Default)]
pub(crate) struct Batch {
    /// Its jobs from the current one on.
    pub(super) left: usize,
    /// The station that has judged it, and whether that sends it to the orbit whole.
    verdict: Option<(usize, bool)>,
}

#[derive(Default)]
pub(crate) struct Timers {
    heap: BinaryHeap<Timer>,
    issued: u64,
    /// The size at which the cancelled timers are cleared out.
    sweep_at: usize,
    pub(crate) slot: usize,
    pub(super) batch: Batch,
}

impl Engine<'_> {
    /// Starts a job's timer, in place of any that it has.
    fn set_timer(&mut self, station: usize, job: Ticket, time: f64) {
        let timers = &mut self.timers;
        timers.issued += 1;
        self.jobs[job.id()].timer = timers.issued;
        timers.heap.push(Timer { time, number: timers.issued, station, job });
        if timers.heap.len() > timers.sweep_at {
            timers.heap.retain(|timer| self.jobs[timer.job.id()].timer == timer.number);
            timers.sweep_at = 2 * timers.heap.len() + 64;
        }
        self.schedule_timers();
    }

    fn schedule_timers(&mut self) {
        self.calendar.set_last(self.timers.slot, self.timers.heap.peek().map_or(f64::INFINITY, |timer| timer.time));
    }

    pub(crate) fn expire_timer(&mut self) {
        let Some(Timer { time, number, station, job }) = self.timers.heap.pop() else { return };
        self.now = time;
        self.schedule_timers();
        if self.jobs[job.id()].timer != number {
            return;
        }
        if self.jobs[job.id()].tries > 0 {
            self.retry(station, job);
        } else if self.stations[station].discipline.withdraw(job, self.now, &mut self.jobs) {
            self.expel(station, job, Tally::Reneged);
        }
    }

    /// Starts the patience of a job that may now be waiting.
    pub(super) fn start_patience(&mut self, station: usize, job: Ticket) {
        let impatience = self.guards[station].impatience.get_mut(&job.class_id());
        if let Some(patience) = impatience.and_then(|impatience| impatience.patience.as_mut()) {
            let time = self.now + patience.sample(self.now);
            self.set_timer(station, job, time);
        }
    }

    /// Whether an arriving job goes to the orbit: for want of a server, or with a batch that does not fit.
    pub(super) fn must_orbit(&mut self, station: usize, class: ClassId) -> bool {
        let (guard, batch) = (&mut self.guards[station], &mut self.timers.batch);
        if !guard.queue.retrials.contains_key(&class) {
            return false;
        }
        let (free, rejection) = (guard.free_seats(), guard.queue.batch_rejection.get(&class));
        if let Some(&probability) = rejection.filter(|_| batch.left > 0 && batch.verdict.is_none()) {
            batch.verdict = Some((station, batch.left > free && guard.stream.random::<f64>() < probability));
        }
        free == 0 || batch.verdict == Some((station, true))
    }

    pub(super) fn join_orbit(&mut self, station: usize, job: Ticket) {
        self.count_orbit(station, job, 1);
        let impatience = self.guards[station].impatience.get_mut(&job.class_id());
        let patience = impatience.and_then(|impatience| impatience.orbit_patience.as_mut());
        self.jobs[job.id()].gives_up = patience.map_or(f64::INFINITY, |time| self.now + time.sample(self.now));
        self.refresh(station);
        self.await_retry(station, job);
    }

    pub(super) fn leave_orbit(&mut self, station: usize, job: Ticket) {
        self.count_orbit(station, job, -1);
        self.jobs[job.id()].tries = 0;
    }

    fn count_orbit(&mut self, station: usize, job: Ticket, change: isize) {
        let guard = &mut self.guards[station];
        guard.orbiting = guard.orbiting.saturating_add_signed(change);
        if let Some(column) = guard.column(job.class_id(), Tally::Orbit) {
            self.ledger.gauge(column).add(change as f64, self.now);
        }
    }

    /// After a try that failed.
    fn await_retry(&mut self, station: usize, job: Ticket) {
        let (state, impatience) = (&mut self.jobs[job.id()], self.guards[station].impatience.get_mut(&job.class_id()));
        let allowed = impatience.filter(|impatience| (state.tries as usize) < impatience.max_retries);
        state.tries = state.tries.saturating_add(1);
        if let Some(delay) = allowed.and_then(|impatience| impatience.retry.as_mut()) {
            let time = state.gives_up.min(self.now + delay.sample(self.now));
            return self.set_timer(station, job, time);
        }
        self.leave_orbit(station, job);
        self.expel(station, job, Tally::Dropped);
    }

    fn retry(&mut self, station: usize, job: Ticket) {
        if self.now >= self.jobs[job.id()].gives_up {
            self.leave_orbit(station, job);
            return self.expel(station, job, Tally::Reneged);
        }
        self.tally(station, job.class_id(), Tally::Retried);
        if self.guards[station].free_seats() == 0 {
            return self.await_retry(station, job);
        }
        self.leave_orbit(station, job);
        self.seat(station, job);
    }
}
