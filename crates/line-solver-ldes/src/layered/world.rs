//! The state of one replication, and its event loop.

use std::collections::VecDeque;

use line_dist::{Distribution, Sampler};
use line_sn::layered::{Element, EntryId, LayeredNetworkStruct, TaskId};
use line_sn::{Sched, Servers};
use line_solver_core::Error;
use line_solver_core::estimation::{Replication, Stream, Streams};

use super::host::{Host, Slice};
use super::pool::{Pool, Request};
use super::program::{Program, starts};
use super::slab::Slab;
use super::tally::Tally;
use super::thread::{Join, Thread};
use crate::engine::Calendar;

pub(super) type ThreadId = u32;

/// So many steps with the clock standing still are taken for an endless loop.
const MOST_STEPS_AT_ONCE: usize = 50_000_000;
/// The most requests and threads of one replication, which keeps its memory under about a gigabyte.
pub(super) const MOST_LIVE: usize = 10_000_000;

/// A distribution with its own stream.
pub(super) struct Variate(pub(super) Sampler, Stream);

impl Variate {
    #[inline]
    pub(super) fn draw(&mut self, now: f64) -> f64 {
        self.0.sample(now, &mut self.1)
    }
}

/// The variate of each element's distribution.
pub(super) struct Variates {
    pub(super) demands: Vec<Variate>,
    pub(super) pauses: Vec<Variate>,
    pub(super) think_times: Vec<Variate>,
    pub(super) setups: Vec<Variate>,
    pub(super) delay_offs: Vec<Variate>,
    pub(super) items: Vec<Variate>,
}

/// The open arrivals at one replica of an entry.
struct Source {
    entry: EntryId,
    pool: usize,
    gaps: Variate,
}

pub(super) struct World<'a> {
    pub(super) program: &'a Program<'a>,
    pub(super) now: f64,
    /// A slot for each host, then one for each source.
    calendar: Calendar,
    /// The last is not a processor: it times the pauses.
    pub(super) hosts: Vec<Host>,
    sources: Vec<Source>,
    pub(super) pools: Vec<Pool>,
    pub(super) requests: Slab<Request>,
    pub(super) threads: Slab<Thread>,
    pub(super) joins: Slab<Join>,
    /// The threads that go on at this instant, in order.
    pub(super) ready: VecDeque<ThreadId>,
    pub(super) variates: Variates,
    pub(super) choices: Stream,
    pub(super) tally: Tally,
    can_deadlock: bool,
    steps_at_once: usize,
}

fn variate(law: &Distribution, streams: &mut Streams) -> Result<Variate, Error> {
    Ok(Variate(law.sampler().map_err(Error::failed)?, streams.stream()))
}

impl Variates {
    fn new(network: &LayeredNetworkStruct, streams: &mut Streams) -> Result<Self, Error> {
        let mut all = |laws: &mut dyn Iterator<Item = &Distribution>| -> Result<Vec<Variate>, Error> {
            laws.map(|law| variate(law, streams)).collect()
        };
        let none = Distribution::Immediate;
        Ok(Self {
            demands: all(&mut network.activities.iter().map(|activity| &activity.demand))?,
            pauses: all(&mut network.activities.iter().map(|activity| &activity.think_time))?,
            think_times: all(&mut network.tasks.iter().map(|task| &task.think_time))?,
            setups: all(&mut network.tasks.iter().map(|task| &task.setup_time))?,
            delay_offs: all(&mut network.tasks.iter().map(|task| &task.delay_off_time))?,
            items: all(&mut network.entries.iter().map(|entry| entry.popularity.as_ref().unwrap_or(&none)))?,
        })
    }
}

/// The distinct priorities that a processor tells apart, most urgent first.
fn priorities(network: &LayeredNetworkStruct, tasks: &[TaskId], sched: Sched) -> Vec<u32> {
    let mut levels: Vec<u32> = tasks.iter().map(|&task| network.task(task).priority).collect();
    levels.sort_unstable_by(|a, b| b.cmp(a));
    levels.dedup();
    levels.truncate(if sched.uses_priorities() { levels.len() } else { 1 });
    levels
}

impl<'a> World<'a> {
    pub(super) fn new(program: &'a Program, mut streams: Streams, tally: Tally) -> Result<Self, Error> {
        let network = program.network;
        let (mut hosts, mut ranks) = (Vec::new(), vec![0; network.tasks.len()]);
        for (id, processor) in network.processor_ids().zip(&network.processors) {
            let levels = priorities(network, network.tasks_on(id), processor.sched);
            for &task in network.tasks_on(id) {
                ranks[task.index()] =
                    levels.iter().position(|&level| level == network.task(task).priority).unwrap_or(0);
            }
            hosts.extend((0..processor.replicas).map(|_| Host::new(processor.sched, processor.servers, levels.len())));
        }
        hosts.push(Host::new(Sched::Inf, Servers::Infinite, 0));

        let (first_host, mut pools) = (starts(network.processors.iter().map(|one| one.replicas)), Vec::new());
        for (id, task) in network.task_ids().zip(&network.tasks) {
            let block = task.replicas / network.processor(task.processor).replicas;
            for replica in 0..task.replicas {
                let host = first_host[task.processor.index()] + replica / block;
                pools.push(Pool::new(id, task, replica, (host, ranks[id.index()] as u32), &mut streams));
            }
        }
        let mut sources = Vec::new();
        for (entry, arrivals) in network.entry_ids().filter_map(|id| Some((id, network.entry(id).arrivals.as_ref()?))) {
            let task = network.entry(entry).task;
            for pool in (program.first_pool[task.index()]..).take(network.task(task).replicas) {
                sources.push(Source { entry, pool, gaps: variate(arrivals, &mut streams)? });
            }
        }
        let mut world = Self {
            program,
            now: 0.0,
            calendar: Calendar::new(hosts.len() + sources.len()),
            hosts,
            sources,
            pools,
            requests: Slab::new(),
            threads: Slab::new(),
            joins: Slab::new(),
            ready: VecDeque::new(),
            variates: Variates::new(network, &mut streams)?,
            choices: streams.stream(),
            tally,
            can_deadlock: super::deadlock::is_possible(network),
            steps_at_once: 0,
        };
        (0..world.sources.len()).for_each(|source| world.schedule_arrival(source));
        world.seat_customers();
        world.run_ready().map(|()| world)
    }

    fn schedule_arrival(&mut self, source: usize) {
        let gap = self.sources[source].gaps.draw(self.now);
        self.calendar.set(self.hosts.len() + source, self.now + gap);
    }

    /// Tells the calendar that a host has changed.
    #[inline]
    pub(super) fn reschedule(&mut self, host: usize) {
        self.calendar.set(host, self.hosts[host].next_end());
    }

    /// Makes a thread wait, on no processor.
    pub(super) fn pause(&mut self, thread: ThreadId, time: f64) {
        let timer = self.hosts.len() - 1;
        self.hosts[timer].submit(Slice { thread, work: time, rank: 0 }, self.now);
        self.reschedule(timer);
    }

    fn run_ready(&mut self) -> Result<(), Error> {
        while let Some(thread) = self.ready.pop_front() {
            self.resume(thread)?;
        }
        Ok(())
    }

    /// Counts a step that takes no time.
    #[inline]
    pub(super) fn count_step(&mut self, thread: ThreadId) -> Result<(), Error> {
        self.steps_at_once += 1;
        if self.steps_at_once <= MOST_STEPS_AT_ONCE {
            return Ok(());
        }
        let task = self.pools[self.threads[thread].pool as usize].task;
        Err(self.program.network.fault(task, "it runs for ever without any time passing").into())
    }

    fn check_health(&self) -> Result<(), Error> {
        let waiting: usize = self.pools.iter().map(|pool| pool.waiting.len()).sum();
        if waiting + self.threads.peak() > MOST_LIVE {
            let counts = self.program.network.task_ids().map(|task| (self.tally.tasks[task.index()].count, task));
            let longest = counts.max().map_or(Element::Task(TaskId::new(0)), |(_, task)| task.into());
            let cause = format!("it is unstable: over {MOST_LIVE} requests have piled up");
            return Err(self.program.network.fault(longest, cause).into());
        }
        if self.can_deadlock { self.check_deadlock() } else { Ok(()) }
    }
}

impl Replication for World<'_> {
    fn advance(&mut self, samples: u64) -> Result<u64, Error> {
        let mut made = 0;
        while made < samples {
            let (time, slot) = self.calendar.first();
            if time == f64::INFINITY {
                break;
            }
            if time > self.now {
                (self.now, self.steps_at_once) = (time, 0);
            }
            if let Some(source) = slot.checked_sub(self.hosts.len()) {
                let Source { entry, pool, ref gaps } = self.sources[source];
                (0..gaps.0.batch()).for_each(|_| self.send(pool, entry, None));
                self.schedule_arrival(source);
            } else if let Some(thread) = self.hosts[slot].finish(time) {
                if slot + 1 == self.hosts.len() {
                    self.hosts[slot].leave();
                    self.reschedule(slot);
                } else {
                    self.end_slice(thread);
                }
                self.resume(thread)?;
            }
            self.run_ready()?;
            made += 1;
        }
        self.tally.count_samples(made);
        self.check_health().map(|()| made)
    }

    fn totals(&mut self, totals: &mut Vec<f64>) {
        self.tally.totals(self.now, totals);
    }
}
