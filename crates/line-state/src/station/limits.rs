//! The combinations of a station's features that have no Markov semantics here.

use line_dist::{Distribution, Family};
use line_sn::{
    ClassId, DropRule, Error, Feature, NetworkStruct, NodeId, PollingKind, PoolPolicy, Queue, RemovalPolicy, Sched,
};

/// The most servers whose order of idleness is kept.
const MAX_ORDERED_SERVERS: usize = 1000;

pub(super) fn check(network: &NetworkStruct, id: NodeId, queue: &Queue, holds: bool) -> Result<(), Error> {
    use Sched::*;
    let visitors: Vec<ClassId> = network.class_ids().filter(|&class| super::visits(network, id, class)).collect();
    let refuse = |applies: bool, class: Option<ClassId>, what: &str| match applies && !visitors.is_empty() {
        true => Err(network.fault(id, class, format!("it cannot honour {what}"))),
        false => Ok(()),
    };
    let (sched, plain) = (queue.sched, queue.sched.without_priorities());
    let (is_single, has_pools) = (queue.servers.count() == Some(1), !queue.pools.is_empty());
    let in_turn = matches!(plain, Fcfs | Lcfs | Siro | Sept | Lept);
    let is_tabulated = matches!(sched, Oi | Pas);
    let times = || visitors.iter().filter_map(|class| queue.service.get(class));
    let all_exponential = times().all(Distribution::is_exponential);

    let stalls = |(node, next): (NodeId, &Queue)| {
        let waits = |class| !matches!(network.drop_rule(node, class), DropRule::Drop | DropRule::BlockingAfterService);
        let room = |class| next.buffer.into_iter().chain(next.class_buffers.get(&class).copied()).min();
        let can_fill =
            |class| room(class).is_some_and(|room| room < network.closed_jobs() || network.has_open_classes());
        network.classes_at(node).any(|class| !network.class(class).is_open() && waits(class) && can_fill(class))
    };
    let is_instant =
        visitors.iter().any(|&class| !network.class(class).is_open() && network.mean_service(id, class) == 0.0);
    let cannot_stall = is_instant && super::admission::next_queues(network, id).any(stalls);
    refuse(cannot_stall, None, "service that takes no time before a full buffer with the rule waitingQueue")?;
    let in_region = network.regions.iter().any(|region| region.nodes.contains(&id));
    let blocks = network.queues().any(|(_, other)| super::admission::asks_for_blocking(other));
    refuse(
        in_region && blocks && (holds || super::admission::is_limited(queue)),
        None,
        "blocking after service inside a region",
    )?;
    refuse(has_pools && !in_turn, None, &format!("unlike servers under {sched}"))?;
    refuse(holds && (has_pools || is_tabulated), None, "blocking after service or immediate feedback at this station")?;
    let pooled = || queue.pools.iter().flat_map(|pool| pool.service.values());
    refuse(
        has_pools && times().chain(pooled()).any(|time| time.mean() == 0.0),
        None,
        "unlike servers that take no time",
    )?;
    let is_large = queue.servers.count().is_some_and(|servers| servers > MAX_ORDERED_SERVERS);
    refuse(has_pools && queue.pool_policy == PoolPolicy::LongestIdle && is_large, None, "ALIS among so many servers")?;
    refuse(sched == Polling && !is_single, None, "polling by several servers")?;
    let switches = queue.switchover.values().any(|time| time.mean() > 0.0);
    refuse(switches && sched != Polling, None, &format!("switchover times under {sched}"))?;
    if let Some(breakdown) = &queue.breakdown {
        refuse(breakdown.repair.mean() == 0.0, None, "repairs that take no time")?;
        refuse(times().any(|time| time.mean() == 0.0), None, "breakdowns with service that takes no time")?;
        let scales = all_exponential
            && !(has_pools || is_tabulated)
            && breakdown.down_service.values().all(Distribution::is_exponential);
        refuse(
            !breakdown.down_service.is_empty() && !scales,
            None,
            "service while down unless all service is exponential",
        )?;
    }
    if let Some(rates) = &queue.order_independent_rates {
        let falls = rates.entries.iter().any(|(jobs, &rate)| {
            let fewer = |class: usize| {
                (0..jobs.len()).map(|other| jobs[other] - usize::from(other == class)).collect::<Vec<_>>()
            };
            (0..jobs.len()).any(|class| {
                jobs[class] > 0 && rates.get(&fewer(class)).is_some_and(|&less| less > rate * (1.0 + 1e-12))
            })
        });
        refuse(falls, None, "a total service rate that falls as jobs are added")?;
    }
    for &class in &visitors {
        let (at, job) = (Some(class), network.class(class));
        let own =
            queue.service.get(&class).into_iter().chain(queue.pools.iter().filter_map(|pool| pool.service.get(&class)));
        let is_alone =
            network.chains()[network.chain_of(class).index()].population == Some(1) && !network.uses(Feature::Fork);
        let one_at_a_time = !has_pools && (is_alone || is_single && (in_turn || matches!(plain, Polling | FcfsPr)));
        let is_correlated = own.clone().any(|time| time.family() == Family::Map);
        refuse(is_correlated && !one_at_a_time, at, "MAP service of several jobs of a class at once")?;
        refuse(
            job.spawns.is_some() && (is_tabulated || own.clone().any(|time| time.mean() == 0.0)),
            at,
            "spawned jobs here",
        )?;
        refuse(job.awaits_reply.is_some(), at, "servers that are held for a reply")?;
        let has_setup = queue.setup.contains_key(&class);
        refuse(
            has_setup && !(is_single && in_turn && !has_pools),
            at,
            "setup times, but at one server without preemption",
        )?;
        let feeds_back = queue.immediate_feedback.contains(&class) && holds;
        refuse(
            feeds_back && !(in_turn || sched == Lps || sched.is_sharing()),
            at,
            &format!("immediate feedback under {sched}"),
        )?;
        let counts_jobs =
            sched == Polling && matches!(queue.polling.kind, PollingKind::Gated | PollingKind::Decrementing);
        if let Some(patience) = queue.patience.get(&class) {
            refuse(patience.time.mean() == 0.0, at, "a patience of no time")?;
            refuse(is_tabulated, at, &format!("reneging under {sched}, which has no waiting line"))?;
            refuse(counts_jobs, at, &format!("reneging under {} polling", queue.polling.kind))?;
        }
        if queue.retrials.contains_key(&class) {
            refuse(sched == Polling || !queue.setup.is_empty(), at, "retrials with polling or setup times")?;
            refuse(
                queue.orbit_patience.get(&class).is_some_and(|time| time.mean() == 0.0),
                at,
                "a patience of no time",
            )?;
        }
    }
    for class in network.classes_at(id) {
        let Some(signal) = &network.class(class).signal else { continue };
        refuse(sched == Polling, Some(class), "signals at a polling station")?;
        let is_correlated = times().any(|time| time.family() == Family::Map);
        refuse(is_correlated, Some(class), "signals at a station with MAP service")?;
        // The state keeps the order of arrival only where the discipline needs it.
        let alike = visitors.iter().filter(|&&victim| signal.target.is_none_or(|target| target == victim)).count() <= 1
            && all_exponential
            && !has_pools
            && !network.uses(Feature::Join);
        let knows_order = sched == Fcfs && is_single || sched == Oi || alike && (sched == Fcfs || sched.is_sharing());
        let needs_order = signal.policy != RemovalPolicy::Random && signal.kind == line_sn::SignalKind::Negative;
        refuse(
            needs_order && !(knows_order && queue.retrials.is_empty()),
            Some(class),
            &format!("the removal policy {} at this station", signal.policy),
        )?;
    }
    Ok(())
}
