//! The jobs, in a slab.

use std::ops::{Index, IndexMut};

use line_sn::ClassId;

use crate::discipline::Rank;

#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct JobId(u32);

/// A job with its class at a station, so that serving it need not touch the slab.
///
/// It is one word, since a load of both halves of a pair just stored would stall.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) struct Ticket(u64);

impl Ticket {
    #[inline]
    pub(super) fn new(id: JobId, class: ClassId) -> Self {
        Self(u64::from(id.0) << 32 | class.index() as u64)
    }

    #[inline]
    pub(crate) fn id(self) -> JobId {
        JobId((self.0 >> 32) as u32)
    }

    #[inline]
    pub(crate) fn class(self) -> usize {
        self.0 as u32 as usize
    }

    pub(crate) fn class_id(self) -> ClassId {
        ClassId::new(self.class())
    }
}

/// Beyond `born`, `number` and `family`, a field is set by whatever uses it, before it does.
#[derive(Debug, Clone, Default)]
pub(crate) struct Job {
    /// When it entered the network, or began its cycle.
    pub(crate) born: f64,
    /// Its number in Logger files, which siblings share.
    pub(crate) number: u64,
    /// The fork of which it is a sibling.
    pub(crate) family: Option<u32>,
    /// The tries that it has made at a retrial station; 0 outside an orbit.
    pub(crate) tries: u32,
    /// When it reached its station.
    pub(crate) arrived: f64,
    /// The number of its running timer; 0 for none.
    pub(crate) timer: u64,
    /// When it leaves the orbit.
    pub(crate) gives_up: f64,
    /// Its remaining work, while it waits under a discipline that knows it.
    pub(crate) work: f64,
    pub(crate) rank: Rank,
}

#[derive(Default)]
pub(crate) struct Jobs {
    slab: Vec<Job>,
    free: Vec<JobId>,
    created: u64,
    /// The work of the job being placed, if the initial state gives its phase.
    pub(super) stated_work: Option<f64>,
}

impl Jobs {
    #[inline]
    pub(crate) fn create(&mut self, now: f64) -> JobId {
        let id = self.free.pop().unwrap_or_else(|| self.grow());
        self.created += 1;
        let job = &mut self.slab[id.0 as usize];
        (job.born, job.number, job.family) = (now, self.created, None);
        id
    }

    #[cold]
    fn grow(&mut self) -> JobId {
        self.slab.push(Job::default());
        JobId(self.slab.len() as u32 - 1)
    }

    #[inline]
    pub(crate) fn destroy(&mut self, id: JobId) {
        self.free.push(id);
    }

    pub(crate) fn live(&self) -> usize {
        self.slab.len() - self.free.len()
    }

    /// The most jobs that were ever alive at once.
    pub(super) fn peak(&self) -> usize {
        self.slab.len()
    }

    #[inline]
    pub(crate) fn stated_work(&self) -> Option<f64> {
        self.stated_work
    }
}

impl Index<JobId> for Jobs {
    type Output = Job;

    #[inline]
    fn index(&self, id: JobId) -> &Job {
        &self.slab[id.0 as usize]
    }
}

impl IndexMut<JobId> for Jobs {
    #[inline]
    fn index_mut(&mut self, id: JobId) -> &mut Job {
        &mut self.slab[id.0 as usize]
    }
}
