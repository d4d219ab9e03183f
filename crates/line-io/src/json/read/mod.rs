//! From the JSON tree to a network.

mod cache;
mod classes;
mod distribution;
mod environment;
mod layered;
mod nodes;
mod petri;
mod precedences;
mod process;
mod queue;
mod regions;
mod routing;
mod tables;

use std::cell::RefCell;
use std::collections::HashMap;
use std::path::Path;

use line_dist::Distribution;
use line_sn::{ClassId, NetworkSpec, NodeId, PerClass, Reward, UnknownName};

use super::access::{Fault, Read};
use super::tree::Json;
use super::{FORMAT, VERSION};
use crate::{Error, LoadedModel, Model};

/// The most warnings of each sort, since a generated file can repeat one slip a million times.
const MAX_WARNINGS: usize = 50;

pub(crate) fn document(file: &str, text: &str, folder: Option<&Path>) -> Result<LoadedModel, Error> {
    let error = |place: String, cause: String| Error::Content { file: file.to_owned(), place, cause };
    let text = super::syntax::quote_bare_words(text);
    let root = super::syntax::parse(&text).map_err(|(place, cause)| error(place, cause))?;
    let (model, notes) = envelope(&root, folder).map_err(|fault| error(root.path_to(fault.address), fault.cause))?;
    let (unknown, more) = root.unread_keys(MAX_WARNINGS);
    let more = (more > 0).then(|| (String::new(), format!("{more} more unknown keys are ignored")));
    let notes = notes.into_iter().take(MAX_WARNINGS).map(|note| (root.path_to(note.address), note.cause));
    let warnings = unknown.into_iter().chain(more).chain(notes).map(|(place, cause)| error(place, cause).to_string());
    Ok(LoadedModel { model, warnings: warnings.collect() })
}

fn envelope(root: &Json, folder: Option<&Path>) -> Read<(Model, Vec<Fault>)> {
    root.optional("format", |format| format.keyword("format", &[FORMAT]))?;
    if let Some(version) = root.find("version")? {
        let text = version.string().or_else(|_| version.number().map(|number| number.to_string()))?;
        if text.trim().split('.').next() != VERSION.split('.').next() {
            return Err(version.fault(format_args!("this release reads version {VERSION} of the format, not {text}")));
        }
    }
    let model = root.find("model")?.unwrap_or(root);
    let kinds = ["Network", "LayeredNetwork", "Environment", "Workflow"];
    let usual = if model.find("nodes")?.is_none() && model.find("tasks")?.is_some() { kinds[1] } else { kinds[0] };
    match model.optional("type", |kind| kind.keyword("model type", &kinds))?.unwrap_or(usual) {
        "Network" => {}
        kind @ ("LayeredNetwork" | "Environment") => {
            let (nodes, classes) = (Names::of("node", &Json::Null)?, Names::of("class", &Json::Null)?);
            let reader = Reader { nodes, classes, folder, notes: RefCell::default() };
            let model = match kind {
                "Environment" => Model::Environment(reader.environment(model)?),
                _ => Model::Layered(reader.layered(model)?.into()),
            };
            return Ok((model, reader.notes.into_inner()));
        }
        kind => return Err(model.fault(format_args!("a model of type {kind} cannot be read"))),
    }
    let (nodes, classes) = (model.get("nodes")?, model.get("classes")?);
    let reader = Reader {
        nodes: Names::of("node", nodes)?,
        classes: Names::of("class", classes)?,
        folder,
        notes: RefCell::default(),
    };
    Ok((Model::Network(reader.network(model, nodes, classes)?.into()), reader.notes.into_inner()))
}

/// The names of the nodes or of the classes, which may be used before they are declared.
struct Names<'a> {
    what: &'static str,
    in_order: Vec<&'a str>,
    index: HashMap<&'a str, usize>,
}

impl<'a> Names<'a> {
    fn of(what: &'static str, declarations: &'a Json) -> Read<Self> {
        let mut names = Self { what, in_order: Vec::new(), index: HashMap::new() };
        for declaration in declarations.items() {
            let name = declaration.get("name")?.text()?;
            if names.index.insert(name, names.in_order.len()).is_some() {
                return Err(declaration.fault(format_args!("the {what} name {name:?} is used twice")));
            }
            names.in_order.push(name);
        }
        Ok(names)
    }

    /// The index of `name`, which is found at `place`.
    fn find(&self, name: &str, place: &Json) -> Read<usize> {
        let unknown = || place.fault(UnknownName::new(self.what, name, self.in_order.iter().copied()));
        self.index.get(name).copied().ok_or_else(unknown)
    }
}

struct Reader<'a> {
    nodes: Names<'a>,
    classes: Names<'a>,
    /// The folder of the model's file.
    folder: Option<&'a Path>,
    /// Warnings, other than of unknown keys.
    notes: RefCell<Vec<Fault>>,
}

impl Reader<'_> {
    fn network(&self, model: &Json, nodes: &Json, classes: &Json) -> Read<NetworkSpec> {
        let mut spec = NetworkSpec::new(model.optional("name", Json::text)?.unwrap_or_default());
        spec.nodes = nodes.list(|node| self.node(node))?;
        spec.classes = self.job_classes(classes, spec.source().is_some())?;
        self.routing(model, &mut spec)?;
        self.initial_states(nodes, &mut spec)?;
        model.fill("finiteCapacityRegions", &mut spec.regions, |regions| regions.list(|region| self.region(region)))?;
        model.fill("rewards", &mut spec.rewards, |rewards| rewards.list(|reward| self.reward(reward)))?;
        spec.global_dependence = model.optional("globalDependence", |dependence| self.global_dependence(dependence))?;
        spec.log_folder = model.optional("logPath", Json::string)?;
        Ok(spec)
    }

    fn reward(&self, json: &Json) -> Read<Reward> {
        let mut reward =
            Reward::new(json.get("name")?.text()?, json.get("type")?.named()?, self.node_id(json.get("node")?)?);
        reward.class = json.optional("class", |class| self.class_id(class))?;
        Ok(reward)
    }

    fn node_id(&self, name: &Json) -> Read<NodeId> {
        self.nodes.find(name.text()?, name).map(NodeId::new)
    }

    fn class_id(&self, name: &Json) -> Read<ClassId> {
        self.classes.find(name.text()?, name).map(ClassId::new)
    }

    /// The members of an object whose keys are node names.
    fn by_node<'j, 't>(&self, object: &'j Json<'t>) -> Read<Vec<(NodeId, &'j Json<'t>)>> {
        object.members()?.map(|(name, value)| Ok((NodeId::new(self.nodes.find(name, object)?), value))).collect()
    }

    /// The members of an object whose keys are class names, but for those that hold null.
    fn by_class<'j, 't>(&self, object: &'j Json<'t>) -> Read<Vec<(ClassId, &'j Json<'t>)>> {
        let present = object.members()?.filter(|(_, value)| !matches!(value, Json::Null));
        present.map(|(name, value)| Ok((ClassId::new(self.classes.find(name, object)?), value))).collect()
    }

    /// An optional `{class: value}` key, without the classes for which `read` finds nothing.
    fn some_classes<T>(
        &self,
        json: &Json,
        key: &'static str,
        read: impl Fn(&Json) -> Read<Option<T>>,
    ) -> Read<PerClass<T>> {
        let members = json.optional(key, |object| self.by_class(object))?.unwrap_or_default();
        members
            .into_iter()
            .filter_map(|(class, value)| Some(read(value).transpose()?.map(|value| (class, value))))
            .collect()
    }

    /// An optional `{class: value}` key.
    fn per_class<T>(&self, json: &Json, key: &'static str, read: impl Fn(&Json) -> Read<T>) -> Read<PerClass<T>> {
        self.some_classes(json, key, |value| read(value).map(Some))
    }

    /// An optional `{class: distribution}` key, without the disabled classes.
    fn distributions(&self, json: &Json, key: &'static str) -> Read<PerClass<Distribution>> {
        self.some_classes(json, key, |value| self.distribution_or_disabled(value))
    }
}
