use line_dist::{Distribution, Exp};
use line_sn::layered::*;
use line_sn::{Servers, UnknownName};

use super::DISCIPLINES;
use crate::layered::draft::{Draft, IDLE_THINK_TIME};
use crate::layered::time;
use crate::xml::{self, Read, Xml};
use crate::{Error, LoadedModel, Model};

/// Elements that hold results, or settings of LQNS's own solvers.
const PASSED_OVER: [&str; 9] = [
    "solver-params",
    "run-control",
    "plot-control",
    "pragma",
    "mva-info",
    "service",
    "service-time-distribution",
    "queue-length-distribution",
    "activity-graph",
];

pub(crate) fn document(file: &str, text: &str) -> Result<LoadedModel, Error> {
    let (spec, warnings) = xml::document(file, text, model)?;
    Ok(LoadedModel { model: Model::Layered(spec.into()), warnings })
}

/// Checks that an element holds nothing whose meaning would be lost.
fn expect(xml: Xml, attributes: &[&str], children: &[&str]) -> Read<()> {
    xml.expect_attributes(attributes);
    let is_known = |tag: &str| children.contains(&tag) || PASSED_OVER.contains(&tag) || tag.starts_with("result-");
    let Some(child) = xml.children().find(|child| !is_known(child.tag())) else { return Ok(()) };
    Err(match child.tag() {
        "lqx" | "parameters" => child.fault("an LQX program cannot be run; save the model with its values filled in"),
        "group" => child.fault("fair-share groups are not supported"),
        tag => child.fault(UnknownName::new("element", tag, children.to_vec())),
    })
}

fn number(xml: Xml, attribute: &str) -> Read<Option<f64>> {
    let Some(text) = xml.find(attribute) else { return Ok(None) };
    if text.contains('$') {
        return Err(xml.fault(format_args!("{attribute} is the unresolved variable {text}; give it a value")));
    }
    match text.parse::<f64>() {
        Ok(number) if number.is_finite() && number >= 0.0 => Ok(Some(number)),
        _ => Err(xml.fault(format_args!("{attribute} needs a number from 0 up, not {text:?}"))),
    }
}

fn required(xml: Xml, attribute: &str) -> Read<f64> {
    xml.get(attribute).and_then(|_| Ok(number(xml, attribute)?.unwrap_or_default()))
}

fn count(xml: Xml, attribute: &str, usual: usize) -> Read<usize> {
    match number(xml, attribute)? {
        None => Ok(usual),
        Some(number) if number.fract() == 0.0 && number <= f64::from(u32::MAX) => Ok(number as usize),
        Some(number) => Err(xml.fault(format_args!("{attribute} needs a whole number below 2^32, not {number}"))),
    }
}

fn multiplicity(xml: Xml, is_infinite: bool) -> Read<Servers> {
    let says_infinite = |text: &str| text.parse() == Ok(f64::INFINITY) || text.parse() == Ok(i32::MAX);
    if is_infinite || xml.find("multiplicity").is_some_and(says_infinite) {
        Ok(Servers::Infinite)
    } else {
        count(xml, "multiplicity", 1).map(Servers::Finite)
    }
}

/// The value that an attribute names, in any letter case; the first, if it is absent.
fn choice<T: Copy>(xml: Xml, attribute: &str, what: &'static str, options: &[(&str, T)]) -> Read<T> {
    let text = xml.find(attribute).unwrap_or(options[0].0);
    let found = options.iter().find(|option| option.0.eq_ignore_ascii_case(text)).map(|option| option.1);
    xml.blame(found.ok_or_else(|| UnknownName::new(what, text, options.iter().map(|option| option.0))))
}

fn think_time(xml: Xml) -> Read<Distribution> {
    xml.blame(time(number(xml, "think-time")?.unwrap_or(0.0), 1.0))
}

fn model(root: Xml) -> Read<LayeredSpec> {
    if root.tag() != "lqn-model" {
        return Err(root.fault("this is XML, but no model that can be read: LQNX starts with <lqn-model>"));
    }
    expect(
        root,
        &["name", "description", "xml-debug", "lqn-schema-version", "lqncore-schema-version"],
        &["processor"],
    )?;
    let mut draft = Draft::default();
    draft.spec.name = root.find("name").unwrap_or_default().to_owned();
    let mut tasks = Vec::new();
    for xml in root.all("processor") {
        let host = xml.blame(draft.add_processor(processor(xml)?))?;
        for xml in xml.all("task") {
            let id = xml.blame(draft.add_task(task(xml, host)?))?;
            xml.all("entry")
                .try_for_each(|xml| xml.blame(draft.add_entry(Entry::new(xml.get("name")?, id))).map(drop))?;
            tasks.push((id, xml));
        }
    }
    for (id, xml) in tasks {
        replication(&mut draft, id, xml)?;
        xml.all("entry").try_for_each(|xml| entry(&mut draft, id, xml))?;
        xml.all("task-activities").try_for_each(|xml| graph(&mut draft, id, xml))?;
    }
    Ok(draft.spec)
}

fn processor(xml: Xml) -> Read<Processor> {
    let attributes = ["name", "scheduling", "multiplicity", "replication", "speed-factor", "quantum", "comment"];
    expect(xml, &attributes, &["task"])?;
    let mut processor = Processor::new(xml.get("name")?, choice(xml, "scheduling", "discipline", &DISCIPLINES)?);
    processor.servers = multiplicity(xml, processor.servers == Servers::Infinite)?;
    processor.replicas = count(xml, "replication", 1)?;
    processor.speed = number(xml, "speed-factor")?.unwrap_or(1.0);
    processor.quantum = number(xml, "quantum")?.filter(|&quantum| quantum > 0.0);
    Ok(processor)
}

fn task(xml: Xml, processor: ProcessorId) -> Read<Task> {
    #[rustfmt::skip]
    let attributes = [
        "name", "scheduling", "multiplicity", "replication", "think-time", "priority", "queue-length", "activity-graph",
        "comment",
    ];
    let kinds = ["fcfs", "ref", "inf", "fifo"].map(|kind| (kind, kind));
    let kind = choice(xml, "scheduling", "task discipline", &kinds)?;
    expect(xml, &attributes, &["entry", "task-activities", "fan-in", "fan-out"])?;
    if count(xml, "queue-length", 0)? > 0 {
        return Err(xml.fault("a finite queue-length is not supported"));
    }
    let mut task = Task::new(xml.get("name")?, processor, multiplicity(xml, kind == "inf")?);
    task.is_reference = kind == "ref";
    task.replicas = count(xml, "replication", 1)?;
    task.priority = count(xml, "priority", 0)? as u32;
    match think_time(xml)? {
        time if task.is_reference || time.is_immediate() => task.think_time = time,
        _ => xml.warn(IDLE_THINK_TIME),
    }
    Ok(task)
}

fn replication(draft: &mut Draft, task: TaskId, xml: Xml) -> Read<()> {
    for (tag, attribute) in [("fan-out", "dest"), ("fan-in", "source")] {
        for xml in xml.all(tag) {
            expect(xml, &[attribute, "value"], &[])?;
            let (other, value) = (xml.blame(draft.task(xml.get(attribute)?))?, count(xml, "value", 1)?);
            let task = &mut draft.spec.tasks[task.index()];
            if tag == "fan-out" { &mut task.fan_out } else { &mut task.fan_in }.insert(other, value);
        }
    }
    Ok(())
}

fn entry(draft: &mut Draft, task: TaskId, xml: Xml) -> Read<()> {
    // Priorities of entries matter only to task disciplines that are refused.
    let attributes = ["name", "type", "open-arrival-rate", "priority", "comment"];
    expect(xml, &attributes, &["entry-phase-activities", "forwarding"])?;
    let mut entry = Entry::new(xml.get("name")?, task);
    let rate = number(xml, "open-arrival-rate")?.filter(|&rate| rate > 0.0);
    entry.arrivals = xml.blame(rate.map(Exp::with_rate).transpose())?.map(Into::into);
    for xml in xml.all("forwarding") {
        expect(xml, &["dest", "prob"], &[])?;
        entry.forwards.push((xml.blame(draft.entry(xml.get("dest")?))?, required(xml, "prob")?));
    }
    for phases in xml.all("entry-phase-activities") {
        expect(phases, &[], &["activity"])?;
        for (position, xml) in (1..).zip(phases.all("activity")) {
            let phase = count(xml, "phase", position)?;
            let name = xml.find("name").map_or_else(|| format!("{}_ph{phase}", entry.name), str::to_owned);
            match entry.phases.get_mut(phase.wrapping_sub(1)) {
                Some(slot @ None) => *slot = Some(activity(draft, task, &name, xml)?),
                _ => return Err(xml.fault("the phases of an entry are 1, 2 and 3, each given once")),
            }
        }
    }
    let id = xml.blame(draft.entry(&entry.name))?;
    draft.spec.entries[id.index()] = entry;
    Ok(())
}

fn activity(draft: &mut Draft, task: TaskId, name: &str, xml: Xml) -> Read<ActivityId> {
    #[rustfmt::skip]
    let attributes = [
        "name", "phase", "bound-to-entry", "host-demand-mean", "host-demand-cvsq", "think-time", "call-order",
        "max-service-time", "comment",
    ];
    expect(xml, &attributes, &["synch-call", "asynch-call"])?;
    let (mean, scv) = (number(xml, "host-demand-mean")?, number(xml, "host-demand-cvsq")?);
    let mut activity = Activity::new(name, task, xml.blame(time(mean.unwrap_or(0.0), scv.unwrap_or(1.0)))?);
    activity.think_time = think_time(xml)?;
    let orders = [("STOCHASTIC", false), ("DETERMINISTIC", true)];
    activity.has_fixed_calls = choice(xml, "call-order", "call order", &orders)?;
    for xml in xml.children().filter(|child| ["synch-call", "asynch-call"].contains(&child.tag())) {
        expect(xml, &["dest", "calls-mean"], &[])?;
        let call = if xml.tag() == "synch-call" { Call::synchronous } else { Call::asynchronous };
        activity.calls.push(call(xml.blame(draft.entry(xml.get("dest")?))?, required(xml, "calls-mean")?));
    }
    xml.blame(draft.add_activity(activity))
}

fn graph(draft: &mut Draft, task: TaskId, xml: Xml) -> Read<()> {
    expect(xml, &[], &["activity", "precedence", "reply-entry"])?;
    for xml in xml.all("activity") {
        let id = activity(draft, task, xml.get("name")?, xml)?;
        if let Some(entry) = xml.find("bound-to-entry") {
            xml.blame(draft.entry(entry).and_then(|entry| draft.bind(entry, id)))?;
        }
    }
    for xml in xml.all("precedence") {
        let precedence = precedence(draft, task, xml)?;
        draft.spec.precedences.push(precedence);
    }
    for xml in xml.all("reply-entry") {
        expect(xml, &["name"], &["reply-activity"])?;
        let entry = xml.blame(draft.entry(xml.get("name")?))?;
        for xml in xml.all("reply-activity") {
            xml.blame(draft.activity(task, xml.get("name")?).and_then(|activity| draft.reply(activity, entry)))?;
        }
    }
    Ok(())
}

fn precedence(draft: &Draft, task: TaskId, xml: Xml) -> Read<Precedence> {
    expect(xml, &[], &["pre", "pre-OR", "pre-AND", "post", "post-OR", "post-AND", "post-LOOP"])?;
    let side =
        |prefix: &'static str| xml.children().filter(|child| child.tag().starts_with(prefix)).collect::<Vec<_>>();
    let (pre, post) = (side("pre"), side("post"));
    let (&[pre], [] | [_]) = (&pre[..], &post[..]) else {
        return Err(xml.fault("it holds one pre element and at most one post element"));
    };
    let id = |xml: Xml, attribute: &str| xml.blame(draft.activity(task, xml.get(attribute)?));
    let ids = |side: Xml| side.all("activity").map(|xml| id(xml, "name")).collect::<Read<Vec<_>>>();
    let only = |side: Xml| match ids(side)?[..] {
        [activity] => Ok(activity),
        _ => Err(side.fault("it holds exactly one activity")),
    };
    let weighted = |side: Xml, attribute: &str| -> Read<Vec<_>> {
        side.all("activity").map(|xml| Ok((id(xml, "name")?, required(xml, attribute)?))).collect()
    };
    expect(pre, &["quorum"], &["activity"])?;
    let before = match pre.tag() {
        "pre" => Before::One(only(pre)?),
        "pre-OR" => Before::Any(ids(pre)?),
        _ => Before::All { activities: ids(pre)?, quorum: Some(count(pre, "quorum", 0)?).filter(|&quorum| quorum > 0) },
    };
    let Some(&post) = post.first() else { return Ok(Precedence::new(before, After::Nothing)) };
    expect(post, &["end"], &["activity"])?;
    let after = match post.tag() {
        "post" => After::One(only(post)?),
        "post-OR" => After::Choice(weighted(post, "prob")?),
        "post-AND" => After::Parallel(ids(post)?),
        _ => After::Loop {
            bodies: weighted(post, "count")?,
            end: post.find("end").map(|_| id(post, "end")).transpose()?,
        },
    };
    Ok(Precedence::new(before, after))
}
