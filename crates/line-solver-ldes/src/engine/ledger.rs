//! The statistics, each updated only when it changes.

use line_sn::{ClassId, NodeId};

use super::{JobId, Next, Ticket};

/// A level and the area under it.
#[derive(Debug, Clone, Copy, Default)]
pub(crate) struct Gauge {
    pub(crate) level: f64,
    pub(crate) area: f64,
    since: f64,
}

impl Gauge {
    #[inline]
    pub(crate) fn set(&mut self, level: f64, now: f64) {
        self.area += self.level * (now - self.since);
        (self.level, self.since) = (level, now);
    }

    #[inline]
    pub(crate) fn add(&mut self, change: f64, now: f64) {
        self.set(self.level + change, now);
    }

    pub(super) fn area_at(&self, now: f64) -> f64 {
        self.area + self.level * (now - self.since)
    }
}

/// The totals that only some models have. Entry k is column k + 1, after the time; a counter is a gauge of level 0.
#[derive(Default)]
pub(crate) struct Ledger(pub(super) Vec<Gauge>);

impl Ledger {
    /// Opens so many columns, and returns the first.
    pub(crate) fn open(&mut self, columns: usize) -> usize {
        self.0.resize(self.0.len() + columns, Gauge::default());
        self.0.len() - columns + 1
    }

    pub(crate) fn gauge(&mut self, column: usize) -> &mut Gauge {
        &mut self.0[column - 1]
    }

    pub(crate) fn level(&self, column: usize) -> f64 {
        self.0[column - 1].level
    }

    pub(crate) fn count(&mut self, column: usize, amount: f64) {
        self.gauge(column).area += amount;
    }
}

/// What becomes of a job that reaches a cell. The numbers index the engine's lists.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Role {
    /// A station with nothing but its discipline.
    Station(u32),
    /// A station at which something may refuse, hold, remove or watch a job.
    Guarded(u32),
    /// A station, to a class of signals.
    Signal(u32),
    /// A Sink at which nothing need be noted but the count.
    Sink,
    /// Any other Sink.
    Exit,
    Router,
    ClassSwitch(Next),
    Fork(u32),
    Join,
    Cache(u32),
    Logger(u32),
    /// With its station, if it is a queueing place.
    Place(Option<u32>),
}

/// One class at one node. Cells lie node by node.
#[derive(Debug, Clone)]
pub(crate) struct Cell {
    /// The jobs counted here. At a Sink the area is the sum of the times in the network.
    pub(crate) jobs: Gauge,
    pub(crate) arrivals: u64,
    pub(crate) departures: u64,
    pub(crate) role: Role,
    pub(crate) next: Next,
    pub(crate) node: NodeId,
    pub(crate) class: ClassId,
}

/// The columns of a cell's totals.
#[derive(Debug, Clone, Copy)]
pub(crate) struct CellColumns {
    pub(crate) area: usize,
    pub(crate) arrivals: usize,
    pub(crate) departures: usize,
}

impl Cell {
    pub(crate) fn count(&self) -> f64 {
        self.jobs.level
    }

    #[inline]
    pub(crate) fn ticket(&self, id: JobId) -> Ticket {
        Ticket::new(id, self.class)
    }
}
