//! What a solution keeps of its model, so that it can print its tables alone.

use std::collections::{BTreeMap, HashSet};

use line_sn::{Chain, ClassId, Grid, NetworkStruct, NodeId, NodeKind};

use crate::averages::per;
use crate::{Averages, Metrics};

/// The means of one chain over the whole network.
#[derive(Debug, Clone, Copy, PartialEq)]
#[non_exhaustive]
pub struct SystemMetrics {
    /// For a closed chain the time of a cycle, think time included; for an open one the time from Source to Sink.
    /// Absent where the averages do not determine it, as with a quorum join.
    pub response_time: Option<f64>,
    /// The flow through the reference station, or into the Sink.
    pub throughput: f64,
}

#[derive(Debug, Clone, PartialEq)]
pub(crate) struct NodeOutline {
    pub(crate) name: String,
    pub(crate) type_name: &'static str,
    pub(crate) is_station: bool,
}

#[derive(Debug, Clone, PartialEq)]
pub(crate) struct Outline {
    pub(crate) nodes: Vec<NodeOutline>,
    pub(crate) classes: Vec<String>,
    pub(crate) chains: Vec<Vec<ClassId>>,
    /// The flows on each link that switches classes, which LINE shows as a node of its own.
    pub(crate) switches: BTreeMap<(NodeId, NodeId, ClassId), Metrics>,
    /// Each cache's items and list sizes.
    pub(crate) caches: BTreeMap<NodeId, (usize, Vec<usize>)>,
}

impl Outline {
    pub(crate) fn new(network: &NetworkStruct, averages: &Averages) -> Self {
        let outline = |node: &line_sn::Node| NodeOutline {
            name: node.name.clone(),
            type_name: node.type_name(),
            is_station: node.is_station(),
        };
        let cache = |id: NodeId| match &network.node(id).kind {
            NodeKind::Cache(cache) => Some((id, (cache.items, cache.lists.clone()))),
            _ => None,
        };
        Self {
            nodes: network.nodes.iter().map(outline).collect(),
            classes: network.classes.iter().map(|class| class.name.clone()).collect(),
            chains: network.chains().iter().map(|chain| chain.classes.clone()).collect(),
            switches: switches(network, averages),
            caches: network.node_ids().filter_map(cache).collect(),
        }
    }
}

fn switches(network: &NetworkStruct, averages: &Averages) -> BTreeMap<(NodeId, NodeId, ClassId), Metrics> {
    let switching = network.routing.keys().filter(|link| link.class != link.next_class);
    let links: HashSet<_> = switching.map(|link| (link.from, link.to)).collect();
    let mut flows = BTreeMap::<_, Metrics>::new();
    for (from, class, metrics) in averages.iter().filter(|_| !links.is_empty()) {
        let routes = network.routes(from, class);
        let total: f64 = routes.iter().map(|route| route.probability).sum();
        for route in routes.iter().filter(|route| links.contains(&(from, route.to))) {
            let flow = metrics.throughput * route.probability / total;
            flows.entry((from, route.to, class)).or_default().arrival_rate += flow;
            flows.entry((from, route.to, route.class)).or_default().throughput += flow;
        }
    }
    flows
}

pub(crate) fn system_metrics(network: &NetworkStruct, averages: &Averages) -> Vec<SystemMetrics> {
    let sink = network.node_ids().find(|&node| network.node(node).kind == NodeKind::Sink);
    let of_chain = |chain: &Chain| {
        let total = |node: Option<NodeId>, of: fn(&Metrics) -> f64| {
            node.map_or(0.0, |node| chain.classes.iter().map(|&class| of(&averages[(node, class)])).sum())
        };
        match chain.population {
            Some(jobs) => {
                let throughput = total(chain.reference, |metrics| metrics.throughput);
                SystemMetrics { response_time: (throughput > 0.0).then(|| jobs as f64 / throughput), throughput }
            }
            None => {
                let throughput = total(sink, |metrics| metrics.arrival_rate);
                SystemMetrics { response_time: passage_time(network, averages, chain, throughput), throughput }
            }
        }
    };
    network.chains().iter().map(of_chain).collect()
}

/// An open job's time in the network. Each sibling of a fork is away equally long, counting its wait at the join, so a
/// station between the two counts once for all of them.
fn passage_time(network: &NetworkStruct, averages: &Averages, chain: &Chain, throughput: f64) -> Option<f64> {
    let cells = || network.stations().flat_map(|node| chain.classes.iter().map(move |&class| (node, class)));
    if !chain.is_routed {
        return (throughput > 0.0).then(|| per(cells().map(|cell| averages[cell].queue_length).sum(), throughput));
    }
    let siblings = if network.uses(line_sn::Feature::Fork) { Some(siblings(network, chain)?) } else { None };
    let cycles = chain.reference.zip(chain.reference_class).map_or(1.0, |(node, class)| network.visits(node, class));
    let share = |cell| siblings.as_ref().and_then(|siblings| siblings[cell]).unwrap_or(1.0);
    Some(cells().map(|cell| averages[cell].residence_time * cycles / share(cell)).sum())
}

/// How many siblings stand for one job at each place of an open chain, if that is one fixed number.
fn siblings(network: &NetworkStruct, chain: &Chain) -> Option<Grid<Option<f64>>> {
    let mut counts = network.grid(None);
    let source = chain.reference?;
    let mut pending: Vec<_> = chain.classes.iter().map(|&class| (source, class, 1.0)).collect();
    while let Some((node, class, count)) = pending.pop() {
        match counts[(node, class)].replace(count) {
            Some(earlier) if earlier != count => return None,
            Some(_) => continue,
            None if !network.reaches(node, class) => continue,
            None => {}
        }
        let mut follow = |from: NodeId, class: ClassId, count: f64| {
            pending.extend(network.routes(from, class).iter().map(|route| (route.to, route.class, count)));
        };
        match &network.node(node).kind {
            NodeKind::Fork(fork)
                if fork.links.values().any(|link| link.probability.is_some() || link.random_count.is_some()) =>
            {
                return None;
            }
            NodeKind::Fork(_) => {
                follow(network.join_of(node)?, class, count);
                follow(
                    node,
                    class,
                    count * network.routes(node, class).iter().map(|route| route.probability).sum::<f64>(),
                );
            }
            NodeKind::Join(join) if join.quorum.is_some() => return None,
            NodeKind::Join(_) => {}
            NodeKind::ClassSwitch(switch) => switch.row(class).for_each(|(next, _)| follow(node, next, count)),
            NodeKind::Cache(cache) => match cache.reads.get(&class) {
                Some(read) if read.retrieval.is_some() => return None,
                Some(read) => read.hit.into_iter().chain(read.miss).for_each(|next| follow(node, next, count)),
                None => follow(node, class, count),
            },
            _ => follow(node, class, count),
        }
    }
    Some(counts)
}
