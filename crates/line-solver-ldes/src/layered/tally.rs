//! The running totals of a replication, and their columns.

use line_sn::layered::{EntryId, LayeredNetworkStruct, TaskId};

use crate::output::Epochs;

/// A count and the area under it.
#[derive(Clone, Default)]
pub(super) struct Level {
    pub(super) count: i64,
    since: f64,
    area: f64,
}

impl Level {
    #[inline]
    pub(super) fn add(&mut self, now: f64, change: i64) {
        *self = Self { count: self.count + change, since: now, area: self.area(now) };
    }

    #[inline]
    fn area(&self, now: f64) -> f64 {
        self.area + self.count as f64 * (now - self.since)
    }
}

#[derive(Clone, Default)]
pub(super) struct EntryTally {
    pub(super) busy: Level,
    completed: f64,
    answered: f64,
    response: f64,
    pub(super) reads: f64,
    pub(super) hits: f64,
}

#[derive(Clone, Default)]
pub(super) struct ActivityTally {
    pub(super) runs: f64,
    pub(super) time: f64,
    pub(super) at_processor: f64,
}

#[derive(Clone)]
pub(super) struct Tally {
    /// The requests that wait at each task or hold one of its threads.
    pub(super) tasks: Vec<Level>,
    pub(super) entries: Vec<EntryTally>,
    pub(super) activities: Vec<ActivityTally>,
    /// The response times, if their distribution is wanted.
    pub(super) times: Option<Epochs<EntryId>>,
    samples: u64,
}

/// The columns of an entry.
pub(super) struct EntryColumns {
    pub(super) busy: usize,
    pub(super) completed: usize,
    pub(super) answered: usize,
    pub(super) response: usize,
    pub(super) reads: usize,
    pub(super) hits: usize,
}

/// The columns of an activity.
pub(super) struct ActivityColumns {
    pub(super) runs: usize,
    pub(super) time: usize,
    pub(super) at_processor: usize,
}

impl Tally {
    pub(super) fn new(network: &LayeredNetworkStruct, keeps_times: bool) -> Self {
        Self {
            tasks: vec![Level::default(); network.tasks.len()],
            entries: vec![EntryTally::default(); network.entries.len()],
            activities: vec![ActivityTally::default(); network.activities.len()],
            times: keeps_times.then(Epochs::new),
            samples: 0,
        }
    }

    #[inline]
    pub(super) fn answer(&mut self, entry: EntryId, time: f64) {
        let tally = &mut self.entries[entry.index()];
        (tally.answered, tally.response) = (tally.answered + 1.0, tally.response + time);
        self.times.iter_mut().for_each(|times| times.record(entry, time));
    }

    #[inline]
    pub(super) fn complete(&mut self, entry: EntryId, task: TaskId, now: f64) {
        self.tasks[task.index()].add(now, -1);
        self.entries[entry.index()].busy.add(now, -1);
        self.entries[entry.index()].completed += 1.0;
    }

    pub(super) fn count_samples(&mut self, made: u64) {
        self.samples += made;
        self.times.iter_mut().for_each(|times| times.note_progress(self.samples));
    }

    pub(super) fn totals(&self, now: f64, totals: &mut Vec<f64>) {
        totals.push(now);
        totals.extend(self.tasks.iter().map(|level| level.area(now)));
        for EntryTally { busy, completed, answered, response, reads, hits } in &self.entries {
            totals.extend([busy.area(now), *completed, *answered, *response, *reads, *hits]);
        }
        totals.extend(self.activities.iter().flat_map(|tally| [tally.runs, tally.time, tally.at_processor]));
    }

    pub(super) fn task_column(&self, task: usize) -> usize {
        1 + task
    }

    pub(super) fn entry_columns(&self, entry: usize) -> EntryColumns {
        let busy = self.task_column(self.tasks.len()) + 6 * entry;
        EntryColumns {
            busy,
            completed: busy + 1,
            answered: busy + 2,
            response: busy + 3,
            reads: busy + 4,
            hits: busy + 5,
        }
    }

    pub(super) fn activity_columns(&self, activity: usize) -> ActivityColumns {
        let runs = self.entry_columns(self.entries.len()).busy + 3 * activity;
        ActivityColumns { runs, time: runs + 1, at_processor: runs + 2 }
    }
}
