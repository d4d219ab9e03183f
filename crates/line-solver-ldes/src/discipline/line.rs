//! Waiting lines.

use std::collections::{BinaryHeap, VecDeque};

use line_solver_core::estimation::Stream;
use rand::RngExt;

use super::Rank;
use crate::engine::Ticket;

#[derive(Clone, Copy)]
pub(super) struct Ranked {
    rank: Rank,
    job: Ticket,
}

order_by!(Ranked, |a, b| b.rank.cmp(&a.rank));

/// The jobs that wait, and the rule for the next. Only `Ranked` looks at ranks.
pub(super) enum Line {
    Oldest(VecDeque<Ticket>),
    Newest(VecDeque<Ticket>),
    Random(VecDeque<Ticket>, Stream),
    Ranked(BinaryHeap<Ranked>),
}

/// Removes a job from a line in arrival order, and says whether it was there.
pub(super) fn remove(line: &mut VecDeque<Ticket>, job: Ticket) -> bool {
    line.iter().position(|&other| other == job).and_then(|place| line.remove(place)).is_some()
}

impl Line {
    pub(super) fn ranked() -> Self {
        Self::Ranked(BinaryHeap::new())
    }

    #[inline]
    pub(super) fn push(&mut self, job: Ticket, rank: impl FnOnce() -> Rank) {
        match self {
            Self::Oldest(line) | Self::Newest(line) | Self::Random(line, _) => line.push_back(job),
            Self::Ranked(heap) => push_ranked(heap, job, rank),
        }
    }

    #[inline]
    pub(super) fn pop(&mut self) -> Option<Ticket> {
        match self {
            Self::Oldest(line) => line.pop_front(),
            _ => self.pop_any(),
        }
    }

    #[inline(never)]
    fn pop_any(&mut self) -> Option<Ticket> {
        match self {
            Self::Oldest(line) => line.pop_front(),
            Self::Newest(line) => line.pop_back(),
            Self::Random(line, _) if line.is_empty() => None,
            Self::Random(line, stream) => line.swap_remove_back(stream.random_range(0..line.len())),
            Self::Ranked(heap) => heap.pop().map(|entry| entry.job),
        }
    }

    /// The rank of the next job, in a ranked line.
    pub(super) fn best(&self) -> Option<Rank> {
        if let Self::Ranked(heap) = self { heap.peek().map(|entry| entry.rank) } else { None }
    }

    pub(super) fn len(&self) -> usize {
        match self {
            Self::Oldest(line) | Self::Newest(line) | Self::Random(line, _) => line.len(),
            Self::Ranked(heap) => heap.len(),
        }
    }

    pub(super) fn remove(&mut self, job: Ticket) -> bool {
        match self {
            Self::Oldest(line) | Self::Newest(line) | Self::Random(line, _) => remove(line, job),
            Self::Ranked(heap) => {
                let before = heap.len();
                heap.retain(|entry| entry.job != job);
                heap.len() < before
            }
        }
    }
}

#[inline(never)]
fn push_ranked(heap: &mut BinaryHeap<Ranked>, job: Ticket, rank: impl FnOnce() -> Rank) {
    heap.push(Ranked { rank: rank(), job });
}
