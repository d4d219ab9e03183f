//! INF and the processor-sharing family: nobody waits in line.

use line_sn::{Error, Queue};

use super::{Discipline, Services, Work};
use crate::engine::{Jobs, Site, Ticket};

pub(super) struct Everyone<W> {
    work: W,
    services: Services,
}

impl<W> Everyone<W> {
    pub(super) fn new(work: W, site: &mut Site, queue: &Queue) -> Result<Self, Error> {
        Ok(Self { work, services: Services::new(site, queue)? })
    }
}

impl<W: Work> Discipline for Everyone<W> {
    #[inline]
    fn arrive(&mut self, job: Ticket, now: f64, jobs: &mut Jobs) {
        self.work.start(job, self.services.draw(job, now, jobs), now);
    }

    #[inline]
    fn fire(&mut self, now: f64, _: &mut Jobs) -> Option<Ticket> {
        self.work.finish(now)
    }

    fn abort(&mut self, job: Ticket, now: f64, _: &mut Jobs) {
        self.work.remove(job, now);
    }

    timed_by_work!();
}
