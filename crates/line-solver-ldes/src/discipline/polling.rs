//! One server that visits a buffer per class in turn. It keeps moving while they are empty, unless that takes no time.

use std::collections::VecDeque;

use line_sn::{Error, PollingKind, Queue};

use super::{Discipline, Lanes, Services, Work, line};
use crate::engine::{Draw, Jobs, Site, Ticket};

struct Buffer {
    class: usize,
    jobs: VecDeque<Ticket>,
    /// The time to move on from it.
    switchover: Option<Draw>,
}

#[derive(Clone, Copy, PartialEq)]
enum Server {
    /// It reaches the current buffer at this time.
    Moving(f64),
    Serving,
    Parked,
}

pub(super) struct Polling {
    buffers: Vec<Buffer>,
    rule: line_sn::Polling,
    work: Lanes,
    services: Services,
    server: Server,
    current: usize,
    /// The jobs that the server found at this buffer, and those that it has started since.
    found: usize,
    started: usize,
}

impl Polling {
    pub(super) fn new(site: &mut Site, queue: &Queue) -> Result<Self, Error> {
        let mut buffers = Vec::new();
        for class in site.network.class_ids() {
            let time = queue.switchover.get(&(class, None)).filter(|time| time.mean() > 0.0);
            if time.is_some() || site.network.reaches(site.node, class) {
                let switchover = time.map(|time| site.draw(class, time)).transpose()?;
                buffers.push(Buffer { class: class.index(), jobs: VecDeque::new(), switchover });
            }
        }
        let (work, services) = (Lanes::new(site, queue), Services::new(site, queue)?);
        let server = Server::Moving(0.0);
        Ok(Self { buffers, rule: queue.polling, work, services, server, current: 0, found: 0, started: 0 })
    }

    fn buffer_of(&mut self, job: Ticket) -> Option<&mut VecDeque<Ticket>> {
        let position = self.buffers.binary_search_by_key(&job.class(), |buffer| buffer.class).ok()?;
        Some(&mut self.buffers[position].jobs)
    }

    fn begin_visit(&mut self) {
        (self.found, self.started) = (self.buffers[self.current].jobs.len(), 0);
    }

    /// Starts the next service, or sets off for the next buffer.
    fn go_on(&mut self, now: f64, jobs: &mut Jobs) {
        for _ in 0..=self.buffers.len() {
            let buffer = &mut self.buffers[self.current];
            let stays = match self.rule.kind {
                PollingKind::Gated => self.started < self.found,
                PollingKind::KLimited => self.started < self.rule.limit,
                PollingKind::Decrementing => buffer.jobs.len() >= self.found,
                _ => true,
            };
            if let Some(job) = buffer.jobs.pop_front_if(|_| stays) {
                (self.started, self.server) = (self.started + 1, Server::Serving);
                return self.work.start(job, self.services.draw(job, now, jobs), now);
            }
            let arrival = buffer.switchover.as_mut().map(|time| now + time.sample(now));
            self.current = (self.current + 1) % self.buffers.len();
            if let Some(arrival) = arrival {
                self.server = Server::Moving(arrival);
                return;
            }
            self.begin_visit();
        }
        self.server = Server::Parked;
    }
}

impl Discipline for Polling {
    fn arrive(&mut self, job: Ticket, now: f64, _: &mut Jobs) {
        if let Some(buffer) = self.buffer_of(job) {
            buffer.push_back(job);
        }
        // As an event of its own, so that the visit finds the whole of a batch.
        if self.server == Server::Parked {
            self.server = Server::Moving(now);
        }
    }

    fn fire(&mut self, now: f64, jobs: &mut Jobs) -> Option<Ticket> {
        if self.server == Server::Serving {
            return self.work.finish(now);
        }
        self.begin_visit();
        self.go_on(now, jobs);
        None
    }

    fn release(&mut self, _: Ticket, now: f64, jobs: &mut Jobs) {
        self.go_on(now, jobs);
    }

    fn restart(&mut self, _: Ticket, again: Ticket, now: f64, jobs: &mut Jobs) {
        self.work.start(again, self.services.draw(again, now, jobs), now);
    }

    fn withdraw(&mut self, job: Ticket, _: f64, _: &mut Jobs) -> bool {
        self.buffer_of(job).is_some_and(|buffer| line::remove(buffer, job))
    }

    fn abort(&mut self, job: Ticket, now: f64, jobs: &mut Jobs) {
        self.work.remove(job, now);
        self.go_on(now, jobs);
    }

    fn set_speeds(&mut self, speeds: &[f64], now: f64) {
        self.work.set_speeds(speeds, now);
    }

    fn next(&mut self, now: f64) -> f64 {
        if let Server::Moving(arrival) = self.server { arrival } else { self.work.next(now) }
    }

    fn add_usage(&self, usage: &mut [f64]) {
        self.work.add_usage(usage);
    }
}
