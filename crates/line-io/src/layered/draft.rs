//! A layered model that is being read, in which elements are found by name.

use std::collections::HashMap;

use line_sn::UnknownName;
use line_sn::layered::*;

/// Its errors are causes, to which the reader adds the place.
#[derive(Default)]
pub(crate) struct Draft {
    pub(crate) spec: LayeredSpec,
    processors: HashMap<String, ProcessorId>,
    tasks: HashMap<String, TaskId>,
    entries: HashMap<String, EntryId>,
    /// By task.
    activities: Vec<HashMap<String, ActivityId>>,
}

/// Why a think time is dropped.
pub(crate) const IDLE_THINK_TIME: &str = "only a reference task thinks, so this think time is ignored";

fn declare<T>(names: &mut HashMap<String, T>, what: &str, name: &str, id: T) -> Result<(), String> {
    names.insert(name.to_owned(), id).map_or(Ok(()), |_| Err(format!("the {what} name {name:?} is used twice")))
}

fn find<T: Copy + Ord>(names: &HashMap<String, T>, what: &'static str, name: &str) -> Result<T, String> {
    names.get(name).copied().ok_or_else(|| {
        let mut declared: Vec<_> = names.iter().collect();
        declared.sort_by_key(|pair| pair.1);
        UnknownName::new(what, name, declared.iter().map(|pair| pair.0.as_str())).to_string()
    })
}

impl Draft {
    pub(crate) fn add_processor(&mut self, processor: Processor) -> Result<ProcessorId, String> {
        declare(&mut self.processors, "processor", &processor.name, ProcessorId::new(self.spec.processors.len()))?;
        Ok(self.spec.add_processor(processor))
    }

    pub(crate) fn add_task(&mut self, task: Task) -> Result<TaskId, String> {
        declare(&mut self.tasks, "task", &task.name, TaskId::new(self.spec.tasks.len()))?;
        self.activities.push(HashMap::new());
        Ok(self.spec.add_task(task))
    }

    pub(crate) fn add_entry(&mut self, entry: Entry) -> Result<EntryId, String> {
        declare(&mut self.entries, "entry", &entry.name, EntryId::new(self.spec.entries.len()))?;
        Ok(self.spec.add_entry(entry))
    }

    pub(crate) fn add_activity(&mut self, activity: Activity) -> Result<ActivityId, String> {
        let id = ActivityId::new(self.spec.activities.len());
        declare(&mut self.activities[activity.task.index()], "activity", &activity.name, id)?;
        Ok(self.spec.add_activity(activity))
    }

    pub(crate) fn processor(&self, name: &str) -> Result<ProcessorId, String> {
        find(&self.processors, "processor", name)
    }

    pub(crate) fn task(&self, name: &str) -> Result<TaskId, String> {
        find(&self.tasks, "task", name)
    }

    pub(crate) fn entry(&self, name: &str) -> Result<EntryId, String> {
        find(&self.entries, "entry", name)
    }

    pub(crate) fn activity(&self, task: TaskId, name: &str) -> Result<ActivityId, String> {
        find(&self.activities[task.index()], "activity", name)
    }

    pub(crate) fn has_activity(&self, task: TaskId, name: &str) -> bool {
        self.activities[task.index()].contains_key(name)
    }

    /// Starts an entry at an activity.
    pub(crate) fn bind(&mut self, entry: EntryId, activity: ActivityId) -> Result<(), String> {
        let entry = &mut self.spec.entries[entry.index()];
        let other = entry.first.replace(activity).filter(|&other| other != activity);
        other.map_or(Ok(()), |_| Err(format!("two activities are bound to the entry {:?}", entry.name)))
    }

    /// Has an activity send an entry's reply.
    pub(crate) fn reply(&mut self, activity: ActivityId, entry: EntryId) -> Result<(), String> {
        let activity = &mut self.spec.activities[activity.index()];
        let other = activity.replies_to.replace(entry).filter(|&other| other != entry);
        other.map_or(Ok(()), |_| Err(format!("{:?} replies to two entries, which cannot share it", activity.name)))
    }
}
