//! Which queues cannot keep up over the stages taken together. Being overloaded in some stages is no harm.

use line_sn::environment::{EnvironmentStruct, Reset};
use line_sn::{ClassId, Feature, NetworkStruct, NodeId, NodeKind};

use super::process::Process;

/// Whether every open job goes where the routing probabilities say, stays until served, and is served at a fixed rate.
fn has_fixed_flows(network: &NetworkStruct) -> bool {
    use Feature::*;
    network.features().iter().all(|used| match used.feature {
        Sched(sched) => !matches!(sched, line_sn::Sched::Oi | line_sn::Sched::Pas),
        other => {
            matches!(other, OpenClass | ClosedClass | ClassSwitching | Priorities | Multiserver | BatchArrivals)
                || matches!(other, Arrival(_) | Service(_) | Fork | Join | Logger)
        }
    })
}

/// Whether jobs take the same routes in all stages.
pub(super) fn has_one_routing(environment: &EnvironmentStruct) -> bool {
    environment.networks().windows(2).all(|pair| {
        let mut nodes = pair[0].nodes.iter().zip(&pair[1].nodes);
        pair[0].routing == pair[1].routing
            && nodes.all(|(one, other)| {
                let routes = matches!(one.kind, NodeKind::ClassSwitch(_) | NodeKind::Fork(_));
                one.strategies == other.strategies && (!routes || one.kind == other.kind)
            })
    })
}

/// The queues that are certainly offered more work than they can do. Others may be too.
pub(super) fn overloaded(environment: &EnvironmentStruct, process: &Process) -> Vec<NodeId> {
    let networks = environment.networks();
    let keeps = environment.transitions.iter().all(|change| change.reset == Reset::Keep);
    if !(keeps && has_one_routing(environment) && networks.iter().all(has_fixed_flows)) {
        return Vec::new();
    }
    networks[0].queues().map(|(node, _)| node).filter(|&node| is_overloaded(environment, process, node)).collect()
}

/// Counts a job as the inverse of its class's mean rate of service, and lets each stage serve the class that it is best at.
fn is_overloaded(environment: &EnvironmentStruct, process: &Process, node: NodeId) -> bool {
    let (networks, first) = (environment.networks(), &environment.networks()[0]);
    let mean = |of: &dyn Fn(usize) -> f64| -> f64 {
        process
            .probabilities
            .iter()
            .enumerate()
            .filter(|one| *one.1 > 0.0)
            .map(|(stage, share)| share * of(stage))
            .sum()
    };
    let offered = |class: ClassId| {
        mean(&|stage| {
            let network = &networks[stage];
            network.chains()[network.chain_of(class).index()].arrival_rate * network.visits(node, class)
        })
    };
    let capacity = |stage: usize, class: ClassId| match networks[stage].node(node).queue() {
        Some(queue) if !environment.stages[stage].stopped.contains(&node) && queue.service.contains_key(&class) => {
            queue.servers.count().map_or(f64::INFINITY, |count| count as f64) / queue.service[&class].mean()
        }
        _ => 0.0,
    };
    let classes: Vec<_> = first.class_ids().filter(|&class| offered(class) > 0.0).collect();
    // A service that changes its shape when half done has no fixed rate.
    let has_rate = |&class: &ClassId| {
        let times = || networks.iter().map(|network| network.service(node, class));
        times().flatten().all(|time| time.is_exponential()) || times().all(|time| time == first.service(node, class))
    };
    let usual = |class: ClassId| mean(&|stage| capacity(stage, class));
    if classes.is_empty() || !classes.iter().all(|class| has_rate(class) && usual(*class).is_finite()) {
        return false;
    }
    let work: f64 = classes.iter().map(|&class| offered(class) / usual(class)).sum();
    let best = |stage: usize| classes.iter().map(|&class| capacity(stage, class) / usual(class)).fold(0.0, f64::max);
    work >= mean(&best) * (1.0 - 1e-12)
}

/// The only queue of a network with one open class, if beyond some number of jobs it treats all numbers alike; and
/// that number.
pub(super) fn lone_open_queue(environment: &EnvironmentStruct) -> Option<(NodeId, usize)> {
    use Feature::*;
    let mut found = None;
    for network in environment.networks() {
        let is_even = network.features().iter().all(|used| {
            matches!(used.feature, OpenClass | Arrival(_) | Service(_) | Timer(_) | Sched(_) | Multiserver)
                || matches!(used.feature, LoadDependence | Setup | Breakdown | ServerPools | Logger)
        });
        let [(node, queue)] = network.queues().collect::<Vec<_>>()[..] else { return None };
        let servers = queue.servers.count().filter(|_| is_even && network.classes.len() == 1)?;
        let started = network.node(node).initial.iter().map(|(_, state)| state.jobs(ClassId::new(0))).max();
        let limits = [servers, queue.load_dependence.len(), queue.sharing_limit.unwrap_or(0), started.unwrap_or(0)];
        found = found.max(Some((node, limits.into_iter().max()?)));
    }
    found.filter(|_| environment.transitions.iter().all(|change| change.reset == Reset::Keep))
}
