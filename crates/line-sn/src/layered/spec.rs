//! The vocabulary of a layered network, as plain data.

use std::collections::BTreeMap;

use line_dist::Distribution;

use super::{ActivityId, Element, EntryId, Precedence, ProcessorId, TaskId};
use crate::{Error, Replacement, Sched, Servers};

/// A layered network as its author described it. Nothing is checked until it is compiled.
#[derive(Debug, Clone, PartialEq, Default)]
#[non_exhaustive]
pub struct LayeredSpec {
    /// The model's name.
    pub name: String,
    /// The processors, indexed by [`ProcessorId`].
    pub processors: Vec<Processor>,
    /// The tasks, indexed by [`TaskId`].
    pub tasks: Vec<Task>,
    /// The entries, indexed by [`EntryId`].
    pub entries: Vec<Entry>,
    /// The activities, phases included, indexed by [`ActivityId`].
    pub activities: Vec<Activity>,
    /// The order in which activities run.
    pub precedences: Vec<Precedence>,
}

/// Hardware on which tasks run.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct Processor {
    /// Its name, unique among processors.
    pub name: String,
    /// `Fcfs`, `Ps`, `Inf`, `Hol` (by task priority) or `FcfsPrPrio` (the same, preemptive).
    pub sched: Sched,
    /// Its cores. Compiling makes this infinite under `Inf`, and the reverse.
    pub servers: Servers,
    /// Demands are divided by this.
    pub speed: f64,
    /// The time slice of a tool that runs `Ps` as round robin. Solvers here share exactly.
    pub quantum: Option<f64>,
    /// Its identical copies. The replicas of a task are dealt to them in equal blocks.
    pub replicas: usize,
}

impl Processor {
    /// One core of speed 1, or infinitely many under `Inf`.
    pub fn new(name: impl Into<String>, sched: Sched) -> Self {
        let servers = if sched == Sched::Inf { Servers::Infinite } else { Servers::Finite(1) };
        Self { name: name.into(), sched, servers, speed: 1.0, quantum: None, replicas: 1 }
    }
}

/// A pool of threads with one first-come, first-served queue for all its entries.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct Task {
    /// Its name, unique among tasks.
    pub name: String,
    /// Where it runs.
    pub processor: ProcessorId,
    /// Its threads. One is held from accepting a request to the end of the last phase, blocked or not.
    pub threads: Servers,
    /// Whether its threads are customers, which think, run an entry drawn uniformly, and repeat.
    pub is_reference: bool,
    /// A customer's time between cycles.
    pub think_time: Distribution,
    /// Its priority at the processor. **Larger is more urgent**, unlike the priority of a job class.
    pub priority: u32,
    /// Its identical copies.
    pub replicas: usize,
    /// How many replicas of a callee each of its replicas calls; 1, if absent.
    pub fan_out: BTreeMap<TaskId, usize>,
    /// How many replicas of a caller call each of its replicas; what the fan-out implies, if absent.
    pub fan_in: BTreeMap<TaskId, usize>,
    /// The delay before a thread that is off can serve the request that woke it. It needs no processor.
    pub setup_time: Distribution,
    /// How long an idle thread stays on. A request takes a thread that is on, if there is one.
    pub delay_off_time: Distribution,
    /// The cache that its entries read, one per replica.
    pub cache: Option<TaskCache>,
}

impl Task {
    /// A task that serves requests.
    pub fn new(name: impl Into<String>, processor: ProcessorId, threads: impl Into<Servers>) -> Self {
        Self {
            name: name.into(),
            processor,
            threads: threads.into(),
            is_reference: false,
            think_time: Distribution::Immediate,
            priority: 0,
            replicas: 1,
            fan_out: BTreeMap::new(),
            fan_in: BTreeMap::new(),
            setup_time: Distribution::Immediate,
            delay_off_time: Distribution::Immediate,
            cache: None,
        }
    }
}

/// The cache of a task.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct TaskCache {
    /// How many items there are.
    pub items: usize,
    /// The slots in each list. A miss enters the first, and hits move towards the last.
    pub lists: Vec<usize>,
    /// Which item gives way.
    pub replacement: Replacement,
}

impl TaskCache {
    /// A cache with lists of these sizes.
    pub fn new(items: usize, lists: &[usize], replacement: Replacement) -> Self {
        Self { items, lists: lists.to_vec(), replacement }
    }
}

/// A service that a task offers. It has either phases or a first activity.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct Entry {
    /// Its name, unique among entries.
    pub name: String,
    /// The task that serves it.
    pub task: TaskId,
    /// The activity of each phase. The reply leaves after the first, and any may be absent.
    pub phases: [Option<ActivityId>; 3],
    /// The activity at which its graph starts.
    pub first: Option<ActivityId>,
    /// The time between requests from outside, at each replica. They get no reply.
    pub arrivals: Option<Distribution>,
    /// The entries to which a synchronous request is passed in place of the reply, with their probabilities.
    pub forwards: Vec<(EntryId, f64)>,
    /// The item of its task's cache that a request reads, as a distribution on 1, 2, ….
    pub popularity: Option<Distribution>,
}

impl Entry {
    /// An entry with nothing to do yet.
    pub fn new(name: impl Into<String>, task: TaskId) -> Self {
        let name = name.into();
        Self { name, task, phases: [None; 3], first: None, arrivals: None, forwards: Vec::new(), popularity: None }
    }
}

/// A step of work: a pause, then slices of processor time with a call between each two.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct Activity {
    /// Its name, unique within its task.
    pub name: String,
    /// The task that runs it.
    pub task: TaskId,
    /// Its processor time at speed 1. Each slice is a draw from this, divided by [`slices`](Self::slices).
    pub demand: Distribution,
    /// The pause before its first slice, which holds the thread and not the processor.
    pub think_time: Distribution,
    /// Its calls.
    pub calls: Vec<Call>,
    /// Whether it makes exactly the stated numbers of calls, in order. Otherwise each slice is followed by a call with
    /// probability `mean / slices`, so that the numbers are geometric from 0.
    pub has_fixed_calls: bool,
    /// The entry whose reply leaves when it ends.
    pub replies_to: Option<EntryId>,
}

impl Activity {
    /// An activity that makes no calls.
    pub fn new(name: impl Into<String>, task: TaskId, demand: impl Into<Distribution>) -> Self {
        Self {
            name: name.into(),
            task,
            demand: demand.into(),
            think_time: Distribution::Immediate,
            calls: Vec::new(),
            has_fixed_calls: false,
            replies_to: None,
        }
    }

    /// The mean number of its slices: one more than its calls.
    pub fn slices(&self) -> f64 {
        1.0 + self.calls.iter().map(|call| call.mean).sum::<f64>()
    }
}

/// The requests that one run of an activity sends to an entry.
#[derive(Debug, Clone, Copy, PartialEq)]
#[non_exhaustive]
pub struct Call {
    /// The entry called.
    pub entry: EntryId,
    /// Their mean number, to each of the replicas in the fan-out.
    pub mean: f64,
    /// Whether the caller waits for the reply.
    pub is_synchronous: bool,
}

impl Call {
    /// Calls that block until the reply.
    pub fn synchronous(entry: EntryId, mean: f64) -> Self {
        Self { entry, mean, is_synchronous: true }
    }

    /// Messages that get no reply.
    pub fn asynchronous(entry: EntryId, mean: f64) -> Self {
        Self { entry, mean, is_synchronous: false }
    }
}

macro_rules! elements {
    ($($list:ident: $type:ty, $id:ident, $add:ident, $get:ident, $ids:ident, $find:ident;)*) => {
        impl LayeredSpec {$(
            #[doc = concat!("Appends to the ", stringify!($list), ".")]
            pub fn $add(&mut self, $get: $type) -> $id {
                self.$list.push($get);
                $id::new(self.$list.len() - 1)
            }

            #[doc = concat!("The ", stringify!($get), " with this index. Panics if there is none.")]
            #[inline]
            pub fn $get(&self, id: $id) -> &$type {
                &self.$list[id.index()]
            }

            #[doc = concat!("Every ", stringify!($get), ", in declared order.")]
            pub fn $ids(&self) -> impl DoubleEndedIterator<Item = $id> + ExactSizeIterator + Clone + use<> {
                (0..self.$list.len()).map($id::new)
            }

            #[doc = concat!("The first ", stringify!($get), " of that name.")]
            pub fn $find(&self, name: &str) -> Option<$id> {
                self.$list.iter().position(|one| one.name == name).map($id::new)
            }
        )*}
    };
}

elements! {
    processors: Processor, ProcessorId, add_processor, processor, processor_ids, find_processor;
    tasks: Task, TaskId, add_task, task, task_ids, find_task;
    entries: Entry, EntryId, add_entry, entry, entry_ids, find_entry;
    activities: Activity, ActivityId, add_activity, activity, activity_ids, find_activity;
}

impl LayeredSpec {
    /// An empty network.
    pub fn new(name: impl Into<String>) -> Self {
        Self { name: name.into(), ..Self::default() }
    }

    /// The name of an element, if the model has it.
    pub fn name_of(&self, element: impl Into<Element>) -> Option<&str> {
        Some(match element.into() {
            Element::Processor(id) => &self.processors.get(id.index())?.name,
            Element::Task(id) => &self.tasks.get(id.index())?.name,
            Element::Entry(id) => &self.entries.get(id.index())?.name,
            Element::Activity(id) => &self.activities.get(id.index())?.name,
        })
    }

    /// An error that names the element.
    pub fn fault(&self, element: impl Into<Element>, cause: impl std::fmt::Display) -> Error {
        let element = element.into();
        let owner = match element {
            Element::Activity(id) => self.activities.get(id.index()).and_then(|one| self.name_of(one.task)),
            _ => None,
        };
        let owner = owner.map(|task| format!(" of task {task:?}")).unwrap_or_default();
        let (kind, name) = (element.kind(), self.name_of(element).unwrap_or_default());
        Error::new(None, None, format!("{kind} {name:?}{owner}: {cause}"))
    }
}
