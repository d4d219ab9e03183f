//! One replication: its state and its event loop. What each node does is in [`crate::node`].

mod build;
mod calendar;
mod initial;
mod jobs;
mod ledger;
mod routing;
mod site;
mod transit;
mod watchdog;

use std::collections::VecDeque;

use line_sn::NetworkStruct;
use line_solver_core::Error;
use line_solver_core::estimation::Replication;

pub(crate) use self::calendar::Calendar;
pub(crate) use self::jobs::{JobId, Jobs, Ticket};
pub(crate) use self::ledger::{Cell, CellColumns, Ledger, Role};
pub(crate) use self::routing::{Choices, Next};
pub(crate) use self::site::{Counts, Draw, Lottery, Site, visitors};
pub(crate) use self::watchdog::MAX_JOBS;
use crate::node::{Arrivals, CacheNode, Forks, Gates, Guard, Loggers, Net, Station, Timers};
use crate::output::Observer;

/// Who owns a slot of the calendar. The numbers index the engine's lists.
#[derive(Debug, Clone, Copy)]
pub(crate) enum Actor {
    Station(u32),
    Source(u32),
    Guarded(u32),
    Breakdown(u32),
    Timers,
    TimedMode(u32),
    ImmediateModes,
}

/// Aligned so that replications on different threads share no cache line.
#[repr(align(128))]
pub(crate) struct Engine<'a> {
    pub(crate) network: &'a NetworkStruct,
    pub(crate) classes: usize,
    pub(crate) now: f64,
    pub(crate) calendar: Calendar,
    actors: Vec<Actor>,
    pub(crate) jobs: Jobs,
    pub(crate) cells: Vec<Cell>,
    /// The cells that have columns in the totals.
    used: Vec<usize>,
    pub(crate) ledger: Ledger,
    choices: Choices<'a>,
    /// The jobs on their way to a cell, within the current event.
    pub(crate) moving: VecDeque<(JobId, usize)>,
    pub(crate) trail: transit::Trail,
    pub(crate) sources: Vec<Arrivals>,
    pub(crate) stations: Vec<Station>,
    /// One for each station.
    pub(crate) guards: Vec<Guard<'a>>,
    pub(crate) gates: Gates<'a>,
    pub(crate) timers: Timers,
    pub(crate) forks: Forks,
    pub(crate) caches: Vec<CacheNode<'a>>,
    pub(crate) net: Net<'a>,
    pub(crate) loggers: Loggers,
    pub(crate) observer: Option<Box<Observer>>,
    /// The stations whose speeds depend on others, and whether some count has changed since they were set.
    pub(crate) dependants: Vec<usize>,
    pub(crate) counts_changed: bool,
    /// The service completions, firings and cache reads so far.
    pub(crate) samples: u64,
    goal: u64,
    pub(crate) watchdog: watchdog::Watchdog,
}

impl Engine<'_> {
    /// The time of the next event, which may be infinite.
    pub(crate) fn next_time(&self) -> f64 {
        self.calendar.first().0
    }

    /// Handles the next event. Returns false, and does nothing, if the run must end here.
    pub(crate) fn step(&mut self) -> Result<bool, Error> {
        self.step_inline()
    }

    #[inline(always)]
    fn step_inline(&mut self) -> Result<bool, Error> {
        let (time, slot) = self.calendar.first();
        self.watchdog.fuel -= 1;
        if (self.watchdog.fuel <= 0 || time == f64::INFINITY) && !self.check_up()? {
            return Ok(false);
        }
        self.now = time;
        match self.actors[slot] {
            Actor::Station(station) => self.complete(station as usize),
            Actor::Source(source) => self.emit(source as usize),
            other => self.handle(other),
        }
        Ok(true)
    }

    #[inline(never)]
    fn handle(&mut self, actor: Actor) {
        match actor {
            Actor::Guarded(station) => self.complete_guarded(station as usize),
            Actor::Breakdown(station) => self.toggle_breakdown(station as usize),
            Actor::Timers => self.expire_timer(),
            Actor::TimedMode(mode) => self.fire_timed(mode as usize),
            Actor::ImmediateModes => self.fire_immediate(),
            Actor::Station(_) | Actor::Source(_) => {}
        }
        self.settle();
    }

    /// Each cell that has totals, with their columns.
    pub(crate) fn cell_columns(&self) -> impl Iterator<Item = (&Cell, CellColumns)> {
        let columns = |area| CellColumns { area, arrivals: area + 1, departures: area + 2 };
        let areas = (1 + self.ledger.0.len()..).step_by(3);
        self.used.iter().zip(areas).map(move |(&cell, area)| (&self.cells[cell], columns(area)))
    }
}

impl Replication for Engine<'_> {
    fn advance(&mut self, samples: u64) -> Result<u64, Error> {
        if let Some(observer) = &mut self.observer {
            observer.note_progress(self.goal);
        }
        self.goal += samples;
        while self.samples < self.goal && self.step_inline()? {}
        self.check_failure().map(|()| samples.saturating_sub(self.goal.saturating_sub(self.samples)))
    }

    fn totals(&mut self, totals: &mut Vec<f64>) {
        totals.push(self.now);
        totals.extend(self.ledger.0.iter().map(|gauge| gauge.area_at(self.now)));
        for cell in self.used.iter().map(|&cell| &self.cells[cell]) {
            totals.extend([cell.jobs.area_at(self.now), cell.arrivals as f64, cell.departures as f64]);
        }
    }
}
