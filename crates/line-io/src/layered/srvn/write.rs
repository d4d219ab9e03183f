use line_lang::LayeredNetwork;
use line_sn::layered::*;
use line_sn::{Sched, Servers};

use super::DISCIPLINES;
use super::tokens::is_name;
use crate::Error;
use crate::layered::{default_quantum, for_lqns, mean_and_scv, rounded, stated_fan_in};

/// A layered model as SRVN text (`.lqn`). What the format cannot hold, such as a name with a space, is an error.
///
/// Phases lose their names, which the format does not have, and a `Ps` processor gets a quantum as in LQNX.
pub fn to_srvn(network: &LayeredNetwork) -> Result<String, Error> {
    let model = for_lqns(network, "SRVN")?;
    let is_phase = |one| matches!(one, Element::Activity(id) if model.entry(model.entry_of(id)).first.is_none());
    if let Some(element) = model.elements().find(|&one| !is_phase(one) && !model.name_of(one).is_some_and(is_name)) {
        return Err(model.fault(element, "a name in SRVN has only letters, digits, dots and underscores").into());
    }
    let title = model.name.replace(['"', '\\'], "'");
    let mut lines = vec![format!("G \"{title}\" 1e-05 50 10 0.9 -1\n\nP {}", model.processors.len())];
    lines.extend(model.processor_ids().map(|id| processor(&model, id)));
    lines.push(format!("-1\n\nT {}", model.tasks.len()));
    lines.extend(model.task_ids().map(|id| task(&model, id)));
    for (id, task) in model.task_ids().zip(&model.tasks) {
        for (letter, fans) in [("O", &task.fan_out), ("I", &stated_fan_in(&model, id))] {
            lines.extend(
                fans.iter().map(|(&other, n)| format!("  {letter} {} {} {n}", task.name, model.task(other).name)),
            );
        }
    }
    lines.push(format!("-1\n\nE {}", model.entries.len()));
    model.task_ids().flat_map(|task| model.entries_of(task)).for_each(|&id| entry(&model, id, &mut lines));
    lines.push("-1".to_owned());
    graphs(&model, &mut lines);
    Ok(lines.join("\n") + "\n")
}

fn flag<T: PartialEq + std::fmt::Display>(letter: &str, value: T, usual: T) -> String {
    if value == usual { String::new() } else { format!(" {letter}{value}") }
}

fn processor(model: &LayeredNetworkStruct, id: ProcessorId) -> String {
    let Processor { name, sched, servers, speed, replicas, .. } = model.processor(id);
    let letter = DISCIPLINES.iter().find(|pair| pair.1 == *sched).map_or("f", |pair| pair.0);
    let quantum = flag("", if *sched == Sched::Ps { default_quantum(model, id) } else { 0.0 }, 0.0);
    let flags = [flag("m ", servers.count().unwrap_or(1), 1), flag("r ", *replicas, 1), flag("R ", *speed, 1.0)];
    format!("  p {name} {letter}{quantum}{}", flags.concat())
}

fn task(model: &LayeredNetworkStruct, id: TaskId) -> String {
    let task = model.task(id);
    let kind = match task.threads {
        _ if task.is_reference => "r",
        Servers::Infinite => "i",
        Servers::Finite(_) => "n",
    };
    let entries: Vec<&str> = model.entries_of(id).iter().map(|&entry| &*model.entry(entry).name).collect();
    let flags = [
        flag("", task.priority, 0),
        flag("z ", rounded(task.think_time.mean()), 0.0),
        flag("m ", task.threads.count().unwrap_or(1), 1),
        flag("r ", task.replicas, 1),
    ];
    format!(
        "  t {} {kind} {} -1 {}{}",
        task.name,
        entries.join(" "),
        model.processor(task.processor).name,
        flags.concat()
    )
}

/// The lines of an activity: each letter, the callee if it has one, the value, and the value that goes without saying.
fn settings(model: &LayeredNetworkStruct, id: ActivityId) -> Vec<(&'static str, String, f64, f64)> {
    let activity = model.activity(id);
    let (mean, scv) = mean_and_scv(&activity.demand);
    let think = rounded(activity.think_time.mean());
    let own = [("s", mean, 0.0), ("c", scv, 1.0), ("Z", think, 0.0), ("f", activity.has_fixed_calls.into(), 0.0)];
    let own = own.into_iter().map(|(letter, value, usual)| (letter, String::new(), value, usual));
    let calls = activity.calls.iter().map(|call| {
        (if call.is_synchronous { "y" } else { "z" }, format!(" {}", model.entry(call.entry).name), call.mean, 0.0)
    });
    own.chain(calls).collect()
}

fn entry(model: &LayeredNetworkStruct, id: EntryId, lines: &mut Vec<String>) {
    let Entry { name, first, phases, forwards, arrivals, .. } = model.entry(id);
    lines.extend(first.map(|first| format!("  A {name} {}", model.activity(first).name)));
    lines.extend(arrivals.as_ref().map(|_| format!("  a {name} {}", rounded(model.arrival_rate(id)))));
    lines.extend(forwards.iter().map(|(to, share)| format!("  F {name} {} {share} -1", model.entry(*to).name)));
    // Each row holds the values of up to three phases. Rows keep the order of every phase's calls.
    let mut rows: Vec<(&str, String, Vec<f64>, f64)> = Vec::new();
    for (phase, activity) in phases.iter().enumerate().filter_map(|(phase, activity)| Some((phase, (*activity)?))) {
        let mut from = 0;
        for (letter, callee, value, usual) in settings(model, activity) {
            let shared = rows[from..].iter().position(|row| row.0 == letter && row.1 == callee);
            from = shared.map_or(rows.len(), |offset| from + offset) + 1;
            rows.extend(shared.is_none().then(|| (letter, callee, Vec::new(), usual)));
            rows[from - 1].2.resize(phase, usual);
            rows[from - 1].2.push(value);
        }
    }
    for (letter, callee, values, usual) in rows {
        if letter == "s" || values.iter().any(|&value| value != usual) {
            let values: Vec<String> = values.iter().map(f64::to_string).collect();
            lines.push(format!("  {letter} {name}{callee} {} -1", values.join(" ")));
        }
    }
}

fn graphs(model: &LayeredNetworkStruct, lines: &mut Vec<String>) {
    let mut sections = vec![(Vec::new(), Vec::new()); model.tasks.len()];
    let mut is_followed = vec![false; model.activities.len()];
    for precedence in &model.precedences {
        let ended = precedence.before.activities();
        ended.iter().for_each(|activity| is_followed[activity.index()] = true);
        sections[model.activity(ended[0]).task.index()].1.push(link(model, precedence));
    }
    for id in model.activity_ids().filter(|&id| model.entry(model.entry_of(id)).first.is_some()) {
        let Activity { name, task, .. } = model.activity(id);
        let (values, links) = &mut sections[task.index()];
        let stated =
            settings(model, id).into_iter().filter(|(letter, _, value, usual)| *letter == "s" || value != usual);
        values.extend(stated.map(|(letter, callee, value, _)| format!("  {letter} {name}{callee} {value}")));
        links.extend((model.replies(id) && !is_followed[id.index()]).then(|| replying(model, id)));
    }
    for (task, (values, links)) in model.tasks.iter().zip(sections).filter(|pair| !pair.1.0.is_empty()) {
        lines.push(format!("\nA {}\n{}", task.name, values.join("\n")));
        lines.extend((!links.is_empty()).then(|| format!(":\n  {}", links.join(";\n  "))));
        lines.push("-1".to_owned());
    }
}

fn replying(model: &LayeredNetworkStruct, id: ActivityId) -> String {
    let name = &model.activity(id).name;
    if model.replies(id) { format!("{name}[{}]", model.entry(model.entry_of(id)).name) } else { name.clone() }
}

fn link(model: &LayeredNetworkStruct, Precedence { before, after, .. }: &Precedence) -> String {
    let name = |id: &ActivityId| model.activity(*id).name.clone();
    let ended: Vec<String> = before.activities().iter().map(|&id| replying(model, id)).collect();
    let left = match before {
        Before::All { quorum: Some(quorum), .. } if ended.len() > 1 => format!("{} ({quorum})", ended.join(" & ")),
        Before::All { .. } => ended.join(" & "),
        _ => ended.join(" + "),
    };
    let (started, separator): (Vec<String>, _) = match after {
        After::Choice(branches) => {
            (branches.iter().map(|(id, share)| format!("({share}) {}", name(id))).collect(), " + ")
        }
        After::Loop { bodies, end } => (
            bodies.iter().map(|(id, count)| format!("{count} * {}", name(id))).chain(end.iter().map(name)).collect(),
            ", ",
        ),
        _ => (after.activities().iter().map(name).collect(), " & "),
    };
    if started.is_empty() { left } else { format!("{left} -> {}", started.join(separator)) }
}
