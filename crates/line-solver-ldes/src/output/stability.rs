//! Queues that grow without bound, and other reasons to doubt the estimates.

use std::collections::BTreeSet;

use line_sn::{DropRule, Feature, NetworkStruct, NodeId, Sched};
use line_solver_core::estimation::{Estimates, Stop};
use line_solver_core::{Averages, WarningKind};

use crate::engine::{Cell, Engine};

/// A queue this long, at a station whose load cannot be told from 1, may have no steady state.
const LONG_QUEUE: f64 = 20.0;

/// Whether nothing in the model bounds a cell's jobs, so that a steady rise is no slow start.
fn is_unbounded(engine: &Engine, cell: &Cell) -> bool {
    let (network, class) = (engine.network, cell.class);
    let chain = &network.chains()[network.chain_of(class).index()];
    let multiplies = !chain.is_routed || network.uses(Feature::Quorum);
    if chain.population.is_some() && !(multiplies && cell.count() > engine.watchdog.initial_jobs as f64) {
        return false;
    }
    network.node(cell.node).queue().is_none_or(|queue| {
        let room = queue.buffer.into_iter().chain(queue.class_buffers.get(&class).copied()).min();
        let is_capped = room.is_some_and(|room| cell.count() <= room as f64)
            && network.drop_rule(cell.node, class) != DropRule::BlockingAfterService;
        let is_impatient = queue.patience.contains_key(&class) && !queue.sched.is_sharing();
        !(is_capped || is_impatient || queue.sched == Sched::Inf)
    })
}

fn at(network: &NetworkStruct, node: NodeId, cause: &str) -> String {
    network.fault(node, None, cause).to_string()
}

/// Makes the queues that grow infinite, and returns the warnings.
pub(super) fn assess(
    engines: &[Engine],
    estimates: &Estimates,
    means: &mut Averages,
    widths: &mut Averages,
) -> Vec<(WarningKind, String)> {
    let (engine, network) = (&engines[0], engines[0].network);
    let (mut warnings, mut unstable, mut filling) = (Vec::new(), BTreeSet::new(), BTreeSet::new());
    for (cell, _) in engine.cell_columns().filter(|(_, columns)| estimates.growing.contains(&columns.area)) {
        if !is_unbounded(engine, cell) {
            filling.insert(cell.node);
            continue;
        }
        unstable.insert(cell.node);
        for table in [&mut *means, &mut *widths] {
            let metrics = &mut table[(cell.node, cell.class)];
            (metrics.queue_length, metrics.response_time) = (f64::INFINITY, f64::INFINITY);
        }
    }
    for &node in &unstable {
        warnings.push((WarningKind::Unstable, at(network, node, "its queue grows without bound")));
    }
    for region in engine.gates.regions.iter().filter(|region| estimates.growing.contains(&region.outside)) {
        let kind = if network.has_open_classes() { WarningKind::Unstable } else { WarningKind::NotConverged };
        warnings.push((kind, format!("region {:?}: the queue outside it grew throughout the run", region.spec.name)));
    }
    for &node in &filling {
        let cause = "it was still filling when the run ended; raise --samples";
        warnings.push((WarningKind::NotConverged, at(network, node, cause)));
    }
    for (node, queue) in network.queues().filter(|(node, _)| !unstable.contains(node) && !filling.contains(node)) {
        let open =
            || network.classes_at(node).filter(|&class| network.class(class).is_open()).map(|class| (node, class));
        let most_load: f64 = open().map(|cell| means[cell].utilization + 2.0 * widths[cell].utilization).sum();
        let is_long = |cell @ (node, class)| {
            means[cell].queue_length > LONG_QUEUE && is_unbounded(engine, &engine.cells[engine.cell(node, class)])
        };
        let in_region = network.regions.iter().any(|region| region.nodes.contains(&node));
        if most_load > 1.0 && queue.balking.is_empty() && !in_region && open().any(is_long) {
            let cause = "its queue is long and its load cannot be told from 1, so it may be unstable";
            warnings.push((WarningKind::NotConverged, at(network, node, cause)));
        }
    }
    if estimates.stop == Stop::Ended {
        let jobs = engines.iter().map(|engine| engine.jobs.live()).max().unwrap_or(0);
        let message = format!(
            "the simulation stopped after {} samples, at its limit of {jobs} jobs in a replication",
            estimates.samples
        );
        warnings.push((WarningKind::NotConverged, message));
    }
    // The clock has 16 digits, which a long run with a very short service can use up.
    let tick = engine.now * f64::EPSILON;
    let is_blurred = |cell: &&Cell| {
        let service = network.mean_service(cell.node, cell.class);
        service > 0.0 && service < 100.0 * tick && cell.departures > 0
    };
    if let Some(cell) = engine.cells.iter().find(is_blurred) {
        let cause = "its service time is too short for the clock to resolve beside the model's other times";
        warnings.push((WarningKind::Inaccurate, at(network, cell.node, cause)));
    }
    warnings
}
