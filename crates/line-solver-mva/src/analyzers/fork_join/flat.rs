//! A model without forks in which groups of jobs make given visits to the original queues.

use std::collections::BTreeMap;

use line_dist::{Distribution, Exp};
use line_sn::{ClassId, ClassKind, JobClass, Link, NetworkSpec, NetworkStruct, NodeId, NodeKind, Queue, Sched, Source};
use line_solver_core::{Averages, Error, Solution};

use super::strands::Place;

pub(super) type Visits = BTreeMap<Place, f64>;

/// It keeps the original's node numbers.
pub(super) struct Flat<'a> {
    network: &'a NetworkStruct,
    spec: NetworkSpec,
    /// The original of each class.
    origins: Vec<ClassId>,
    away: NodeId,
}

impl<'a> Flat<'a> {
    pub(super) fn new(network: &'a NetworkStruct) -> Self {
        let mut spec = NetworkSpec::new(&network.name);
        for node in &network.nodes {
            let kind = match &node.kind {
                NodeKind::Queue(original) => {
                    let mut queue = Queue::new(original.sched);
                    (queue.servers, queue.sharing_limit) = (original.servers, original.sharing_limit);
                    queue.load_dependence.clone_from(&original.load_dependence);
                    NodeKind::Queue(Box::new(queue))
                }
                _ => NodeKind::Router,
            };
            spec.add_node(&node.name, kind);
        }
        let away = spec.add_node("(elsewhere)", NodeKind::Queue(Box::new(Queue::new(Sched::Inf))));
        Self { network, spec, origins: Vec::new(), away }
    }

    fn add_class(&mut self, origin: ClassId, kind: ClassKind) -> ClassId {
        let mut class =
            JobClass::new(format!("{} ({})", self.network.class(origin).name, self.origins.len() + 1), kind);
        class.priority = self.network.class(origin).priority;
        self.origins.push(origin);
        self.spec.add_class(class)
    }

    /// Jobs of `class` go from `from` to one of the places, in proportion to the visits, and on to `to`.
    fn add_trips(&mut self, class: ClassId, kind: ClassKind, [from, to]: [NodeId; 2], visits: &Visits) {
        let (total, mut copies) =
            (visits.values().sum::<f64>(), BTreeMap::from([(self.origins[class.index()], class)]));
        for (&(node, origin), visits) in visits {
            let copy = *copies.entry(origin).or_insert_with(|| self.add_class(origin, kind));
            if let Some((queue, original)) =
                self.spec.nodes[node.index()].queue_mut().zip(self.network.node(node).queue())
            {
                queue.service.extend(original.service.get(&origin).map(|time| (copy, time.clone())));
                queue.weights.extend(original.weights.get(&origin).map(|&weight| (copy, weight)));
            }
            self.spec.routing.insert(Link { from, class, to: node, next_class: copy }, visits / total);
            self.spec.routing.insert(Link { from: node, class: copy, to, next_class: class }, 1.0);
        }
    }

    /// Adds jobs that make these visits in each cycle, and spend `elsewhere` of it at no queue.
    pub(super) fn add_closed(&mut self, population: usize, visits: &Visits, elsewhere: f64) -> Result<(), Error> {
        let (Some(&(_, origin)), reference) = (visits.keys().next(), self.away) else { return Ok(()) };
        let class = self.add_class(origin, ClassKind::Closed { population, reference });
        let mean = elsewhere / visits.values().sum::<f64>();
        let time =
            if mean > 0.0 { Exp::with_mean(mean).map_err(Error::failed)?.into() } else { Distribution::Immediate };
        self.spec.nodes[reference.index()].queue_mut().map(|queue| queue.service.insert(class, time));
        self.add_trips(class, ClassKind::Closed { population: 0, reference }, [reference; 2], visits);
        Ok(())
    }

    /// Adds Poisson arrivals at these rates, and compiles the model.
    pub(super) fn finish(mut self, rates: &Visits) -> Result<(NetworkStruct, Vec<ClassId>), Error> {
        if let Some(&(_, origin)) = rates.keys().next() {
            let (class, mut source) = (self.add_class(origin, ClassKind::Open), Source::default());
            source
                .arrivals
                .insert(class, Exp::with_mean(1.0 / rates.values().sum::<f64>()).map_err(Error::failed)?.into());
            let ends = [
                self.spec.add_node("(arrivals)", NodeKind::Source(source)),
                self.spec.add_node("(departures)", NodeKind::Sink),
            ];
            self.add_trips(class, ClassKind::Open, ends, rates);
        }
        Ok((NetworkStruct::new(self.spec)?, self.origins))
    }
}

/// Whether jobs can delay one another at a node.
pub(super) fn is_contended(network: &NetworkStruct, node: NodeId) -> bool {
    network.node(node).queue().is_some_and(|queue| queue.sched != Sched::Inf || !queue.load_dependence.is_empty())
}

/// The response times and utilizations of the original classes, from the solution of a flat model if there is one.
pub(super) fn merge(network: &NetworkStruct, solved: Option<(&Solution, &[ClassId])>) -> Averages {
    let mut averages = Averages::zeros(network);
    for (node, _) in network.queues() {
        for (solution, origins) in solved.iter() {
            for (copy, &origin) in solution.averages.row(node).iter().zip(*origins) {
                let metrics = &mut averages[(node, origin)];
                metrics.queue_length += copy.queue_length;
                metrics.throughput += copy.throughput;
                metrics.utilization += copy.utilization;
            }
        }
        for class in network.classes_at(node) {
            let metrics = &mut averages[(node, class)];
            let has_flow = metrics.throughput > 0.0;
            metrics.response_time =
                if has_flow { metrics.queue_length / metrics.throughput } else { network.mean_service(node, class) };
        }
    }
    averages
}
