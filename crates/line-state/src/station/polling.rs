//! One server that visits a buffer per class in turn. It keeps moving while they are empty, unless that takes no time.

use line_sn::{Error, NodeId, PollingKind, Queue};

use super::Station;
use crate::machine::Machine;
use crate::model::Vars;
use crate::process::{Expander, Process, Step};
use crate::state::Local;

/// The stages of the server. From `MOVING` up, it is in that phase of the switchover.
const ARRIVING: u32 = 0;
const VISITING: u32 = 1;
const MOVING: u32 = 2;

#[derive(Debug, Clone)]
pub(super) struct Polling {
    /// By class, the time to move on from its buffer.
    buffers: Vec<Process>,
    rule: line_sn::Polling,
    /// The places of the buffer that the server is at, of its stage, and of the count that ends its visit.
    buffer: usize,
    stage: usize,
    budget: usize,
}

impl Polling {
    pub(super) fn new(expander: &mut Expander, id: NodeId, queue: &Queue, vars: &mut Vars) -> Result<Self, Error> {
        let mut buffers = Vec::new();
        for class in expander.network.class_ids() {
            match queue.switchover.get(&(class, None)) {
                Some(time) => buffers.push(expander.process(id, class, time)?),
                None => buffers.push(Process::default()),
            }
        }
        Ok(Self {
            buffers,
            rule: queue.polling,
            buffer: vars.reserve(1),
            stage: vars.reserve(1),
            budget: vars.reserve(1),
        })
    }

    pub(super) fn wait_at(&self, local: &mut Local, class: usize) {
        local.vars[self.buffer] = class as u32;
    }

    pub(super) fn rate(&self, local: &Local) -> f64 {
        let time = &self.buffers[local.vars[self.buffer] as usize];
        local.vars[self.stage].checked_sub(MOVING).map_or(0.0, |phase| time.rate(phase as u16))
    }

    fn reach_next(&self, local: &mut Local) {
        local.vars[self.buffer] = (local.vars[self.buffer] + 1) % self.buffers.len() as u32;
        local.vars[self.stage] = ARRIVING;
    }

    /// Whether the visit goes on with one more service, which is then counted.
    fn serves_another(&self, local: &mut Local, jobs: u32) -> bool {
        let is_new = std::mem::replace(&mut local.vars[self.stage], VISITING) == ARRIVING;
        let budget = &mut local.vars[self.budget];
        if is_new {
            *budget = match self.rule.kind {
                PollingKind::KLimited => u32::try_from(self.rule.limit).unwrap_or(u32::MAX),
                PollingKind::Exhaustive => 1,
                _ => jobs,
            };
        }
        let counts_down = matches!(self.rule.kind, PollingKind::Gated | PollingKind::KLimited);
        let goes_on = jobs > 0 && *budget > 0 && (counts_down || jobs >= *budget);
        *budget = if goes_on { *budget - u32::from(counts_down) } else { 0 };
        goes_on
    }
}

impl Machine<'_> {
    /// Has a free server start its next service, or set off for the next buffer.
    pub(super) fn poll(&mut self, node: usize, station: &Station, polling: &Polling) {
        loop {
            let local = self.state.edit(node);
            if local.busy + local.held > 0 || local.vars[polling.stage] >= MOVING {
                return;
            }
            let class = local.vars[polling.buffer] as usize;
            let switchover = &polling.buffers[class];
            if polling.serves_another(local, local.jobs[class]) {
                let job = local.waiting.take(local.waiting.groups.partition_point(|group| group.job.class() < class));
                self.begin(node, station, job);
            } else if !switchover.is_immediate() {
                local.vars[polling.stage] = MOVING + u32::from(switchover.first_phase(&mut self.chance));
            } else if local.total == 0 && polling.buffers.iter().all(Process::is_immediate) {
                (local.vars[polling.buffer], local.vars[polling.stage]) = (0, ARRIVING);
                return;
            } else {
                polling.reach_next(local);
            }
        }
    }

    pub(super) fn end_switchover(&mut self, node: usize, station: &Station, polling: &Polling) {
        let local = self.state.edit(node);
        let time = &polling.buffers[local.vars[polling.buffer] as usize];
        if let Step::Move(phase) = time.step((local.vars[polling.stage] - MOVING) as u16, &mut self.chance) {
            local.vars[polling.stage] = MOVING + u32::from(phase);
            self.is_phase_change = true;
        } else {
            polling.reach_next(local);
            self.poll(node, station, polling);
        }
    }
}
