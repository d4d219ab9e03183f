use line_sn::{BranchRouting, ClassId, Link, NetworkSpec, NodeId, NodeKind, RoutingStrategy};
use ndarray::{Axis, Slice};

use super::Reader;
use crate::json::access::Read;
use crate::json::tree::Json;

const STRATEGIES: &[&str] = &["PROB", "RAND", "RROBIN", "WRROBIN", "JSQ", "SQ", "KCHOICES", "FIRING", "DISABLED"];
const DEFAULT_CHOICES: usize = 2;

impl Reader<'_> {
    pub(super) fn routing(&self, model: &Json, spec: &mut NetworkSpec) -> Read<()> {
        if let Some(routing) = model.find("routing")? {
            routing.optional("type", |name| name.keyword("routing type", &["matrix"]))?;
            for (classes, rows) in routing.get("matrix")?.members()? {
                self.links(classes, rows, spec)?;
            }
        }
        spec.branch_routing = model.optional("stateDepRouting", |routing| self.branch_routing(routing))?;
        for (node, class, name) in self.by_node_and_class(model, "routingStrategies")? {
            let strategy = match name.keyword("routing strategy", STRATEGIES)? {
                "RAND" => RoutingStrategy::Random,
                "RROBIN" => RoutingStrategy::RoundRobin,
                "WRROBIN" => RoutingStrategy::WeightedRoundRobin(Default::default()),
                "JSQ" => RoutingStrategy::ShortestQueue,
                "SQ" | "KCHOICES" => RoutingStrategy::ShortestOf(DEFAULT_CHOICES),
                _ => continue,
            };
            spec.nodes[node.index()].strategies.insert(class, strategy);
        }
        for (node, class, weights) in self.by_node_and_class(model, "routingWeights")? {
            let counts = self.by_node(weights)?.into_iter().map(|(to, weight)| Ok((to, weight.count()?)));
            let strategy = RoutingStrategy::WeightedRoundRobin(counts.collect::<Read<_>>()?);
            let stated = spec.nodes[node.index()].strategies.insert(class, strategy);
            if let Some(other) = stated.filter(|stated| !matches!(stated, RoutingStrategy::WeightedRoundRobin(_))) {
                return Err(
                    weights.fault(format_args!("weights are for WRROBIN, and the strategy is {}", other.name()))
                );
            }
        }
        for (node, class, params) in self.by_node_and_class(model, "routingParams")? {
            match spec.nodes[node.index()].strategies.get_mut(&class) {
                Some(RoutingStrategy::ShortestOf(choices)) => params.fill("d", choices, Json::count)?,
                _ => return Err(params.fault("only the SQ strategy has parameters")),
            }
        }
        Ok(())
    }

    fn by_node_and_class<'j, 't>(
        &self,
        model: &'j Json<'t>,
        key: &'static str,
    ) -> Read<Vec<(NodeId, ClassId, &'j Json<'t>)>> {
        let mut entries = Vec::new();
        for (node, classes) in model.optional(key, |nodes| self.by_node(nodes))?.unwrap_or_default() {
            entries.extend(self.by_class(classes)?.into_iter().map(|(class, value)| (node, class, value)));
        }
        Ok(entries)
    }

    fn links(&self, classes: &str, rows: &Json, spec: &mut NetworkSpec) -> Read<()> {
        let (class, next_class) = classes.split_once(',').unwrap_or((classes, classes));
        let find = |name: &str| self.classes.find(name.trim(), rows).map(ClassId::new);
        let (class, next_class) = (find(class)?, find(next_class)?);
        for (from, row) in self.by_node(rows)? {
            for (to, json) in self.by_node(row)? {
                let probability = json.number()?;
                // A Petri net's arcs are listed here too, but it is the modes that give them.
                let implied = matches!(
                    (&spec.node(from).kind, &spec.node(to).kind),
                    (NodeKind::Transition(_), _)
                        | (NodeKind::Place(_), NodeKind::Transition(_))
                        | (NodeKind::Sink, NodeKind::Source(_))
                );
                if probability != 0.0
                    && !implied
                    && spec.routing.insert(Link { from, class, to, next_class }, probability).is_some()
                {
                    return Err(json.fault("this link is given twice"));
                }
            }
        }
        Ok(())
    }

    /// In the file, the first branch is an empty placeholder and levels count from 1.
    fn branch_routing(&self, json: &Json) -> Read<BranchRouting> {
        let (branches, offsets) =
            (json.get("branches")?.list(|branch| branch.list(|name| self.node_id(name)))?, json.get("d")?.matrix()?);
        if branches.first().is_none_or(|first| !first.is_empty()) || offsets.ncols() == 0 {
            return Err(
                json.fault("the first branch, level and column of d must be placeholders, the branch an empty one")
            );
        }
        Ok(BranchRouting {
            entry: self.node_id(json.get("entry")?)?,
            departure: self.node_id(json.get("departure")?)?,
            class: self.class_id(json.get("class")?)?,
            branches: branches[1..].to_vec(),
            levels: json.get("level")?.items().iter().skip(1).map(Json::position).collect::<Read<_>>()?,
            slopes: json.get("C")?.numbers()?,
            offsets: offsets.slice_axis(Axis(1), Slice::from(1..)).to_owned(),
        })
    }
}
