//! A single server that turns off after an idle while, and takes time to start again. The job that finds it off
//! takes it meanwhile.

use line_sn::{Error, NodeId, Queue};

use super::Station;
use crate::chance::Chance;
use crate::machine::Machine;
use crate::model::Vars;
use crate::process::{Expander, Process, Step};
use crate::state::Local;

const ON: u32 = 0;
const IDLING: u32 = 1;
const OFF: u32 = 2;
const STARTING: u32 = 3;

#[derive(Debug, Clone)]
struct Times {
    start: Process,
    delay_off: Process,
}

#[derive(Debug, Clone)]
pub(super) struct Setup {
    /// By class.
    times: Vec<Option<Times>>,
    /// The first of three places: the stage, the class whose time runs or was last served, and that time's phase.
    var: usize,
}

impl Setup {
    pub(super) fn new(
        expander: &mut Expander,
        id: NodeId,
        queue: &Queue,
        vars: &mut Vars,
    ) -> Result<Option<Self>, Error> {
        let network = expander.network;
        let mut times = vec![None; network.classes.len()];
        for (&class, setup) in queue.setup.iter().filter(|&(&class, _)| super::visits(network, id, class)) {
            let start = expander.process(id, class, &setup.time)?;
            times[class.index()] = Some(Times { start, delay_off: expander.process(id, class, &setup.delay_off)? });
        }
        Ok(times.iter().any(Option::is_some).then(|| Self { times, var: vars.reserve(3) }))
    }

    fn set(&self, local: &mut Local, stage: u32, class: usize, phase: u16) {
        local.vars[self.var..][..3].copy_from_slice(&[stage, class as u32, phase.into()]);
    }

    /// The time that is running, with its phase.
    fn running(&self, local: &Local) -> Option<(&Process, u16)> {
        let (times, phase) = (self.times[local.vars[self.var + 1] as usize].as_ref()?, local.vars[self.var + 2] as u16);
        match local.vars[self.var] {
            IDLING => Some((&times.delay_off, phase)),
            STARTING => Some((&times.start, phase)),
            _ => None,
        }
    }

    pub(super) fn rate(&self, local: &Local) -> f64 {
        self.running(local).map_or(0.0, |(time, phase)| time.rate(phase))
    }

    fn is_ready(&self, local: &Local) -> bool {
        local.vars[self.var] == ON
    }

    /// The server is on and idle, with the delay-off time of the first class that has one.
    pub(super) fn start(&self, local: &mut Local, chance: &mut Chance) {
        self.note_served(local, self.times.iter().position(Option::is_some).unwrap_or(0));
        self.rest_if_idle(local, chance);
    }

    pub(super) fn note_served(&self, local: &mut Local, class: usize) {
        self.set(local, ON, class, 0);
    }

    pub(super) fn rest_if_idle(&self, local: &mut Local, chance: &mut Chance) {
        if !self.is_ready(local) || local.held > 0 {
            return;
        }
        let class = local.vars[self.var + 1] as usize;
        match self.times[class].as_ref().filter(|_| local.total == 0) {
            Some(times) if times.delay_off.is_immediate() => self.set(local, OFF, 0, 0),
            Some(times) => self.set(local, IDLING, class, times.delay_off.first_phase(chance)),
            None => self.set(local, ON, 0, 0),
        }
    }

    /// A job of this class has come. Says whether it sets off a setup.
    pub(super) fn wake(&self, local: &mut Local, class: usize, chance: &mut Chance) -> bool {
        let stage = local.vars[self.var];
        let start =
            self.times[class].as_ref().map(|times| &times.start).filter(|time| stage == OFF && !time.is_immediate());
        match start {
            Some(time) => self.set(local, STARTING, class, time.first_phase(chance)),
            None if stage != STARTING => self.set(local, ON, 0, 0),
            None => {}
        }
        start.is_some()
    }
}

impl Machine<'_> {
    pub(super) fn ring_setup(&mut self, node: usize, station: &Station, setup: &Setup) {
        let local = self.state.edit(node);
        match setup.running(local).map(|(time, phase)| time.step(phase, &mut self.chance)) {
            Some(Step::Move(phase)) => {
                local.vars[setup.var + 2] = phase.into();
                self.is_phase_change = true;
            }
            _ if local.vars[setup.var] == IDLING => setup.set(local, OFF, 0, 0),
            _ => {
                setup.set(local, ON, 0, 0);
                let waiting = local.serving.groups.len() - 1;
                let job = self.vacate(node, station, waiting);
                self.begin(node, station, job);
                self.dispatch(node, station);
            }
        }
    }
}
