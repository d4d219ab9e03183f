//! Generalized stochastic Petri nets. Timed modes race; a firing in progress keeps its phase while it stays enabled.

use std::collections::BTreeMap;

use line_sn::{ClassId, Error, NetworkStruct, NodeId, NodeKind, TokenArc};

use crate::job::Job;
use crate::machine::{Clock, Fired, Halt, Machine};
use crate::model::Kind;
use crate::process::{Expander, Process, Step};
use crate::state::{Leg, Local, Transit};
use crate::support::MAX_JOBS;
use crate::table::Lookup;

#[derive(Debug, Clone)]
pub(crate) struct Place {
    /// By class.
    capacity: Vec<u32>,
}

impl Place {
    pub(crate) fn new(network: &NetworkStruct, spec: &line_sn::Place) -> Self {
        let capacity = |class: ClassId| spec.capacity.get(&class).map_or(u32::MAX, |&tokens| clamp(tokens));
        Self { capacity: network.class_ids().map(capacity).collect() }
    }
}

fn clamp(count: usize) -> u32 {
    u32::try_from(count).unwrap_or(u32::MAX)
}

#[derive(Debug, Clone, Copy)]
struct Arc {
    node: usize,
    class: usize,
    count: u32,
}

impl Arc {
    fn tokens(&self, locals: &[Local]) -> u32 {
        locals[self.node].jobs[self.class]
    }
}

/// One arc for each place and class.
fn merged(arcs: &[TokenArc]) -> Vec<Arc> {
    let mut counts = BTreeMap::<_, usize>::new();
    for arc in arcs.iter().filter(|arc| arc.count > 0) {
        *counts.entry((arc.node.index(), arc.class.index())).or_default() += arc.count;
    }
    counts.into_iter().map(|((node, class), count)| Arc { node, class, count: clamp(count) }).collect()
}

#[derive(Debug, Clone)]
pub(crate) struct Mode {
    pub(crate) time: Process,
    servers: u32,
    priority: i32,
    weight: f64,
    inputs: Vec<Arc>,
    /// The inhibitor arcs, and the same for each place that a firing would overfill.
    inhibitors: Vec<Arc>,
    outputs: Vec<Arc>,
    factors: Option<(Vec<Arc>, Lookup<f64>)>,
}

impl Mode {
    fn new(expander: &mut Expander, id: NodeId, spec: &line_sn::Mode) -> Result<Self, Error> {
        let (inputs, outputs) = (merged(&spec.inputs), merged(&spec.outputs));
        if outputs.iter().any(|arc| arc.count as usize > MAX_JOBS) {
            return Err(expander.network.fault(
                id,
                None,
                format!("it cannot honour arcs of more than {MAX_JOBS} tokens"),
            ));
        }
        let arc = |node: NodeId, class: ClassId, count| Arc { node: node.index(), class: class.index(), count };
        let stated = spec.inhibitors.iter().map(|by| arc(by.node, by.class, clamp(by.count)));
        let overfills = outputs.iter().filter_map(|output| {
            let NodeKind::Place(place) = &expander.network.nodes[output.node].kind else { return None };
            let capacity = clamp(*place.capacity.get(&ClassId::new(output.class))?);
            let taken = inputs.iter().find(|input| (input.node, input.class) == (output.node, output.class));
            let full = capacity.saturating_add(1 + taken.map_or(0, |input| input.count)).saturating_sub(output.count);
            Some(Arc { count: full, ..*output })
        });
        let inhibitors = stated.chain(overfills).collect();
        let factors = spec
            .rate_dependence
            .as_ref()
            .map(|by| (by.slots.iter().map(|&(node, class)| arc(node, class, 0)).collect(), Lookup::new(&by.factors)));
        let servers = spec.servers.count().map_or(u32::MAX, clamp);
        if inputs.is_empty() && servers >= i32::MAX as u32 && !spec.time.is_immediate() {
            let cause =
                format!("mode {:?} has infinitely many servers and no input, so it fires infinitely often", spec.name);
            return Err(expander.network.fault(id, None, cause));
        }
        let time = expander.process(id, None, &spec.time)?;
        Ok(Self { time, servers, priority: spec.priority, weight: spec.weight, inputs, inhibitors, outputs, factors })
    }

    /// The places that its rate depends on.
    pub(crate) fn watched(&self) -> impl Iterator<Item = usize> {
        let slots = self.factors.iter().flat_map(|(slots, _)| slots);
        self.inputs.iter().chain(&self.inhibitors).chain(slots).map(|arc| arc.node)
    }

    /// How many firings can be in progress.
    fn degree(&self, locals: &[Local]) -> u32 {
        if self.inhibitors.iter().any(|arc| arc.tokens(locals) >= arc.count) {
            return 0;
        }
        self.inputs.iter().map(|arc| arc.tokens(locals) / arc.count).fold(self.servers, u32::min)
    }

    fn factor(&self, locals: &[Local]) -> f64 {
        let lookup =
            |(slots, table): &(Vec<Arc>, Lookup<f64>)| table.get(slots.iter().map(|at| at.tokens(locals))).copied();
        self.factors.as_ref().and_then(lookup).unwrap_or(1.0)
    }
}

#[derive(Debug, Clone)]
pub(crate) struct Transition {
    pub(crate) modes: Vec<Mode>,
}

impl Transition {
    pub(crate) fn new(expander: &mut Expander, id: NodeId, spec: &line_sn::Transition) -> Result<Self, Error> {
        Ok(Self { modes: spec.modes.iter().map(|mode| Mode::new(expander, id, mode)).collect::<Result<_, _>>()? })
    }
}

impl<'m> Machine<'m> {
    fn mode(&self, (node, mode): (usize, usize)) -> Option<&'m Mode> {
        if let Kind::Transition(transition) = &self.model.nodes[node].kind { transition.modes.get(mode) } else { None }
    }

    pub(crate) fn transition_clocks(&self, node: usize, transition: &Transition, emit: &mut impl FnMut(Clock, f64)) {
        let locals = &self.state.locals;
        for (index, mode) in transition.modes.iter().enumerate().filter(|(_, mode)| mode.time.phases() == 1) {
            emit(Clock::Mode(index as u32), f64::from(mode.degree(locals)) * mode.time.rate(0) * mode.factor(locals));
        }
        for (index, group) in locals[node].serving.groups.iter().enumerate() {
            let rate = transition.modes[usize::from(group.job.place)].time.rate(group.job.phase);
            emit(Clock::Firing(index as u32), f64::from(group.count) * rate);
        }
    }

    pub(crate) fn ring_transition(&mut self, node: usize, transition: &Transition, clock: Clock) {
        match clock {
            Clock::Mode(mode) => self.move_tokens(node, &transition.modes[mode as usize]),
            Clock::Firing(group) => {
                let firings = &mut self.state.edit(node).serving;
                let firing = firings.take(group as usize);
                let mode = &transition.modes[usize::from(firing.place)];
                match mode.time.step(firing.phase, &mut self.chance) {
                    Step::Move(phase) => {
                        firings.add(Job { phase, ..firing });
                        self.is_phase_change = true;
                    }
                    Step::End { .. } => self.move_tokens(node, mode),
                }
            }
            _ => {}
        }
    }

    fn move_tokens(&mut self, transition: usize, mode: &Mode) {
        self.completions += 1;
        for &Arc { node, class, count } in &mode.inputs {
            self.state.edit(node).count_out(class, count);
            self.count_departures(node, class, count);
            self.count_arrivals(transition, class, count);
        }
        for &Arc { node, class, count } in &mode.outputs {
            self.count_departures(transition, class, count);
            if matches!(self.model.nodes[node].kind, Kind::Place(_)) {
                self.state.edit(node).count_in(class, count);
                self.count_arrivals(node, class, count);
            } else {
                self.state.transit.push_back(Transit { count, ..Transit::new(Leg::Arriving, node, Job::new(class)) });
            }
        }
    }

    /// A job is routed into a Place, and becomes a token.
    pub(crate) fn deposit(&mut self, node: usize, place: &Place, job: Job) -> Fired {
        if self.state.locals[node].jobs[job.class()] < place.capacity[job.class()] {
            self.state.edit(node).count_in(job.class(), 1);
        } else if !self.model.network.classes[job.class()].is_open() {
            return Err(Halt::Refused);
        }
        self.retire(job);
        Ok(())
    }

    /// Starts or stops one firing of a mode that has not as many in progress as it has enabled.
    pub(crate) fn adjust_firings(&mut self) -> Option<usize> {
        for &(node, number) in &self.model.phased_modes {
            let (mode, groups) = (self.mode((node, number))?, &self.state.locals[node].serving.groups);
            let count =
                |index: usize| if usize::from(groups[index].job.place) == number { groups[index].count } else { 0 };
            let (running, degree) = ((0..groups.len()).map(count).sum::<u32>(), mode.degree(&self.state.locals));
            if running < degree {
                let firing =
                    Job { phase: mode.time.first_phase(&mut self.chance), place: number as u16, ..Job::new(0) };
                self.state.edit(node).serving.add(firing);
            } else if running > degree {
                let stopped = self.chance.pick_by(groups.len(), |index| count(index).into())?;
                self.state.edit(node).serving.take(stopped);
            } else {
                continue;
            }
            return Some(node);
        }
        None
    }

    /// Fires one of the enabled immediate modes of the highest priority, by weight.
    pub(crate) fn fire_immediate(&mut self) -> Option<usize> {
        let (modes, locals) = (&self.model.immediate_modes, &self.state.locals);
        let enabled = |&at: &(usize, usize)| self.mode(at).filter(|mode| mode.degree(locals) > 0);
        let top = modes.iter().filter_map(enabled).map(|mode| mode.priority).max()?;
        let weight = |at| enabled(at).filter(|mode| mode.priority == top).map_or(0.0, |mode| mode.weight);
        self.scratch.borrow_mut().speeds.clear();
        self.scratch.borrow_mut().speeds.extend(modes.iter().map(weight));
        let weights = &self.scratch.get_mut().speeds;
        let chosen = modes[self.chance.pick_by(weights.len(), |index| weights[index])?];
        self.move_tokens(chosen.0, self.mode(chosen)?);
        Some(chosen.0)
    }
}
