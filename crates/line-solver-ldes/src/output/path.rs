//! One sample path from the initial state.

use line_sn::{NetworkStruct, NodeId};
use line_solver_core::estimation::Plan;
use line_solver_core::{Analysis, Cell, Error, Report, Request, Table};

use super::Simulation;
use crate::engine::Engine;
use crate::node::Loggers;

/// The most counts in a path.
const MAX_COUNTS: usize = 20_000_000;
/// A path ends after so many events in a row that change none of its counts.
const MAX_QUIET_EVENTS: usize = 10_000_000;

/// The jobs at some nodes, at the start and after each change.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct SamplePath {
    /// The nodes.
    pub nodes: Vec<NodeId>,
    /// The time of each state, from 0.
    pub times: Vec<f64>,
    /// The jobs in each state, node by node and class by class.
    pub states: Vec<Vec<usize>>,
}

/// The path of one node or of every station, if either is asked for. It ends early if the network runs down.
pub(crate) fn path(network: &NetworkStruct, request: &Request, plan: &Plan) -> Result<Option<SamplePath>, Error> {
    let (of_node, of_all) = (request.wants(Analysis::SamplePath), request.wants(Analysis::SystemSamplePath));
    if of_node && !network.node(request.required_node()?).is_station() {
        return Err(network.fault(request.node, None, "it holds no jobs, so it has no sample path").into());
    }
    let nodes: Vec<NodeId> = match (of_node, of_all) {
        (_, true) => network.stations().collect(),
        (true, _) => vec![request.required_node()?],
        _ => return Ok(None),
    };
    if request.events.saturating_mul(nodes.len() * network.classes.len() + 4) > MAX_COUNTS {
        return Err(Error::BadOption(format!("a sample path holds up to {MAX_COUNTS} counts; lower --events")));
    }
    let mut engine = Engine::new(network, &Request::default(), plan.streams(0), Loggers::default())?;
    let cells: Vec<usize> = nodes.iter().flat_map(|&node| engine.row(node)).collect();
    let (mut times, mut states, mut quiet) = (Vec::new(), Vec::<Vec<usize>>::new(), 0);
    loop {
        let counts = cells.iter().map(|&cell| engine.cells[cell].count() as usize);
        quiet += 1;
        if states.last().is_none_or(|last| counts.clone().ne(last.iter().copied())) {
            times.push(engine.now.max(times.last().copied().unwrap_or(0.0)));
            states.push(counts.collect());
            quiet = 0;
        }
        if states.len() > request.events
            || quiet > MAX_QUIET_EVENTS
            || engine.next_time().is_infinite()
            || !engine.step()?
        {
            return engine.check_failure().map(|()| Some(SamplePath { nodes, times, states }));
        }
    }
}

impl SamplePath {
    pub(crate) fn report(self, network: &NetworkStruct, request: &Request, simulation: &mut Simulation) {
        let classes = network.classes.len();
        let counts = |jobs: &[usize]| jobs.iter().copied().collect::<Cell>();
        let of_node =
            |position: usize| self.states.iter().map(|state| counts(&state[position * classes..][..classes])).collect();
        let mut record = |analysis, name: &str, states: Cell| {
            let mut table = Table::new(["t", name, "aggregated"]);
            table.push([self.times.iter().copied().collect(), states, true.into()]);
            simulation.solution.set_report(analysis, Report::Record(table));
        };
        let position = self.nodes.iter().position(|&node| Some(node) == request.node);
        if let Some(position) = position.filter(|_| request.wants(Analysis::SamplePath)) {
            record(Analysis::SamplePath, "state", of_node(position));
        }
        if request.wants(Analysis::SystemSamplePath) {
            let nested = |state: &Vec<usize>| state.chunks(classes).map(counts).collect::<Cell>();
            record(Analysis::SystemSamplePath, "states", self.states.iter().map(nested).collect());
        }
        simulation.path = Some(self);
    }
}
