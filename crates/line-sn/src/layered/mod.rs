//! Layered queueing networks: processors host tasks, tasks offer entries, entries run activities, and activities call
//! other entries.
//!
//! A [`LayeredSpec`] is plain data. [`LayeredNetworkStruct::new`] checks it, and works out what follows each activity
//! and an order of the entries in which callers come first.
//!
//! ```
//! use line_dist::Exp;
//! use line_sn::Sched;
//! use line_sn::layered::*;
//!
//! let mut spec = LayeredSpec::new("clock");
//! let cpu = spec.add_processor(Processor::new("Cpu", Sched::Ps));
//! let task = spec.add_task(Task::new("Timer", cpu, 1));
//! let tick = spec.add_entry(Entry::new("Tick", task));
//! let work = spec.add_activity(Activity::new("Work", task, Exp::with_mean(0.1)?));
//! spec.entries[tick.index()].first = Some(work);
//! spec.entries[tick.index()].arrivals = Some(Exp::with_rate(2.0)?.into());
//!
//! let network = LayeredNetworkStruct::new(spec)?;
//! assert_eq!(network.next(work), &Next::End);
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```

mod calls;
mod check;
mod graph;
mod network;
mod precedence;
mod spec;

pub use graph::{Branch, ForkJoin, Next};
pub use network::LayeredNetworkStruct;
pub use precedence::{After, Before, Precedence};
pub use spec::{Activity, Call, Entry, LayeredSpec, Processor, Task, TaskCache};

use crate::ids::id;

id! {
    /// A processor, by its place in the order of declaration.
    ProcessorId
}
id! {
    /// A task, by its place in the order of declaration.
    TaskId
}
id! {
    /// An entry, by its place in the order of declaration.
    EntryId
}
id! {
    /// An activity or a phase, by its place in the order of declaration.
    ActivityId
}
id! {
    /// An AND fork of a compiled network.
    ForkId
}

/// Anything that has a row in the table of results.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Element {
    /// A processor.
    Processor(ProcessorId),
    /// A task.
    Task(TaskId),
    /// An entry.
    Entry(EntryId),
    /// An activity.
    Activity(ActivityId),
}

impl Element {
    fn kind(self) -> &'static str {
        match self {
            Self::Processor(_) => "processor",
            Self::Task(_) => "task",
            Self::Entry(_) => "entry",
            Self::Activity(_) => "activity",
        }
    }
}

macro_rules! element_from {
    ($($variant:ident($id:ty)),*) => {$(
        impl From<$id> for Element {
            fn from(id: $id) -> Self {
                Self::$variant(id)
            }
        }
    )*};
}

element_from!(Processor(ProcessorId), Task(TaskId), Entry(EntryId), Activity(ActivityId));
