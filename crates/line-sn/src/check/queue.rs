use super::{At, Checked};
use crate::{DropRule, Queue, Sched, Servers};

pub(super) fn check(at: At, queue: &Queue) -> Checked {
    servers(at, queue)?;
    discipline(at, queue)?;
    dependence(at, queue)?;
    admission(at, queue)
}

fn servers(at: At, queue: &Queue) -> Checked {
    at.require(queue.servers != Servers::Finite(0), "a station needs at least one server")?;
    at.each(&queue.service, |at, time| at.time("the service time", time))?;
    for pool in &queue.pools {
        at.require(pool.count > 0, format_args!("server type {:?} needs at least one server", pool.name))?;
        at.classes(pool.classes.iter().copied())?;
        at.each(&pool.service, |at, time| at.time("a server type's service time", time))?;
    }
    let pooled = queue.pools.iter().fold(0, |sum: usize, pool| sum.saturating_add(pool.count));
    let agrees = pooled == 0 || queue.servers == Servers::Finite(1) || queue.servers == Servers::Finite(pooled);
    at.require(agrees, format_args!("its server types have {pooled} servers in all, which is not its server count"))?;
    at.each(&queue.parallelism, |at, &held| {
        let fits = held > 0 && Servers::Finite(held) <= queue.servers.max(pooled.into());
        at.require(fits, format_args!("a job cannot hold {held} of the servers"))
    })?;
    at.each(&queue.setup, |at, setup| {
        at.time("the setup time", &setup.time)?;
        at.time("the delay-off time", &setup.delay_off)
    })?;
    queue.breakdown.iter().try_for_each(|breakdown| {
        at.interval("the time to failure", &breakdown.failure)?;
        at.time("the repair time", &breakdown.repair)?;
        at.each(&breakdown.down_service, |at, time| at.time("the service time while down", time))
    })
}

fn discipline(at: At, queue: &Queue) -> Checked {
    let stated = matches!(queue.servers, Servers::Finite(2..));
    at.require(!(queue.sched == Sched::Inf && stated), "a Delay has no server count: choose another discipline")?;
    at.each(&queue.weights, |at, &weight| at.positive("the weight", weight))?;
    at.require(queue.sharing_limit != Some(0), "the LPS limit must be at least 1")?;
    at.require(queue.polling.limit > 0, "the polling limit must be at least 1")?;
    at.classes(queue.immediate_feedback.iter().copied().chain(queue.swaps.iter().flat_map(|&(a, b)| [a, b])))?;
    for (&(from, to), time) in &queue.switchover {
        let at = at.class(from)?;
        at.classes(to)?;
        at.time("the switchover time", time)?;
        match queue.sched {
            Sched::Polling => at.require(to.is_none(), "under POLLING a switchover names only the class it leaves")?,
            _ => at.require(to.is_some(), "a switchover needs the class it turns to")?,
        }
    }
    let tabulated = matches!(queue.sched, Sched::Oi | Sched::Pas);
    let cause = "the OI and PAS disciplines, and only they, take a table of service rates";
    at.require(tabulated == queue.order_independent_rates.is_some(), cause)?;
    queue.order_independent_rates.iter().try_for_each(|rates| {
        at.table("the table of rates", rates, at.spec.classes.len(), |&rate| at.non_negative("a service rate", rate))
    })
}

fn dependence(at: At, queue: &Queue) -> Checked {
    queue.load_dependence.iter().try_for_each(|&factor| at.positive("a load-dependent factor", factor))?;
    let (what, classes) = ("the class dependence", at.spec.classes.len());
    queue.dependences().try_for_each(|dependence| {
        at.factors(what, &dependence.peak, if dependence.peak.is_empty() { 0 } else { classes })?;
        at.table(what, &dependence.factors, classes, |factors| at.factors(what, factors, classes))
    })
}

fn admission(at: At, queue: &Queue) -> Checked {
    at.require(queue.buffer != Some(0), "the buffer counts the jobs in service, so it must be at least 1")?;
    at.each(&queue.class_buffers, |at, &room| at.require(room > 0, "a class's buffer must be at least 1"))?;
    for (&class, rule) in &queue.drop_rules {
        let at = at.class(class)?;
        let lacks_delay =
            matches!(rule, DropRule::Retrial | DropRule::RetrialWithLimit) && !queue.retrials.contains_key(&class);
        at.require(!lacks_delay, "the drop rule is a retrial, but no retrial delay is given")?;
    }
    at.each(&queue.patience, |at, patience| at.time("the patience", &patience.time))?;
    at.each(&queue.balking, |at, balking| {
        balking.thresholds.iter().try_for_each(|range| {
            at.require(range.max_jobs.is_none_or(|max| range.min_jobs <= max), "a balking range is empty")?;
            at.probability("the balking probability", range.probability)
        })
    })?;
    at.each(&queue.retrials, |at, retrial| at.interval("the retrial delay", &retrial.delay))?;
    at.each(&queue.orbit_patience, |at, time| at.time("the patience in orbit", time))?;
    at.each(&queue.batch_rejection, |at, &probability| at.probability("the batch rejection probability", probability))
}
