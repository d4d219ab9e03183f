//! The checks on each part of a model taken alone. Those that follow the routing are in `compile`.

mod nodes;
mod queue;

use std::collections::HashSet;
use std::fmt::Display;

use line_dist::Distribution;

use crate::{ClassId, CountTable, Error, NetworkSpec, NodeId, NodeKind, PerClass, SignalKind};

/// The most nodes times classes: the compiled form and every solution hold tables of that size.
const MAX_CELLS: usize = 20_000_000;
/// The largest population, far enough below 2⁵³ that sums of them stay exact.
const MAX_POPULATION: usize = 1 << 40;
/// How far from 1 a sum of probabilities may be, so that thirds can be typed with seven digits.
pub(crate) const PROBABILITY_SLACK: f64 = 1e-6;
/// The most probability that a time may put below zero, where it is cut.
const NEGATIVE_MASS: f64 = 1e-3;

pub(crate) type Checked = Result<(), Error>;

/// A place in the model, to blame.
#[derive(Clone, Copy)]
struct At<'a> {
    spec: &'a NetworkSpec,
    node: Option<NodeId>,
    class: Option<ClassId>,
}

impl<'a> At<'a> {
    fn require(self, holds: bool, cause: impl Display) -> Checked {
        if holds { Ok(()) } else { Err(self.spec.fault(self.node, self.class, cause.to_string())) }
    }

    fn node(self, node: NodeId) -> Result<Self, Error> {
        self.require(node.index() < self.spec.nodes.len(), "it refers to a node of another model")?;
        Ok(Self { node: Some(node), ..self })
    }

    fn class(self, class: ClassId) -> Result<Self, Error> {
        self.require(class.index() < self.spec.classes.len(), "it refers to a class of another model")?;
        Ok(Self { class: Some(class), ..self })
    }

    fn classes(self, classes: impl IntoIterator<Item = ClassId>) -> Checked {
        classes.into_iter().try_for_each(|class| self.class(class).map(drop))
    }

    fn each<T>(self, values: &PerClass<T>, check: impl Fn(Self, &T) -> Checked) -> Checked {
        values.iter().try_for_each(|(&class, value)| check(self.class(class)?, value))
    }

    fn kind(self, node: NodeId) -> Result<&'a NodeKind, Error> {
        self.node(node).map(|_| &self.spec.node(node).kind)
    }

    fn positive(self, what: &str, value: f64) -> Checked {
        self.require(value > 0.0 && value.is_finite(), format_args!("{what} must be positive, not {value}"))
    }

    fn non_negative(self, what: &str, value: f64) -> Checked {
        self.require(value >= 0.0 && value.is_finite(), format_args!("{what} must be 0 or more, not {value}"))
    }

    fn probability(self, what: &str, value: f64) -> Checked {
        let holds = (0.0..=1.0 + PROBABILITY_SLACK).contains(&value);
        self.require(holds, format_args!("{what} must lie between 0 and 1, not {value}"))
    }

    fn time(self, what: &str, time: &Distribution) -> Checked {
        self.require(time.mean().is_finite(), format_args!("{what} has no finite mean"))?;
        let negative = time.negative_probability();
        self.require(negative <= NEGATIVE_MASS, format_args!("{what} is negative with probability {negative:.3}"))
    }

    /// A time that recurs by itself, so that a mean of zero would stop the clock.
    fn interval(self, what: &str, time: &Distribution) -> Checked {
        self.time(what, time)?;
        self.require(time.mean() > 0.0, format_args!("{what} must have a positive mean"))
    }

    fn count(self, what: &str, count: &Distribution) -> Checked {
        self.require(
            count.is_count(),
            format_args!("{what} must be a distribution on whole numbers, not {}", count.name()),
        )
    }

    fn table<T>(self, what: &str, table: &CountTable<T>, width: usize, check: impl Fn(&T) -> Checked) -> Checked {
        let fits = [0, width].contains(&table.cutoffs.len()) && table.entries.keys().all(|key| key.len() == width);
        self.require(fits, format_args!("{what} must be indexed by {width} counts"))?;
        table.entries.values().try_for_each(check)
    }

    fn factors(self, what: &str, factors: &[f64], length: usize) -> Checked {
        self.require(factors.len() == length, format_args!("{what} needs {length} factors, not {}", factors.len()))?;
        factors.iter().try_for_each(|&factor| self.non_negative(what, factor))
    }
}

pub(crate) fn check(spec: &NetworkSpec) -> Checked {
    let at = At { spec, node: None, class: None };
    at.require(!spec.nodes.is_empty(), "the model has no nodes")?;
    at.require(!spec.classes.is_empty(), "the model has no job classes")?;
    let cells = spec.nodes.len().saturating_mul(spec.classes.len());
    at.require(cells <= MAX_CELLS, format_args!("nodes times classes is {cells}, and the limit is {MAX_CELLS}"))?;
    names(at)?;
    spec.class_ids().try_for_each(|class| job_class(at, class))?;
    spec.node_ids().try_for_each(|node| nodes::check(at, node))?;
    links(at)?;
    branch_routing(at)?;
    regions(at)?;
    global_dependence(at)?;
    spec.rewards.iter().try_for_each(|reward| at.node(reward.node)?.classes(reward.class))
}

fn names(at: At) -> Checked {
    let (mut names, mut ends) = (HashSet::new(), HashSet::new());
    for id in at.spec.node_ids() {
        let (node, at) = (at.spec.node(id), at.node(id)?);
        at.require(!node.name.trim().is_empty(), "a node needs a name")?;
        at.require(names.insert(&node.name), "two nodes have this name")?;
        let repeated = matches!(node.kind, NodeKind::Source(_) | NodeKind::Sink) && !ends.insert(node.type_name());
        at.require(!repeated, format_args!("a network has at most one {}", node.type_name()))?;
    }
    names.clear();
    for id in at.spec.class_ids() {
        let (name, at) = (&at.spec.class(id).name, at.class(id)?);
        at.require(!name.trim().is_empty(), "a class needs a name")?;
        at.require(!name.contains(',') && name.trim() == name, "a class name holds no comma and no space at its ends")?;
        at.require(names.insert(name), "two classes have this name")?;
    }
    Ok(())
}

fn job_class(at: At, id: ClassId) -> Checked {
    let (class, at) = (at.spec.class(id), at.class(id)?);
    if let (Some(population), Some(reference)) = (class.population(), class.reference()) {
        at.require(population <= MAX_POPULATION, format_args!("the population is above {MAX_POPULATION}"))?;
        let holds_jobs = matches!(at.kind(reference)?, NodeKind::Queue(_) | NodeKind::Place(_));
        at.node(reference)?.require(holds_jobs, "a reference station must be a Queue, a Delay or a Place")?;
    }
    class.deadline.iter().try_for_each(|&deadline| at.non_negative("the deadline", deadline))?;
    class.patience.iter().try_for_each(|patience| at.time("the patience", &patience.time))?;
    at.classes(class.spawns.into_iter().chain(class.awaits_reply))?;
    if let Some(reply) = class.awaits_reply.map(|reply| at.spec.class(reply)) {
        let is_reply = reply.signal.as_ref().is_some_and(|signal| signal.kind == SignalKind::Reply);
        at.require(is_reply, format_args!("it waits for {:?}, which is not a reply signal", reply.name))?;
    }
    if let Some(signal) = &class.signal {
        at.classes(signal.target)?;
        signal.removals.iter().try_for_each(|removals| at.count("the number of jobs removed", removals))?;
    }
    Ok(())
}

fn links(at: At) -> Checked {
    at.spec.routing.iter().try_for_each(|(link, &probability)| {
        let at = at.node(link.from)?.class(link.class)?;
        at.classes([link.next_class])?;
        let (to, name) = (at.kind(link.to)?, &at.spec.node(link.to).name);
        let holds = probability >= 0.0 && probability.is_finite();
        at.require(holds, format_args!("the probability of going to {name:?} is {probability}"))?;
        let allowed = match (at.kind(link.from)?, to) {
            (NodeKind::Sink, to) => matches!(to, NodeKind::Source(_) | NodeKind::Sink),
            (NodeKind::Place(_), to) => matches!(to, NodeKind::Transition(_)),
            (_, to) => !matches!(to, NodeKind::Transition(_)),
        };
        let (from, to) = (at.spec.node(link.from).type_name(), at.spec.node(link.to).type_name());
        at.require(allowed || probability == 0.0, format_args!("a {from} cannot lead to the {to} {name:?}"))
    })
}

fn branch_routing(at: At) -> Checked {
    let Some(routing) = &at.spec.branch_routing else { return Ok(()) };
    let at = at.node(routing.entry)?.class(routing.class)?;
    routing.branches.iter().flatten().chain([&routing.departure]).try_for_each(|&node| at.node(node).map(drop))?;
    let (levels, branches) = (routing.slopes.len(), routing.branches.len());
    let consistent = routing.levels.len() == branches
        && routing.levels.iter().all(|&level| level < levels)
        && routing.offsets.dim() == (levels, branches)
        && routing.branches.iter().all(|branch| !branch.is_empty())
        && routing.offsets.iter().chain(&routing.slopes).all(|coefficient| coefficient.is_finite());
    at.require(consistent, "state-dependent routing needs nodes and a level per branch, C per level and d for both")
}

fn regions(at: At) -> Checked {
    at.spec.regions.iter().try_for_each(|region| {
        let name = &region.name;
        at.require(!region.nodes.is_empty(), format_args!("region {name:?} has no stations"))?;
        for &node in &region.nodes {
            let outside = matches!(at.kind(node)?, NodeKind::Source(_) | NodeKind::Sink);
            at.node(node)?.require(!outside, format_args!("it cannot be inside region {name:?}"))?;
        }
        at.classes(region.class_max_jobs.keys().chain(region.drop_rules.keys()).copied())?;
        let what = format!("a size, weight or limit of region {name:?}");
        for amounts in [&region.sizes, &region.weights, &region.class_max_memory] {
            at.each(amounts, |at, &amount| at.non_negative(&what, amount))?;
        }
        region.max_memory.iter().try_for_each(|&amount| at.non_negative(&what, amount))?;
        region.constraints.iter().try_for_each(|(row, limit)| {
            let fits = row.len() == at.spec.classes.len() && row.iter().chain([limit]).all(|x| x.is_finite());
            at.require(fits, format_args!("a constraint of region {name:?} needs one finite coefficient per class"))
        })
    })
}

fn global_dependence(at: At) -> Checked {
    let Some(dependence) = &at.spec.global_dependence else { return Ok(()) };
    dependence.slots.iter().try_for_each(|&(node, class)| at.node(node)?.classes([class]))?;
    dependence.stations.iter().try_for_each(|&node| at.node(node).map(drop))?;
    at.classes(dependence.classes.iter().copied())?;
    let (what, length) = ("the global dependence", dependence.stations.len() * dependence.classes.len());
    at.factors(what, &dependence.peak, if dependence.peak.is_empty() { 0 } else { length })?;
    at.table(what, &dependence.factors, dependence.slots.len(), |factors| at.factors(what, factors, length))
}
