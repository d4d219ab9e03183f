//! Jobs, and the two containers that hold them. Both keep equal jobs as one group with a count.

use std::collections::VecDeque;

/// The phase of a job that has no service to resume.
pub(crate) const UNSTARTED: u16 = u16::MAX;
/// Stands for no node.
pub(crate) const NOWHERE: u16 = u16::MAX;
/// The bit of a tag that singles out the job whose response time is measured.
pub(crate) const MARK: u32 = 1 << 31;

/// All that tells one job from another.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct Job {
    pub(crate) class: u16,
    /// The phase of its service; in an orbit, of its delay.
    pub(crate) phase: u16,
    /// In service, its pool. In an orbit, its failed tries. Blocked, the station that it holds. Outside a region, the
    /// station that it wants.
    pub(crate) place: u16,
    /// The phase of its patience. Blocked, the class in which it was served.
    pub(crate) timer: u16,
    /// Its family of siblings, from 1, or 0 for none; and [`MARK`].
    pub(crate) tag: u32,
}

impl Job {
    #[inline]
    pub(crate) fn new(class: usize) -> Self {
        Self { class: class as u16, phase: UNSTARTED, place: 0, timer: 0, tag: 0 }
    }

    #[inline]
    pub(crate) fn class(self) -> usize {
        usize::from(self.class)
    }

    pub(crate) fn family(self) -> usize {
        (self.tag & !MARK) as usize
    }

    /// The job without what it had at its last station.
    #[inline]
    pub(crate) fn bare(self) -> Self {
        Self { tag: self.tag, ..Self::new(self.class()) }
    }

    #[inline]
    pub(crate) fn is_plain(self) -> bool {
        u32::from(self.place | self.timer) | self.tag == 0
    }
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) struct Group {
    pub(crate) job: Job,
    pub(crate) count: u32,
}

/// Jobs in no order. A plain job in its first phase is counted at its class's index, if that is below `indexed`; the
/// rest follow, sorted. A discipline that serves in order uses `groups` as a list of single jobs.
#[derive(Debug, Clone, Default)]
pub(crate) struct Bag {
    pub(crate) groups: Vec<Group>,
    pub(crate) indexed: usize,
}

impl Bag {
    pub(crate) fn new(indexed: usize) -> Self {
        let empty = |class| Group { job: Job { phase: 0, ..Job::new(class) }, count: 0 };
        Self { groups: (0..indexed).map(empty).collect(), indexed }
    }

    #[inline]
    pub(crate) fn add(&mut self, job: Job) {
        if job.class() < self.indexed && job.phase == 0 && job.is_plain() {
            self.groups[job.class()].count += 1;
        } else {
            self.add_sorted(job);
        }
    }

    fn add_sorted(&mut self, job: Job) {
        match self.groups[self.indexed..].binary_search_by_key(&job, |group| group.job) {
            Ok(index) => self.groups[self.indexed + index].count += 1,
            Err(index) => self.groups.insert(self.indexed + index, Group { job, count: 1 }),
        }
    }

    /// Takes one job of a group.
    #[inline]
    pub(crate) fn take(&mut self, index: usize) -> Job {
        let group = &mut self.groups[index];
        group.count -= 1;
        if index >= self.indexed && group.count == 0 { self.groups.remove(index).job } else { group.job }
    }

    pub(crate) fn sort(&mut self) {
        self.groups[self.indexed..].sort_unstable_by_key(|group| group.job);
    }
}

/// Jobs in order, the next to leave first. Neighbouring groups always differ.
#[derive(Debug, Clone, Default)]
pub(crate) struct Line {
    pub(crate) groups: VecDeque<Group>,
}

impl Line {
    #[inline]
    pub(crate) fn is_empty(&self) -> bool {
        self.groups.is_empty()
    }

    #[inline]
    pub(crate) fn push(&mut self, job: Job) {
        match self.groups.back_mut() {
            Some(last) if last.job == job => last.count += 1,
            _ => self.groups.push_back(Group { job, count: 1 }),
        }
    }

    /// Puts a job ahead of group `index`.
    pub(crate) fn insert(&mut self, index: usize, job: Job) {
        let alike = |at: &usize| self.groups.get(*at).is_some_and(|group| group.job == job);
        match [index.wrapping_sub(1), index].into_iter().find(alike) {
            Some(at) => self.groups[at].count += 1,
            None => self.groups.insert(index, Group { job, count: 1 }),
        }
    }

    #[inline]
    pub(crate) fn pop(&mut self) -> Option<Job> {
        let first = self.groups.front_mut()?;
        first.count -= 1;
        if first.count == 0 { self.groups.pop_front().map(|group| group.job) } else { Some(first.job) }
    }

    /// Takes one job of a group.
    pub(crate) fn take(&mut self, index: usize) -> Job {
        let group = &mut self.groups[index];
        group.count -= 1;
        let job = group.job;
        if group.count == 0 {
            self.groups.remove(index);
            if (1..self.groups.len()).contains(&index) && self.groups[index - 1].job == self.groups[index].job {
                self.groups[index - 1].count += self.groups[index].count;
                self.groups.remove(index);
            }
        }
        job
    }

    /// Puts `job` in the place of the one that has `ahead` others before it in group `index`.
    pub(crate) fn replace(&mut self, index: usize, ahead: u32, job: Job) {
        let old = self.groups[index];
        if old.job == job {
            return;
        }
        self.groups.remove(index);
        let behind = old.count - ahead - 1;
        if behind > 0 {
            self.groups.insert(index, Group { count: behind, ..old });
        }
        self.groups.insert(index, Group { job, count: 1 });
        if ahead > 0 {
            self.groups.insert(index, Group { count: ahead, ..old });
        }
        for at in (index.max(1)..self.groups.len().min(index + 4)).rev() {
            if self.groups[at - 1].job == self.groups[at].job {
                self.groups[at - 1].count += self.groups[at].count;
                self.groups.remove(at);
            }
        }
    }
}
