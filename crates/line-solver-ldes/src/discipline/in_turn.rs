//! The disciplines without preemption, on like servers. LPS is FCFS whose seats share the servers.

use std::collections::VecDeque;

use line_sn::{Error, Queue, Sched};

use super::line::Line;
use super::rank::Ranking;
use super::{Discipline, Services, Work};
use crate::engine::{Jobs, Site, Ticket};

pub(super) struct InTurn<W> {
    work: W,
    free: usize,
    line: Line,
    services: Services,
    /// Whether a waiting job's size is drawn already.
    is_sized: bool,
    ranking: Ranking,
}

impl<W: Work> InTurn<W> {
    pub(super) fn new(work: W, site: &mut Site, queue: &Queue) -> Result<Self, Error> {
        let line = match queue.sched {
            Sched::Fcfs | Sched::Lps => Line::Oldest(VecDeque::new()),
            Sched::Lcfs => Line::Newest(VecDeque::new()),
            Sched::Siro => Line::Random(VecDeque::new(), site.stream()),
            _ => Line::ranked(),
        };
        let free = if queue.sched == Sched::Lps { queue.sharing_limit.unwrap_or(1) } else { super::seats(queue) };
        let ranking = Ranking::new(site, queue);
        Ok(Self { work, free, line, services: Services::new(site, queue)?, is_sized: ranking.needs_size(), ranking })
    }

    #[inline(always)]
    fn start(&mut self, job: Ticket, now: f64, jobs: &mut Jobs) {
        self.work.start(job, self.services.draw(job, now, jobs), now);
    }
}

impl<W: Work> Discipline for InTurn<W> {
    #[inline]
    fn arrive(&mut self, job: Ticket, now: f64, jobs: &mut Jobs) {
        if self.free > 0 {
            self.free -= 1;
            return self.start(job, now, jobs);
        }
        self.line.push(job, || {
            if self.is_sized {
                jobs[job.id()].work = self.services.draw(job, now, jobs);
            }
            self.ranking.rank(job, jobs[job.id()].work, now)
        });
    }

    #[inline]
    fn fire(&mut self, now: f64, _: &mut Jobs) -> Option<Ticket> {
        self.work.finish(now)
    }

    #[inline(always)]
    fn release(&mut self, _: Ticket, now: f64, jobs: &mut Jobs) {
        match self.line.pop() {
            Some(job) if self.is_sized => self.work.start(job, jobs[job.id()].work, now),
            Some(job) => self.start(job, now, jobs),
            None => self.free += 1,
        }
    }

    fn restart(&mut self, _: Ticket, again: Ticket, now: f64, jobs: &mut Jobs) {
        self.start(again, now, jobs);
    }

    fn withdraw(&mut self, job: Ticket, _: f64, _: &mut Jobs) -> bool {
        self.line.remove(job)
    }

    fn abort(&mut self, job: Ticket, now: f64, jobs: &mut Jobs) {
        self.work.remove(job, now);
        self.release(job, now, jobs);
    }

    timed_by_work!();
}
