//! One replication: a walker driven by an engine.

use line_sn::{NetworkStruct, NodeId, NodeKind};
use line_solver_core::Error;
use line_solver_core::estimation::{Replication, Streams};
use line_state::{Model, StateSet, Walker};

use crate::engine::Engine;

/// So many firings in a row without a completion are taken for a deadlock.
const MAX_IDLE_FIRINGS: u32 = 30_000_000;
/// The most bytes in the table of visited states.
const MAX_TABLE: usize = 1 << 30;

/// The states visited after some samples, and the time spent in each.
#[derive(Default)]
pub(crate) struct Visited {
    pub(crate) warm_up: u64,
    pub(crate) states: StateSet,
    pub(crate) times: Vec<f64>,
}

pub(crate) struct Run<'m, E> {
    network: &'m NetworkStruct,
    pub(crate) walker: Walker<'m>,
    engine: E,
    pub(crate) now: f64,
    /// The samples made, and those asked for. One firing can make several.
    made: u64,
    wanted: u64,
    /// What each firing adds to the samples besides its completions: 1 in a network where nothing is ever served.
    bonus: u32,
    pub(crate) visited: Option<Visited>,
}

impl<'m, E: Engine> Run<'m, E> {
    pub(crate) fn new(model: &'m Model, mut streams: Streams) -> Result<Self, Error> {
        let network = model.network();
        let (walker, mut engine) =
            (Walker::new(model, streams.stream())?, E::new(network.nodes.len(), streams.stream()));
        (0..network.nodes.len()).for_each(|node| engine.set_rate(node, walker.rate(node), 0.0));
        let serves = |node: NodeId| match network.node(node).kind {
            NodeKind::Queue(_) => network.classes_at(node).any(|class| network.class(class).signal.is_none()),
            ref kind => matches!(kind, NodeKind::Transition(_)),
        };
        let bonus = u32::from(!network.node_ids().any(serves));
        Ok(Self { network, walker, engine, now: 0.0, made: 0, wanted: 0, bonus, visited: None })
    }

    /// Fires once, and says whether that happened: a full buffer may prevent it. Nothing if no clock runs.
    #[inline(always)]
    pub(crate) fn step(&mut self) -> Result<Option<bool>, Error> {
        let Some(next) = self.engine.next(self.now) else { return Ok(None) };
        if self.visited.is_some() {
            self.record(next.time - self.now)?;
        }
        self.now = next.time;
        let (engine, now) = (&mut self.engine, next.time);
        let completions =
            self.walker.fire(next.node, next.offset, now, |node, rate| engine.set_rate(node, rate, now))?;
        self.made += u64::from(completions.unwrap_or(0) + self.bonus);
        Ok(Some(completions.is_some()))
    }

    #[inline(never)]
    fn record(&mut self, stay: f64) -> Result<(), Error> {
        let Some(visited) = self.visited.as_mut().filter(|visited| self.made >= visited.warm_up) else { return Ok(()) };
        let key = self.walker.packed();
        let state = visited.states.add(key, StateSet::hash(key)) as usize;
        visited.times.resize(visited.states.len(), 0.0);
        visited.times[state] += stay;
        if visited.states.size() > MAX_TABLE {
            let states = visited.states.len();
            return Err(Error::failed(format!(
                "ssa.nrm.space has filled its table with {states} states; lower --samples"
            )));
        }
        Ok(())
    }

    #[cold]
    fn deadlock(&self) -> Error {
        let jobs =
            |node: NodeId| self.network.class_ids().map(|class| self.walker.view().jobs(node, class)).sum::<usize>();
        let fullest = self.network.stations().max_by_key(|&node| jobs(node)).filter(|&node| jobs(node) > 0);
        let what = if fullest.is_some() { "deadlocks with jobs here" } else { "has no job left to serve" };
        self.network.fault(fullest, None, format!("the network {what}, after {} completions", self.made)).into()
    }
}

impl<E: Engine> Replication for Run<'_, E> {
    fn advance(&mut self, samples: u64) -> Result<u64, Error> {
        self.wanted += samples;
        let mut idle = 0;
        while self.made < self.wanted {
            let before = self.made;
            if self.step()?.is_none() || idle > MAX_IDLE_FIRINGS {
                return Err(self.deadlock());
            }
            idle = if self.made == before { idle + 1 } else { 0 };
        }
        Ok(samples)
    }

    fn totals(&mut self, totals: &mut Vec<f64>) {
        totals.push(self.now);
        totals.extend(self.walker.totals(self.now));
    }
}
