//! The preemptive forms of FCFS and LCFS. The jobs in service and those that wait make up one line, best rank first.

use super::Station;
use crate::job::{Job, UNSTARTED};
use crate::machine::Machine;

impl Machine<'_> {
    pub(super) fn preempt(&mut self, node: usize, station: &Station, restarts: bool, job: Job) {
        let local = &self.state.locals[node];
        let position = local.serving.groups.partition_point(|group| station.order.precedes(group.job, job));
        if position == local.serving.groups.len() && !station.has_free_seat(local) {
            return self.wait(node, station, job);
        }
        self.begin_at(node, station, job, position);
        let local = &self.state.locals[node];
        if local.busy + local.held > station.seats && local.busy > 0 {
            let mut displaced = self.vacate(node, station, local.serving.groups.len() - 1);
            if restarts || station.phases(displaced.class()) == 1 {
                displaced.phase = UNSTARTED;
            }
            displaced.timer = station.impatience.first_patience(displaced.class(), &mut self.chance);
            self.state.edit(node).waiting.insert(0, displaced);
        }
    }
}
