//! The routing as a sparse table.

use std::collections::BTreeMap;

use crate::{ClassId, ClassKind, Grid, Link, NetworkSpec, NodeId, NodeKind, RoutingStrategy};

/// One way out of a node.
#[derive(Debug, Clone, Copy, PartialEq)]
#[non_exhaustive]
pub struct Route {
    /// The node reached.
    pub to: NodeId,
    /// The class on arriving there.
    pub class: ClassId,
    /// The probability of this route. Under a strategy it is the nominal share, and out of a Fork the mean number of
    /// siblings.
    pub probability: f64,
}

#[derive(Debug, Clone, Copy, Default, PartialEq)]
struct Row {
    start: u32,
    end: u32,
    /// What the probabilities added up to before they were scaled to 1.
    total: f64,
}

/// The routes of each node and class, in order of destination.
#[derive(Debug, Clone, PartialEq)]
pub(crate) struct RouteTable {
    rows: Grid<Row>,
    routes: Vec<Route>,
}

impl RouteTable {
    pub(super) fn new(spec: &NetworkSpec) -> Self {
        let mut table =
            Self { rows: Grid::filled(spec.nodes.len(), spec.classes.len(), Row::default()), routes: vec![] };
        let links: Vec<(&Link, &f64)> =
            spec.routing.iter().filter(|&(link, &p)| p > 0.0 && counts(spec, link)).collect();
        for row in links.chunk_by(|a, b| (a.0.from, a.0.class) == (b.0.from, b.0.class)) {
            let routes =
                row.iter().map(|&(link, &probability)| Route { to: link.to, class: link.next_class, probability });
            table.set_row(spec, row[0].0.from, row[0].0.class, routes.collect());
        }
        for class in spec.class_ids() {
            if let ClassKind::SelfLooping { reference, .. } = spec.class(class).kind {
                table.set_row(spec, reference, class, vec![Route { to: reference, class, probability: 1.0 }]);
            }
        }
        if let Some(routing) = &spec.branch_routing {
            let mut ends: Vec<NodeId> =
                routing.branches.iter().map(|branch| branch[0]).chain([routing.departure]).collect();
            ends.sort();
            ends.dedup();
            let route = |&to: &NodeId| Route { to, class: routing.class, probability: 1.0 / ends.len() as f64 };
            table.set_row(spec, routing.entry, routing.class, ends.iter().map(route).collect());
        }
        table
    }

    fn set_row(&mut self, spec: &NetworkSpec, from: NodeId, class: ClassId, mut routes: Vec<Route>) {
        let node = spec.node(from);
        let mut by_destination: BTreeMap<NodeId, f64> = BTreeMap::new();
        let strategy = node.strategies.get(&class);
        if strategy.is_some() || matches!(node.kind, NodeKind::Fork(_)) {
            routes.iter().for_each(|route| *by_destination.entry(route.to).or_default() += route.probability);
            for route in &mut routes {
                let share = match (&node.kind, strategy) {
                    (NodeKind::Fork(fork), _) => fork.mean_tasks(route.to, class),
                    (_, Some(RoutingStrategy::WeightedRoundRobin(weights))) => {
                        *weights.get(&route.to).unwrap_or(&1) as f64
                    }
                    _ => 1.0,
                };
                route.probability *= share / by_destination[&route.to];
            }
            routes.retain(|route| route.probability > 0.0);
        }
        let sum: f64 = routes.iter().map(|route| route.probability).sum();
        let total = if let NodeKind::Fork(_) = node.kind {
            let farthest_from_one = |a: &f64, b: &f64| (a - 1.0).abs().total_cmp(&(b - 1.0).abs());
            by_destination.into_values().max_by(farthest_from_one).unwrap_or(0.0)
        } else {
            routes.iter_mut().for_each(|route| route.probability /= sum);
            if strategy.is_some() { 1.0 } else { sum }
        };
        let start = self.routes.len() as u32;
        self.routes.extend(routes);
        self.rows[(from, class)] = Row { start, end: self.routes.len() as u32, total };
    }

    #[inline]
    pub(crate) fn get(&self, from: NodeId, class: ClassId) -> &[Route] {
        let row = self.rows[(from, class)];
        &self.routes[row.start as usize..row.end as usize]
    }

    /// The sum of the probabilities as given, which should be 1; for a Fork, that of its worst link.
    pub(super) fn total(&self, from: NodeId, class: ClassId) -> f64 {
        self.rows[(from, class)].total
    }
}

/// Whether a link means anything. Files hold some that only mirror what a node does by itself.
fn counts(spec: &NetworkSpec, link: &Link) -> bool {
    let implied = match &spec.node(link.from).kind {
        NodeKind::Sink | NodeKind::Place(_) | NodeKind::Transition(_) => true,
        NodeKind::Cache(cache) if link.to == link.from => {
            cache.reads.get(&link.class).is_some_and(|read| [read.hit, read.miss].contains(&Some(link.next_class)))
        }
        _ => false,
    };
    !implied && !matches!(spec.class(link.class).kind, ClassKind::SelfLooping { .. })
}
