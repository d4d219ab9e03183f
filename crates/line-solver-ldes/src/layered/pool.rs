//! One replica of a task: its line of requests, its threads and its cache.

use std::collections::VecDeque;

use line_sn::Replacement;
use line_sn::layered::{EntryId, Task, TaskId};
use line_solver_core::estimation::Streams;
use rand::RngExt;

use super::thread::{Stage, Thread};
use super::world::{ThreadId, World};
use crate::node::Lists;

pub(super) struct Pool {
    pub(super) task: TaskId,
    pub(super) replica: usize,
    pub(super) host: usize,
    /// Its rank among the host's priorities.
    pub(super) rank: u32,
    pub(super) threads: usize,
    pub(super) busy: usize,
    /// The entry asked for, and the thread that waits for the reply.
    pub(super) waiting: VecDeque<(EntryId, Option<ThreadId>)>,
    /// If threads need a setup: when each idle one turns off.
    idle_until: Option<Vec<f64>>,
    cache: Option<Lists>,
}

/// A request that holds one of a pool's threads.
#[derive(Clone, Copy)]
pub(super) struct Request {
    pub(super) entry: EntryId,
    /// The thread that waits for the reply, until that is sent.
    pub(super) caller: Option<ThreadId>,
    /// When it was accepted, until it is answered.
    unanswered_since: Option<f64>,
    /// Its threads of control: more than one within an AND fork.
    pub(super) live: u32,
}

impl Pool {
    pub(super) fn new(
        id: TaskId,
        task: &Task,
        replica: usize,
        (host, rank): (usize, u32),
        streams: &mut Streams,
    ) -> Self {
        let cache = task.cache.as_ref().map(|cache| {
            let climbing = (cache.replacement == Replacement::Climb).then(|| vec![1; cache.lists.iter().sum()]);
            Lists::new(cache.items, climbing.as_ref().unwrap_or(&cache.lists), cache.replacement, streams.stream())
        });
        Self {
            task: id,
            replica,
            host,
            rank,
            threads: task.threads.count().unwrap_or(usize::MAX),
            busy: 0,
            waiting: VecDeque::new(),
            idle_until: (!task.setup_time.is_immediate()).then(Vec::new),
            cache,
        }
    }

    /// Reads an item, counted from 0, and says whether it was there.
    pub(super) fn read(&mut self, item: usize) -> bool {
        let Some(lists) = &mut self.cache else { return false };
        let home = lists.home(item);
        if home == lists.count() {
            lists.touch(item);
        } else {
            let victim = lists.victim(home + 1);
            lists.exchange(item, home + 1, victim);
        }
        home > 0
    }

    /// Takes an idle thread, and says whether it is off. The one idle the shortest is tried first.
    fn takes_cold_thread(&mut self, now: f64) -> bool {
        self.idle_until.as_mut().is_some_and(|idle| !std::iter::from_fn(|| idle.pop()).any(|until| until > now))
    }
}

impl World<'_> {
    /// Every customer starts by thinking.
    pub(super) fn seat_customers(&mut self) {
        for pool in 0..self.pools.len() {
            if self.program.network.task(self.pools[pool].task).is_reference {
                (0..self.pools[pool].threads).for_each(|_| self.think(pool));
            }
        }
    }

    fn think(&mut self, pool: usize) {
        let thread = self.threads.insert(Thread::new(pool, 0, Stage::Thinking));
        match self.variates.think_times[self.pools[pool].task.index()].draw(self.now) {
            0.0 => self.ready.push_back(thread),
            time => self.pause(thread, time),
        }
    }

    /// A customer has thought, and starts a cycle.
    pub(super) fn start_cycle(&mut self, thread: ThreadId) {
        let task = self.pools[self.threads[thread].pool as usize].task;
        let entry = match self.program.network.entries_of(task) {
            [only] => *only,
            entries => entries[self.choices.random_range(0..entries.len())],
        };
        self.tally.tasks[task.index()].add(self.now, 1);
        self.threads[thread].request = self.open_request(entry, None);
        self.threads[thread].stage = Stage::Accepted;
    }

    fn open_request(&mut self, entry: EntryId, caller: Option<ThreadId>) -> u32 {
        self.tally.entries[entry.index()].busy.add(self.now, 1);
        self.requests.insert(Request { entry, caller, unanswered_since: Some(self.now), live: 1 })
    }

    /// A request reaches a pool.
    #[inline]
    pub(super) fn send(&mut self, index: usize, entry: EntryId, caller: Option<ThreadId>) {
        let pool = &mut self.pools[index];
        self.tally.tasks[pool.task.index()].add(self.now, 1);
        if pool.busy == pool.threads {
            return pool.waiting.push_back((entry, caller));
        }
        pool.busy += 1;
        let is_cold = pool.takes_cold_thread(self.now);
        self.accept(index, entry, caller, is_cold);
    }

    fn accept(&mut self, pool: usize, entry: EntryId, caller: Option<ThreadId>, is_cold: bool) {
        let request = self.open_request(entry, caller);
        let thread = self.threads.insert(Thread::new(pool, request, Stage::Accepted));
        if is_cold {
            let time = self.variates.setups[self.pools[pool].task.index()].draw(self.now);
            self.pause(thread, time);
        } else {
            self.ready.push_back(thread);
        }
    }

    /// Replies to a thread's request, or forwards it. Returns the caller, if that is woken.
    pub(super) fn answer(&mut self, thread: ThreadId) -> Option<ThreadId> {
        let Thread { request, pool, .. } = self.threads[thread];
        let request = &mut self.requests[request];
        let (entry, caller) = (request.entry, request.caller.take());
        self.tally.answer(entry, self.now - request.unanswered_since.take()?);
        let (caller, forwards) = (caller?, &self.program.network.entry(entry).forwards);
        let mut level: f64 = if forwards.is_empty() { 1.0 } else { self.choices.random() };
        for &(next, probability) in forwards {
            level -= probability;
            if level < 0.0 {
                let callee = self.program.network.entry(next).task;
                self.send(
                    self.program.pool_called(callee, self.pools[pool as usize].replica, 1, 0),
                    next,
                    Some(caller),
                );
                return None;
            }
        }
        self.ready.push_back(caller);
        Some(caller)
    }

    /// Ends a thread of control. The last of a request frees the pool's thread.
    pub(super) fn stop(&mut self, thread: ThreadId) {
        let Thread { request, pool: index, .. } = self.threads[thread];
        self.requests[request].live -= 1;
        let Request { entry, live, .. } = self.requests[request];
        if live > 0 {
            return self.threads.remove(thread);
        }
        // A request for which nobody waits may have met no reply.
        self.answer(thread);
        self.threads.remove(thread);
        self.requests.remove(request);
        let pool = &mut self.pools[index as usize];
        self.tally.complete(entry, pool.task, self.now);
        if self.program.network.task(pool.task).is_reference {
            self.think(index as usize);
        } else if let Some((entry, caller)) = pool.waiting.pop_front() {
            self.accept(index as usize, entry, caller, false);
        } else {
            pool.busy -= 1;
            if let Some(idle) = &mut pool.idle_until {
                idle.push(self.now + self.variates.delay_offs[pool.task.index()].draw(self.now));
            }
        }
    }
}
