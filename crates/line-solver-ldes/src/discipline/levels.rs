//! FB, SETF and LRPT: the jobs at the lowest level are served, and those that tie share the servers.
//!
//! A job's level rises with its service. Under FB it is the service received, and under LRPT minus the work that
//! remains. Jobs that meet at one level stay together, so they form a group with one clock.

use std::collections::BinaryHeap;

use line_sn::{Error, Queue, Sched};

use super::work::{Tags, duration};
use super::{Discipline, Services};
use crate::engine::{Jobs, Site, Ticket};

struct Group {
    level: f64,
    /// The jobs, by the level at which they end.
    tags: Tags,
    /// The servers that each has.
    share: f64,
}

order_by!(Group, |a, b| b.level.total_cmp(&a.level));

/// The next event, of the served group at this position.
#[derive(Clone, Copy)]
enum Event {
    Completion(usize),
    /// It reaches the group above it.
    Meeting(usize),
}

pub(super) struct Levels {
    /// The lowest groups, in rising order. All but the last have a server for each job.
    served: Vec<Group>,
    waiting: BinaryHeap<Group>,
    /// Emptied groups' storage.
    spare: Vec<Tags>,
    services: Services,
    servers: f64,
    speed: f64,
    /// A class that comes here; all have one speed.
    visitor: usize,
    counts_remainder: bool,
    event: Event,
    updated: f64,
}

impl Levels {
    pub(super) fn new(site: &mut Site, queue: &Queue) -> Result<Self, Error> {
        Ok(Self {
            served: Vec::new(),
            waiting: BinaryHeap::new(),
            spare: Vec::new(),
            services: Services::new(site, queue)?,
            servers: super::seats(queue) as f64,
            speed: 1.0,
            visitor: site.visitors().next().map_or(0, |class| class.index()),
            counts_remainder: queue.sched == Sched::Lrpt,
            event: Event::Completion(0),
            updated: 0.0,
        })
    }

    fn advance(&mut self, now: f64) {
        let service = (now - self.updated) * self.speed;
        self.served.iter_mut().for_each(|group| group.level += service * group.share);
        self.updated = now;
    }

    /// Hands the servers to the lowest groups, merging those that have met.
    fn reassign(&mut self) {
        self.waiting.extend(self.served.drain(..));
        let mut servers = self.servers;
        while servers > 0.0 {
            let Some(mut group) = self.waiting.pop() else { break };
            while self.waiting.peek().is_some_and(|above| above.level <= group.level) {
                let Some(mut above) = self.waiting.pop() else { break };
                group.tags.append(&mut above.tags);
                self.spare.push(above.tags);
            }
            match group.tags.len() as f64 {
                0.0 => self.spare.push(group.tags),
                jobs => {
                    self.served.push(Group { share: (servers / jobs).min(1.0), ..group });
                    servers -= jobs;
                }
            }
        }
    }

    /// The level and share of the group above a served one.
    fn above(&self, position: usize) -> Option<(f64, f64)> {
        let served = self.served.get(position + 1).map(|group| (group.level, group.share));
        served.or(self.waiting.peek().map(|group| (group.level, 0.0)))
    }
}

impl Discipline for Levels {
    fn arrive(&mut self, job: Ticket, now: f64, jobs: &mut Jobs) {
        self.advance(now);
        let size = self.services.draw(job, now, jobs);
        let (level, end) = if self.counts_remainder { (0.0 - size, 0.0) } else { (0.0, size) };
        let mut tags = self.spare.pop().unwrap_or_default();
        tags.push(job, end);
        self.waiting.push(Group { level, tags, share: 0.0 });
        self.reassign();
    }

    fn fire(&mut self, now: f64, _: &mut Jobs) -> Option<Ticket> {
        self.advance(now);
        let done = match self.event {
            Event::Completion(position) => {
                let group = self.served.get_mut(position)?;
                group.level = group.tags.first();
                group.tags.pop()
            }
            Event::Meeting(position) => {
                self.served[position].level = self.above(position)?.0;
                None
            }
        };
        self.reassign();
        done
    }

    fn abort(&mut self, job: Ticket, now: f64, _: &mut Jobs) {
        self.advance(now);
        self.served.extend(self.waiting.drain());
        self.served.iter_mut().for_each(|group| group.tags.remove(job));
        self.reassign();
    }

    fn set_speeds(&mut self, speeds: &[f64], now: f64) {
        self.advance(now);
        self.speed = speeds[self.visitor];
    }

    fn next(&mut self, _: f64) -> f64 {
        let mut soonest = f64::INFINITY;
        for (position, group) in self.served.iter().enumerate() {
            let ending = duration(group.tags.first() - group.level, group.share * self.speed);
            let meeting = self.above(position).map_or(f64::INFINITY, |(level, share)| {
                duration(level - group.level, (group.share - share) * self.speed)
            });
            for (wait, event) in [(ending, Event::Completion(position)), (meeting, Event::Meeting(position))] {
                if wait < soonest {
                    (soonest, self.event) = (wait, event);
                }
            }
        }
        self.updated + soonest
    }

    fn add_usage(&self, usage: &mut [f64]) {
        for group in &self.served {
            group.tags.iter().for_each(|(job, _)| usage[job.class()] += group.share * self.speed);
        }
    }
}
