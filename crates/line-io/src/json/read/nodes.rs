use line_dist::Discrete;
use line_sn::{
    ClassId, ClassSwitch, Fork, Join, LogColumn, Logger, NetworkSpec, Node, NodeKind, NodeState, Sched, Source,
};

use super::Reader;
use super::distribution::built;
use crate::json::access::Read;
use crate::json::tree::Json;

#[rustfmt::skip]
const TYPES: &[&str] = &[
    "Queue", "Delay", "Source", "Sink", "Router", "ClassSwitch", "Fork", "Join", "Cache", "Logger", "LogTunnel", "Place",
    "Transition",
];

impl Reader<'_> {
    pub(super) fn node(&self, json: &Json) -> Read<Node> {
        let kind = match json.get("type")?.keyword("node type", TYPES)? {
            "Queue" => NodeKind::Queue(self.queue(json, Sched::Fcfs)?),
            "Delay" => match self.queue(json, Sched::Inf)? {
                queue if queue.sched == Sched::Inf => NodeKind::Queue(queue),
                queue => return Err(json.fault(format_args!("a Delay cannot be {}: make it a Queue", queue.sched))),
            },
            "Source" => NodeKind::Source(self.source(json)?),
            "Sink" => NodeKind::Sink,
            "Router" => NodeKind::Router,
            "ClassSwitch" => NodeKind::ClassSwitch(self.class_switch(json)?),
            "Fork" => NodeKind::Fork(self.fork(json)?),
            "Join" => NodeKind::Join(self.join(json)?),
            "Cache" => NodeKind::Cache(Box::new(self.cache(json)?)),
            "Place" => NodeKind::Place(self.place(json)?),
            "Transition" => NodeKind::Transition(self.transition(json)?),
            _ => NodeKind::Logger(logger(json)?),
        };
        Ok(Node::new(json.get("name")?.text()?, kind))
    }

    fn source(&self, json: &Json) -> Read<Source> {
        json.optional("scheduling", |name| name.keyword("discipline of a Source", &["EXT"]))?;
        let mut source = Source::default();
        source.arrivals = self.distributions(json, "service")?;
        source.batches = self.distributions(json, "arrivalBatch")?;
        json.fill("markedClasses", &mut source.marked_classes, |classes| classes.list(|class| self.class_id(class)))?;
        Ok(source)
    }

    fn class_switch(&self, json: &Json) -> Read<ClassSwitch> {
        let mut switch = ClassSwitch::default();
        let table = json.get_any(&["classSwitchMatrix", "csMatrix"])?;
        if let Json::List(_) = table {
            let (matrix, classes) = (table.matrix()?, self.classes.in_order.len());
            if matrix.dim() != (classes, classes) {
                return Err(
                    table.fault(format_args!("a row and a column are needed for each of the {classes} classes"))
                );
            }
            let entries = matrix.indexed_iter().filter(|entry| *entry.1 != 0.0);
            switch.probabilities.extend(entries.map(|((from, to), &p)| ((ClassId::new(from), ClassId::new(to)), p)));
            return Ok(switch);
        }
        for (from, row) in self.by_class(table)? {
            for (to, probability) in self.by_class(row)? {
                switch.probabilities.insert((from, to), probability.number()?);
            }
        }
        Ok(switch)
    }

    fn fork(&self, json: &Json) -> Read<Fork> {
        let mut fork = Fork::default();
        json.fill("tasksPerLink", &mut fork.tasks_per_link, Json::count)?;
        for key in ["fanOutByDest", "fanOutProb", "fanOutDist"] {
            for entry in json.find(key)?.map_or(&[][..], Json::items) {
                let class = match entry.get("class")? {
                    name @ Json::Text(_) => self.class_id(name)?,
                    number if number.position()? < self.classes.in_order.len() => ClassId::new(number.position()?),
                    number => return Err(number.fault("there is no class with this number")),
                };
                let link = fork.links.entry((self.node_id(entry.get("dest")?)?, class)).or_default();
                match key {
                    "fanOutByDest" => link.count = Some(entry.get("value")?.count()?),
                    "fanOutProb" => link.probability = Some(entry.get("value")?.number()?),
                    _ => {
                        link.random_count = Some(match entry.find("distribution")? {
                            Some(count) => self.distribution(count)?,
                            None => {
                                built(entry, Discrete::new(&entry.get("x")?.numbers()?, &entry.get("p")?.numbers()?))?
                            }
                        });
                    }
                }
            }
        }
        Ok(fork)
    }

    fn join(&self, json: &Json) -> Read<Join> {
        let mut join = Join::new(self.node_id(json.get_any(&["forkNode", "joinOf"])?)?);
        let strategy =
            json.optional("joinStrategy", |name| name.keyword("join strategy", &["STD", "PARTIAL", "QUORUM"]))?;
        if strategy.is_some_and(|name| name != "STD") {
            join.quorum = Some(json.get("joinQuorum")?.count()?);
        } else if json.optional("joinQuorum", Json::limit)?.flatten().is_some_and(|quorum| quorum > 0) {
            return Err(json.fault("a quorum needs the joinStrategy \"PARTIAL\""));
        }
        Ok(join)
    }

    /// A state's layout depends on the classes and the routing, so states are read last.
    pub(super) fn initial_states(&self, nodes: &Json, spec: &mut NetworkSpec) -> Read<()> {
        for (id, json) in spec.node_ids().zip(nodes.items()) {
            let (row, space, prior) = (json.find("initialState")?, json.find("stateSpace")?, json.find("statePrior")?);
            if !matches!(spec.node(id).kind, NodeKind::Queue(_) | NodeKind::Place(_) | NodeKind::Cache(_)) {
                continue;
            }
            let state = |row: &Json| {
                let row = if let [inner @ Json::List(_)] = row.items() { inner } else { row };
                NodeState::from_row(spec, id, &row.list(Json::count)?).map_err(|error| row.fault(error.cause))
            };
            let initial = match (row, space, prior) {
                (_, Some(space), Some(prior)) if space.items().len() == prior.items().len() => {
                    prior.numbers()?.into_iter().zip(space.list(state)?).collect()
                }
                (Some(row), _, None) => vec![(1.0, state(row)?)],
                (Some(row), None, Some(prior)) if prior.numbers()? == [1.0] => vec![(1.0, state(row)?)],
                (None, None, None) => Vec::new(),
                _ => return Err(json.fault("\"statePrior\" needs one probability for each row of \"stateSpace\"")),
            };
            spec.nodes[id.index()].initial = initial;
        }
        Ok(())
    }
}

fn logger(json: &Json) -> Read<Logger> {
    let mut logger = Logger::new(json.optional("fileName", Json::text)?.unwrap_or("default.csv"));
    logger.folder = json.optional("filePath", Json::string)?;
    for &column in LogColumn::ALL {
        match json.optional(column.name(), Json::flag)? {
            Some(true) => logger.columns.insert(column),
            Some(false) => logger.columns.remove(&column),
            None => continue,
        };
    }
    Ok(logger)
}
