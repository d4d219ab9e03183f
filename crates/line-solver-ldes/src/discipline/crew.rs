//! The disciplines without preemption, where servers must be told apart: pools of unlike servers, setup and switchover
//! times, and jobs that hold several servers.

use std::collections::{BTreeMap, VecDeque};

use line_sn::{Error, PoolPolicy, Queue, Sched, ServerPool};
use line_solver_core::estimation::Stream;
use rand::RngExt;

use super::cold_start::Setups;
use super::line::Line;
use super::rank::Ranking;
use super::{Discipline, Lanes, Services, Work};
use crate::engine::{Draw, Jobs, Site, Ticket};

#[derive(Clone, Copy)]
struct Server {
    pool: usize,
    last_class: Option<usize>,
    idle_since: f64,
    off_at: f64,
}

struct Pool {
    /// Longest idle first.
    idle: VecDeque<Server>,
    /// The mean and the service times of each class that it takes.
    service: Vec<Option<(f64, Draw)>>,
    /// The number of classes that it takes.
    flexibility: usize,
}

/// A server and the job that holds it. A job that holds several has a seat for each.
struct Seat {
    job: Ticket,
    server: Server,
}

pub(super) struct Crew {
    pools: Vec<Pool>,
    policy: PoolPolicy,
    last_pool: usize,
    seats: Vec<Seat>,
    /// The jobs whose server is setting up or switching over, with its pool and when it is ready.
    preparing: Vec<(Ticket, usize, f64)>,
    work: Lanes,
    /// A line per class, since a free server may take only some classes.
    lines: Vec<Line>,
    ranking: Ranking,
    is_random: bool,
    /// The sizes by which jobs are ranked, if they are.
    sizes: Option<Services>,
    /// The servers that a job of each class holds.
    needs: Vec<usize>,
    setups: Setups,
    switchovers: BTreeMap<(usize, usize), Draw>,
    stream: Stream,
}

impl Crew {
    pub(super) fn new(site: &mut Site, queue: &Queue) -> Result<Self, Error> {
        let (network, ranking, mut setups) = (site.network, Ranking::new(site, queue), Setups::new(site, queue)?);
        let whole = [ServerPool::new("", super::seats(queue))];
        let mut pools = Vec::new();
        for (index, pool) in if queue.pools.is_empty() { &whole[..] } else { &queue.pools }.iter().enumerate() {
            let mut service = Vec::new();
            for class in network.class_ids() {
                let time = pool.service_for(class, &queue.service);
                service.push(time.map(|time| site.draw(class, time).map(|draw| (time.mean(), draw))).transpose()?);
            }
            let server = |_| Server { pool: index, last_class: None, idle_since: 0.0, off_at: setups.first_off_at() };
            let flexibility = service.iter().flatten().count();
            pools.push(Pool { idle: (0..pool.count).map(server).collect(), service, flexibility });
        }
        let mut switchovers = BTreeMap::new();
        for (&(from, to), time) in &queue.switchover {
            switchovers.insert((from.index(), to.unwrap_or(from).index()), site.draw(from, time)?);
        }
        let is_random = queue.sched == Sched::Siro;
        let line = |_| if is_random { Line::Random(VecDeque::new(), site.stream()) } else { Line::ranked() };
        Ok(Self {
            lines: network.class_ids().map(line).collect(),
            policy: queue.pool_policy,
            last_pool: pools.len() - 1,
            pools,
            seats: Vec::new(),
            preparing: Vec::new(),
            work: Lanes::new(site, queue),
            sizes: ranking.needs_size().then(|| Services::new(site, queue)).transpose()?,
            ranking,
            is_random,
            needs: network.class_ids().map(|class| queue.parallelism.get(&class).copied().unwrap_or(1)).collect(),
            setups,
            switchovers,
            stream: site.stream(),
        })
    }

    /// The class of the next job, among those that some free server takes.
    fn choose_class(&mut self) -> Option<usize> {
        let has_server = |class: usize| free_pools(&self.pools, class).next().is_some();
        let mut ready = self.lines.iter().enumerate().filter(|(class, line)| line.len() > 0 && has_server(*class));
        if !self.is_random {
            return ready.min_by_key(|(_, line)| line.best()).map(|(class, _)| class);
        }
        let waiting: usize = ready.clone().map(|(_, line)| line.len()).sum();
        let mut left = self.stream.random_range(0..waiting.max(1));
        ready.find(|(_, line)| left.checked_sub(line.len()).map(|rest| left = rest).is_none()).map(|(class, _)| class)
    }

    fn choose_pool(&mut self, class: usize) -> Option<usize> {
        let cost = |(index, pool): (usize, &Pool)| match self.policy {
            PoolPolicy::LongestIdle => (pool.idle[0].idle_since, index),
            PoolPolicy::LeastFlexible => (pool.flexibility as f64, index),
            PoolPolicy::Fairness => (f64::from(index <= self.last_pool), index),
            PoolPolicy::Fastest => (pool.service[class].as_ref().map_or(0.0, |service| service.0), index),
            PoolPolicy::Random => (self.stream.random(), index),
            _ => (0.0, index),
        };
        free_pools(&self.pools, class).map(cost).min_by(|a, b| a.0.total_cmp(&b.0)).map(|best| best.1)
    }

    /// Seats waiting jobs. One that needs more servers than are free holds up those behind it.
    fn dispatch(&mut self, now: f64, jobs: &mut Jobs) -> Option<()> {
        loop {
            let class = self.choose_class()?;
            let pool = self.choose_pool(class).filter(|&pool| self.pools[pool].idle.len() >= self.needs[class])?;
            let (job, mut wait) = (self.lines[class].pop()?, 0.0_f64);
            for _ in 0..self.needs[class] {
                let idle = &mut self.pools[pool].idle;
                let warm = idle.iter().rposition(|server| now < server.off_at);
                let server = idle.remove(warm.filter(|_| self.policy != PoolPolicy::LongestIdle).unwrap_or(0))?;
                let switchover = server.last_class.and_then(|last| self.switchovers.get_mut(&(last, class)));
                let switching = switchover.map_or(0.0, |time| time.sample(now));
                wait = wait.max(switching + self.setups.wait(class, server.off_at, now));
                self.seats.push(Seat { job, server });
            }
            self.last_pool = pool;
            if wait > 0.0 { self.preparing.push((job, pool, now + wait)) } else { self.start(job, pool, now, jobs) }
        }
    }

    fn start(&mut self, job: Ticket, pool: usize, now: f64, jobs: &mut Jobs) {
        let work = match &mut self.pools[pool].service[job.class()] {
            Some((_, time)) if self.sizes.is_none() => jobs.stated_work().unwrap_or_else(|| time.sample(now)),
            _ => jobs[job.id()].work,
        };
        self.work.start(job, work, now);
    }

    fn draw_size(&mut self, job: Ticket, now: f64, jobs: &mut Jobs) {
        if let Some(sizes) = &mut self.sizes {
            jobs[job.id()].work = sizes.draw(job, now, jobs);
        }
    }

    fn first_ready(&self) -> Option<(usize, f64)> {
        self.preparing.iter().map(|entry| entry.2).enumerate().min_by(|a, b| a.1.total_cmp(&b.1))
    }
}

fn free_pools(pools: &[Pool], class: usize) -> impl Iterator<Item = (usize, &Pool)> {
    pools.iter().enumerate().filter(move |(_, pool)| !pool.idle.is_empty() && pool.service[class].is_some())
}

impl Discipline for Crew {
    fn arrive(&mut self, job: Ticket, now: f64, jobs: &mut Jobs) {
        self.draw_size(job, now, jobs);
        self.lines[job.class()].push(job, || self.ranking.rank(job, jobs[job.id()].work, now));
        self.dispatch(now, jobs);
    }

    fn fire(&mut self, now: f64, jobs: &mut Jobs) -> Option<Ticket> {
        let Some((position, _)) = self.first_ready().filter(|ready| ready.1 < self.work.next(now)) else {
            return self.work.finish(now);
        };
        let (job, pool, _) = self.preparing.swap_remove(position);
        self.start(job, pool, now, jobs);
        None
    }

    fn release(&mut self, job: Ticket, now: f64, jobs: &mut Jobs) {
        for _ in 0..self.needs[job.class()] {
            let Some(position) = self.seats.iter().position(|seat| seat.job == job) else { break };
            let pool = self.seats.remove(position).server.pool;
            // A server that goes straight on to a waiting job is never idle, so it stays on.
            let takes = |(line, service): (&Line, &Option<_>)| line.len() > 0 && service.is_some();
            let is_wanted = self.lines.iter().zip(&self.pools[pool].service).any(takes);
            let off_at = self.setups.off_at(job.class(), now).max(if is_wanted { now.next_up() } else { now });
            self.pools[pool].idle.push_back(Server { pool, last_class: Some(job.class()), idle_since: now, off_at });
        }
        self.dispatch(now, jobs);
    }

    fn restart(&mut self, served: Ticket, again: Ticket, now: f64, jobs: &mut Jobs) {
        let pool = self.seats.iter().find(|seat| seat.job == served).map(|seat| seat.server.pool);
        let fits = self.needs[served.class()] == self.needs[again.class()];
        let Some(pool) = pool.filter(|&pool| fits && self.pools[pool].service[again.class()].is_some()) else {
            self.release(served, now, jobs);
            return self.arrive(again, now, jobs);
        };
        self.seats.iter_mut().filter(|seat| seat.job == served).for_each(|seat| seat.job = again);
        self.draw_size(again, now, jobs);
        match self.switchovers.get_mut(&(served.class(), again.class())) {
            Some(time) => self.preparing.push((again, pool, now + time.sample(now))),
            None => self.start(again, pool, now, jobs),
        }
    }

    fn withdraw(&mut self, job: Ticket, now: f64, jobs: &mut Jobs) -> bool {
        let was_waiting = self.lines[job.class()].remove(job);
        self.dispatch(now, jobs);
        was_waiting
    }

    fn abort(&mut self, job: Ticket, now: f64, jobs: &mut Jobs) {
        self.preparing.retain(|entry| entry.0 != job);
        self.work.remove(job, now);
        self.release(job, now, jobs);
    }

    fn set_speeds(&mut self, speeds: &[f64], now: f64) {
        self.work.set_speeds(speeds, now);
    }

    fn next(&mut self, now: f64) -> f64 {
        self.work.next(now).min(self.first_ready().map_or(f64::INFINITY, |ready| ready.1))
    }

    fn add_usage(&self, usage: &mut [f64]) {
        self.work.add_usage(usage);
        usage.iter_mut().zip(&self.needs).for_each(|(usage, &servers)| *usage *= servers as f64);
    }
}
