//! The traffic equations.

use petgraph::algo::kosaraju_scc;
use petgraph::graph::DiGraph;

use super::{Chain, FlowGraph};
use crate::check::Checked;
use crate::{ChainId, Error, Grid, NetworkSpec, NodeKind};

/// The visits of each class to each node, scaled so that a chain's visits to its reference station add up to 1.
pub(super) fn solve(
    spec: &NetworkSpec,
    graph: &FlowGraph,
    chains: &mut [Chain],
    chain_of: &[ChainId],
    arrival_rates: &[f64],
) -> Result<Grid<f64>, Error> {
    let chain_at: Vec<usize> = graph.places.iter().map(|place| chain_of[place.1.index()].index()).collect();
    let is_anchor = anchors(spec, graph, chains, &chain_at)?;

    // A closed chain's equations are singular: in each of its loops one is replaced by "this place has 1 visit".
    let mut systems = vec![(Vec::new(), Vec::new()); chains.len()];
    let mut row = Vec::new();
    for (place, &(node, class)) in graph.places.iter().enumerate() {
        let (entries, inflow) = &mut systems[chain_at[place]];
        row.push(inflow.len());
        entries.push((inflow.len(), inflow.len(), 1.0));
        let from_outside = matches!(spec.node(node).kind, NodeKind::Source(_));
        inflow.push(if from_outside { arrival_rates[class.index()] } else { f64::from(is_anchor[place]) });
    }
    for edge in graph.edges.iter().filter(|edge| !is_anchor[edge.to]) {
        systems[chain_at[edge.to]].0.push((row[edge.to], row[edge.from], -edge.jobs));
    }
    let mut flows = Vec::new();
    for (chain, (entries, inflow)) in chains.iter().zip(&systems) {
        if !chain.is_routed || inflow.is_empty() {
            flows.push(vec![1.0; inflow.len()]);
            continue;
        }
        let flow = line_num::solve_sparse(entries, inflow).ok().filter(|flow| {
            let largest = flow.iter().copied().fold(0.0, f64::max);
            flow.iter().all(|&x| x >= -1e-9 * largest)
        });
        flows
            .push(flow.ok_or_else(|| spec.fault(None, chain.classes[0], "its jobs multiply without bound at a Fork"))?);
    }

    let mut visits = Grid::filled(spec.nodes.len(), spec.classes.len(), 0.0);
    let lasting = reachable(graph, |place| is_anchor[place] || chains[chain_at[place]].population.is_none(), true);
    let mut scale = vec![0.0; chains.len()];
    for (place, &(node, class)) in graph.places.iter().enumerate() {
        let chain = chain_at[place];
        if lasting[place] || !chains[chain].is_routed {
            visits[(node, class)] = flows[chain][row[place]].max(0.0);
            scale[chain] += if chains[chain].reference == Some(node) { visits[(node, class)] } else { 0.0 };
        }
    }
    for (place, &(node, class)) in graph.places.iter().enumerate() {
        let chain = &chains[chain_at[place]];
        if chain.is_routed && scale[chain_at[place]] > 0.0 {
            visits[(node, class)] /= scale[chain_at[place]];
        } else if chain.is_routed && chain.population > Some(0) {
            return Err(spec.fault(
                chain.reference,
                class,
                "its jobs never come back to this, their reference station",
            ));
        }
    }
    chains.iter().try_for_each(|chain| check_reference_class(spec, chain, &visits))?;
    Ok(visits)
}

fn check_reference_class(spec: &NetworkSpec, chain: &Chain, visits: &Grid<f64>) -> Checked {
    match chain.reference.zip(chain.reference_class) {
        Some((node, class)) if visits[(node, class)] == 0.0 && chain.is_routed && chain.population != Some(0) => {
            Err(spec.fault(node, class, "the reference class never visits this, its reference station"))
        }
        _ => Ok(()),
    }
}

/// Marks one place in each loop that closed jobs never leave, and refuses every other dead end.
fn anchors(
    spec: &NetworkSpec,
    graph: &FlowGraph,
    chains: &mut [Chain],
    chain_at: &[usize],
) -> Result<Vec<bool>, Error> {
    let main_edges = || graph.edges.iter().filter(|edge| !edge.is_branch);
    let mut main_line = DiGraph::<(), ()>::from_edges(main_edges().map(|edge| (edge.from as u32, edge.to as u32)));
    while main_line.node_count() < graph.places.len() {
        main_line.add_node(());
    }
    let components = kosaraju_scc(&main_line);
    let mut component_at = vec![0; graph.places.len()];
    for (index, component) in components.iter().enumerate() {
        component.iter().for_each(|place| component_at[place.index()] = index);
    }
    let (mut has_exit, mut is_loop) = (vec![false; components.len()], vec![false; components.len()]);
    for edge in main_edges() {
        let inside = component_at[edge.from] == component_at[edge.to];
        (if inside { &mut is_loop } else { &mut has_exit })[component_at[edge.from]] = true;
    }
    let mut is_start = vec![false; graph.places.len()];
    graph.starts.iter().for_each(|&place| is_start[place] = true);
    let on_main_line = reachable(graph, |place| is_start[place], false);

    let (mut is_anchor, mut anchored) = (vec![false; graph.places.len()], vec![false; chains.len()]);
    for (index, component) in components.iter().enumerate().filter(|(index, _)| !has_exit[*index]) {
        let chain_index = chain_at[component[0].index()];
        let chain = &mut chains[chain_index];
        let members = component.iter().map(|place| place.index());
        let place = members.min_by_key(|&place| (Some(graph.places[place].0) != chain.reference, place)).unwrap_or(0);
        let (node, class) = graph.places[place];
        let closed = chain.population.is_some();
        let cause = match (is_loop[index], on_main_line[place], &spec.node(node).kind) {
            _ if !chain.is_routed => continue,
            (true, true, _) if closed => {
                is_anchor[place] = true;
                chain.is_reducible |= std::mem::replace(&mut anchored[chain_index], true);
                continue;
            }
            (true, true, _) => "its jobs can never leave: no route leads from here to the Sink",
            (true, false, _) => "its forked tasks can never leave: no route leads from here to the Join",
            (false, true, NodeKind::Sink) if closed => "a closed class cannot leave through the Sink",
            (false, true, NodeKind::Join(_)) => "its jobs reach this Join without having passed its Fork",
            (false, true, _) if closed => {
                chain.is_routed = false;
                continue;
            }
            _ => continue,
        };
        return Err(spec.fault(node, class, cause));
    }
    Ok(is_anchor)
}

/// The places that can be reached from those that `is_origin` picks.
fn reachable(graph: &FlowGraph, is_origin: impl Fn(usize) -> bool, through_branches: bool) -> Vec<bool> {
    let mut seen: Vec<bool> = (0..graph.places.len()).map(is_origin).collect();
    let mut pending: Vec<usize> = (0..seen.len()).filter(|&place| seen[place]).collect();
    while let Some(place) = pending.pop() {
        // Places are expanded in order, so the edges are sorted by origin.
        let first = graph.edges.partition_point(|edge| edge.from < place);
        for edge in graph.edges[first..].iter().take_while(|edge| edge.from == place) {
            if (through_branches || !edge.is_branch) && !std::mem::replace(&mut seen[edge.to], true) {
                pending.push(edge.to);
            }
        }
    }
    seen
}
