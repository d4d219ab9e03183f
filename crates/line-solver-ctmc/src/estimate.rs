//! The number of states, estimated without listing them.
//!
//! Jobs are spread over their stations uniformly at random. The number of ways to do so, times the mean number of
//! orders and phases that a spread can have, counts the states. What it leaves out (siblings, pointers, the markings of
//! most Petri nets) can only add to them.

use line_sn::{Chain, ClassId, NetworkStruct, NodeId, NodeKind, Queue, Replacement, Sched};
use line_solver_core::estimation::{Stream, Streams};
use line_state::{Cutoff, Model};

/// The cells filled over all the spreads drawn, and the most spreads.
const WORK: usize = 100_000;
const MAX_DRAWS: usize = 1000;

fn ln_factorial(n: f64) -> f64 {
    if n <= 1.0 { 0.0 } else { libm::lgamma(n + 1.0) }
}

/// The ways to put `jobs` into `cells`.
fn ln_spreads(jobs: f64, cells: f64) -> f64 {
    ln_factorial(jobs + cells - 1.0) - ln_factorial(jobs) - ln_factorial(cells - 1.0)
}

/// Jobs that share some cells. An absent cell is the world outside.
struct Pool {
    jobs: usize,
    cells: Vec<Option<(NodeId, ClassId)>>,
}

/// Whether every mode moves one token from one place to another, so that tokens behave as jobs.
fn is_state_machine(network: &NetworkStruct) -> bool {
    let is_single = |arcs: &[line_sn::TokenArc]| matches!(arcs, [only] if only.count == 1);
    network.nodes.iter().all(|node| match &node.kind {
        NodeKind::Transition(transition) => transition.modes.iter().all(|mode| {
            let is_free = mode.inhibitors.is_empty() && !mode.time.is_immediate();
            is_free
                && is_single(&mode.inputs)
                && is_single(&mode.outputs)
                && mode.inputs[0].class == mode.outputs[0].class
        }),
        _ => true,
    })
}

fn pools(model: &Model, cutoff: Option<Cutoff>) -> Vec<Pool> {
    let network = model.network();
    let cells = |classes: &[ClassId]| -> Vec<_> {
        let holds = |&(node, class): &(NodeId, ClassId)| {
            matches!(network.node(node).kind, NodeKind::Queue(_) | NodeKind::Place(_))
                && network.reaches(node, class)
                && network.class(class).signal.is_none()
                && model.phases(node, class) > 0
        };
        network
            .node_ids()
            .flat_map(|node| classes.iter().map(move |&class| (node, class)))
            .filter(holds)
            .map(Some)
            .collect()
    };
    let open = |classes: &[ClassId], jobs| Pool { jobs, cells: cells(classes).into_iter().chain([None]).collect() };
    let placed = |chain: &Chain| -> usize {
        let states = network.nodes.iter().filter_map(|node| node.initial.first());
        states.flat_map(|(_, state)| chain.classes.iter().map(|&class| state.jobs(class))).sum()
    };
    let mut pools = Vec::new();
    for chain in network.chains().iter().filter(|chain| chain.is_routed || is_state_machine(network)) {
        match (chain.population, cutoff) {
            (Some(_), _) => pools.push(Pool { jobs: placed(chain), cells: cells(&chain.classes) }),
            (None, Some(Cutoff::PerClass(jobs))) => {
                pools.extend(chain.classes.iter().map(|&class| open(&[class], jobs)))
            }
            (None, cutoff) => pools.push(open(&chain.classes, cutoff.map_or(0, Cutoff::jobs))),
        }
    }
    pools.retain(|pool| !pool.cells.is_empty());
    pools
}

/// The orders and phases that so many jobs of each class can have at a station.
fn ln_arrangements(model: &Model, node: NodeId, queue: &Queue, jobs: &[usize]) -> f64 {
    use Sched::*;
    let network = model.network();
    let total: usize = jobs.iter().sum();
    let overflows = queue.class_buffers.iter().any(|(class, &room)| jobs[class.index()] > room);
    if overflows || queue.buffer.is_some_and(|room| total > room) {
        return f64::NEG_INFINITY;
    }
    let present = || network.class_ids().filter(|class| jobs[class.index()] > 0);
    let (count, phases) = (|class: ClassId| jobs[class.index()] as f64, |class| model.phases(node, class) as f64);
    if queue.sched.is_sharing() || total == 0 {
        return present().map(|class| ln_spreads(count(class), phases(class))).sum();
    }
    let plain = queue.sched.without_priorities();
    let served = match plain {
        Oi | Pas => 0.0,
        Lps => total.min(queue.sharing_limit.unwrap_or(1)) as f64,
        _ => queue.servers.busy(total) as f64,
    };
    let waiting = |class: ClassId| count(class) * (1.0 - served / total as f64);
    let in_service = match served {
        _ if served == total as f64 => present().map(|class| ln_spreads(count(class), phases(class))).sum(),
        _ => ln_spreads(
            served,
            present().map(phases).sum::<f64>().min(present().map(phases).fold(0.0, f64::max) + total as f64 - served),
        ),
    };
    if matches!(plain, Siro | Sept | Lept | Polling) || !queue.retrials.is_empty() {
        return in_service;
    }
    let level = |class: ClassId| if queue.sched.uses_priorities() { network.class(class).priority } else { 0 };
    let orders = present().map(|class| {
        let peers = || present().filter(|&other| level(other) == level(class));
        let together = if peers().next() == Some(class) { ln_factorial(peers().map(waiting).sum()) } else { 0.0 };
        together - ln_factorial(waiting(class))
            + if plain == LcfsPr { waiting(class) * phases(class).ln() } else { 0.0 }
    });
    in_service + orders.sum::<f64>()
}

/// The phases of the arrivals, and the contents of the caches.
pub(crate) fn ln_backdrop(model: &Model) -> f64 {
    let network = model.network();
    let of_node = |id: NodeId| match &network.node(id).kind {
        NodeKind::Source(_) => network.class_ids().map(|class| (model.phases(id, class).max(1) as f64).ln()).sum(),
        NodeKind::Cache(cache) => {
            let popularities = network.classes_at(id).filter_map(|class| cache.read_probabilities(class));
            let items = popularities.map(|by_item| by_item.iter().filter(|&&p| p > 0.0).count()).max().unwrap_or(0);
            let slots = cache.lists.iter().sum::<usize>().min(items);
            let orders: f64 = cache.lists.iter().map(|&slots| ln_factorial(slots as f64)).sum();
            let ignored = if cache.replacement == Replacement::Random { orders } else { 0.0 };
            (ln_factorial(items as f64) - ln_factorial((items - slots) as f64) - ignored).max(0.0)
        }
        _ => 0.0,
    };
    network.node_ids().map(of_node).sum()
}

/// The ways in which the jobs that start in service may be spread over their phases, at most.
pub(crate) fn ln_start(model: &Model) -> f64 {
    let network = model.network();
    let of_node = |id: NodeId| -> f64 {
        let groups = network.node(id).initial.iter().take(1).flat_map(|(_, state)| &state.serving);
        groups.map(|group| ln_spreads(group.count as f64, model.phases(id, group.class).max(1) as f64)).sum()
    };
    network.node_ids().map(of_node).sum()
}

/// Draws the jobs in each cell, by placing bars among stars.
fn spread(pool: &Pool, stream: &mut Stream, mut put: impl FnMut(NodeId, ClassId, usize)) {
    use rand::RngExt;
    let (bars, positions) = (pool.cells.len() - 1, pool.jobs + pool.cells.len() - 1);
    let mut chosen = std::collections::BTreeSet::new();
    for last in positions - bars..positions {
        if !chosen.insert(stream.random_range(0..=last)) {
            chosen.insert(last);
        }
    }
    let mut start = 0;
    for (cell, end) in pool.cells.iter().zip(chosen.into_iter().chain([positions])) {
        cell.iter().for_each(|&(node, class)| put(node, class, end - start));
        start = end + 1;
    }
}

/// The natural logarithm of the estimate.
pub(crate) fn ln_states(model: &Model, cutoff: Option<Cutoff>) -> f64 {
    let (network, pools) = (model.network(), pools(model, cutoff));
    let draws = (WORK / (network.nodes.len() * network.classes.len())).clamp(1, MAX_DRAWS);
    let (mut stream, mut jobs) = (Streams::new(1, 0).stream(), network.grid(0));
    let mut draw = || {
        pools.iter().for_each(|pool| spread(pool, &mut stream, |node, class, count| jobs[(node, class)] = count));
        let overflows = network.regions.iter().any(|region| {
            let inside = |class: ClassId| region.nodes.iter().map(|&node| jobs[(node, class)]).sum();
            !region.can_hold(&network.class_ids().map(inside).collect::<Vec<usize>>())
        });
        let at_stations = network.queues().map(|(node, queue)| ln_arrangements(model, node, queue, jobs.row(node)));
        if overflows { f64::NEG_INFINITY } else { at_stations.sum() }
    };
    let weights: Vec<f64> = (0..draws).map(|_| draw()).collect();
    let largest = weights.iter().copied().fold(f64::MIN, f64::max);
    let mean = largest + (weights.iter().map(|weight| (weight - largest).exp()).sum::<f64>() / draws as f64).ln();
    let spreads: f64 = pools.iter().map(|pool| ln_spreads(pool.jobs as f64, pool.cells.len() as f64)).sum();
    (spreads + mean).max(0.0) + ln_backdrop(model)
}
