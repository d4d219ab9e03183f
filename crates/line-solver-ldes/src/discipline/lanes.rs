//! Service whose rate differs by class: weighted and priority sharing, and speeds that depend on the state.

use line_sn::{Queue, Sched};

use super::work::{Tags, Work, duration};
use crate::engine::{Site, Ticket};

/// The jobs of one class, which all progress at one rate, with their virtual clock.
#[derive(Default)]
struct Lane {
    tags: Tags,
    clock: f64,
    /// The servers that each job has, at most 1.
    share: f64,
    speed: f64,
    weight: f64,
    priority: u32,
}

/// A lane per class. An event costs O(log n) and a pass over the classes present.
pub(super) struct Lanes {
    lanes: Box<[Lane]>,
    /// The classes with jobs, most urgent first.
    active: Vec<usize>,
    /// The servers to share; absent if each job in service has its own.
    shared_servers: Option<f64>,
    /// Whether a weight is split among the jobs of its class, as under GPS.
    weighs_classes: bool,
    first: usize,
    updated: f64,
}

impl Lanes {
    pub(super) fn new(site: &Site, queue: &Queue) -> Self {
        let lane = |class| Lane {
            share: 1.0,
            speed: 1.0,
            weight: if queue.sched.is_weighted() { queue.weight(class) } else { 1.0 },
            priority: site.priority(queue, class),
            ..Lane::default()
        };
        let shares = queue.sched.is_sharing() || queue.sched == Sched::Lps;
        Self {
            lanes: site.network.class_ids().map(lane).collect(),
            active: Vec::new(),
            shared_servers: queue.servers.count().filter(|_| shares).map(|servers| servers as f64),
            weighs_classes: queue.sched.without_priorities() == Sched::Gps,
            first: 0,
            updated: 0.0,
        }
    }

    fn advance(&mut self, now: f64) {
        for &class in &self.active {
            let lane = &mut self.lanes[class];
            lane.clock += (now - self.updated) * lane.share * lane.speed;
        }
        self.updated = now;
    }

    fn retire_if_empty(&mut self, class: usize) {
        if self.lanes[class].tags.len() == 0 {
            self.lanes[class].clock = 0.0;
            self.active.retain(|&other| other != class);
        }
    }

    /// Shares the servers by weight, level by level. No job gets more than one, and what it cannot use goes to others.
    fn share(&mut self, mut servers: f64) {
        let weighs_classes = self.weighs_classes;
        let job_weight = |lane: &Lane| lane.weight / if weighs_classes { lane.tags.len() as f64 } else { 1.0 };
        let mut rest = &self.active[..];
        while let Some(&head) = rest.first() {
            let size =
                rest.iter().take_while(|&&class| self.lanes[class].priority == self.lanes[head].priority).count();
            let level;
            (level, rest) = rest.split_at(size);
            level.iter().for_each(|&class| self.lanes[class].share = 0.0);
            while servers > 0.0 {
                let open = level.iter().map(|&class| &self.lanes[class]).filter(|lane| lane.share < 1.0);
                let weight: f64 = open.map(|lane| job_weight(lane) * lane.tags.len() as f64).sum();
                if weight == 0.0 {
                    break;
                }
                let (per_weight, before) = (servers / weight, servers);
                for &class in level {
                    let lane = &mut self.lanes[class];
                    if lane.share < 1.0 {
                        lane.share = (job_weight(lane) * per_weight).min(1.0);
                        servers -= if lane.share == 1.0 { lane.tags.len() as f64 } else { 0.0 };
                    }
                }
                if servers == before {
                    servers = 0.0;
                }
            }
        }
    }
}

impl Work for Lanes {
    fn start(&mut self, job: Ticket, work: f64, now: f64) {
        self.advance(now);
        let priority = self.lanes[job.class()].priority;
        if self.lanes[job.class()].tags.len() == 0 {
            let place = self.active.partition_point(|&class| self.lanes[class].priority <= priority);
            self.active.insert(place, job.class());
        }
        let lane = &mut self.lanes[job.class()];
        lane.tags.push(job, lane.clock + work);
    }

    fn finish(&mut self, now: f64) -> Option<Ticket> {
        self.advance(now);
        let lane = &mut self.lanes[self.first];
        lane.clock = lane.tags.first();
        let job = lane.tags.pop();
        self.retire_if_empty(self.first);
        job
    }

    fn remove(&mut self, job: Ticket, now: f64) {
        self.advance(now);
        self.lanes[job.class()].tags.remove(job);
        self.retire_if_empty(job.class());
    }

    fn for_each(&mut self, now: f64, mut visit: impl FnMut(Ticket, f64)) {
        self.advance(now);
        for lane in self.active.iter().map(|&class| &self.lanes[class]) {
            lane.tags.iter().for_each(|(job, end)| visit(job, (end - lane.clock).max(0.0)));
        }
    }

    fn set_speeds(&mut self, speeds: &[f64], now: f64) {
        self.advance(now);
        self.lanes.iter_mut().zip(speeds).for_each(|(lane, &speed)| lane.speed = speed);
    }

    fn next(&mut self, _: f64) -> f64 {
        if let Some(servers) = self.shared_servers {
            self.share(servers);
        }
        let mut soonest = f64::INFINITY;
        for &class in &self.active {
            let lane = &self.lanes[class];
            let wait = duration(lane.tags.first() - lane.clock, lane.share * lane.speed);
            if wait < soonest {
                (soonest, self.first) = (wait, class);
            }
        }
        self.updated + soonest
    }

    fn add_usage(&self, usage: &mut [f64]) {
        for &class in &self.active {
            let lane = &self.lanes[class];
            usage[class] += lane.tags.len() as f64 * lane.share * lane.speed;
        }
    }
}
