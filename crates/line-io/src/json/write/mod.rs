//! From a network to JSON. A key is left out where it would hold its default.

mod distribution;
mod environment;
mod layered;
mod nodes;
mod queue;
mod routing;

use std::cell::Cell;

use line_dist::Distribution;
use line_lang::Network;
use line_sn::{ClassId, ClassKind, CountTable, JobClass, NetworkSpec, NodeId, PerClass, Region, Servers};
use ndarray::ArrayView2;
use serde_json::{Map, Value, json};

use super::{FORMAT, VERSION};
use crate::Error;
use distribution::distribution;
pub use environment::environment_to_json;
pub use layered::layered_to_json;

/// A model as `line-model` JSON, which LINE reads too.
pub fn to_json(network: &Network) -> Result<String, Error> {
    let writer = Writer { spec: network.spec(), dangling: Cell::new(false) };
    let model = Value::from(writer.network()?);
    if writer.dangling.get() {
        return Err(line_sn::Error::new(None, None, "the model refers to a node or class of another model").into());
    }
    Ok(format!("{:#}\n", json!({"format": FORMAT, "version": VERSION, "model": model})))
}

/// A distribution as it is written in a model, on one line.
pub fn distribution_to_json(law: &Distribution) -> String {
    distribution(law).to_string()
}

/// A JSON object under construction.
#[derive(Default)]
struct Object(Map<String, Value>);

impl Object {
    /// Adds a key, unless its value is null or empty.
    fn with(mut self, key: &str, value: impl Into<Value>) -> Self {
        match value.into() {
            Value::Null => {}
            Value::Array(items) if items.is_empty() => {}
            Value::Object(members) if members.is_empty() => {}
            value => drop(self.0.insert(key.to_owned(), value)),
        }
        self
    }

    /// Adds a key, unless its value is the usual one.
    fn unless<T: PartialEq + Into<Value>>(self, key: &str, value: T, usual: T) -> Self {
        if value == usual { self } else { self.with(key, value) }
    }

    /// Adds a key even if its value is empty.
    fn always(mut self, key: &str, value: impl Into<Value>) -> Self {
        self.0.insert(key.to_owned(), value.into());
        self
    }
}

impl From<Object> for Value {
    fn from(object: Object) -> Self {
        Self::Object(object.0)
    }
}

fn object() -> Object {
    Object::default()
}

fn list<T: Into<Value>>(items: impl IntoIterator<Item = T>) -> Value {
    items.into_iter().collect()
}

fn matrix(matrix: ArrayView2<f64>) -> Value {
    list(matrix.rows().into_iter().map(|row| row.to_vec()))
}

fn servers(servers: Servers) -> Value {
    servers.count().map_or("Infinity".into(), Value::from)
}

fn count_entries<T: Clone + Into<Value>>(table: &CountTable<T>) -> Value {
    let key = |counts: &[usize]| counts.iter().map(usize::to_string).collect::<Vec<_>>().join(",");
    table.entries.iter().map(|(counts, value)| (key(counts), value.clone())).collect()
}

struct Writer<'a> {
    spec: &'a NetworkSpec,
    /// Whether an index was met that the model does not have.
    dangling: Cell<bool>,
}

impl Writer<'_> {
    fn known<'n>(&self, name: Option<&'n String>) -> &'n str {
        self.dangling.set(self.dangling.get() || name.is_none());
        name.map_or("", String::as_str)
    }

    fn node_name(&self, node: NodeId) -> &str {
        self.known(self.spec.nodes.get(node.index()).map(|node| &node.name))
    }

    fn class_name(&self, class: ClassId) -> &str {
        self.known(self.spec.classes.get(class.index()).map(|class| &class.name))
    }

    /// A `{class: value}` object, without the classes for which `write` gives null.
    fn per_class<T, V: Into<Value>>(&self, values: &PerClass<T>, write: impl Fn(&T) -> V) -> Object {
        values.iter().fold(object(), |all, (&class, value)| all.with(self.class_name(class), write(value)))
    }

    fn slots(&self, node_key: &str, slots: &[(NodeId, ClassId)]) -> Value {
        list(
            slots.iter().map(|&(node, class)| json!({node_key: self.node_name(node), "class": self.class_name(class)})),
        )
    }

    fn network(&self) -> Result<Object, Error> {
        let spec = self.spec;
        let model = object()
            .with("type", "Network")
            .with("name", &*spec.name)
            .always("nodes", spec.node_ids().map(|node| self.node(node)).collect::<Result<Vec<_>, _>>()?)
            .always("classes", list(spec.classes.iter().map(|class| self.class(class))));
        let reward = |reward: &line_sn::Reward| {
            let named = object().with("name", &*reward.name).with("type", reward.kind.name());
            named
                .with("node", self.node_name(reward.node))
                .with("class", reward.class.map(|class| self.class_name(class)))
        };
        let global = spec.global_dependence.as_ref().map(|dependence| {
            object()
                .with("type", "globalDependent")
                .always("stations", list(dependence.stations.iter().map(|&node| self.node_name(node))))
                .always("classes", list(dependence.classes.iter().map(|&class| self.class_name(class))))
                .always("slots", self.slots("station", &dependence.slots))
                .always("cutoffs", &dependence.factors.cutoffs[..])
                .always("scaling", count_entries(&dependence.factors))
                .with("peak", &dependence.peak[..])
        });
        Ok(self
            .routing(model)
            .with("finiteCapacityRegions", list(spec.regions.iter().map(|region| self.region(region))))
            .with("globalDependence", global)
            .with("rewards", list(spec.rewards.iter().map(reward)))
            .with("logPath", spec.log_folder.as_deref()))
    }

    fn class(&self, class: &JobClass) -> Object {
        let kind = match class.kind {
            ClassKind::Open => "Open",
            ClassKind::SelfLooping { .. } => "SelfLooping",
            _ => "Closed",
        };
        let class_name = |class: Option<ClassId>| class.map(|class| self.class_name(class));
        let written = object()
            .with("name", &*class.name)
            .with("type", if class.signal.is_some() { "Signal" } else { kind })
            .with("population", class.population())
            .with("refNode", class.reference().map(|node| self.node_name(node)))
            .unless("priority", class.priority, 0)
            .with("deadline", class.deadline)
            .unless("isReferenceClass", class.is_reference, false)
            .unless("immediateFeedback", class.immediate_feedback, false)
            .with("patience", class.patience.as_ref().map(|patience| distribution(&patience.time)))
            .with("impatienceType", class.patience.as_ref().map(|patience| patience.kind.name()))
            .with("spawnClass", class_name(class.spawns))
            .with("replySignalClass", class_name(class.awaits_reply));
        let Some(signal) = &class.signal else { return written };
        written
            .with("signalType", signal.kind.name())
            .with("openOrClosed", kind)
            .with("targetClass", class_name(signal.target))
            .with("removalDistribution", signal.removals.as_ref().map(distribution))
            .unless("removalPolicy", signal.policy.name(), "random")
    }

    fn region(&self, region: &Region) -> Object {
        let station = |&node: &NodeId| {
            object()
                .with("node", self.node_name(node))
                .with("classSize", self.per_class(&region.sizes, |&size| size))
                .with("classWeight", self.per_class(&region.weights, |&weight| weight))
        };
        object()
            .with("name", &*region.name)
            .always("stations", list(region.nodes.iter().map(station)))
            .with("globalMaxJobs", region.max_jobs)
            .with("classMaxJobs", self.per_class(&region.class_max_jobs, |&jobs| jobs))
            .with("globalMaxMemory", region.max_memory)
            .with("classMaxMemory", self.per_class(&region.class_max_memory, |&size| size))
            .with("constraintA", list(region.constraints.iter().map(|constraint| &constraint.0[..])))
            .with("constraintB", list(region.constraints.iter().map(|constraint| constraint.1)))
            .with("dropRule", self.per_class(&region.drop_rules, |rule| rule.name()))
    }
}
