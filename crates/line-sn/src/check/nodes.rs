use std::collections::HashSet;

use line_dist::Distribution;

use super::{At, Checked, PROBABILITY_SLACK, queue};
use crate::{Cache, CacheRead, Fork, ItemMoves, Join, Mode, Node, NodeId, NodeKind, RoutingStrategy, Servers, Source};

/// The most items in a cache: solvers hold several numbers for each.
const MAX_ITEMS: usize = 100_000_000;

pub(super) fn check(at: At, id: NodeId) -> Checked {
    let (node, at) = (at.spec.node(id), at.node(id)?);
    node.queue().iter().try_for_each(|facility| queue::check(at, facility))?;
    at.each(&node.strategies, strategy)?;
    initial_state(at, node)?;
    match &node.kind {
        NodeKind::Source(kind) => source(at, kind),
        NodeKind::ClassSwitch(switch) => switch.probabilities.iter().try_for_each(|(&(from, to), &probability)| {
            at.classes([to])?;
            at.class(from)?.probability("a switching probability", probability)
        }),
        NodeKind::Fork(kind) => fork(at, kind),
        NodeKind::Join(kind) => join(at, id, kind),
        NodeKind::Cache(kind) => cache(at, kind),
        NodeKind::Logger(logger) => at.require(!logger.file.is_empty(), "a Logger needs a file name"),
        NodeKind::Place(place) => at.classes(place.capacity.keys().chain(place.departure.keys()).copied()),
        NodeKind::Transition(transition) => {
            at.require(!transition.modes.is_empty(), "a Transition needs a mode")?;
            transition.modes.iter().try_for_each(|kind| mode(at, kind))
        }
        NodeKind::Sink | NodeKind::Queue(_) | NodeKind::Router => Ok(()),
    }
}

fn strategy(at: At, strategy: &RoutingStrategy) -> Checked {
    match strategy {
        RoutingStrategy::WeightedRoundRobin(weights) => weights.keys().try_for_each(|&node| at.node(node).map(drop)),
        RoutingStrategy::ShortestOf(choices) => at.require(*choices > 0, "SQ routing must draw at least one node"),
        _ => Ok(()),
    }
}

fn initial_state(at: At, node: &Node) -> Checked {
    let total: f64 = node.initial.iter().map(|(probability, _)| probability).sum();
    let complete = node.initial.is_empty() || (total - 1.0).abs() <= PROBABILITY_SLACK;
    at.require(complete, format_args!("the probabilities of its initial states add up to {total}, not 1"))?;
    node.initial.iter().try_for_each(|(probability, state)| {
        at.probability("the probability of an initial state", *probability)?;
        let jobs = state.groups().fold(0, |sum: usize, group| sum.saturating_add(group.count));
        at.require(jobs <= super::MAX_POPULATION, "its initial state has too many jobs")?;
        let holds_jobs = matches!(node.kind, NodeKind::Queue(_) | NodeKind::Place(_));
        at.require(jobs == 0 || holds_jobs, "only a Queue, a Delay or a Place can start with jobs")?;
        for group in state.groups() {
            let at = at.class(group.class)?;
            let phases = node.queue().and_then(|queue| queue.service.get(&group.class)).map_or(1, Distribution::phases);
            at.require(group.phase.is_none_or(|phase| phase < phases), "a job starts in a phase that it lacks")?;
            let room = node.queue().and_then(|queue| queue.class_buffers.get(&group.class));
            at.require(room.is_none_or(|&room| state.jobs(group.class) <= room), "more jobs start here than fit")?;
        }
        let room = node.queue().and_then(|queue| queue.buffer);
        at.require(room.is_none_or(|room| jobs <= room), "more jobs start here than fit")?;
        let (items, slots) = match &node.kind {
            NodeKind::Cache(cache) => (cache.items, cache.lists.iter().fold(0, |sum: usize, &n| sum.saturating_add(n))),
            _ => (0, 0),
        };
        let distinct: HashSet<_> = state.cached.iter().filter(|&&item| item < items).collect();
        let fills = state.cached.is_empty() || (distinct.len() == slots && state.cached.len() == slots);
        at.require(fills, "a cache starts empty, or with a different item in each slot")
    })
}

fn source(at: At, source: &Source) -> Checked {
    for (&class, time) in &source.arrivals {
        let at = at.class(class)?;
        at.require(at.spec.class(class).is_open(), "a closed class cannot arrive from the Source")?;
        at.interval("the time between arrivals", time)?;
    }
    at.each(&source.batches, |at, size| {
        at.count("the batch size", size)?;
        at.require(size.cdf(0.0) == 0.0, "a batch must hold at least one job")
    })?;
    let Some(&first) = source.marked_classes.first() else { return Ok(()) };
    for &class in &source.marked_classes {
        at.class(class)?.require(at.spec.class(class).is_open(), "a closed class cannot arrive from the Source")?;
    }
    let marks = source.arrivals.get(&first).map_or(0, |process| process.job_rates().len());
    let classes = source.marked_classes.iter().collect::<HashSet<_>>().len();
    let agrees = marks == classes && classes == source.marked_classes.len();
    at.class(first)?.require(agrees, format_args!("its arrival process has {marks} marks for {classes} marked classes"))
}

fn fork(at: At, fork: &Fork) -> Checked {
    at.require(fork.tasks_per_link > 0, "a Fork must send at least one task on each link")?;
    fork.links.iter().try_for_each(|(&(to, class), link)| {
        at.node(to)?;
        let at = at.class(class)?;
        link.probability.iter().try_for_each(|&probability| at.probability("a link's probability", probability))?;
        link.random_count.iter().try_for_each(|count| at.count("the number of tasks", count))
    })
}

fn join(at: At, id: NodeId, join: &Join) -> Checked {
    let (is_fork, name) = (matches!(at.kind(join.fork)?, NodeKind::Fork(_)), &at.spec.node(join.fork).name);
    at.require(is_fork, format_args!("it joins {name:?}, which is not a Fork"))?;
    let rival = |node: &Node| matches!(&node.kind, NodeKind::Join(other) if other.fork == join.fork);
    at.require(!at.spec.nodes[..id.index()].iter().any(rival), format_args!("the Fork {name:?} has two Joins"))?;
    at.require(join.quorum != Some(0), "a quorum must be at least 1")
}

fn cache(at: At, cache: &Cache) -> Checked {
    let (items, lists) = (cache.items, cache.lists.len());
    at.require(items <= MAX_ITEMS, format_args!("it has {items} items, and the limit is {MAX_ITEMS}"))?;
    at.require(lists > 0 && !cache.lists.contains(&0), "a cache needs a list, and each list a slot")?;
    let slots = cache.lists.iter().fold(0, |sum: usize, &slots| sum.saturating_add(slots));
    at.require(slots <= items, format_args!("it has {slots} slots for only {items} items"))?;
    at.probability("the admission probability", cache.admission_probability)?;
    at.require([0, items].contains(&cache.item_sizes.len()), "it needs one size per item")?;
    at.require([0, lists].contains(&cache.size_limits.len()), "it needs one size limit per list")?;
    cache.item_sizes.iter().chain(&cache.size_limits).try_for_each(|&size| at.non_negative("a size", size))?;
    at.each(&cache.reads, |at, read| cache_read(at, read, items))?;
    let groups = match &cache.moves {
        ItemMoves::Standard => &[],
        ItemMoves::ByItem(moves) => std::slice::from_ref(moves),
        ItemMoves::ByClassAndItem(moves) => &moves[..],
    };
    groups.iter().filter(|moves| !moves.is_empty()).try_for_each(|moves| {
        let fits = moves.len() == items && moves.iter().all(|matrix| matrix.dim() == (lists + 1, lists + 1));
        at.require(fits, format_args!("its access graph needs a matrix of order {} per item", lists + 1))?;
        moves.iter().flatten().try_for_each(|&probability| at.probability("an access probability", probability))
    })
}

fn cache_read(at: At, read: &CacheRead, items: usize) -> Checked {
    at.classes(read.hit.into_iter().chain(read.miss))?;
    at.require(read.miss.is_some(), "it reads the cache but has no miss class")?;
    match (read.item, &read.popularity) {
        (Some(item), _) => at.require(item < items, format_args!("it reads item {} of {items}", item + 1))?,
        (None, Some(popularity)) => {
            let fits = popularity.is_count() && popularity.cdf(0.0) == 0.0 && popularity.upper_end() <= items as f64;
            at.require(fits, format_args!("its popularity must be a distribution on the items 1 to {items}"))?;
        }
        (None, None) => at.require(false, "it has a hit or miss class but no popularity")?,
    }
    read.retrieval.iter().try_for_each(|retrieval| {
        retrieval.queues.iter().try_for_each(|&node| at.node(node).map(drop))?;
        at.classes(retrieval.classes.iter().copied())?;
        at.require(retrieval.classes.len() == items, "it needs one retrieval class per item")
    })
}

fn mode(at: At, mode: &Mode) -> Checked {
    let name = &mode.name;
    at.time(&format!("the firing time of mode {name:?}"), &mode.time)?;
    at.positive(&format!("the weight of mode {name:?}"), mode.weight)?;
    at.require(mode.servers != Servers::Finite(0), format_args!("mode {name:?} needs at least one server"))?;
    let slots = mode.rate_dependence.iter().flat_map(|dependence| dependence.slots.iter().copied());
    for (node, class) in mode.inputs.iter().chain(&mode.inhibitors).map(|arc| (arc.node, arc.class)).chain(slots) {
        let (is_place, other) = (matches!(at.kind(node)?, NodeKind::Place(_)), &at.spec.node(node).name);
        at.class(class)?.require(is_place, format_args!("mode {name:?} depends on {other:?}, which is not a Place"))?;
    }
    for arc in &mode.outputs {
        let refuses = matches!(at.kind(arc.node)?, NodeKind::Source(_) | NodeKind::Transition(_));
        at.class(arc.class)?.require(!refuses, format_args!("mode {name:?} sends tokens to a Source or Transition"))?;
    }
    mode.rate_dependence.iter().try_for_each(|dependence| {
        at.require(
            mode.time.is_exponential(),
            format_args!("mode {name:?} must be exponential to depend on the marking"),
        )?;
        at.table("a firing-rate table", &dependence.factors, dependence.slots.len(), |&x| {
            at.non_negative("a factor", x)
        })
    })
}
