//! From a layered network to JSON.

use std::collections::{BTreeMap, HashSet};

use line_dist::Distribution;
use line_lang::LayeredNetwork;
use line_sn::Servers;
use line_sn::layered::*;
use serde_json::{Value, json};

use super::{FORMAT, Object, VERSION, distribution, list, object};
use crate::Error;

/// A layered model as `line-model` JSON. The format has no phases, so they are written as the equivalent graph.
pub fn layered_to_json(network: &LayeredNetwork) -> Result<String, Error> {
    network.compile()?;
    let spec = &without_phases(network.spec().clone());
    let starts: BTreeMap<ActivityId, &str> =
        spec.entries.iter().filter_map(|one| Some((one.first?, &*one.name))).collect();
    let model = object()
        .with("type", "LayeredNetwork")
        .with("name", &*spec.name)
        .always("hosts", list(spec.processors.iter().map(processor)))
        .always("tasks", list(spec.tasks.iter().map(|one| task(spec, one))))
        .always("entries", list(spec.entries.iter().map(|one| entry(spec, one))))
        .always("activities", list(spec.activity_ids().map(|id| activity(spec, id, starts.get(&id).copied()))))
        .with("precedences", list(spec.precedences.iter().map(|one| precedence(spec, one))));
    Ok(format!("{:#}\n", json!({"format": FORMAT, "version": VERSION, "model": Value::from(model)})))
}

fn without_phases(mut spec: LayeredSpec) -> LayeredSpec {
    let taken: HashSet<String> = spec.activities.iter().map(|activity| activity.name.clone()).collect();
    for id in spec.entry_ids() {
        let mut phases = std::mem::take(&mut spec.entries[id.index()].phases);
        let Entry { name, task, first: None, .. } = spec.entry(id).clone() else { continue };
        let replies = !spec.task(task).is_reference;
        if replies && phases[0].is_none() {
            let mut name = format!("{name}_ph1");
            while taken.contains(&name) {
                name.push('_');
            }
            phases[0] = Some(spec.add_activity(Activity::new(name, task, Distribution::Immediate)));
        }
        let present: Vec<ActivityId> = phases.into_iter().flatten().collect();
        spec.entries[id.index()].first = Some(present[0]);
        spec.activities[present[0].index()].replies_to = replies.then_some(id);
        spec.precedences.extend(present.windows(2).map(|pair| Precedence::sequence(pair[0], pair[1])));
    }
    spec
}

fn multiplicity(servers: Servers) -> usize {
    servers.count().unwrap_or(i32::MAX as usize)
}

fn time(time: &Distribution) -> Option<Value> {
    (*time != Distribution::Immediate).then(|| distribution(time))
}

fn processor(processor: &Processor) -> Object {
    object()
        .with("name", &*processor.name)
        .with("scheduling", processor.sched.name())
        .with("multiplicity", multiplicity(processor.servers))
        .with("quantum", processor.quantum)
        .unless("speedFactor", processor.speed, 1.0)
        .unless("replication", processor.replicas, 1)
}

fn task(spec: &LayeredSpec, task: &Task) -> Object {
    let kind = match task.threads {
        _ if task.is_reference => "REF",
        Servers::Infinite => "INF",
        Servers::Finite(_) => "FCFS",
    };
    let fan = |fans: &BTreeMap<TaskId, usize>| fans.iter().map(|(&id, &n)| (&spec.task(id).name, n)).collect::<Value>();
    let cache = task.cache.as_ref();
    object()
        .with("name", &*task.name)
        .with("host", &*spec.processor(task.processor).name)
        .with("scheduling", kind)
        .with("multiplicity", multiplicity(task.threads))
        .with("thinkTime", time(&task.think_time))
        .unless("priority", task.priority, 0)
        .unless("replication", task.replicas, 1)
        .with("fanOut", fan(&task.fan_out))
        .with("fanIn", fan(&task.fan_in))
        .with("taskType", cache.map(|_| "CacheTask").or((!task.setup_time.is_immediate()).then_some("SetupTask")))
        .with("setupTime", time(&task.setup_time))
        .with("delayOffTime", time(&task.delay_off_time))
        .with("totalItems", cache.map(|cache| cache.items))
        .with("cacheCapacity", cache.map(|cache| &cache.lists[..]))
        .with("replacementStrategy", cache.map(|cache| cache.replacement.name()))
}

fn entry(spec: &LayeredSpec, entry: &Entry) -> Object {
    let forward = |&(to, probability): &(EntryId, f64)| json!({"dest": spec.entry(to).name, "prob": probability});
    let popularity = entry.popularity.as_ref();
    object()
        .with("name", &*entry.name)
        .with("task", &*spec.task(entry.task).name)
        .with("arrival", entry.arrivals.as_ref().map(distribution))
        .with("forwarding", list(entry.forwards.iter().map(forward)))
        .with("entryType", popularity.map(|_| "ItemEntry"))
        .with("totalItems", popularity.map(|popularity| popularity.upper_end() as usize))
        .with("accessProb", popularity.map(distribution))
}

fn activity(spec: &LayeredSpec, id: ActivityId, starts: Option<&str>) -> Object {
    let activity = spec.activity(id);
    // The two lists would lose the order of calls of both kinds.
    let is_mixed = !activity.calls.is_sorted_by_key(|call| !call.is_synchronous);
    let calls = |is_synchronous: bool| {
        let of_kind = activity.calls.iter().enumerate().filter(|pair| pair.1.is_synchronous == is_synchronous);
        list(of_kind.map(|(position, call)| {
            let written = object().with("dest", &*spec.entry(call.entry).name).with("mean", call.mean);
            written.with("position", is_mixed.then_some(position))
        }))
    };
    object()
        .with("name", &*activity.name)
        .with("task", &*spec.task(activity.task).name)
        .with("hostDemand", distribution(&activity.demand))
        .with("thinkTime", time(&activity.think_time))
        .with("boundToEntry", starts)
        .with("repliesTo", activity.replies_to.map(|entry| &*spec.entry(entry).name))
        .with("callOrder", activity.has_fixed_calls.then_some("DETERMINISTIC"))
        .with("synchCalls", calls(true))
        .with("asynchCalls", calls(false))
}

/// In LINE's second form, which can say that a join leads straight to a fork.
fn precedence(spec: &LayeredSpec, Precedence { before, after, .. }: &Precedence) -> Object {
    let names = |activities: &[ActivityId]| list(activities.iter().map(|&id| &*spec.activity(id).name));
    let weights = |branches: &[(ActivityId, f64)]| list(branches.iter().map(|branch| branch.1));
    let written = object()
        .with("task", &*spec.task(spec.activity(before.activities()[0]).task).name)
        .with("preActs", names(before.activities()))
        .always("postActs", names(&after.activities()));
    let written = match before {
        Before::Any(_) => written.with("preType", "pre-OR"),
        Before::All { quorum, .. } => written.with("preType", "pre-AND").with("preParams", list(*quorum)),
        _ => written.with("preType", "pre"),
    };
    match after {
        After::Choice(branches) => written.with("postType", "post-OR").with("postParams", weights(branches)),
        After::Parallel(_) => written.with("postType", "post-AND"),
        After::Cache { .. } => written.with("postType", "post-CACHE"),
        After::Loop { bodies, end: Some(_) } if bodies.len() == 1 => {
            written.with("postType", "post-LOOP").with("postParams", weights(bodies))
        }
        After::Loop { bodies, .. } => written.with("postType", "post-LOOP").always("bodyCounts", weights(bodies)),
        _ => written.with("postType", "post"),
    }
}
