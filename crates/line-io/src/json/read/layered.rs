//! From the JSON tree to a layered network.

use line_dist::{Discrete, Distribution, Exp};
use line_sn::layered::*;
use line_sn::{Replacement, Sched, Servers};

use super::Reader;
use super::distribution::built;
use crate::json::access::Read;
use crate::json::tree::Json;
use crate::layered::draft::{Draft, IDLE_THINK_TIME};

fn items<'j, 't>(json: &'j Json<'t>, keys: &[&'static str]) -> Read<&'j [Json<'t>]> {
    Ok(json.find_any(keys)?.map_or(&[], Json::items))
}

fn multiplicity(json: &Json, is_infinite: bool) -> Read<Servers> {
    let stated = json.optional("multiplicity", |count| match count.extended()? {
        0.0..2_147_483_647.0 => count.count().map(Servers::Finite),
        _ => Ok(Servers::Infinite),
    })?;
    Ok(if is_infinite { Servers::Infinite } else { stated.unwrap_or(Servers::Finite(1)) })
}

fn no_constraints(json: &Json) -> Read<()> {
    items(json, &["admissionConstraints"])?
        .first()
        .map_or(Ok(()), |one| Err(one.fault("admission constraints are not supported")))
}

/// The element whose name `json` is.
fn named<T>(json: &Json, find: impl FnOnce(&str) -> Result<T, String>) -> Read<T> {
    json.blame(find(json.text()?))
}

fn processor(json: &Json) -> Read<Processor> {
    no_constraints(json)?;
    let sched = json.optional("scheduling", Json::named)?.unwrap_or(Sched::Inf);
    let mut processor = Processor::new(json.get("name")?.text()?, sched);
    processor.servers = multiplicity(json, sched == Sched::Inf)?;
    processor.quantum = json.optional("quantum", Json::number)?.filter(|&quantum| quantum != 0.0);
    json.fill("speedFactor", &mut processor.speed, Json::number)?;
    json.fill("replication", &mut processor.replicas, Json::count)?;
    Ok(processor)
}

impl Reader<'_> {
    pub(super) fn layered(&self, model: &Json) -> Read<LayeredSpec> {
        let mut draft = Draft::default();
        model.fill("name", &mut draft.spec.name, Json::string)?;
        for json in model.get_any(&["hosts", "processors"])?.items() {
            json.blame(draft.add_processor(processor(json)?))?;
        }
        let (tasks, entries) = (model.get("tasks")?.items(), model.get("entries")?.items());
        for json in tasks {
            json.blame(draft.add_task(self.task(&draft, json)?))?;
        }
        for json in entries {
            json.blame(draft.add_entry(self.entry(&draft, json)?))?;
        }
        for (index, json) in tasks.iter().enumerate() {
            let fan = |key| -> Read<_> {
                let members = json.optional(key, Json::members)?.into_iter().flatten();
                members.map(|(name, count)| Ok((count.blame(draft.task(name))?, count.count()?))).collect()
            };
            (draft.spec.tasks[index].fan_out, draft.spec.tasks[index].fan_in) = (fan("fanOut")?, fan("fanIn")?);
        }
        for (index, json) in entries.iter().enumerate() {
            draft.spec.entries[index].forwards = requests(&draft, json, "forwarding", "prob")?;
        }
        model.get("activities")?.items().iter().try_for_each(|json| self.activity(&mut draft, json))?;
        for json in items(model, &["precedences"])? {
            let precedences = super::precedences::read(&draft, json)?;
            draft.spec.precedences.extend(precedences);
        }
        Ok(draft.spec)
    }

    /// A distribution, or else an exponential of the mean under another key.
    fn time(&self, json: &Json, [key, mean, scv]: [&'static str; 3]) -> Read<Distribution> {
        json.skip(scv)?;
        let mean = json.optional(mean, |mean| match mean.number()? {
            0.0 => Ok(Distribution::Immediate),
            value => built(mean, Exp::with_mean(value)),
        })?;
        Ok(json.optional(key, |time| self.distribution(time))?.or(mean).unwrap_or(Distribution::Immediate))
    }

    fn task(&self, draft: &Draft, json: &Json) -> Read<Task> {
        no_constraints(json)?;
        let kind = json.optional("scheduling", |kind| kind.keyword("task discipline", &["FCFS", "REF", "INF"]))?;
        let processor = named(json.get_any(&["host", "processor"])?, |name| draft.processor(name))?;
        let mut task =
            Task::new(json.get("name")?.text()?, processor, multiplicity(json, kind.unwrap_or("INF") == "INF")?);
        task.is_reference = kind == Some("REF");
        json.fill("replication", &mut task.replicas, Json::count)?;
        json.fill("priority", &mut task.priority, |priority| priority.blame(u32::try_from(priority.count()?)))?;
        match self.time(json, ["thinkTime", "thinkTimeMean", "thinkTimeSCV"])? {
            time if task.is_reference || time.is_immediate() => task.think_time = time,
            _ => self.notes.borrow_mut().push(json.fault(IDLE_THINK_TIME)),
        }
        task.setup_time = self.time(json, ["setupTime", "setupTimeMean", "setupTimeSCV"])?;
        task.delay_off_time = self.time(json, ["delayOffTime", "delayOffTimeMean", "delayOffTimeSCV"])?;
        let types = ["Task", "SetupTask", "FunctionTask", "CacheTask"];
        if json.optional("taskType", |kind| kind.keyword("task type", &types))? == Some("CacheTask") {
            task.cache = Some(TaskCache::new(
                json.optional("totalItems", Json::count)?.unwrap_or(1),
                &json.optional("cacheCapacity", |lists| lists.list(Json::count))?.unwrap_or(vec![1]),
                json.optional("replacementStrategy", Json::named)?.unwrap_or(Replacement::Fifo),
            ));
        }
        Ok(task)
    }

    fn entry(&self, draft: &Draft, json: &Json) -> Read<Entry> {
        let mut entry = Entry::new(json.get("name")?.text()?, named(json.get("task")?, |name| draft.task(name))?);
        entry.arrivals = json.optional("arrival", |time| self.distribution_or_disabled(time))?.flatten();
        json.optional("entryType", |kind| kind.keyword("entry type", &["Entry", "ItemEntry"]))?;
        // The popularity says how many items are read.
        json.skip("totalItems")?;
        entry.popularity = json.optional("accessProb", |popularity| match popularity {
            Json::Object(_) => self.distribution(popularity),
            _ => built(popularity, Discrete::from_weights(&popularity.numbers()?)),
        })?;
        Ok(entry)
    }

    fn activity(&self, draft: &mut Draft, json: &Json) -> Read<()> {
        let task = named(json.get("task")?, |name| draft.task(name))?;
        let demand = json.optional("hostDemand", |time| self.distribution(time))?;
        let mut activity = Activity::new(json.get("name")?.text()?, task, demand.unwrap_or(Distribution::Immediate));
        activity.think_time = self.time(json, ["thinkTime", "thinkTimeMean", "thinkTimeSCV"])?;
        let order =
            json.optional("callOrder", |order| order.keyword("call order", &["STOCHASTIC", "DETERMINISTIC"]))?;
        activity.has_fixed_calls = order == Some("DETERMINISTIC");
        let mut calls = Vec::new();
        for (key, call) in [("synchCalls", Call::synchronous as fn(_, _) -> _), ("asynchCalls", Call::asynchronous)] {
            for ((entry, mean), json) in requests(draft, json, key, "mean")?.into_iter().zip(items(json, &[key])?) {
                calls.push((json.optional("position", Json::count)?, call(entry, mean)));
            }
        }
        calls.sort_by_key(|call| call.0);
        activity.calls = calls.into_iter().map(|call| call.1).collect();
        activity.replies_to = json.optional("repliesTo", |name| named(name, |name| draft.entry(name)))?;
        let id = json.blame(draft.add_activity(activity))?;
        let Some(entry) = json.find_any(&["boundToEntry", "boundTo"])? else { return Ok(()) };
        named(entry, |name| draft.entry(name).and_then(|entry| draft.bind(entry, id)))
    }
}

/// A list of entries, each with an amount that is 1 unless stated.
fn requests(draft: &Draft, json: &Json, key: &'static str, amount: &'static str) -> Read<Vec<(EntryId, f64)>> {
    let request = |json: &Json| {
        let entry = named(json.get_any(&["dest", "entry"])?, |name| draft.entry(name))?;
        Ok((entry, json.optional(amount, Json::number)?.unwrap_or(1.0)))
    };
    items(json, &[key])?.iter().map(request).collect()
}
