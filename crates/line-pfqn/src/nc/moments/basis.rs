//! Which constants a method of moments carries while it adds the jobs of one class.

use std::collections::HashMap;

use crate::nc::simplex;

/// The two choices of basis.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(in crate::nc) enum Shape {
    /// Up to a copy of a queue for each class, and one job fewer at most.
    Copies,
    /// One copy at most, and up to a job fewer for each queue.
    Jobs,
}

/// A constant near the current one: the copies added to each queue, and the jobs taken from each earlier class.
pub(super) type Entry = (Vec<usize>, Vec<usize>);

pub(super) struct Basis {
    /// Those that follow from the previous population, then those that a linear system gives.
    pub(super) entries: Vec<Entry>,
    pub(super) explicit: usize,
    /// The entries at which the equations of that system are written.
    pub(super) anchors: Vec<usize>,
    /// For each explicit entry, the one with another copy of each queue.
    pub(super) with_copy: Vec<Vec<usize>>,
    /// For each anchor, the entry with a job fewer of each earlier class.
    pub(super) without_job: Vec<Vec<usize>>,
    pub(super) places: HashMap<Entry, usize>,
}

pub(super) fn raised(counts: &[usize], place: usize) -> Vec<usize> {
    let mut counts = counts.to_vec();
    counts[place] += 1;
    counts
}

impl Shape {
    /// The most copies and the most missing jobs of an explicit entry.
    pub(super) fn depths(self, queues: usize, classes: usize) -> (usize, usize) {
        match self {
            Self::Copies => (classes - 1, 1),
            Self::Jobs => (0, queues),
        }
    }

    /// The order of the last and largest linear system.
    pub(super) fn unknowns(self, queues: usize, classes: usize) -> f64 {
        let (copies, jobs) = self.depths(queues, classes);
        simplex::size(queues - 1, copies + 1) * simplex::size(classes - 1, jobs)
    }
}

impl Basis {
    pub(super) fn new(shape: Shape, queues: usize, classes: usize, earlier: usize) -> Self {
        let (copies, jobs) = shape.depths(queues, classes);
        let removals = simplex::up_to(earlier, jobs);
        let additions = simplex::up_to(queues, copies + 1);
        let entries: Vec<Entry> =
            additions.iter().flat_map(|added| removals.iter().map(|taken| (added.clone(), taken.clone()))).collect();
        let places: HashMap<Entry, usize> = entries.iter().cloned().zip(0..).collect();
        let total = |counts: &[usize]| counts.iter().sum::<usize>();
        let explicit = entries.partition_point(|(added, _)| total(added) <= copies);
        let anchors: Vec<usize> =
            (0..explicit).filter(|&at| total(&entries[at].0) == copies && total(&entries[at].1) < jobs).collect();
        let with_copy = |(added, taken): &Entry| -> Vec<usize> {
            (0..queues).map(|queue| places[&(raised(added, queue), taken.clone())]).collect()
        };
        let without_job = |(added, taken): &Entry| -> Vec<usize> {
            (0..earlier).map(|class| places[&(added.clone(), raised(taken, class))]).collect()
        };
        let with_copy = entries[..explicit].iter().map(with_copy).collect();
        let without_job = anchors.iter().map(|&at| without_job(&entries[at])).collect();
        Self { entries, explicit, anchors, with_copy, without_job, places }
    }
}
