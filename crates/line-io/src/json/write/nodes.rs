use line_dist::Distribution;
use line_sn::{Cache, ClassId, FanOut, Fork, ItemMoves, LogColumn, Mode, NodeId, NodeKind, Retrieval, TokenArc};
use ndarray::Array2;
use serde_json::{Value, json};

use super::{Object, Writer, count_entries, distribution, list, matrix, object, servers};
use crate::Error;

impl Writer<'_> {
    pub(super) fn node(&self, id: NodeId) -> Result<Object, Error> {
        let node = self.spec.node(id);
        let named = object().with("name", &*node.name).with("type", node.type_name());
        let written = match &node.kind {
            NodeKind::Queue(queue) => self.queue(named, queue),
            NodeKind::Source(source) => named
                .with("service", self.per_class(&source.arrivals, distribution))
                .with("arrivalBatch", self.per_class(&source.batches, distribution))
                .with("markedClasses", list(source.marked_classes.iter().map(|&class| self.class_name(class)))),
            NodeKind::ClassSwitch(switch) => {
                let mut rows = json!({});
                for (&(from, to), &probability) in &switch.probabilities {
                    rows[self.class_name(from)][self.class_name(to)] = probability.into();
                }
                named.always("classSwitchMatrix", rows)
            }
            NodeKind::Fork(fork) => self.fork(named, fork),
            NodeKind::Join(join) => named
                .with("forkNode", self.node_name(join.fork))
                .with("joinStrategy", join.quorum.map(|_| "PARTIAL"))
                .with("joinQuorum", join.quorum),
            NodeKind::Cache(cache) => self.cache(named, cache),
            NodeKind::Logger(logger) => {
                let named = named.with("fileName", &*logger.file).with("filePath", logger.folder.as_deref());
                LogColumn::ALL
                    .iter()
                    .fold(named, |all, column| all.with(column.name(), logger.columns.contains(column)))
            }
            NodeKind::Place(place) => match &place.queue {
                Some(queue) => self.queue(named.always("service", object()), queue),
                None => named,
            }
            .with("classCap", self.per_class(&place.capacity, |&tokens| tokens))
            .with("departureDiscipline", self.per_class(&place.departure, |departure| departure.name())),
            NodeKind::Transition(transition) => {
                named.always("modes", list(transition.modes.iter().map(|mode| self.mode(mode))))
            }
            _ => named,
        };
        let rows = node.initial.iter().map(|(_, state)| state.to_row(self.spec, id)).collect::<Result<Vec<_>, _>>()?;
        let written = match rows.first() {
            Some(first) => written.always("initialState", &first[..]),
            None => written,
        };
        Ok(match node.initial[..] {
            [(1.0, _)] => written,
            _ => written.with("stateSpace", rows).with("statePrior", list(node.initial.iter().map(|start| start.0))),
        })
    }

    fn fork(&self, named: Object, fork: &Fork) -> Object {
        let links = |detail: fn(Object, &FanOut) -> Option<Object>| {
            list(fork.links.iter().filter_map(|(&(to, class), link)| {
                self.class_name(class);
                detail(object().with("dest", self.node_name(to)).with("class", class.index() + 1), link)
            }))
        };
        let random = |entry: Object, link: &FanOut| match link.random_count.as_ref()? {
            Distribution::Discrete(count) => Some(entry.with("p", count.weights()).with("x", count.values())),
            count => Some(entry.with("distribution", distribution(count))),
        };
        named
            .unless("tasksPerLink", fork.tasks_per_link, 1)
            .with("fanOutByDest", links(|entry, link| Some(entry.with("value", link.count?))))
            .with("fanOutProb", links(|entry, link| Some(entry.with("value", link.probability?))))
            .with("fanOutDist", links(random))
    }

    fn cache(&self, named: Object, cache: &Cache) -> Object {
        let class_name = |class: Option<ClassId>| class.map(|class| self.class_name(class));
        let graph = |moves: &Vec<Array2<f64>>| list(moves.iter().map(|moves| matrix(moves.view())));
        let retrieval = |retrieval: &Retrieval| {
            let items =
                retrieval.classes.iter().enumerate().map(|(item, &class)| (item.to_string(), self.class_name(class)));
            json!({"queues": list(retrieval.queues.iter().map(|&node| self.node_name(node))), "items": items.collect::<Value>()})
        };
        let by_class = self.per_class(&cache.reads, |read| read.retrieval.as_ref().map(retrieval));
        let outside = cache.items.saturating_sub(cache.lists.iter().sum());
        let system = (!by_class.0.is_empty()).then(|| object().with("capacity", outside).with("byClass", by_class));
        let named = named
            .with("numItems", cache.items)
            .always("itemLevelCap", &cache.lists[..])
            .with("replacementStrategy", cache.replacement.name())
            .unless("admissionProb", cache.admission_probability, 1.0)
            .with("popularity", self.per_class(&cache.reads, |read| read.popularity.as_ref().map(distribution)))
            .with("itemClass", self.per_class(&cache.reads, |read| read.item.map(|item| item + 1)))
            .with("hitClass", self.per_class(&cache.reads, |read| class_name(read.hit)))
            .with("missClass", self.per_class(&cache.reads, |read| class_name(read.miss)))
            .with("itemSizes", &cache.item_sizes[..])
            .with("costCaps", &cache.size_limits[..])
            .with("retrievalSystem", system);
        match &cache.moves {
            ItemMoves::ByItem(moves) => named.always("accessGraph", graph(moves)),
            ItemMoves::ByClassAndItem(moves) => named.always("accessProb", list(moves.iter().map(graph))),
            _ => named,
        }
    }

    fn mode(&self, mode: &Mode) -> Object {
        let arcs = |arcs: &[TokenArc]| {
            list(arcs.iter().map(|arc| json!({"node": self.node_name(arc.node), "class": self.class_name(arc.class), "count": arc.count})))
        };
        let dependence = mode.rate_dependence.as_ref().map(|dependence| {
            let slots = object().always("slots", self.slots("node", &dependence.slots));
            slots.with("cutoffs", &dependence.factors.cutoffs[..]).always("scaling", count_entries(&dependence.factors))
        });
        object()
            .with("name", &*mode.name)
            .with("distribution", distribution(&mode.time))
            .with("timingStrategy", if mode.time == Distribution::Immediate { "IMMEDIATE" } else { "TIMED" })
            .with("numServers", servers(mode.servers))
            .unless("firingPriority", mode.priority, 1)
            .unless("firingWeight", mode.weight, 1.0)
            .with("enablingConditions", arcs(&mode.inputs))
            .with("inhibitingConditions", arcs(&mode.inhibitors))
            .with("firingOutcomes", arcs(&mode.outputs))
            .with("firingRateDependence", dependence)
    }
}
