//! A thread of control: slices and calls within an activity, and the steps between activities.

use line_sn::layered::ActivityId;
use line_solver_core::Error;
use rand::RngExt;

use super::host::Slice;
use super::program::{Script, Step, StepId, Target};
use super::world::{ThreadId, World};

/// What a thread does when it next goes on.
#[derive(Clone, Copy)]
pub(super) enum Stage {
    /// It is a customer, and starts a cycle.
    Thinking,
    /// It starts its request's entry.
    Accepted,
    Begin(ActivityId),
    /// It works for a slice.
    Work,
    /// It makes a call, or ends its activity.
    Worked,
    Follow(StepId),
}

#[derive(Clone, Copy)]
pub(super) struct Thread {
    pub(super) pool: u32,
    pub(super) request: u32,
    pub(super) stage: Stage,
    activity: ActivityId,
    /// The join that it goes to, if it is a branch.
    join: u32,
    /// With fixed calls: the target that is being called, and the calls made to it.
    calls: (u32, u64),
    holds_core: bool,
    began: f64,
    /// When it asked for the processor.
    submitted: f64,
}

/// The branches of one run of an AND fork that have yet to reach the join.
pub(super) struct Join {
    parent: ThreadId,
    /// Those that the parent still waits for.
    needed: u32,
    outstanding: u32,
}

impl Thread {
    pub(super) fn new(pool: usize, request: u32, stage: Stage) -> Self {
        let (activity, pool) = (ActivityId::new(0), pool as u32);
        Self { pool, request, stage, activity, join: 0, calls: (0, 0), holds_core: false, began: 0.0, submitted: 0.0 }
    }
}

/// Whether a thread goes on at once.
type GoesOn = bool;

impl World<'_> {
    /// Runs a thread until it must wait.
    pub(super) fn resume(&mut self, id: ThreadId) -> Result<(), Error> {
        loop {
            self.count_step(id)?;
            let goes_on = match self.threads[id].stage {
                Stage::Thinking => {
                    self.start_cycle(id);
                    true
                }
                Stage::Accepted => self.enter(id),
                Stage::Begin(activity) => self.begin(id, activity),
                Stage::Work => self.work(id),
                Stage::Worked => self.call_or_end(id),
                Stage::Follow(step) => self.follow(id, step),
            };
            if !goes_on {
                return Ok(());
            }
        }
    }

    fn enter(&mut self, id: ThreadId) -> GoesOn {
        let (network, entry) = (self.program.network, self.requests[self.threads[id].request].entry);
        self.threads[id].stage = Stage::Begin(network.activities_of(entry)[0]);
        !network.replies_at_once(entry) || self.reply(id)
    }

    fn begin(&mut self, id: ThreadId, activity: ActivityId) -> GoesOn {
        let thread = &mut self.threads[id];
        (thread.activity, thread.began, thread.calls, thread.stage) = (activity, self.now, (0, 0), Stage::Work);
        let pauses = self.program.scripts[activity.index()].pauses;
        if pauses {
            self.leave_core(id);
            let time = self.variates.pauses[activity.index()].draw(self.now);
            self.pause(id, time);
        }
        !pauses
    }

    #[inline]
    fn work(&mut self, id: ThreadId) -> GoesOn {
        let thread = &mut self.threads[id];
        let (activity, pool) = (thread.activity.index(), &self.pools[thread.pool as usize]);
        let scale = self.program.scripts[activity].slice_scale;
        (thread.stage, thread.submitted) = (Stage::Worked, self.now);
        if scale == 0.0 {
            return true;
        }
        let slice = Slice { thread: id, work: scale * self.variates.demands[activity].draw(self.now), rank: pool.rank };
        let host = pool.host;
        if std::mem::take(&mut thread.holds_core) {
            self.hosts[host].keep(slice);
        } else {
            self.hosts[host].submit(slice, self.now);
        }
        self.reschedule(host);
        false
    }

    #[inline]
    pub(super) fn end_slice(&mut self, id: ThreadId) {
        let thread = &mut self.threads[id];
        thread.holds_core = true;
        self.tally.activities[thread.activity.index()].at_processor += self.now - thread.submitted;
    }

    #[inline]
    fn leave_core(&mut self, id: ThreadId) {
        let thread = &mut self.threads[id];
        if std::mem::take(&mut thread.holds_core) {
            let host = self.pools[thread.pool as usize].host;
            self.hosts[host].leave();
            self.reschedule(host);
        }
    }

    /// The next call of a thread's activity, and which of the replicas in its fan-out it goes to.
    #[inline]
    fn next_call(&mut self, id: ThreadId, script: &Script) -> Option<(Target, usize)> {
        if let Some(picker) = &script.picker {
            let target = *script.targets.get(picker.sample(&mut self.choices))?;
            return Some((target, if target.fan_out == 1 { 0 } else { self.choices.random_range(0..target.fan_out) }));
        }
        let (position, made) = &mut self.threads[id].calls;
        let target = *script.targets.get(*position as usize)?;
        let replica = (*made / target.mean as u64) as usize;
        *made += 1;
        if *made == (target.mean as u64).saturating_mul(target.fan_out as u64) {
            (*position, *made) = (*position + 1, 0);
        }
        Some((target, replica))
    }

    #[inline]
    fn call_or_end(&mut self, id: ThreadId) -> GoesOn {
        let (program, Thread { activity, pool, began, .. }) = (self.program, self.threads[id]);
        let script = &program.scripts[activity.index()];
        if let Some((target, k)) = self.next_call(id, script) {
            // A thread keeps its core across an asynchronous call.
            if target.is_synchronous {
                self.leave_core(id);
            }
            let (callee, replica) = (program.network.entry(target.entry).task, self.pools[pool as usize].replica);
            self.threads[id].stage = Stage::Work;
            self.send(
                program.pool_called(callee, replica, target.fan_out, k),
                target.entry,
                target.is_synchronous.then_some(id),
            );
            return !target.is_synchronous;
        }
        let tally = &mut self.tally.activities[activity.index()];
        (tally.runs, tally.time) = (tally.runs + 1.0, tally.time + (self.now - began));
        self.threads[id].stage = Stage::Follow(script.next);
        if script.replies {
            return self.reply(id);
        }
        self.leave_core(id);
        true
    }

    /// A thread that is woken goes ahead of this one. But if it needs the same processor and this one has more to do,
    /// this one keeps its core half the time, as in lqsim.
    fn reply(&mut self, id: ThreadId) -> GoesOn {
        let woken = self.answer(id);
        let host = |thread: ThreadId| self.pools[self.threads[thread].pool as usize].host;
        let has_more = matches!(self.threads[id].stage, Stage::Follow(step) if matches!(self.program.steps[step as usize], Step::Run(_)));
        let is_tie = has_more && woken.is_some_and(|caller| host(caller) == host(id)) && self.hosts[host(id)].queues();
        if is_tie && self.choices.random() {
            return true;
        }
        self.leave_core(id);
        self.ready.push_back(id);
        false
    }

    fn follow(&mut self, id: ThreadId, step: StepId) -> GoesOn {
        self.threads[id].stage = match &self.program.steps[step as usize] {
            Step::Run(activity) => Stage::Begin(*activity),
            Step::Draw(picker, steps) => Stage::Follow(steps[picker.sample(&mut self.choices)]),
            &Step::Read { hit, miss } => Stage::Begin(if self.read_cache(id) { hit } else { miss }),
            &Step::Fork { ref branches, joining, quorum, then } => {
                let Thread { pool, request, .. } = self.threads[id];
                let join = if joining > 0 {
                    self.joins.insert(Join { parent: id, needed: quorum, outstanding: joining })
                } else {
                    0
                };
                self.requests[request].live += branches.len() as u32;
                let earlier = self.ready.len();
                for &first in branches {
                    let branch = self
                        .threads
                        .insert(Thread { join, ..Thread::new(pool as usize, request, Stage::Begin(first)) });
                    // The branches start together, so their order at the processor is drawn.
                    let among = self.ready.len() - earlier;
                    self.ready.push_back(branch);
                    self.ready.swap(earlier + among, earlier + self.choices.random_range(0..=among));
                }
                self.threads[id].stage = Stage::Follow(then);
                return quorum == 0;
            }
            Step::Join => {
                self.reach_join(self.threads[id].join);
                self.stop(id);
                return false;
            }
            Step::Stop => {
                self.stop(id);
                return false;
            }
        };
        true
    }

    fn reach_join(&mut self, index: u32) {
        let join = &mut self.joins[index];
        if join.needed == 1 {
            self.ready.push_back(join.parent);
        }
        (join.needed, join.outstanding) = (join.needed.saturating_sub(1), join.outstanding - 1);
        if join.outstanding == 0 {
            self.joins.remove(index);
        }
    }

    fn read_cache(&mut self, id: ThreadId) -> bool {
        let Thread { pool, request, .. } = self.threads[id];
        let entry = self.requests[request].entry.index();
        let item = self.variates.items[entry].draw(self.now) as usize - 1;
        let is_hit = self.pools[pool as usize].read(item);
        let tally = &mut self.tally.entries[entry];
        (tally.reads, tally.hits) = (tally.reads + 1.0, tally.hits + f64::from(is_hit));
        is_hit
    }
}
