//! Setup times. [`ColdStart`] adds them to any discipline at a single server.

use std::collections::VecDeque;

use line_sn::{Error, Queue};

use super::{Discipline, line};
use crate::engine::{Draw, Jobs, Site, Ticket};

/// The setup and delay-off times of the classes that have them.
pub(super) struct Setups(Box<[Option<(Draw, Draw)>]>);

impl Setups {
    pub(super) fn new(site: &mut Site, queue: &Queue) -> Result<Self, Error> {
        let mut times = Vec::new();
        for class in site.network.class_ids() {
            times.push(match queue.setup.get(&class) {
                Some(setup) => Some((site.draw(class, &setup.time)?, site.draw(class, &setup.delay_off)?)),
                None => None,
            });
        }
        Ok(Self(times.into()))
    }

    /// How long a job waits for a server that is off from `off_at` on.
    pub(super) fn wait(&mut self, class: usize, off_at: f64, now: f64) -> f64 {
        self.0[class].as_mut().filter(|_| now >= off_at).map_or(0.0, |times| times.0.sample(now))
    }

    /// When a server turns off, if it stays idle after a job of this class.
    pub(super) fn off_at(&mut self, class: usize, now: f64) -> f64 {
        self.0[class].as_mut().map_or(f64::INFINITY, |times| now + times.1.sample(now))
    }

    /// The same for a server that is on and idle at the start.
    pub(super) fn first_off_at(&mut self) -> f64 {
        self.0.iter().position(Option::is_some).map_or(f64::INFINITY, |class| self.off_at(class, 0.0))
    }
}

pub(super) struct ColdStart {
    inner: Box<dyn Discipline>,
    setups: Setups,
    /// The jobs that the inner discipline has.
    inside: usize,
    /// When the idle server turns off; infinite while it is in use.
    off_at: f64,
    /// The end of the setup under way, and the jobs that wait for it.
    ready_at: Option<f64>,
    waiting: VecDeque<Ticket>,
    inner_next: f64,
}

impl ColdStart {
    pub(super) fn new(inner: Box<dyn Discipline>, site: &mut Site, queue: &Queue) -> Result<Self, Error> {
        let mut setups = Setups::new(site, queue)?;
        let off_at = setups.first_off_at();
        Ok(Self { inner, setups, inside: 0, off_at, ready_at: None, waiting: VecDeque::new(), inner_next: 0.0 })
    }

    fn note_exit(&mut self, job: Ticket, now: f64) {
        self.inside -= 1;
        if self.inside == 0 {
            self.off_at = self.setups.off_at(job.class(), now);
        }
    }
}

impl Discipline for ColdStart {
    fn arrive(&mut self, job: Ticket, now: f64, jobs: &mut Jobs) {
        let wait = self.setups.wait(job.class(), std::mem::replace(&mut self.off_at, f64::INFINITY), now);
        if wait > 0.0 {
            self.ready_at = Some(now + wait);
        }
        if self.ready_at.is_some() {
            return self.waiting.push_back(job);
        }
        self.inside += 1;
        self.inner.arrive(job, now, jobs);
    }

    fn fire(&mut self, now: f64, jobs: &mut Jobs) -> Option<Ticket> {
        if self.ready_at.take_if(|ready_at| *ready_at <= self.inner_next).is_none() {
            return self.inner.fire(now, jobs);
        }
        self.inside = self.waiting.len();
        self.waiting.drain(..).for_each(|job| self.inner.arrive(job, now, jobs));
        if self.inside == 0 {
            self.off_at = now + self.setups.first_off_at();
        }
        None
    }

    fn release(&mut self, job: Ticket, now: f64, jobs: &mut Jobs) {
        self.inner.release(job, now, jobs);
        self.note_exit(job, now);
    }

    fn restart(&mut self, served: Ticket, again: Ticket, now: f64, jobs: &mut Jobs) {
        self.inner.restart(served, again, now, jobs);
    }

    fn withdraw(&mut self, job: Ticket, now: f64, jobs: &mut Jobs) -> bool {
        let was_inside = self.inner.withdraw(job, now, jobs);
        self.inside -= usize::from(was_inside);
        was_inside || line::remove(&mut self.waiting, job)
    }

    fn abort(&mut self, job: Ticket, now: f64, jobs: &mut Jobs) {
        self.inner.abort(job, now, jobs);
        self.note_exit(job, now);
    }

    fn take_preempted(&mut self) -> Option<Ticket> {
        self.inner.take_preempted()
    }

    fn set_speeds(&mut self, speeds: &[f64], now: f64) {
        self.inner.set_speeds(speeds, now);
    }

    fn next(&mut self, now: f64) -> f64 {
        self.inner_next = self.inner.next(now);
        self.ready_at.map_or(self.inner_next, |ready_at| ready_at.min(self.inner_next))
    }

    fn add_usage(&self, usage: &mut [f64]) {
        self.inner.add_usage(usage);
    }
}
