//! The features that have a Markov semantics here. Each node checks for combinations that have none.

use line_dist::Family;
use line_sn::{BalkingStrategy, DropRule, Error, Feature, Impatience, NetworkStruct, NodeKind, Sched, SignalKind};

use crate::job::NOWHERE;

/// Jobs are counted in 32 bits, and placed one by one.
pub(crate) const MAX_JOBS: usize = 100_000_000;

fn honours(feature: Feature) -> bool {
    use Feature::*;
    match feature {
        Sched(sched) => is_markovian(sched),
        Arrival(family) => family.is_renewal() || matches!(family, Family::Map | Family::MarkedMap | Family::BatchMap),
        Service(family) => family.is_renewal() || family == Family::Map,
        Timer(family) | Transition(family) => family.is_renewal(),
        Signal(kind) => matches!(kind, SignalKind::Negative | SignalKind::Catastrophe),
        Region(rule) => matches!(rule, DropRule::Drop | DropRule::WaitingQueue),
        Patience(kind) => kind == Impatience::Reneging,
        Balking(strategy) => strategy == BalkingStrategy::QueueLength,
        OpenClass | ClosedClass | SelfLoopingClass | ClassSwitching | Spawning | ReducibleRouting | Priorities => true,
        Multiserver | ServerPools | Setup | Breakdown | Switchover | ImmediateFeedback | BatchArrivals => true,
        LoadDependence | ClassDependence | JointDependence | GlobalDependence | MarkingDependence => true,
        Buffer(_) | Retrial | RetrialLimit | OrbitPatience => true,
        RoundRobin | WeightedRoundRobin | ShortestQueue | ShortestOf | BranchRouting => true,
        Fork | RandomFork | Join | Quorum | Cache(_) | CacheMoves | Logger | Place | PlaceCapacity => true,
        _ => false,
    }
}

/// Whether a discipline needs no job's size, age or deadline.
fn is_markovian(sched: Sched) -> bool {
    use Sched::*;
    let plain = sched.without_priorities();
    sched.is_sharing()
        || matches!(plain, Fcfs | Lcfs | Siro | Sept | Lept | Lps | Polling | Oi | Pas)
        || matches!(plain, FcfsPr | FcfsPi | LcfsPr | LcfsPi)
}

pub(crate) fn check(network: &NetworkStruct) -> Result<(), Error> {
    if let Some(used) = network.features().iter().find(|used| !honours(used.feature)) {
        return Err(network.fault(used.node, used.class, format!("it cannot honour {}", used.feature)));
    }
    if (network.nodes.len() + network.regions.len()).max(network.classes.len()) >= usize::from(NOWHERE) {
        return Err(network.fault(None, None, format!("it takes fewer than {NOWHERE} nodes and classes")));
    }
    if let Some(class) =
        network.class_ids().find(|&id| network.class(id).signal.is_some() && !network.class(id).is_open())
    {
        return Err(network.fault(None, class, "it cannot honour signals in a closed class"));
    }
    for (id, node) in network.node_ids().zip(&network.nodes) {
        if node.initial.iter().any(|(_, state)| state.groups().map(|group| group.count).sum::<usize>() > MAX_JOBS) {
            return Err(network.fault(id, None, format!("it cannot honour more than {MAX_JOBS} jobs at a node")));
        }
        let in_region = network.regions.iter().any(|region| region.nodes.contains(&id));
        if in_region && matches!(node.kind, NodeKind::Place(_) | NodeKind::Fork(_) | NodeKind::Join(_)) {
            return Err(network.fault(id, None, format!("it cannot honour a {} inside a region", node.type_name())));
        }
    }
    Ok(())
}
