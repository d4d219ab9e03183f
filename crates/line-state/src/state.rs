//! The state of a network, changed in place, with a journal that can take a firing back.

use std::collections::VecDeque;

use crate::job::{Bag, Group, Job, Line, NOWHERE};

/// The state of one node, or of the line outside one region.
#[derive(Debug, Clone, Default)]
pub(crate) struct Local {
    /// The jobs of each class that are served, wait or orbit; at a Place, its tokens.
    pub(crate) jobs: Vec<u32>,
    pub(crate) total: u32,
    /// The jobs in `serving`.
    pub(crate) busy: u32,
    /// The servers held by jobs that have left.
    pub(crate) held: u32,
    /// The jobs in service; at a Join, the siblings; at a Transition, the firings in progress.
    pub(crate) serving: Bag,
    pub(crate) waiting: Line,
    pub(crate) orbit: Bag,
    /// The jobs that wait upstream for room here.
    pub(crate) blocked: Line,
    /// Whatever else the node remembers: phases, pointers, cached items.
    pub(crate) vars: Vec<u32>,
}

impl Local {
    #[inline]
    pub(crate) fn count_in(&mut self, class: usize, jobs: u32) {
        self.jobs[class] = self.jobs[class].saturating_add(jobs);
        self.total = self.total.saturating_add(jobs);
    }

    #[inline]
    pub(crate) fn count_out(&mut self, class: usize, jobs: u32) {
        self.jobs[class] -= jobs;
        self.total -= jobs;
    }

    pub(crate) fn groups(&self) -> impl Iterator<Item = &Group> {
        let lines = self.waiting.groups.iter().chain(&self.blocked.groups);
        self.serving.groups.iter().chain(&self.orbit.groups).chain(lines)
    }

    /// Copies another state of the same node, without allocating.
    fn copy_from(&mut self, other: &Self) {
        (self.total, self.busy, self.held) = (other.total, other.busy, other.held);
        self.jobs.copy_from_slice(&other.jobs);
        self.serving.groups.clone_from(&other.serving.groups);
        self.orbit.groups.clone_from(&other.orbit.groups);
        self.waiting.groups.clone_from(&other.waiting.groups);
        self.blocked.groups.clone_from(&other.blocked.groups);
        self.vars.copy_from_slice(&other.vars);
    }
}

/// The siblings made by one pass through a Fork. A record with none `away` is free.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct Family {
    pub(crate) join: u16,
    /// The class and the tag of the job that was split.
    pub(crate) class: u16,
    pub(crate) parent: u32,
    /// The siblings that have yet to reach the Join.
    pub(crate) away: u32,
    /// How many more must reach it; 0 once the job has gone on or is lost.
    pub(crate) needed: u32,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Leg {
    Leaving,
    Arriving,
    /// Being put where it starts, with no check and no count.
    Starting,
}

/// Jobs between two stations. A state that has any is vanishing.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Transit {
    pub(crate) job: Job,
    pub(crate) count: u32,
    pub(crate) node: u16,
    /// The station that it last left.
    pub(crate) origin: u16,
    pub(crate) leg: Leg,
    /// If it still holds a server there, the class in which it was served.
    pub(crate) holds: Option<u16>,
}

impl Transit {
    #[inline]
    pub(crate) fn new(leg: Leg, node: usize, job: Job) -> Self {
        let origin = if leg == Leg::Leaving { node as u16 } else { NOWHERE };
        Self { job, count: 1, node: node as u16, origin, leg, holds: None }
    }
}

#[derive(Debug, Clone)]
pub(crate) struct State {
    /// One for each node, then one for each region.
    pub(crate) locals: Vec<Local>,
    pub(crate) families: Vec<Family>,
    pub(crate) transit: VecDeque<Transit>,
    /// The locals changed since the last commit.
    pub(crate) touched: Vec<usize>,
    pub(crate) is_touched: Vec<bool>,
    journal: Option<Journal>,
}

#[derive(Debug, Clone)]
struct Journal {
    locals: Vec<Local>,
    families: Vec<Family>,
}

impl State {
    pub(crate) fn new(locals: Vec<Local>, can_undo: bool) -> Self {
        let journal = can_undo.then(|| Journal { locals: locals.clone(), families: Vec::new() });
        let is_touched = vec![false; locals.len()];
        Self { locals, families: Vec::new(), transit: VecDeque::new(), touched: Vec::new(), is_touched, journal }
    }

    /// A local, to change.
    #[inline(always)]
    pub(crate) fn edit(&mut self, index: usize) -> &mut Local {
        if !std::mem::replace(&mut self.is_touched[index], true) {
            self.touched.push(index);
            if let Some(journal) = &mut self.journal {
                journal.locals[index].copy_from(&self.locals[index]);
            }
        }
        &mut self.locals[index]
    }

    /// Makes the present state, which is tangible, the one that [`undo`](Self::undo) returns to.
    #[inline]
    pub(crate) fn commit(&mut self) {
        while let Some(index) = self.touched.pop() {
            self.is_touched[index] = false;
        }
        if let Some(journal) = &mut self.journal {
            journal.families.clone_from(&self.families);
        }
    }

    pub(crate) fn undo(&mut self) {
        let Some(journal) = &mut self.journal else { return };
        while let Some(index) = self.touched.pop() {
            self.is_touched[index] = false;
            std::mem::swap(&mut self.locals[index], &mut journal.locals[index]);
        }
        self.families.clone_from(&journal.families);
        self.transit.clear();
    }
}
