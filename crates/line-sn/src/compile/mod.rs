//! From a checked description to what solvers need, step by step.

mod chains;
mod flow;
mod initial;
mod routes;
mod visits;

pub use chains::Chain;
pub use routes::Route;
pub(crate) use routes::RouteTable;

use crate::{ClassId, Error, Grid, NetworkSpec, NetworkStruct, NodeId, NodeKind, Sched, Servers, check, features};
use flow::FlowGraph;

impl NetworkStruct {
    /// Checks a description and compiles it.
    #[doc(alias = "sn_validate")]
    pub fn new(spec: NetworkSpec) -> Result<Self, Error> {
        Self::with_jobs_at(spec, &[])
    }

    /// The same, where jobs may also be found at these places without having been sent there.
    pub(crate) fn with_jobs_at(mut spec: NetworkSpec, carried: &[(NodeId, ClassId)]) -> Result<Self, Error> {
        check::check(&spec)?;
        normalize(&mut spec);
        let routes = RouteTable::new(&spec);
        let arrival_rates = arrival_rates(&spec);
        let mut graph = FlowGraph::explore(&spec, &routes, &arrival_rates, carried)?;
        let (mut chains, chain_of) = chains::find(&spec, &graph, &arrival_rates)?;
        if initial::place_jobs(&mut spec, &chains)? {
            graph = FlowGraph::explore(&spec, &routes, &arrival_rates, carried)?;
        }
        let visits = visits::solve(&spec, &graph, &mut chains, &chain_of, &arrival_rates)?;
        let mut reached = Grid::filled(spec.nodes.len(), spec.classes.len(), false);
        for &place in &graph.places {
            reached[place] = true;
        }
        let mut network = Self { spec, routes, arrival_rates, chains, chain_of, visits, reached, features: Vec::new() };
        network.features = features::collect(&network);
        Ok(network)
    }
}

/// Gives each thing that can be said in several ways one spelling, so that solvers meet only that one.
fn normalize(spec: &mut NetworkSpec) {
    for node in &mut spec.nodes {
        let Some(queue) = node.queue_mut() else { continue };
        if !queue.pools.is_empty() {
            queue.servers = Servers::Finite(queue.pools.iter().map(|pool| pool.count).sum());
        }
        let limits_service = matches!(queue.sched, Sched::Lps | Sched::Polling | Sched::Oi | Sched::Pas);
        if queue.sched == Sched::Inf || (queue.servers == Servers::Infinite && !limits_service) {
            (queue.sched, queue.servers) = (Sched::Inf, Servers::Infinite);
        }
        if queue.load_dependence.iter().all(|&factor| factor == 1.0) {
            queue.load_dependence.clear();
        }
        for (id, class) in spec.classes.iter().enumerate().map(|(index, class)| (ClassId::new(index), class)) {
            if let Some(patience) = class.patience.as_ref().filter(|_| queue.sched != Sched::Inf) {
                queue.patience.entry(id).or_insert_with(|| patience.clone());
            }
            if class.immediate_feedback {
                queue.immediate_feedback.insert(id);
            }
        }
    }
}

/// The jobs of each class that the Source sends per unit of time.
fn arrival_rates(spec: &NetworkSpec) -> Vec<f64> {
    let mut rates = vec![0.0; spec.classes.len()];
    let Some(NodeKind::Source(source)) = spec.source().map(|node| &spec.node(node).kind) else { return rates };
    for (class, process) in &source.arrivals {
        rates[class.index()] = process.job_rates().iter().sum();
    }
    if let Some(shared) = source.marked_classes.first().and_then(|first| source.arrivals.get(first)) {
        for (class, rate) in source.marked_classes.iter().zip(shared.job_rates()) {
            rates[class.index()] = rate;
        }
    }
    for (class, size) in &source.batches {
        rates[class.index()] *= size.mean();
    }
    rates
}
