use crate::ClassId;

/// The state of one node, as a starting point or as an event whose probability is asked.
#[derive(Debug, Clone, PartialEq, Eq, Default)]
#[non_exhaustive]
pub struct NodeState {
    /// The jobs in service, by class and phase; at a Place, its tokens.
    pub serving: Vec<JobGroup>,
    /// The jobs that wait, oldest first.
    pub waiting: Vec<JobGroup>,
    /// At a Cache, the item (from 0) in each slot, list by list.
    pub cached: Vec<usize>,
    /// LINE's local variables, such as a round-robin pointer, as they were read.
    pub locals: Vec<usize>,
}

impl NodeState {
    /// Every job: those in service, then those that wait.
    pub fn groups(&self) -> impl Iterator<Item = &JobGroup> + Clone {
        self.serving.iter().chain(&self.waiting)
    }

    /// The jobs of one class.
    pub fn jobs(&self, class: ClassId) -> usize {
        self.groups().filter(|group| group.class == class).map(|group| group.count).sum()
    }

    /// Puts jobs on the free ones of so many servers (any number, if absent), and the rest in line.
    pub(crate) fn admit(&mut self, group: JobGroup, servers: Option<usize>) {
        let busy: usize = self.serving.iter().map(|group| group.count).sum();
        let served = servers.map_or(group.count, |servers| servers.saturating_sub(busy).min(group.count));
        self.serving.extend((served > 0).then_some(JobGroup { count: served, ..group }));
        self.waiting.extend((served < group.count).then(|| JobGroup {
            count: group.count - served,
            phase: None,
            ..group
        }));
    }
}

/// Jobs of one class in one phase of service.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct JobGroup {
    /// Their class.
    pub class: ClassId,
    /// Their phase, from 0. It is absent for jobs that have yet to start, and draw their first phase as usual.
    pub phase: Option<usize>,
    /// How many.
    pub count: usize,
}
