//! Where jobs can go: the graph of the (node, class) pairs that they reach, checked as it is explored.

use std::collections::HashMap;

use super::RouteTable;
use crate::check::{Checked, PROBABILITY_SLACK};
use crate::{Cache, ClassId, DropRule, Error, Grid, NetworkSpec, NodeId, NodeKind, Queue, Sched};

pub(super) struct Edge {
    pub(super) from: usize,
    pub(super) to: usize,
    /// The mean number of jobs sent along it for each that arrives at `from`.
    pub(super) jobs: f64,
    /// Whether it starts a branch that ends at a Join. The job itself goes straight from the Fork to beyond the Join.
    pub(super) is_branch: bool,
}

#[derive(Default)]
pub(super) struct FlowGraph {
    /// Each node with the class in which a job arrives there.
    pub(super) places: Vec<(NodeId, ClassId)>,
    pub(super) edges: Vec<Edge>,
    /// The places at which jobs start.
    pub(super) starts: Vec<usize>,
    /// The places that get jobs other than by routing: from a Petri net, or by spawning.
    pub(super) unrouted: Vec<usize>,
    /// Pairs of classes of which the first can become the second.
    pub(super) switches: Vec<(ClassId, ClassId)>,
}

struct Explorer<'a> {
    spec: &'a NetworkSpec,
    routes: &'a RouteTable,
    joins: HashMap<NodeId, NodeId>,
    index: Grid<Option<u32>>,
    graph: FlowGraph,
    expanded: usize,
}

impl FlowGraph {
    pub(super) fn explore(
        spec: &NetworkSpec,
        routes: &RouteTable,
        arrival_rates: &[f64],
        carried: &[(NodeId, ClassId)],
    ) -> Result<Self, Error> {
        let join_of =
            |id: NodeId| if let NodeKind::Join(join) = &spec.node(id).kind { Some((join.fork, id)) } else { None };
        let mut explorer = Explorer {
            spec,
            routes,
            joins: spec.node_ids().filter_map(join_of).collect(),
            index: Grid::filled(spec.nodes.len(), spec.classes.len(), None),
            graph: Self::default(),
            expanded: 0,
        };
        explorer.seed(arrival_rates);
        explorer.expand_all()?;
        explorer.seed_empty_classes()?;
        for &(node, class) in carried {
            if explorer.index[(node, class)].is_none() {
                explorer.start(node, class);
                explorer.expand_all()?;
            }
        }
        explorer.find_forgotten_arrivals()?;
        Ok(explorer.graph)
    }
}

impl Explorer<'_> {
    fn place(&mut self, node: NodeId, class: ClassId) -> usize {
        let places = &mut self.graph.places;
        *self.index[(node, class)].get_or_insert_with(|| {
            places.push((node, class));
            places.len() as u32 - 1
        }) as usize
    }

    fn start(&mut self, node: NodeId, class: ClassId) {
        let place = self.place(node, class);
        self.graph.starts.push(place);
    }

    fn inject(&mut self, node: NodeId, class: ClassId) {
        let place = self.place(node, class);
        self.graph.unrouted.push(place);
    }

    fn seed(&mut self, arrival_rates: &[f64]) {
        let (spec, source) = (self.spec, self.spec.source());
        for (id, class) in spec.class_ids().zip(&spec.classes) {
            match (class.reference(), source) {
                (Some(reference), _) if class.population() > Some(0) && spec.node(reference).initial.is_empty() => {
                    self.start(reference, id);
                }
                (None, Some(source)) if arrival_rates[id.index()] > 0.0 => self.start(source, id),
                _ => {}
            }
        }
        for (id, node) in spec.node_ids().zip(&spec.nodes) {
            let possible = node.initial.iter().filter(|(probability, _)| *probability > 0.0);
            for group in possible.flat_map(|(_, state)| state.groups()).filter(|group| group.count > 0) {
                self.start(id, group.class);
            }
            if let NodeKind::Transition(transition) = &node.kind {
                for arc in transition.modes.iter().flat_map(|mode| mode.inputs.iter().chain(&mode.outputs)) {
                    self.inject(arc.node, arc.class);
                }
            }
        }
    }

    /// A closed class that no job reaches still gets its visits, if it has somewhere to go.
    fn seed_empty_classes(&mut self) -> Checked {
        let mut reached = vec![false; self.spec.classes.len()];
        let mut noted = 0;
        for class in self.spec.class_ids() {
            self.graph.places[noted..].iter().for_each(|place| reached[place.1.index()] = true);
            noted = self.graph.places.len();
            let Some(reference) = self.spec.class(class).reference().filter(|_| !reached[class.index()]) else {
                continue;
            };
            let served = self.spec.node(reference).queue().is_some_and(|queue| serves(queue, class));
            if served && !self.routes.get(reference, class).is_empty() {
                self.start(reference, class);
                self.expand_all()?;
            }
        }
        Ok(())
    }

    fn find_forgotten_arrivals(&self) -> Checked {
        let mut reached = vec![false; self.spec.classes.len()];
        let classes =
            self.graph.places.iter().map(|place| place.1).chain(self.graph.switches.iter().map(|pair| pair.1));
        classes.for_each(|class| reached[class.index()] = true);
        match self.spec.class_ids().find(|&class| self.spec.class(class).is_open() && !reached[class.index()]) {
            Some(class) if self.spec.source().is_none() => {
                Err(self.spec.fault(None, class, "it is open, but the model has no Source"))
            }
            Some(class) if !reached.contains(&true) || self.is_routed_from_source(class) => {
                Err(self.spec.fault(self.spec.source(), class, "it has no arrival process"))
            }
            _ => Ok(()),
        }
    }

    fn is_routed_from_source(&self, class: ClassId) -> bool {
        // LINE writes random routing for every class that does not pass a node.
        self.spec.source().is_some_and(|source| {
            !self.routes.get(source, class).is_empty() && !self.spec.node(source).strategies.contains_key(&class)
        })
    }

    fn expand_all(&mut self) -> Checked {
        while self.expanded < self.graph.places.len() {
            self.expand(self.expanded)?;
            self.expanded += 1;
        }
        Ok(())
    }

    fn expand(&mut self, from: usize) -> Checked {
        let (spec, (node, class)) = (self.spec, self.graph.places[from]);
        match &spec.node(node).kind {
            NodeKind::Sink | NodeKind::Join(_) | NodeKind::Transition(_) => Ok(()),
            NodeKind::Place(_) => {
                self.graph.unrouted.push(from);
                Ok(())
            }
            NodeKind::Queue(queue) => self.serve(from, queue),
            NodeKind::ClassSwitch(switch) => {
                let total: f64 = switch.row(class).map(|entry| entry.1).sum();
                if (total - 1.0).abs() > PROBABILITY_SLACK {
                    return Err(spec.fault(
                        node,
                        class,
                        format!("the switching probabilities add up to {}, not 1", rounded(total)),
                    ));
                }
                switch
                    .row(class)
                    .try_for_each(|(next, probability)| self.leave(from, node, next, probability / total, false))
            }
            NodeKind::Cache(cache) => self.read(from, cache),
            NodeKind::Fork(_) => {
                let join = self.joins.get(&node).copied();
                if join.is_none() && !spec.class(class).is_open() {
                    return Err(spec.fault(node, class, "a closed class needs a Join for this Fork"));
                }
                self.leave(from, node, class, 1.0, join.is_some())?;
                join.map_or(Ok(()), |join| self.leave(from, join, class, 1.0, false))
            }
            NodeKind::Source(_) | NodeKind::Router | NodeKind::Logger(_) => self.leave(from, node, class, 1.0, false),
        }
    }

    fn serve(&mut self, from: usize, queue: &Queue) -> Checked {
        let (spec, (node, class)) = (self.spec, self.graph.places[from]);
        let job = spec.class(class);
        if job.signal.is_some() {
            // A signal acts on arrival and needs no service; it may end here.
            let ends = self.routes.get(node, class).is_empty();
            return if ends { Ok(()) } else { self.leave(from, node, class, 1.0, false) };
        }
        if !serves(queue, class) {
            return Err(spec.fault(node, class, "its jobs come here, but it has no service time"));
        }
        let limited = queue.buffer.is_some() || queue.class_buffers.contains_key(&class);
        let waits =
            queue.drop_rules.get(&class) == Some(&DropRule::WaitingQueue) && !queue.retrials.contains_key(&class);
        if limited && waits && job.is_open() {
            let cause = "an open class cannot wait upstream for room: use drop or blockingAfterService";
            return Err(spec.fault(node, class, cause));
        }
        if let Some(spawned) = job.spawns {
            self.inject(node, spawned);
        }
        self.leave(from, node, class, 1.0, false)
    }

    /// Hits and misses depend on the solution; their nominal shares are equal.
    fn read(&mut self, from: usize, cache: &Cache) -> Checked {
        let (node, class) = self.graph.places[from];
        let Some(read) = cache.reads.get(&class) else { return self.leave(from, node, class, 1.0, false) };
        let fetches = |other: &crate::CacheRead| other.retrieval.as_ref().is_some_and(|by| by.classes.contains(&class));
        let hit = read.hit.filter(|_| !cache.reads.values().any(fetches));
        if hit.is_none() && !cache.reads.values().any(fetches) {
            return Err(self.spec.fault(node, class, "it reads the cache but has no hit class"));
        }
        hit.map_or(Ok(()), |hit| self.leave(from, node, hit, 0.5, false))?;
        let misses = read.retrieval.as_ref().map_or(read.miss.as_slice(), |retrieval| &retrieval.classes);
        let share = if hit.is_some() { 0.5 } else { 1.0 } / misses.len() as f64;
        misses.iter().try_for_each(|&miss| self.leave(from, node, miss, share, false))
    }

    /// Adds the edges by which `share` of the jobs at place `from` leave `node` as `class`.
    fn leave(&mut self, from: usize, node: NodeId, class: ClassId, share: f64, is_branch: bool) -> Checked {
        let (spec, routes, total) = (self.spec, self.routes.get(node, class), self.routes.total(node, class));
        if routes.is_empty() {
            return Err(spec.fault(node, class, "its jobs come here and can never leave, since no route leads on"));
        }
        if (total - 1.0).abs() > PROBABILITY_SLACK {
            let what = match spec.node(node).kind {
                NodeKind::Fork(_) => "a link out of this Fork has probability",
                _ => "the routing probabilities add up to",
            };
            return Err(spec.fault(node, class, format!("{what} {}, not 1", rounded(total))));
        }
        let arrived_as = self.graph.places[from].1;
        for route in routes {
            if matches!(spec.node(route.to).kind, NodeKind::Source(_)) {
                return Err(spec.fault(node, class, "a route leads into the Source; open jobs end at the Sink"));
            }
            let to = self.place(route.to, route.class);
            self.graph.edges.push(Edge { from, to, jobs: share * route.probability, is_branch });
            self.graph
                .switches
                .extend([(arrived_as, class), (class, route.class)].iter().filter(|pair| pair.0 != pair.1));
        }
        Ok(())
    }
}

fn serves(queue: &Queue, class: ClassId) -> bool {
    match queue.sched {
        Sched::Oi | Sched::Pas => true,
        _ if queue.pools.is_empty() => queue.service.contains_key(&class),
        _ => queue.pools.iter().any(|pool| pool.service_for(class, &queue.service).is_some()),
    }
}

/// Without the binary noise of a sum such as 0.1 + 0.2.
fn rounded(sum: f64) -> f64 {
    (sum * 1e9).round() / 1e9 + 0.0
}
