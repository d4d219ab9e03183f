//! A station with nothing but its discipline. The optional parts are in [`super::guard`], and cost nothing here.

use crate::discipline::Discipline;
use crate::engine::{Engine, JobId};

pub(crate) struct Station {
    pub(crate) discipline: Box<dyn Discipline>,
    pub(crate) slot: usize,
    pub(crate) first_cell: usize,
    pub(crate) is_guarded: bool,
}

impl Engine<'_> {
    #[inline(always)]
    pub(crate) fn join_station(&mut self, job: JobId, cell: usize, station: usize) {
        let (cell, station) = (&mut self.cells[cell], &mut self.stations[station]);
        cell.jobs.add(1.0, self.now);
        let next = station.discipline.accept(cell.ticket(job), self.now, &mut self.jobs);
        self.calendar.set(station.slot, next);
    }

    #[inline(always)]
    pub(crate) fn complete(&mut self, station: usize) {
        let station = &mut self.stations[station];
        let (done, next) = station.discipline.complete(self.now, &mut self.jobs);
        self.calendar.set(station.slot, next);
        if let Some(job) = done {
            let cell = station.first_cell + job.class();
            self.samples += 1;
            self.cells[cell].jobs.add(-1.0, self.now);
            self.send(job.id(), cell);
        }
    }
}
