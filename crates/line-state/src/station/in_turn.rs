//! Waiting lines: FCFS, LCFS, SIRO, HOL, SEPT, LEPT and LPS. A line is kept in the order in which it will be served.

use line_sn::{ClassId, NetworkStruct, NodeId, Queue, Sched};

use super::Station;
use crate::job::{Job, Line};
use crate::machine::Machine;

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
enum Tie {
    Oldest,
    Newest,
    /// The line is sorted, since its order means nothing.
    Random,
}

#[derive(Debug, Clone)]
pub(super) struct Order {
    /// By class; the smaller is served first.
    ranks: Vec<usize>,
    tie: Tie,
    is_plain_fcfs: bool,
}

impl Order {
    pub(super) fn new(network: &NetworkStruct, id: NodeId, queue: &Queue) -> Self {
        let key = |class: ClassId| match queue.sched {
            Sched::Sept => network.mean_service(id, class),
            Sched::Lept => -network.mean_service(id, class),
            Sched::Polling => class.index() as f64,
            sched if sched.uses_priorities() => network.class(class).priority.into(),
            _ => 0.0,
        };
        let mut keys: Vec<f64> = network.class_ids().map(key).collect();
        keys.sort_by(f64::total_cmp);
        let ranks: Vec<usize> =
            network.class_ids().map(|class| keys.partition_point(|&other| other < key(class))).collect();
        let tie = match queue.sched.without_priorities() {
            Sched::Lcfs | Sched::LcfsPr | Sched::LcfsPi => Tie::Newest,
            Sched::Siro => Tie::Random,
            _ => Tie::Oldest,
        };
        Self { is_plain_fcfs: tie == Tie::Oldest && ranks.iter().all(|&rank| rank == 0), ranks, tie }
    }

    pub(super) fn is_newest_first(&self) -> bool {
        self.tie == Tie::Newest
    }

    /// Whether a job that is here already goes before one that arrives.
    pub(super) fn precedes(&self, present: Job, arriving: Job) -> bool {
        let (ahead, own) = (self.ranks[present.class()], self.ranks[arriving.class()]);
        match self.tie {
            Tie::Oldest => ahead <= own,
            Tie::Newest => ahead < own,
            Tie::Random => present <= arriving,
        }
    }

    pub(super) fn is_random(&self) -> bool {
        self.tie == Tie::Random
    }

    #[inline]
    pub(super) fn insert(&self, line: &mut Line, job: Job) {
        if self.is_plain_fcfs {
            line.push(job);
        } else {
            line.insert(line.groups.partition_point(|group| self.precedes(group.job, job)), job);
        }
    }
}

impl Machine<'_> {
    #[inline]
    pub(super) fn wait(&mut self, node: usize, station: &Station, mut job: Job) {
        job.timer = station.impatience.first_patience(job.class(), &mut self.chance);
        station.order.insert(&mut self.state.edit(node).waiting, job);
    }

    /// The group of the next job in line, among those that are `eligible`.
    pub(super) fn next_in_line(
        &mut self,
        node: usize,
        station: &Station,
        eligible: impl Fn(Job) -> bool,
    ) -> Option<usize> {
        let groups = &self.state.locals[node].waiting.groups;
        if !station.order.is_random() {
            return groups.iter().position(|group| eligible(group.job));
        }
        self.chance.pick_by(groups.len(), |at| if eligible(groups[at].job) { groups[at].count.into() } else { 0.0 })
    }

    pub(super) fn serve_in_turn(&mut self, node: usize, station: &Station) {
        while station.has_free_seat(&self.state.locals[node]) {
            let next = match station.order.is_random() {
                true => {
                    self.next_in_line(node, station, |_| true).map(|group| self.state.edit(node).waiting.take(group))
                }
                false => self.state.edit(node).waiting.pop(),
            };
            let Some(job) = next else { return };
            match station.is_simple {
                true => self.state.edit(node).begin_exponential(job),
                false => self.begin(node, station, job),
            }
        }
    }
}
