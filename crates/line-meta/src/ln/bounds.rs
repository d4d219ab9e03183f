//! Bounds on throughputs, and on the threads that can be busy.

use line_sn::layered::{EntryId, LayeredNetworkStruct, TaskId};
use line_sn::{Sched, Servers};
use line_solver_core::{Error, Table};

use super::interlock::task_depths;
use super::moments::ratio;
use super::plan::{Leg, Plan, Work, followers};

/// The range of a task's throughput, over all its replicas.
#[derive(Debug, Clone, Copy, PartialEq, Default)]
#[non_exhaustive]
pub struct ThroughputBounds {
    /// No throughput is lower.
    pub lower: f64,
    /// No throughput is higher.
    pub upper: f64,
}

/// The most threads that each replica of each task can have busy: its multiplicity, or the requests that can reach it at
/// once if those are fewer. An infinite task stays infinite.
#[doc(alias = "lsn_max_multiplicity")]
pub fn max_multiplicity(network: &LayeredNetworkStruct) -> Vec<Servers> {
    let requests = most_requests(&Plan::new(network, Default::default()));
    let busy = |(task, requests): (&line_sn::layered::Task, f64)| match task.threads {
        Servers::Finite(threads) => Servers::Finite(threads.min(requests as usize)),
        Servers::Infinite => Servers::Infinite,
    };
    network.tasks.iter().zip(requests).map(busy).collect()
}

/// Box bounds on the throughput of each task, after Majumdar and Woodside.
///
/// At best a customer never waits, and no processor or thread pool is more than fully busy. At worst each of its
/// requests finds every other that can be there. That worst case is unknown with priorities, forks, second phases, setup
/// times or requests for which nobody waits, and the lower bound is then 0.
#[doc(alias = "lqn_boxbounds")]
pub fn box_bounds(network: &LayeredNetworkStruct) -> Result<Vec<ThroughputBounds>, Error> {
    Ok(bounds(&Plan::of(network)?))
}

pub(super) fn table(plan: &Plan) -> Table {
    let mut table = Table::new(["Task", "TputLower", "TputUpper"]);
    for (task, bounds) in plan.network.tasks.iter().zip(bounds(plan)) {
        table.push([task.name.as_str().into(), bounds.lower.into(), bounds.upper.into()]);
    }
    table
}

fn capacity(servers: Servers) -> f64 {
    servers.count().map_or(f64::INFINITY, |count| count as f64)
}

/// Each leg of an activity's calls, with its requests per run.
fn legs(work: &Work) -> impl Iterator<Item = (&Leg, f64)> {
    work.calls.iter().flat_map(|call| call.legs.iter().map(|leg| (leg, call.count * leg.probability)))
}

/// The most requests that can be at each task at once.
fn most_requests(plan: &Plan) -> Vec<f64> {
    let network = plan.network;
    let mut requests = vec![0.0; network.tasks.len()];
    let mut tasks: Vec<TaskId> = network.task_ids().collect();
    let (depths, cycle) = task_depths(plan);
    tasks.sort_by_key(|task| depths[task.index()]);
    let activities = |task: TaskId| network.entries_of(task).iter().flat_map(|&entry| network.activities_of(entry));
    let messages = plan.work.iter().flat_map(legs).filter(|leg| leg.0.feed.is_none()).map(|leg| leg.0.entry);
    for entry in
        network.entry_ids().filter(|&entry| cycle.is_some() || network.arrival_rate(entry) > 0.0).chain(messages)
    {
        requests[network.entry(entry).task.index()] = f64::INFINITY;
    }
    for id in tasks {
        let task = network.task(id);
        if task.is_reference {
            requests[id.index()] = capacity(task.threads);
        }
        // After its reply a thread no longer needs a caller, and a fork has several calls under way.
        let is_free = activities(id).any(|one| plan.work[one.index()].is_late) && requests[id.index()] > 0.0;
        requests[id.index()] = if is_free { f64::INFINITY } else { requests[id.index()] };
        let branches: usize = network
            .forks()
            .iter()
            .filter(|fork| network.activity(fork.branches[0].first).task == id)
            .map(|fork| fork.branches.len() - 1)
            .sum();
        let busy = requests[id.index()].min(capacity(task.threads)) * (1 + branches) as f64;
        let feeds = activities(id)
            .flat_map(|one| legs(&plan.work[one.index()]))
            .filter_map(|leg| Some(&plan.feeds[leg.0.feed?]));
        let callees: std::collections::BTreeMap<TaskId, f64> =
            feeds.map(|feed| (network.entry(feed.entry).task, feed.fan_in)).collect();
        callees.iter().for_each(|(callee, fan_in)| requests[callee.index()] += busy * fan_in);
    }
    requests
}

/// The requests to each entry that follow from these.
fn spread(plan: &Plan, mut rates: Vec<f64>) -> Vec<f64> {
    for &entry in plan.network.callers_first() {
        for id in plan.network.activities_of(entry) {
            let runs = rates[entry.index()] * plan.visits[id.index()];
            legs(&plan.work[id.index()]).for_each(|(leg, count)| rates[leg.entry.index()] += runs * count);
        }
    }
    rates
}

/// For each entry, no more than its time to the reply and than the time for which it holds a thread.
fn least_times(plan: &Plan) -> Vec<(f64, f64)> {
    let network = plan.network;
    let mut is_forked = vec![false; network.activities.len()];
    let mut pending: Vec<_> =
        network.forks().iter().flat_map(|fork| &fork.branches).map(|branch| branch.first).collect();
    while let Some(id) = pending.pop() {
        if !std::mem::replace(&mut is_forked[id.index()], true) {
            pending.extend(followers(network, network.next(id)));
        }
    }
    let mut times = vec![(0.0, 0.0); network.entries.len()];
    for &entry in network.callers_first().iter().rev() {
        for &id in network.activities_of(entry).iter().filter(|id| !is_forked[id.index()]) {
            let work = &plan.work[id.index()];
            let calls =
                legs(work).filter(|leg| leg.0.feed.is_some()).map(|(leg, count)| count * times[leg.entry.index()].0);
            let time = plan.visits[id.index()] * (work.think.mean + network.demand(id) + calls.sum::<f64>());
            times[entry.index()].0 += if work.is_late { 0.0 } else { time };
            times[entry.index()].1 += time;
        }
    }
    times
}

/// For each entry, no less than its time; `None` if the model has no such bound.
fn most_times(plan: &Plan) -> Option<Vec<f64>> {
    let (network, requests) = (plan.network, most_requests(plan));
    let is_plain = network.forks().is_empty()
        && requests.iter().all(|count| count.is_finite())
        && !network.processors.iter().any(|processor| processor.sched.uses_priorities())
        && network.tasks.iter().all(|task| task.setup_time.is_immediate());
    if !is_plain {
        return None;
    }
    let customers: f64 = network
        .tasks
        .iter()
        .filter(|task| task.is_reference)
        .map(|task| capacity(task.threads) * task.replicas as f64)
        .sum();
    // By processor: the most threads at it, and the longest mean residual of a turn.
    let mut crowds = vec![(0.0, 0.0_f64); network.processors.len()];
    for (task, requests) in network.tasks.iter().zip(&requests) {
        let replicas = task.replicas / network.processor(task.processor).replicas;
        crowds[task.processor.index()].0 += requests.min(capacity(task.threads)) * replicas as f64;
    }
    for (activity, work) in network.activities.iter().zip(&plan.work) {
        let longest = &mut crowds[network.task(activity.task).processor.index()].1;
        *longest = longest.max(work.slice.mean * work.slice.scv().max(1.0));
    }
    let ahead = |present: f64, servers: Servers| (present.min(customers) / capacity(servers) - 1.0).max(0.0);
    let mut tasks: Vec<TaskId> = network.task_ids().collect();
    let (depths, _) = task_depths(plan);
    tasks.sort_by_key(|task| std::cmp::Reverse(depths[task.index()]));
    let (mut times, mut waits) = (vec![0.0; network.entries.len()], vec![0.0; network.tasks.len()]);
    for id in tasks {
        let task = network.task(id);
        let (processor, (crowd, longest)) = (network.processor(task.processor), crowds[task.processor.index()]);
        for &entry in network.entries_of(id) {
            for &activity in network.activities_of(entry) {
                let (work, demand) = (&plan.work[activity.index()], network.demand(activity));
                let turns = if processor.sched == Sched::Ps || demand == 0.0 { demand } else { work.turns * longest };
                let blocked = |entry: EntryId| waits[network.entry(entry).task.index()] + times[entry.index()];
                let calls: f64 = legs(work).map(|(leg, count)| count * blocked(leg.entry)).sum();
                let time = work.think.mean + demand + turns * ahead(crowd, processor.servers) + calls;
                times[entry.index()] += plan.visits[activity.index()] * time;
            }
        }
        let longest = network.entries_of(id).iter().map(|entry| times[entry.index()]).fold(0.0, f64::max);
        waits[id.index()] = longest * ahead(requests[id.index()], task.threads);
    }
    Some(times)
}

fn bounds(plan: &Plan) -> Vec<ThroughputBounds> {
    let (network, least, most) = (plan.network, least_times(plan), most_times(plan));
    let mut bounds = vec![ThroughputBounds::default(); network.tasks.len()];
    let mut add = |rates: &[f64], lower: f64, upper: f64| {
        for (entry, rate) in network.entries.iter().zip(rates).filter(|pair| *pair.1 > 0.0) {
            bounds[entry.task.index()].lower += rate * lower;
            bounds[entry.task.index()].upper += rate * upper;
        }
    };
    let arrivals = |id: EntryId| network.arrival_rate(id) * network.task(network.entry(id).task).replicas as f64;
    add(&spread(plan, network.entry_ids().map(arrivals).collect()), 0.0, 1.0);
    for (id, task) in network.task_ids().zip(&network.tasks).filter(|pair| pair.1.is_reference) {
        // A round runs each of the task's entries once.
        let rates = spread(plan, network.entries.iter().map(|entry| f64::from(entry.task == id)).collect());
        let rounds = |time: &dyn Fn(usize) -> f64| {
            let round: f64 =
                network.entries_of(id).iter().map(|entry| task.think_time.mean() + time(entry.index())).sum();
            if task.threads == 0.into() { 0.0 } else { capacity(task.threads) * task.replicas as f64 / round }
        };
        let mut demands = vec![0.0; plan.layers.len()];
        for (entry, rate) in network.entry_ids().zip(&rates) {
            let server = network.entry(entry).task;
            let work: f64 =
                network.activities_of(entry).iter().map(|&one| plan.visits[one.index()] * network.demand(one)).sum();
            demands[network.task(server).processor.index()] += rate * work;
            demands[plan.layer_of(server)] += rate * least[entry.index()].1;
        }
        // Messages can pile up without slowing their sender.
        let sends = plan.work.iter().flat_map(legs).any(|leg| leg.0.feed.is_none());
        let loads = plan
            .layers
            .iter()
            .zip(demands)
            .map(|(layer, demand)| ratio(demand, capacity(layer.servers) * layer.replicas));
        let bottleneck = loads.filter(|_| !sends).fold(0.0, f64::max);
        let lower = most.as_ref().map_or(0.0, |most| rounds(&|entry| most[entry]));
        add(&rates, lower, rounds(&|entry| least[entry].1).min(bottleneck.recip()));
    }
    bounds
}
