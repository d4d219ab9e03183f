use std::fmt::Display;

use line_lang::LayeredNetwork;
use line_sn::layered::*;
use line_sn::{Sched, Servers};

use super::DISCIPLINES;
use crate::Error;
use crate::layered::{default_quantum, for_lqns, mean_and_scv, rounded, stated_fan_in};

/// A layered model as LQNX. What the format cannot hold, such as a cache, is an error.
///
/// A `Ps` processor without a quantum gets a tenth of its shortest slice, since lqsim needs one.
pub fn to_lqnx(network: &LayeredNetwork) -> Result<String, Error> {
    let spec = &for_lqns(network, "LQNX")?;
    let mut precedences = vec![Vec::new(); spec.tasks.len()];
    spec.precedences
        .iter()
        .for_each(|one| precedences[spec.activity(one.before.activities()[0]).task.index()].push(one));
    let writer = Writer { spec, precedences };
    let root =
        Tag::new("lqn-model").with("name", &spec.name).holding(spec.processor_ids().map(|id| writer.processor(id)));
    let mut text = "<?xml version=\"1.0\" encoding=\"UTF-8\"?>\n".to_owned();
    root.write(0, &mut text);
    Ok(text)
}

/// An element under construction.
struct Tag {
    name: &'static str,
    attributes: String,
    children: Vec<Tag>,
}

impl Tag {
    fn new(name: &'static str) -> Self {
        Self { name, attributes: String::new(), children: Vec::new() }
    }

    fn with(mut self, attribute: &str, value: impl Display) -> Self {
        let escape = |c: char| match c {
            '&' | '<' | '>' | '"' | '\t' | '\n' | '\r' => format!("&#{};", u32::from(c)),
            _ => c.to_string(),
        };
        self.attributes += &format!(" {attribute}=\"{}\"", value.to_string().chars().map(escape).collect::<String>());
        self
    }

    fn maybe(self, attribute: &str, value: Option<impl Display>) -> Self {
        value.into_iter().fold(self, |tag, value| tag.with(attribute, value))
    }

    fn unless<T: Display + PartialEq>(self, attribute: &str, value: T, usual: T) -> Self {
        self.maybe(attribute, Some(value).filter(|value| *value != usual))
    }

    fn holding(mut self, children: impl IntoIterator<Item = Tag>) -> Self {
        self.children.extend(children);
        self
    }

    fn if_filled(self) -> Option<Self> {
        Some(self).filter(|tag| !tag.children.is_empty())
    }

    fn write(&self, depth: usize, text: &mut String) {
        let (indent, Self { name, attributes, children }) = ("  ".repeat(depth), self);
        *text += &format!("{indent}<{name}{attributes}{}>\n", if children.is_empty() { "/" } else { "" });
        children.iter().for_each(|child| child.write(depth + 1, text));
        if !children.is_empty() {
            *text += &format!("{indent}</{name}>\n");
        }
    }
}

struct Writer<'a> {
    spec: &'a LayeredNetworkStruct,
    /// By task.
    precedences: Vec<Vec<&'a Precedence>>,
}

impl Writer<'_> {
    fn processor(&self, id: ProcessorId) -> Tag {
        let processor = self.spec.processor(id);
        Tag::new("processor")
            .with("name", &processor.name)
            .maybe("scheduling", DISCIPLINES.iter().find(|pair| pair.1 == processor.sched).map(|pair| pair.0))
            .unless("multiplicity", processor.servers.count().unwrap_or(1), 1)
            .unless("replication", processor.replicas, 1)
            .unless("speed-factor", processor.speed, 1.0)
            .maybe("quantum", (processor.sched == Sched::Ps).then(|| default_quantum(self.spec, id)))
            .holding(self.spec.tasks_on(id).iter().map(|&task| self.task(task)))
    }

    fn task(&self, id: TaskId) -> Tag {
        let (task, entries) = (self.spec.task(id), self.spec.entries_of(id));
        let kind = match task.threads {
            _ if task.is_reference => "ref",
            Servers::Infinite => "inf",
            Servers::Finite(_) => "fcfs",
        };
        let fan = |tag, attribute| {
            move |(&other, value): (&TaskId, &usize)| {
                Tag::new(tag).with(attribute, &self.spec.task(other).name).with("value", value)
            }
        };
        let graphs = || entries.iter().copied().filter(|&entry| self.spec.entry(entry).first.is_some());
        let mut activities: Vec<ActivityId> = graphs().flat_map(|one| self.spec.activities_of(one)).copied().collect();
        activities.sort();
        let replies = |entry: EntryId| {
            let repliers = self.spec.activities_of(entry).iter().filter(|&&one| self.spec.replies(one));
            let tag = Tag::new("reply-entry").with("name", &self.spec.entry(entry).name);
            tag.holding(repliers.map(|&activity| self.named("reply-activity", activity))).if_filled()
        };
        let graph = Tag::new("task-activities")
            .holding(activities.into_iter().map(|activity| self.activity(activity, None)))
            .holding(self.precedences[id.index()].iter().map(|precedence| self.precedence(precedence)))
            .holding(graphs().filter_map(replies));
        Tag::new("task")
            .with("name", &task.name)
            .with("scheduling", kind)
            .unless("multiplicity", task.threads.count().unwrap_or(1), 1)
            .unless("replication", task.replicas, 1)
            .unless("priority", task.priority, 0)
            .unless("think-time", rounded(task.think_time.mean()), 0.0)
            .holding(task.fan_out.iter().map(fan("fan-out", "dest")))
            .holding(stated_fan_in(self.spec, id).iter().map(fan("fan-in", "source")))
            .holding(entries.iter().map(|&entry| self.entry(entry)))
            .holding(graph.if_filled())
    }

    fn entry(&self, id: EntryId) -> Tag {
        let entry = self.spec.entry(id);
        let forward = |&(to, probability): &(EntryId, f64)| {
            Tag::new("forwarding").with("dest", &self.spec.entry(to).name).with("prob", probability)
        };
        let phases =
            (1..).zip(entry.phases).filter_map(|(phase, activity)| Some(self.activity(activity?, Some(phase))));
        Tag::new("entry")
            .with("name", &entry.name)
            .with("type", if entry.first.is_some() { "NONE" } else { "PH1PH2" })
            .unless("open-arrival-rate", rounded(self.spec.arrival_rate(id)), 0.0)
            .holding(entry.forwards.iter().map(forward))
            .holding(Tag::new("entry-phase-activities").holding(phases).if_filled())
    }

    fn named(&self, tag: &'static str, activity: ActivityId) -> Tag {
        Tag::new(tag).with("name", &self.spec.activity(activity).name)
    }

    fn activity(&self, id: ActivityId, phase: Option<usize>) -> Tag {
        let (activity, entry) = (self.spec.activity(id), self.spec.entry(self.spec.entry_of(id)));
        let call = |call: &Call| {
            let tag = Tag::new(if call.is_synchronous { "synch-call" } else { "asynch-call" });
            tag.with("dest", &self.spec.entry(call.entry).name).with("calls-mean", call.mean)
        };
        let (mean, scv) = mean_and_scv(&activity.demand);
        self.named("activity", id)
            .maybe("phase", phase)
            .maybe("bound-to-entry", (entry.first == Some(id)).then_some(&entry.name))
            .with("host-demand-mean", mean)
            .unless("host-demand-cvsq", scv, 1.0)
            .unless("think-time", rounded(activity.think_time.mean()), 0.0)
            .maybe("call-order", activity.has_fixed_calls.then_some("DETERMINISTIC"))
            .holding(activity.calls.iter().map(call))
    }

    fn precedence(&self, Precedence { before, after, .. }: &Precedence) -> Tag {
        let plain =
            |tag: Tag, activities: &[ActivityId]| tag.holding(activities.iter().map(|&id| self.named("activity", id)));
        let weighted = |tag: Tag, attribute: &str, branches: &[(ActivityId, f64)]| {
            tag.holding(branches.iter().map(|&(id, weight)| self.named("activity", id).with(attribute, weight)))
        };
        let pre = match before {
            Before::Any(_) => Tag::new("pre-OR"),
            Before::All { quorum, .. } => Tag::new("pre-AND").maybe("quorum", *quorum),
            _ => Tag::new("pre"),
        };
        let post = match after {
            After::Choice(branches) => weighted(Tag::new("post-OR"), "prob", branches),
            After::Parallel(branches) => plain(Tag::new("post-AND"), branches),
            After::Loop { bodies, end } => weighted(
                Tag::new("post-LOOP").maybe("end", end.map(|id| &self.spec.activity(id).name)),
                "count",
                bodies,
            ),
            _ => plain(Tag::new("post"), &after.activities()),
        };
        Tag::new("precedence").holding([plain(pre, before.activities())]).holding(post.if_filled())
    }
}
