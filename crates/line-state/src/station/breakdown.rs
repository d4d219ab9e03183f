//! A station that fails, busy or idle, and is repaired. Its jobs keep their servers and their phases.

use line_sn::{ClassId, Error, NodeId, Queue};

use crate::chance::Chance;
use crate::machine::Machine;
use crate::model::Vars;
use crate::process::{Expander, Process, Step};
use crate::state::Local;

#[derive(Debug, Clone)]
pub(super) struct Breakdown {
    /// The times up and down.
    times: [Process; 2],
    /// By class, the speed of service while down.
    down_speeds: Vec<f64>,
    /// The first of two places: 1 while down, and the phase of the time that runs.
    var: usize,
}

impl Breakdown {
    pub(super) fn new(
        expander: &mut Expander,
        id: NodeId,
        queue: &Queue,
        vars: &mut Vars,
    ) -> Result<Option<Self>, Error> {
        let network = expander.network;
        let Some(spec) = queue.breakdown.as_ref().filter(|_| network.classes_at(id).next().is_some()) else {
            return Ok(None);
        };
        let speed = |class: ClassId| {
            spec.down_service.get(&class).map_or(0.0, |time| network.mean_service(id, class) / time.mean())
        };
        let times = [expander.process(id, None, &spec.failure)?, expander.process(id, None, &spec.repair)?];
        Ok(Some(Self { times, down_speeds: network.class_ids().map(speed).collect(), var: vars.reserve(2) }))
    }

    pub(super) fn start(&self, local: &mut Local, chance: &mut Chance) {
        local.vars[self.var + 1] = self.times[local.vars[self.var] as usize].first_phase(chance).into();
    }

    pub(super) fn rate(&self, local: &Local) -> f64 {
        self.times[local.vars[self.var] as usize].rate(local.vars[self.var + 1] as u16)
    }

    /// The factors on the service rates, while it is down.
    pub(super) fn speeds(&self, local: &Local) -> Option<&[f64]> {
        (local.vars[self.var] == 1).then_some(&self.down_speeds)
    }
}

impl Machine<'_> {
    pub(super) fn ring_breakdown(&mut self, node: usize, breakdown: &Breakdown) {
        let (local, var) = (self.state.edit(node), breakdown.var);
        if let Step::Move(phase) =
            breakdown.times[local.vars[var] as usize].step(local.vars[var + 1] as u16, &mut self.chance)
        {
            local.vars[var + 1] = phase.into();
            self.is_phase_change = true;
        } else {
            local.vars[var] ^= 1;
            breakdown.start(local, &mut self.chance);
        }
    }
}
