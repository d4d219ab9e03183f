//! One replica of a processor.

use std::cmp::Reverse;
use std::collections::{BinaryHeap, VecDeque};

use line_sn::{Sched, Servers};

use super::world::ThreadId;

/// A slice of work that waits for a core.
#[derive(Clone, Copy)]
pub(super) struct Slice {
    pub(super) thread: ThreadId,
    pub(super) work: f64,
    /// The rank of its task among the host's priorities: 0 is the most urgent.
    pub(super) rank: u32,
}

/// A slice under way. The bits of its end, on the host's clock, order as that does.
#[derive(PartialEq, Eq, PartialOrd, Ord)]
struct Running {
    end: u64,
    thread: ThreadId,
    rank: u32,
}

pub(super) struct Host {
    sched: Sched,
    cores: usize,
    running: BinaryHeap<Reverse<Running>>,
    /// A line for each rank.
    waiting: Vec<VecDeque<Slice>>,
    /// The cores whose slice has ended, and whose thread has yet to say whether it gives them up.
    held: usize,
    /// The work that a thread which was always present would have received by the time `updated`.
    clock: f64,
    updated: f64,
}

impl Host {
    pub(super) fn new(sched: Sched, servers: Servers, ranks: usize) -> Self {
        let (cores, waiting) = (servers.count().unwrap_or(usize::MAX), vec![VecDeque::new(); ranks]);
        Self { sched, cores, running: BinaryHeap::new(), waiting, held: 0, clock: 0.0, updated: 0.0 }
    }

    /// Whether threads can wait for a core, so that their order matters.
    pub(super) fn queues(&self) -> bool {
        !matches!(self.sched, Sched::Ps | Sched::Inf)
    }

    /// The real time that a unit of each running slice takes.
    #[inline]
    fn stretch(&self) -> f64 {
        if self.running.len() > self.cores { self.running.len() as f64 / self.cores as f64 } else { 1.0 }
    }

    #[inline]
    fn tick(&mut self, now: f64) {
        self.clock = if self.sched == Sched::Ps { self.clock + (now - self.updated) / self.stretch() } else { now };
        self.updated = now;
    }

    /// When the next slice ends.
    #[inline]
    pub(super) fn next_end(&self) -> f64 {
        let wait = |first: &Reverse<Running>| (f64::from_bits(first.0.end) - self.clock).max(0.0) * self.stretch();
        self.running.peek().map_or(f64::INFINITY, |first| self.updated + wait(first))
    }

    #[inline]
    fn start(&mut self, Slice { thread, work, rank }: Slice) {
        self.running.push(Reverse(Running { end: (self.clock + work).to_bits(), thread, rank }));
    }

    /// Starts a slice, or puts it in line.
    #[inline]
    pub(super) fn submit(&mut self, slice: Slice, now: f64) {
        self.tick(now);
        if !self.queues() || self.running.len() + self.held < self.cores || self.preempt(slice.rank) {
            self.start(slice);
        } else {
            self.waiting[slice.rank as usize].push_back(slice);
        }
    }

    /// Sends the least urgent slice back to the head of its line, if it must give way to this rank.
    fn preempt(&mut self, rank: u32) -> bool {
        let running = self.running.iter().map(|slice| &slice.0).filter(|_| self.sched == Sched::FcfsPrPrio);
        let Some(victim) = running.filter(|slice| slice.rank > rank).max_by_key(|slice| slice.rank) else {
            return false;
        };
        let work = (f64::from_bits(victim.end) - self.clock).max(0.0);
        let victim = Slice { thread: victim.thread, work, rank: victim.rank };
        self.running.retain(|slice| slice.0.thread != victim.thread);
        self.waiting[victim.rank as usize].push_front(victim);
        true
    }

    /// Ends the next slice. Its thread holds the core until it calls [`keep`](Self::keep) or [`leave`](Self::leave).
    #[inline]
    pub(super) fn finish(&mut self, now: f64) -> Option<ThreadId> {
        self.tick(now);
        self.held += 1;
        self.running.pop().map(|slice| slice.0.thread)
    }

    /// Starts a slice on the core that its thread holds, unless a preemptive priority forbids that.
    #[inline]
    pub(super) fn keep(&mut self, slice: Slice) {
        if self.sched == Sched::FcfsPrPrio {
            self.waiting[slice.rank as usize].push_front(slice);
            return self.leave();
        }
        self.held -= 1;
        self.start(slice);
    }

    /// Gives up a held core to whoever is next.
    #[inline]
    pub(super) fn leave(&mut self) {
        self.held -= 1;
        if let Some(slice) = self.waiting.iter_mut().find_map(VecDeque::pop_front) {
            self.start(slice);
        }
    }
}
