//! Sample paths.

use line_sn::{NodeId, NodeState};
use line_solver_core::estimation::Streams;
use line_solver_core::{Analysis, Cell, Error, Report, Request, Solution, Table};
use line_state::Model;

use crate::next_reaction::NextReaction;
use crate::run::Run;

/// The most node states in a path, and the most firings in a row that full buffers may prevent.
const MAX_STATES: usize = 20_000_000;
const MAX_PREVENTED: usize = 1_000_000;

/// The states that one run passes through. It ends early if the network comes to a stop.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct SamplePath {
    /// When each state is entered, from 0.
    pub times: Vec<f64>,
    /// The state of each node, as `[step][node]`.
    pub states: Vec<Vec<NodeState>>,
}

pub(crate) fn sample(model: &Model, events: usize, streams: Streams) -> Result<SamplePath, Error> {
    let network = model.network();
    if events.saturating_mul(network.nodes.len()) > MAX_STATES {
        let most = MAX_STATES / network.nodes.len();
        return Err(Error::BadOption(format!("a sample path of this model has at most {most} events (--events)")));
    }
    let mut run = Run::<NextReaction>::new(model, streams)?;
    let (mut path, mut prevented) = (SamplePath { times: Vec::new(), states: Vec::new() }, 0);
    loop {
        if prevented == 0 {
            path.times.push(run.now);
            path.states.push(network.node_ids().map(|node| run.walker.view().node(node)).collect());
        }
        match (path.times.len() <= events && prevented < MAX_PREVENTED).then(|| run.step()).transpose()?.flatten() {
            Some(has_fired) => prevented = if has_fired { 0 } else { prevented + 1 },
            None => return Ok(path),
        }
    }
}

pub(crate) fn is_path(analysis: Analysis) -> bool {
    use Analysis::*;
    matches!(analysis, SamplePath | SystemSamplePath | StatePath | SystemStatePath)
}

pub(crate) fn report(model: &Model, streams: Streams, request: &Request, solution: &mut Solution) -> Result<(), Error> {
    let (network, path) = (model.network(), sample(model, request.events, streams)?);
    for &analysis in request.analyses.iter().filter(|&&analysis| is_path(analysis)) {
        let is_aggregated = matches!(analysis, Analysis::SamplePath | Analysis::SystemSamplePath);
        let row = |states: &[NodeState], node: NodeId| -> Result<Cell, Error> {
            let state = &states[node.index()];
            Ok(match is_aggregated {
                true => network.class_ids().map(|class| state.jobs(class)).collect(),
                false => state.to_row(network, node)?.into_iter().collect(),
            })
        };
        let (heading, steps): (&str, Result<Vec<Cell>, Error>) = match analysis {
            Analysis::SamplePath | Analysis::StatePath => {
                let node = request.required_node()?;
                ("state", path.states.iter().map(|states| row(states, node)).collect())
            }
            _ => (
                "states",
                path.states.iter().map(|states| network.stations().map(|node| row(states, node)).collect()).collect(),
            ),
        };
        let mut table = Table::new(["t", heading, "aggregated"]);
        table.push([path.times.iter().copied().collect(), Cell::List(steps?), is_aggregated.into()]);
        solution.set_report(analysis, Report::Record(table));
    }
    Ok(())
}
