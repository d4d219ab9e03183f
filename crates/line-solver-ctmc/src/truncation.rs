//! Choosing the cutoff of an open network, and finding the stations that no cutoff can hold.

use line_sn::{Feature, NetworkStruct, NodeId};
use line_solver_core::Error;
use line_state::{Cutoff, Model};

use crate::estimate::ln_states;
use crate::solver::Solved;

/// The probability at the edge that is too small to matter.
pub(crate) const NEGLIGIBLE: f64 = 1e-9;
/// The cutoff does not grow beyond about so many states; if a station is known to be overloaded, the second number.
const BUDGET: (f64, f64) = (1.5e6, 2e4);
/// So many jobs more than the network has room or servers for, with the edge no lighter, show an unstable station.
const OVERFLOW: usize = 2000;

pub(crate) fn needs_cutoff(network: &NetworkStruct) -> bool {
    network.has_open_classes() || network.uses(Feature::Quorum)
}

/// The stations whose open jobs bring more work than they can do, where every job is sure to come and to stay.
pub(crate) fn overloaded(network: &NetworkStruct) -> Vec<NodeId> {
    use Feature::*;
    let changes_flows = |feature| {
        matches!(feature, Buffer(_) | Region(_) | Patience(_) | Balking(_) | Signal(_) | RetrialLimit | OrbitPatience)
            || matches!(feature, ShortestQueue | ShortestOf | BranchRouting | Cache(_) | Place | Spawning)
            || matches!(feature, LoadDependence | ClassDependence | JointDependence | GlobalDependence | ServerPools)
            || matches!(feature, Sched(line_sn::Sched::Oi | line_sn::Sched::Pas) | Breakdown)
    };
    if network.features().iter().any(|used| changes_flows(used.feature)) {
        return Vec::new();
    }
    let load = |node: NodeId| -> f64 {
        let rate = |class| network.chains()[network.chain_of(class).index()].arrival_rate * network.visits(node, class);
        network.classes_at(node).map(|class| network.utilization(node, class, rate(class))).sum()
    };
    let limited = network.queues().filter(|(_, queue)| queue.servers.count().is_some());
    limited.map(|(node, _)| node).filter(|&node| load(node) >= 1.0 - 1e-12).collect()
}

/// The open jobs that the network may need before its queues show their long-run trend.
fn reach(network: &NetworkStruct) -> usize {
    let at_stations = network.queues().map(|(node, queue)| {
        let thresholds = queue.balking.values().flat_map(|balking| &balking.thresholds).map(|range| range.min_jobs);
        let rooms = queue.buffer.into_iter().chain(queue.class_buffers.values().copied()).chain(thresholds);
        let rate = |class| network.chains()[network.chain_of(class).index()].arrival_rate * network.visits(node, class);
        let stay = |class| {
            network.mean_service(node, class) + queue.patience.get(&class).map_or(0.0, |patience| patience.time.mean())
        };
        let offered: f64 = network.classes_at(node).map(|class| rate(class) * stay(class)).sum();
        rooms.max().unwrap_or(0).saturating_add(offered as usize).saturating_add(queue.load_dependence.len())
    });
    at_stations.chain(network.regions.iter().filter_map(|region| region.max_jobs)).fold(0, usize::saturating_add)
}

/// The smallest cutoff that is tried.
pub(crate) fn first_cutoff(network: &NetworkStruct) -> Cutoff {
    let groups = network.nodes.iter().flat_map(|node| &node.initial).flat_map(|(_, state)| state.groups());
    let started: usize = groups.filter(|group| network.class(group.class).is_open()).map(|group| group.count).sum();
    let batch = |node: &line_sn::Node| match &node.kind {
        line_sn::NodeKind::Source(source) => source.batches.values().map(|size| size.mean().ceil() as usize).max(),
        _ => None,
    };
    Cutoff::PerChain(started + 1 + network.nodes.iter().filter_map(batch).max().unwrap_or(1))
}

/// What one cutoff gave.
#[derive(Clone, Copy)]
struct Trial {
    jobs: f64,
    states: f64,
    edge: f64,
}

impl Trial {
    fn of(solved: &Solved) -> Self {
        let jobs = solved.space.cutoff.map_or(0, Cutoff::jobs) as f64;
        Self { jobs, states: solved.space.states() as f64, edge: solved.space.edge_probability(&solved.probabilities) }
    }
}

/// The next cutoff: where the edge should be negligible if its probability goes on falling geometrically, within the
/// budget. None if the budget leaves too little to gain.
fn next_cutoff(model: &Model, (before, last): (Option<Trial>, Trial), budget: f64) -> Option<usize> {
    let decay = before.map_or(0.0, |before| (before.edge / last.edge).ln() / (last.jobs - before.jobs));
    let wanted =
        if decay > 0.0 { last.jobs + 1.0 + 1.05 * (last.edge / NEGLIGIBLE).ln() / decay } else { f64::INFINITY };
    let power = before.map_or(1.0, |before| (last.states / before.states).ln() / (last.jobs / before.jobs).ln());
    let ln_estimate = |jobs: f64| ln_states(model, Some(Cutoff::PerChain(jobs as usize)));
    let mut jobs = wanted.min(last.jobs * if last.states < 500.0 { 3.0 } else { 2.0 }).ceil();
    let present = ln_estimate(last.jobs);
    let size = |jobs: f64| last.states * (jobs / last.jobs).powf(power).max((ln_estimate(jobs) - present).exp());
    while jobs > last.jobs && size(jobs) > budget {
        jobs = (last.jobs + 0.75 * (jobs - last.jobs)).floor();
    }
    (jobs > last.jobs && (jobs >= wanted || size(jobs) > 1.5 * last.states)).then_some(jobs as usize)
}

/// Solves with ever larger cutoffs, and also gives the stations that grow without bound. `solve` gives nothing if the
/// chain passes the number of states that it is given.
pub(crate) fn grow(
    model: &Model,
    first: Solved,
    solve: impl Fn(Cutoff, usize) -> Result<Option<Solved>, Error>,
) -> Result<(Solved, Vec<NodeId>), Error> {
    let network = model.network();
    let mut unstable = overloaded(network);
    let budget = if unstable.is_empty() { BUDGET.0 } else { BUDGET.1 };
    let (mut solved, mut before) = (first, None::<Trial>);
    loop {
        let last = Trial::of(&solved);
        let is_stuck = before.is_some_and(|before| last.edge > 0.95 * before.edge && last.jobs >= 1.5 * before.jobs);
        if is_stuck && last.jobs > 2.0 * reach(network) as f64 + OVERFLOW as f64 {
            let averages = model.averages(&solved.space.means(&solved.probabilities)?);
            let jobs = |node: NodeId| averages.row(node).iter().map(|metrics| metrics.queue_length).sum::<f64>();
            unstable.extend(
                network.stations().filter(|&node| jobs(node) > 0.25 * last.jobs + network.closed_jobs() as f64),
            );
            unstable.sort();
            unstable.dedup();
            break;
        }
        let next = (last.edge > NEGLIGIBLE).then(|| next_cutoff(model, (before, last), budget)).flatten();
        let Some(jobs) = next else { break };
        let Some(larger) = solve(Cutoff::PerChain(jobs), 2 * budget as usize)? else { break };
        (solved, before) = (larger, Some(last));
    }
    Ok((solved, unstable))
}
