//! The order in which a discipline prefers its jobs.

use line_sn::{Queue, Sched};

use super::work::{Shared, Work};
use crate::engine::{Site, Ticket};

/// The smaller is served first.
#[derive(Debug, Clone, Copy, Default)]
pub(crate) struct Rank {
    priority: u32,
    pub(super) key: f64,
    /// The order of arrival, negated where the newest goes first.
    turn: i64,
}

order_by!(Rank, |a, b| a.priority.cmp(&b.priority).then(a.key.total_cmp(&b.key)).then(a.turn.cmp(&b.turn)));

enum Key {
    /// A constant for each class: 0, or its mean service time.
    Class,
    /// The time of arrival plus a constant for each class.
    Deadline,
    /// The size times this sign.
    Size(f64),
    /// The end of the job in a copy of the station that runs processor sharing.
    FairEnd(FairCopy),
}

/// Gives each arriving job its rank.
pub(super) struct Ranking {
    /// The priority and the constant of each class.
    classes: Box<[(u32, f64)]>,
    key: Key,
    turn: i64,
    step: i64,
}

impl Ranking {
    pub(super) fn new(site: &Site, queue: &Queue) -> Self {
        use Sched::*;
        let (network, sched) = (site.network, queue.sched.without_priorities());
        let constant = |class| match sched {
            Sept => network.mean_service(site.node, class),
            Lept => -network.mean_service(site.node, class),
            Edd | Edf => network.class(class).deadline.unwrap_or(f64::INFINITY),
            _ => 0.0,
        };
        let key = match sched {
            Sjf | Psjf | Srpt => Key::Size(1.0),
            Ljf => Key::Size(-1.0),
            Edd | Edf => Key::Deadline,
            Fsp => Key::FairEnd(FairCopy { jobs: Shared::new(super::seats(queue)), past: 0.0 }),
            _ => Key::Class,
        };
        let classes = network.class_ids().map(|class| (site.priority(queue, class), constant(class))).collect();
        Self { classes, key, turn: 0, step: if matches!(sched, Lcfs | LcfsPr | LcfsPi) { -1 } else { 1 } }
    }

    /// Whether a rank depends on the job's size, which must then be drawn as it arrives.
    pub(super) fn needs_size(&self) -> bool {
        matches!(self.key, Key::Size(_) | Key::FairEnd(_))
    }

    pub(super) fn rank(&mut self, job: Ticket, size: f64, now: f64) -> Rank {
        let (priority, constant) = self.classes[job.class()];
        let key = match &mut self.key {
            Key::Class => constant,
            Key::Deadline => now + constant,
            Key::Size(sign) => *sign * size,
            Key::FairEnd(fair) => fair.end_of(job, size, now),
        };
        self.turn += self.step;
        Rank { priority, key, turn: self.turn }
    }

    /// The rank of a job that goes on in its old turn.
    pub(super) fn rank_again(&mut self, job: Ticket, old: Rank, size: f64, now: f64) -> Rank {
        Rank { turn: old.turn, ..self.rank(job, size, now) }
    }
}

struct FairCopy {
    jobs: Shared,
    /// The virtual time of its earlier busy periods.
    past: f64,
}

impl FairCopy {
    /// Jobs leave processor sharing in the order of their ends on its virtual clock, whoever comes later.
    fn end_of(&mut self, job: Ticket, size: f64, now: f64) -> f64 {
        let mut due = self.jobs.next(now);
        while due <= now {
            self.jobs.finish(due);
            due = self.jobs.next(now);
        }
        if due.is_infinite() {
            self.past += self.jobs.clock();
        }
        self.jobs.start(job, size, now);
        self.past + self.jobs.clock() + size
    }
}
