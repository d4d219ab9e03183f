//! Service in batches: a BMAP runs while there are jobs, and each of its events ends the service of the oldest so many.

use std::collections::VecDeque;

use line_sn::{Error, Queue};

use super::{Discipline, Lanes, Services, Work, line};
use crate::engine::{Jobs, Site, Ticket};

pub(super) struct Bulk {
    /// The jobs behind the one at the head.
    line: VecDeque<Ticket>,
    /// The job at the head, whose service time is the interval of the process.
    work: Lanes,
    services: Services,
    /// The other jobs of the batch that has just ended.
    done: VecDeque<Ticket>,
    /// The jobs that hold the server: the head, or those of a batch that have yet to leave.
    holders: usize,
}

impl Bulk {
    pub(super) fn new(site: &mut Site, queue: &Queue) -> Result<Self, Error> {
        let (work, services) = (Lanes::new(site, queue), Services::new(site, queue)?);
        Ok(Self { line: VecDeque::new(), work, services, done: VecDeque::new(), holders: 0 })
    }

    fn start_if_free(&mut self, now: f64, jobs: &mut Jobs) {
        if let Some(job) = self.line.pop_front_if(|_| self.holders == 0) {
            self.holders = 1;
            self.work.start(job, self.services.draw(job, now, jobs), now);
        }
    }
}

impl Discipline for Bulk {
    fn arrive(&mut self, job: Ticket, now: f64, jobs: &mut Jobs) {
        self.line.push_back(job);
        self.start_if_free(now, jobs);
    }

    fn fire(&mut self, now: f64, _: &mut Jobs) -> Option<Ticket> {
        self.done.pop_front().or_else(|| {
            let head = self.work.finish(now)?;
            let others = (self.services.0[head.class()].sampler.batch() - 1).min(self.line.len());
            self.done.extend(self.line.drain(..others));
            self.holders += others;
            Some(head)
        })
    }

    fn release(&mut self, _: Ticket, now: f64, jobs: &mut Jobs) {
        self.holders -= 1;
        self.start_if_free(now, jobs);
    }

    fn restart(&mut self, served: Ticket, again: Ticket, now: f64, jobs: &mut Jobs) {
        self.line.push_front(again);
        self.release(served, now, jobs);
    }

    fn withdraw(&mut self, job: Ticket, _: f64, _: &mut Jobs) -> bool {
        line::remove(&mut self.line, job)
    }

    fn abort(&mut self, job: Ticket, now: f64, jobs: &mut Jobs) {
        if !line::remove(&mut self.done, job) {
            self.work.remove(job, now);
        }
        self.release(job, now, jobs);
    }

    fn set_speeds(&mut self, speeds: &[f64], now: f64) {
        self.work.set_speeds(speeds, now);
    }

    fn next(&mut self, now: f64) -> f64 {
        if self.done.is_empty() { self.work.next(now) } else { now }
    }

    fn add_usage(&self, usage: &mut [f64]) {
        self.work.add_usage(usage);
    }
}
