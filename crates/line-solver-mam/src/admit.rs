//! What the matrix-analytic methods can honour.

use line_dist::Family;
use line_sn::{DropRule, Feature, NetworkStruct, NodeId, NodeKind, Queue, Sched};
use line_solver_core::{Refusal, admit_features};

use crate::Method;
use crate::model::{Kind, actions, next_stations, visitors};

/// Above this many jobs, the level-dependent QBDs of one closed chain cost too much: their coupling is quadratic.
const MAX_COUPLED_WORK: f64 = 2e7;

/// Whether every queue is fed by the Source alone, or by its own only class.
pub(crate) fn is_isolated(network: &NetworkStruct) -> bool {
    let comes_back = |node: NodeId| {
        visitors(network, node).len() == 1
            && network.node(node).queue().is_some_and(|queue| queue.setup.is_empty())
            && visitors(network, node)
                .iter()
                .all(|&class| network.service(node, class).is_some_and(|time| time.family().is_renewal()))
    };
    let direct = |action: &crate::Action| {
        let unused = !visitors(network, action.from.0).contains(&action.from.1);
        Some(action.from.0) == network.source() || unused || (action.from == action.to && comes_back(action.to.0))
    };
    network.closed_jobs() == 0 && !network.uses(Feature::Fork) && actions(network).iter().all(direct)
}

/// Whether a job can come straight back, in another class, to a station where it must wait its turn again.
pub(crate) fn is_reentrant(network: &NetworkStruct) -> bool {
    let waits =
        |node| matches!(network.equivalent_sched(node).and_then(Kind::of), Some(Kind::InTurn | Kind::Priority(_)));
    let returns = |action: &crate::Action| action.from.0 == action.to.0 && action.from.1 != action.to.1;
    actions(network).iter().any(|action| returns(action) && waits(action.to.0))
}

/// Whether the times between the Source's jobs depend on one another.
pub(crate) fn has_correlated_arrivals(network: &NetworkStruct) -> bool {
    network.features().iter().any(|used| match used.feature {
        Feature::Arrival(family) => !family.is_renewal(),
        feature => feature == Feature::BatchArrivals,
    })
}

/// Whether the jobs are all of one closed chain, and few enough for a QBD at each station.
pub(crate) fn is_single_chain(network: &NetworkStruct) -> bool {
    let active =
        network.chains().iter().filter(|chain| chain.population.map_or(chain.arrival_rate > 0.0, |jobs| jobs > 0));
    let work = (network.closed_jobs() as f64).powi(2) * network.queues().count() as f64;
    let plain = !network.uses(Feature::Fork) && !network.uses(Feature::Priorities);
    active.count() == 1 && network.closed_jobs() > 0 && work <= MAX_COUPLED_WORK && plain
}

pub(crate) fn check(label: &str, method: Method, network: &NetworkStruct) -> Result<(), Refusal> {
    let (retrial, closed) = (method == Method::Retrial, network.closed_jobs() > 0);
    admit_features(label, network, |feature| {
        use Feature::*;
        match feature {
            OpenClass | ClosedClass | SelfLoopingClass | ClassSwitching | Multiserver | Logger | BatchArrivals => true,
            Sched(_) | Priorities => true,
            Arrival(family) => !matches!(family, Family::Immediate | Family::TimeVarying | Family::Prior),
            Service(family) => !matches!(family, Family::MarkedMap | Family::TimeVarying | Family::Prior),
            Timer(family) => {
                if retrial {
                    family == Family::Exponential
                } else {
                    family.is_renewal()
                }
            }
            LoadDependence | Fork | Join => !retrial,
            Setup => !retrial && !closed,
            Buffer(rule) => rule == DropRule::Drop && !retrial && !closed && !network.uses(Fork),
            Retrial | OrbitPatience | BatchRejection => retrial,
            _ => false,
        }
    })?;
    let refuse = |node: Option<NodeId>, reason: &str| Err(Refusal::new(label, network.fault(node, None, reason)));
    for node in network.node_ids() {
        let reason = match &network.node(node).kind {
            NodeKind::Queue(queue) => queue_fault(network, node, queue),
            NodeKind::Fork(_) => fork_fault(network, node).map(str::to_owned),
            NodeKind::Source(source) => {
                source.arrivals.values().find_map(|time| time_fault(time, !is_isolated(network))).map(str::to_owned)
            }
            _ => None,
        };
        reason.map_or(Ok(()), |reason| refuse(Some(node), &reason))?;
    }
    for chain in network.chains().iter().filter(|chain| chain.population.is_some_and(|jobs| jobs > 0)) {
        let takes_time = |node| {
            chain.classes.iter().any(|&class| network.visits(node, class) * network.mean_service(node, class) > 0.0)
        };
        if !network.stations().any(takes_time) {
            return Err(Refusal::new(label, network.fault(None, chain.classes[0], "its cycle takes no time")));
        }
    }
    let queues = || network.queues().filter(|queue| !visitors(network, queue.0).is_empty());
    let lone =
        || is_isolated(network) && queues().count() == 1 && queues().all(|queue| visitors(network, queue.0).len() == 1);
    let in_batches = network.features().iter().find(|used| used.feature == Feature::Service(Family::BatchMap));
    let is_plain = |used: &line_sn::FeatureUse| {
        use Feature::*;
        matches!(used.feature, OpenClass | Sched(line_sn::Sched::Fcfs) | Service(_) | Arrival(_))
            && used.feature != Arrival(Family::BatchMap)
    };
    if let Some(used) = in_batches.filter(|_| !(lone() && network.features().iter().all(is_plain))) {
        return refuse(used.node, "it honours service in batches at a lone, unbounded FCFS queue with single arrivals");
    }
    match method {
        Method::Exact if !is_isolated(network) => refuse(None, "it needs open queues that are fed by the Source alone"),
        Method::LevelDependent if !(is_single_chain(network) || lone()) => refuse(
            None,
            "it needs one open queue of one class, or one closed chain of at most a few thousand jobs without forks or priorities",
        ),
        Method::Retrial if !(network.uses(Feature::Retrial) && lone()) => {
            refuse(None, "it needs one open queue of one class, with retrials")
        }
        Method::ForkJoin if !network.uses(Feature::Fork) => refuse(None, "it needs a Fork"),
        _ => Ok(()),
    }
}

fn time_fault(time: &line_dist::Distribution, needs_variance: bool) -> Option<&'static str> {
    if matches!(time, line_dist::Distribution::Mmdp2(_)) {
        return Some("it cannot honour an MMDP");
    }
    (!time.moment(1 + u32::from(needs_variance)).is_finite())
        .then_some("it cannot fit a time whose mean or variance is infinite")
}

fn queue_fault(network: &NetworkStruct, node: NodeId, queue: &Queue) -> Option<String> {
    let (classes, sched) = (visitors(network, node), network.equivalent_sched(node)?);
    let Some(kind) = Kind::of(sched).filter(|_| sched != Sched::LcfsPr || queue.servers.count() == Some(1)) else {
        return (!classes.is_empty()).then(|| format!("it cannot honour the {} discipline", queue.sched));
    };
    let open = classes.iter().any(|&class| network.class(class).is_open());
    let (bounded, varies) =
        (open && (queue.buffer.is_some() || !queue.class_buffers.is_empty()), !queue.load_dependence.is_empty());
    let waits = !matches!(kind, Kind::Delay | Kind::Sharing);
    let open_load: f64 = classes
        .iter()
        .map(|&class| {
            network.chains()[network.chain_of(class).index()].arrival_rate
                * network.visits(node, class)
                * network.mean_service(node, class)
        })
        .sum();
    let capacity =
        queue.servers.count().map_or(f64::INFINITY, |servers| servers as f64 * queue.load_factor(usize::MAX));
    let has_setup = classes.iter().any(|class| queue.setup.contains_key(class));
    let plain_server =
        kind == Kind::InTurn && classes.len() == 1 && queue.servers.count() == Some(1) && !bounded && !varies;
    let reason = if open && classes.len() > 1 && classes.iter().any(|class| queue.class_buffers.contains_key(class)) {
        "it cannot honour a buffer for each of several classes"
    } else if matches!(kind, Kind::Priority(_)) && (bounded || varies) {
        "it cannot honour priorities with a buffer or load-dependent rates"
    } else if varies && (kind == Kind::Delay || queue.load_dependence.contains(&0.0)) {
        "it cannot honour load-dependent rates at a Delay, or a rate of 0"
    } else if has_setup && !(plain_server && queue.setup.values().all(|setup| setup.time.mean() > 0.0)) {
        "it honours a setup that takes time, at an unbounded FCFS queue of one class, one server and one speed"
    } else if !queue.retrials.is_empty() && kind != Kind::InTurn {
        "it honours retrials at an FCFS queue"
    } else if network.closed_jobs() > 0 && open_load >= capacity {
        "the open classes overload it, so the closed ones have no steady state"
    } else {
        let services = classes.iter().filter_map(|&class| network.service(node, class));
        services.into_iter().find_map(|time| time_fault(time, waits))?
    };
    Some(reason.to_owned())
}

fn fork_fault(network: &NetworkStruct, fork: NodeId) -> Option<&'static str> {
    let routes = || network.classes_at(fork).flat_map(|class| network.routes(fork, class));
    if routes().any(|route| route.probability != 1.0) {
        return Some("it cannot honour several tasks on one link of a Fork");
    }
    network.join_of(fork)?;
    // A Fork on a branch shows as a job that goes straight to a Join.
    let actions = actions(network);
    let mut reached: Vec<_> =
        next_stations(network, routes().map(|route| ((route.to, route.class), 1.0))).into_keys().collect();
    let mut at = 0;
    while let Some(&place) = reached.get(at) {
        if matches!(network.node(place.0).kind, NodeKind::Join(_)) {
            return Some("it cannot honour a Fork within the branch of another");
        }
        let onward: Vec<_> =
            actions.iter().filter(|action| action.from == place && !reached.contains(&action.to)).collect();
        reached.extend(onward.iter().map(|action| action.to));
        at += 1;
    }
    None
}
