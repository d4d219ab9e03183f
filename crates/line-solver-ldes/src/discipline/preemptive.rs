//! The preemptive disciplines: the servers always hold the jobs of best rank.

use line_sn::{Error, Queue, Sched};

use super::line::Line;
use super::rank::Ranking;
use super::{Discipline, Rank, Services, Work};
use crate::engine::{Jobs, Site, Ticket};

pub(super) struct Preemptive<W> {
    work: W,
    free: usize,
    line: Line,
    services: Services,
    ranking: Ranking,
    /// Whether the key of a rank is the remaining work.
    ranks_by_remainder: bool,
    /// Whether a preempted job draws a new service time.
    repeats: bool,
    preempted: Option<Ticket>,
}

impl<W: Work> Preemptive<W> {
    pub(super) fn new(work: W, site: &mut Site, queue: &Queue) -> Result<Self, Error> {
        Ok(Self {
            work,
            free: super::seats(queue),
            line: Line::ranked(),
            services: Services::new(site, queue)?,
            ranking: Ranking::new(site, queue),
            ranks_by_remainder: queue.sched.without_priorities() == Sched::Srpt,
            repeats: super::repeats_work(queue.sched),
            preempted: None,
        })
    }

    /// The job in service of worst rank, with that rank and its remaining work.
    fn worst(&mut self, now: f64, jobs: &Jobs) -> Option<(Ticket, Rank, f64)> {
        let mut worst = None;
        self.work.for_each(now, |job, remainder| {
            let mut rank = jobs[job.id()].rank;
            if self.ranks_by_remainder {
                rank.key = remainder;
            }
            if worst.is_none_or(|(_, other, _)| rank > other) {
                worst = Some((job, rank, remainder));
            }
        });
        worst
    }
}

impl<W: Work> Discipline for Preemptive<W> {
    fn arrive(&mut self, job: Ticket, now: f64, jobs: &mut Jobs) {
        let size = self.services.draw(job, now, jobs);
        let rank = self.ranking.rank(job, size, now);
        (jobs[job.id()].work, jobs[job.id()].rank) = (size, rank);
        if self.free > 0 {
            self.free -= 1;
            return self.work.start(job, size, now);
        }
        let Some((loser, its_rank, remainder)) = self.worst(now, jobs).filter(|worst| rank < worst.1) else {
            return self.line.push(job, || rank);
        };
        self.work.remove(loser, now);
        jobs[loser.id()].work = if self.repeats { self.services.draw(loser, now, jobs) } else { remainder };
        self.line.push(loser, || its_rank);
        self.preempted = Some(loser);
        self.work.start(job, size, now);
    }

    fn fire(&mut self, now: f64, _: &mut Jobs) -> Option<Ticket> {
        self.work.finish(now)
    }

    fn release(&mut self, _: Ticket, now: f64, jobs: &mut Jobs) {
        match self.line.pop() {
            Some(job) => self.work.start(job, jobs[job.id()].work, now),
            None => self.free += 1,
        }
    }

    /// The job keeps its turn, and so its server unless its new class or size ranks it below one that waits.
    fn restart(&mut self, served: Ticket, again: Ticket, now: f64, jobs: &mut Jobs) {
        let size = self.services.draw(again, now, jobs);
        let rank = self.ranking.rank_again(again, jobs[again.id()].rank, size, now);
        (jobs[again.id()].work, jobs[again.id()].rank) = (size, rank);
        self.line.push(again, || rank);
        self.release(served, now, jobs);
    }

    fn withdraw(&mut self, job: Ticket, _: f64, _: &mut Jobs) -> bool {
        self.line.remove(job)
    }

    fn abort(&mut self, job: Ticket, now: f64, jobs: &mut Jobs) {
        self.work.remove(job, now);
        self.release(job, now, jobs);
    }

    fn take_preempted(&mut self) -> Option<Ticket> {
        self.preempted.take()
    }

    timed_by_work!();
}
