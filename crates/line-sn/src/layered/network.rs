use std::ops::Deref;

use super::graph::Graphs;
use super::{ActivityId, EntryId, ForkId, ForkJoin, LayeredSpec, Next, ProcessorId, TaskId, calls};
use crate::{Error, Sched, Servers};

/// A layered network that has been checked, in the form that solvers take. It dereferences to its [`LayeredSpec`].
///
/// Entries call one another in no cycle. Tasks may, through different entries, and such a model can deadlock.
#[derive(Debug, Clone, PartialEq)]
pub struct LayeredNetworkStruct {
    spec: LayeredSpec,
    graphs: Graphs,
    tasks_on: Vec<Vec<TaskId>>,
    entries_of: Vec<Vec<EntryId>>,
    order: Vec<EntryId>,
    replies: Vec<bool>,
}

impl Deref for LayeredNetworkStruct {
    type Target = LayeredSpec;

    fn deref(&self) -> &LayeredSpec {
        &self.spec
    }
}

impl LayeredNetworkStruct {
    /// Checks a model and compiles it.
    pub fn new(mut spec: LayeredSpec) -> Result<Self, Error> {
        spec.check()?;
        for processor in &mut spec.processors {
            if processor.sched == Sched::Inf || processor.servers == Servers::Infinite {
                (processor.sched, processor.servers) = (Sched::Inf, Servers::Infinite);
            }
        }
        for entry in &mut spec.entries {
            let sum = entry.forwards.iter().map(|forward| forward.1).sum::<f64>().max(1.0);
            entry.forwards.iter_mut().for_each(|forward| forward.1 /= sum);
        }
        let graphs = Graphs::new(&spec)?;
        let edges = calls::edges(&spec, &graphs)?;
        let order = calls::callers_first(&spec, &edges)?;
        let replies = replies(&spec, &graphs, &calls::replies_owed(&order, &edges))?;
        let (mut tasks_on, mut entries_of) = (vec![vec![]; spec.processors.len()], vec![vec![]; spec.tasks.len()]);
        spec.task_ids().for_each(|task| tasks_on[spec.task(task).processor.index()].push(task));
        spec.entry_ids().for_each(|entry| entries_of[spec.entry(entry).task.index()].push(entry));
        if let Some(task) = spec.task_ids().find(|&id| spec.task(id).is_reference && entries_of[id.index()].is_empty())
        {
            return Err(spec.fault(task, "a reference task needs an entry"));
        }
        Ok(Self { spec, graphs, tasks_on, entries_of, order, replies })
    }

    /// The tasks that run on a processor.
    pub fn tasks_on(&self, processor: ProcessorId) -> &[TaskId] {
        &self.tasks_on[processor.index()]
    }

    /// The entries of a task.
    pub fn entries_of(&self, task: TaskId) -> &[EntryId] {
        &self.entries_of[task.index()]
    }

    /// The activities of an entry, each after all that can precede it. It starts with the first.
    pub fn activities_of(&self, entry: EntryId) -> &[ActivityId] {
        &self.graphs.activities[entry.index()]
    }

    /// The one entry that runs an activity.
    pub fn entry_of(&self, activity: ActivityId) -> EntryId {
        self.graphs.entry_of[activity.index()]
    }

    /// Every entry, each before all that it calls or forwards to.
    pub fn callers_first(&self) -> &[EntryId] {
        &self.order
    }

    /// What follows an activity. Phases follow one another.
    pub fn next(&self, activity: ActivityId) -> &Next {
        &self.graphs.next[activity.index()]
    }

    /// An AND fork.
    pub fn fork(&self, fork: ForkId) -> &ForkJoin {
        &self.graphs.forks[fork.index()]
    }

    /// Every AND fork, indexed by [`ForkId`].
    pub fn forks(&self) -> &[ForkJoin] {
        &self.graphs.forks
    }

    /// Whether the request is answered or forwarded when this activity ends. A request that is waited for meets exactly
    /// one such activity, unless its entry [replies at once](Self::replies_at_once); any other meets at most one.
    pub fn replies(&self, activity: ActivityId) -> bool {
        self.replies[activity.index()]
    }

    /// Whether the reply leaves as soon as the request is accepted, since the entry has later phases and no first.
    pub fn replies_at_once(&self, entry: EntryId) -> bool {
        let entry = self.entry(entry);
        entry.first.is_none() && entry.phases[0].is_none() && !self.task(entry.task).is_reference
    }

    /// How many replicas of `callee` each replica of `caller` calls. Replica `i` calls those numbered
    /// `(i * fan_out + k) % replicas`, for `k` below the fan-out.
    pub fn fan_out(&self, caller: TaskId, callee: TaskId) -> usize {
        calls::fan_out(self, caller, callee)
    }

    /// The mean processor time of one run of an activity, at its processor's speed.
    pub fn demand(&self, activity: ActivityId) -> f64 {
        let activity = self.activity(activity);
        activity.demand.mean() / self.processor(self.task(activity.task).processor).speed
    }

    /// The rate of open arrivals at each replica of an entry.
    pub fn arrival_rate(&self, entry: EntryId) -> f64 {
        self.entry(entry).arrivals.as_ref().map_or(0.0, |time| time.job_rates().iter().sum())
    }

    /// The mean runs of each activity for one request to its entry, given the hit ratio of an entry's cache reads.
    pub fn visits(&self, hit_ratio: impl Fn(EntryId) -> f64) -> Vec<f64> {
        let mut visits = vec![0.0; self.activities.len()];
        for (entry, activities) in self.entry_ids().zip(&self.graphs.activities) {
            let hit_ratio = hit_ratio(entry);
            visits[activities[0].index()] = 1.0;
            for &activity in activities {
                self.graphs.spread(self.next(activity), visits[activity.index()], hit_ratio, &mut visits);
            }
        }
        visits
    }
}

/// Which activities reply, once every path of an entry that owes a reply is known to send exactly one.
fn replies(spec: &LayeredSpec, graphs: &Graphs, owed: &[bool]) -> Result<Vec<bool>, Error> {
    let replies = |id: ActivityId| {
        let own = graphs.entry_of[id.index()];
        let entry = spec.entry(own);
        match spec.activity(id).replies_to {
            Some(other) if other != own => {
                let other = &spec.entry(other).name;
                Err(spec.fault(id, format_args!("it replies to {other:?}, and it is {:?} that runs it", entry.name)))
            }
            _ if spec.task(entry.task).is_reference => Ok(false),
            named => Ok(if entry.first.is_some() { named.is_some() } else { entry.phases[0] == Some(id) }),
        }
    };
    let replies: Vec<bool> = spec.activity_ids().map(replies).collect::<Result<_, _>>()?;
    let counts = graphs.reply_counts(&replies);
    for entry in spec.entry_ids() {
        let cause = match spec.entry(entry).first.map(|first| counts[first.index()]) {
            Some((_, 2..)) => "it can reply more than once to a request",
            Some((_, 0)) if owed[entry.index()] => "it is called synchronously, and no activity replies to it",
            Some((0, _)) if owed[entry.index()] => "it is called synchronously, and one of its paths has no reply",
            _ => continue,
        };
        return Err(spec.fault(entry, cause));
    }
    Ok(replies)
}
