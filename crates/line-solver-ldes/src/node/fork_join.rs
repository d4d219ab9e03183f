//! Forks and joins, nested to any depth.

use line_sn::{ClassId, Error, Fork, NodeKind};
use line_solver_core::estimation::Stream;
use rand::RngExt;

use crate::engine::{Choices, Draw, Engine, JobId, Next, Site};

struct Branch {
    next: Next,
    probability: f64,
    count: usize,
    random_count: Option<Draw>,
}

/// What a fork does to one class.
struct Split {
    cell: usize,
    branches: Vec<Branch>,
    /// The cell from which the job leaves its Join, if there is one.
    join: Option<usize>,
    quorum: Option<usize>,
    stream: Stream,
}

/// The siblings of one job.
#[derive(Default)]
struct Family {
    /// The job, until it has gone on or been lost.
    parent: Option<JobId>,
    split: usize,
    /// The siblings still under way.
    away: usize,
    /// How many more must arrive.
    needed: usize,
    /// The Join's cells in which the others wait.
    waiting: Vec<usize>,
}

#[derive(Default)]
pub(crate) struct Forks {
    splits: Vec<Split>,
    families: Vec<Family>,
    free: Vec<u32>,
}

/// How a sibling's way ends.
#[derive(Clone, Copy)]
enum Fate {
    Joined(usize),
    /// It left by the Sink, so that a Join which waits for all no longer waits for it.
    Left,
    Lost,
}

impl Forks {
    pub(crate) fn add(
        &mut self,
        site: &mut Site,
        fork: &Fork,
        class: ClassId,
        choices: &mut Choices,
    ) -> Result<u32, Error> {
        let (network, mut branches) = (site.network, Vec::new());
        for routes in network.routes(site.node, class).chunk_by(|a, b| a.to == b.to) {
            let link = fork.links.get(&(routes[0].to, class));
            let random_count = link.and_then(|link| link.random_count.as_ref());
            branches.push(Branch {
                next: choices.among(site, routes)?,
                probability: link.and_then(|link| link.probability).unwrap_or(1.0),
                count: link.and_then(|link| link.count).unwrap_or(fork.tasks_per_link),
                random_count: random_count.map(|count| site.draw(class, count)).transpose()?,
            });
        }
        let join = network.join_of(site.node);
        let quorum =
            join.and_then(|join| if let NodeKind::Join(join) = &network.node(join).kind { join.quorum } else { None });
        let (cell, join) = (site.cell(site.node, class), join.map(|join| site.cell(join, class)));
        self.splits.push(Split { cell, branches, join, quorum, stream: site.stream() });
        Ok(self.splits.len() as u32 - 1)
    }

    fn open_family(&mut self) -> u32 {
        self.free.pop().unwrap_or_else(|| {
            self.families.push(Family::default());
            self.families.len() as u32 - 1
        })
    }
}

impl Engine<'_> {
    /// Sends out a job's siblings. If it has none, returns the Join's cell, from which it goes straight on.
    pub(crate) fn split(&mut self, job: JobId, index: usize) -> Option<usize> {
        let (cell, join) = (self.forks.splits[index].cell, self.forks.splits[index].join);
        // Without a Join of their own, the siblings stand in for the job in any family that it has.
        let family = if join.is_some() { Some(self.forks.open_family()) } else { self.jobs[job].family };
        let (born, number, mut total) = (self.jobs[job].born, self.jobs[job].number, 0);
        for position in 0..self.forks.splits[index].branches.len() {
            let split = &mut self.forks.splits[index];
            let branch = &mut split.branches[position];
            if branch.probability < 1.0 && split.stream.random::<f64>() >= branch.probability {
                continue;
            }
            let (next, count) = (branch.next, branch.random_count.as_mut().map_or(branch.count, Draw::count));
            if !self.has_room_for(count, cell) {
                return None;
            }
            for _ in 0..count {
                let (sibling, to) = (self.jobs.create(born), self.follow(next, cell));
                (self.jobs[sibling].number, self.jobs[sibling].family) = (number, family);
                self.moving.push_back((sibling, to));
            }
            total += count;
        }
        self.cells[cell].departures += total as u64;
        match (join, family) {
            (Some(_), Some(family)) if total == 0 => {
                self.forks.free.push(family);
                return join;
            }
            (Some(_), Some(family)) => {
                let needed = self.forks.splits[index].quorum.map_or(total, |quorum| quorum.min(total));
                let family = &mut self.forks.families[family as usize];
                (family.parent, family.split, family.away, family.needed) = (Some(job), index, total, needed);
            }
            _ => {
                if let Some(family) = family.map(|family| &mut self.forks.families[family as usize]) {
                    family.away += total;
                    family.needed += if self.forks.splits[family.split].quorum.is_none() { total } else { 0 };
                }
                self.leave_family(job);
                self.jobs.destroy(job);
            }
        }
        None
    }

    /// A sibling reaches a Join. A job that its Fork did not make passes through, from the cell returned.
    pub(crate) fn meet(&mut self, sibling: JobId, at: usize) -> Option<usize> {
        let family = self.jobs[sibling].family.map(|family| &self.forks.families[family as usize]);
        let its_join = family.and_then(|family| self.forks.splits[family.split].join);
        if its_join.is_none_or(|join| self.cells[join].node != self.cells[at].node) {
            return Some(at);
        }
        self.settle_family(sibling, Fate::Joined(at));
        self.jobs.destroy(sibling);
        None
    }

    /// A job leaves the network in good order.
    pub(crate) fn leave_family(&mut self, job: JobId) {
        self.settle_family(job, Fate::Left);
    }

    /// A job is lost, and with it any job that can no longer get its siblings together.
    pub(crate) fn lose(&mut self, job: JobId) {
        self.settle_family(job, Fate::Lost);
        self.jobs.destroy(job);
    }

    fn settle_family(&mut self, sibling: JobId, fate: Fate) {
        let Some(index) = self.jobs[sibling].family.take() else { return };
        let family = &mut self.forks.families[index as usize];
        let Split { join, quorum, .. } = self.forks.splits[family.split];
        family.away -= 1;
        if family.away == 0 {
            self.forks.free.push(index);
        }
        let (Some(parent), Some(join)) = (family.parent, join) else { return };
        family.needed -= usize::from(matches!((fate, quorum), (Fate::Joined(_), _) | (Fate::Left, None)));
        let is_complete = family.needed == 0;
        if !is_complete && family.needed <= family.away {
            if let Fate::Joined(cell) = fate {
                family.waiting.push(cell);
                self.count(cell, 1.0);
            }
            return;
        }
        family.parent = None;
        while let Some(cell) = self.forks.families[index as usize].waiting.pop() {
            self.count(cell, -1.0);
        }
        if !is_complete {
            return self.lose(parent);
        }
        let to = self.depart(join);
        self.moving.push_back((parent, to));
    }
}
