use line_sn::{BranchRouting, Link, NodeKind, RoutingStrategy};
use serde_json::{Value, json};

use super::{Object, Writer, list, object};

impl Writer<'_> {
    pub(super) fn routing(&self, model: Object) -> Object {
        let mut matrix = json!({});
        for (link, probability) in self.spec.routing.iter().map(|(&link, &p)| (link, p)).chain(self.petri_arcs()) {
            let classes = format!("{},{}", self.class_name(link.class), self.class_name(link.next_class));
            matrix[classes][self.node_name(link.from)][self.node_name(link.to)] = probability.into();
        }
        let by_node = |write: &dyn Fn(&RoutingStrategy) -> Value| {
            self.spec
                .nodes
                .iter()
                .fold(object(), |all, node| all.with(&node.name, self.per_class(&node.strategies, write)))
        };
        let weights = |strategy: &RoutingStrategy| match strategy {
            RoutingStrategy::WeightedRoundRobin(weights) => {
                weights.iter().map(|(&to, &n)| (self.node_name(to), n)).collect()
            }
            _ => Value::Null,
        };
        let choices = |strategy: &RoutingStrategy| match strategy {
            RoutingStrategy::ShortestOf(choices) => json!({"d": choices}),
            _ => Value::Null,
        };
        model
            .with("routing", json!({"type": "matrix", "matrix": matrix}))
            .with("routingStrategies", by_node(&|strategy| strategy.name().into()))
            .with("routingWeights", by_node(&weights))
            .with("routingParams", by_node(&choices))
            .with("stateDepRouting", self.spec.branch_routing.as_ref().map(|routing| self.branch_routing(routing)))
    }

    /// LINE wants each arc of a mode as a link too.
    fn petri_arcs(&self) -> Vec<(Link, f64)> {
        let mut links = Vec::new();
        for (id, node) in self.spec.node_ids().zip(&self.spec.nodes) {
            let NodeKind::Transition(transition) = &node.kind else { continue };
            for mode in &transition.modes {
                links.extend(
                    mode.inputs.iter().chain(&mode.inhibitors).map(|arc| (Link::new(arc.class, arc.node, id), 1.0)),
                );
                links.extend(mode.outputs.iter().map(|arc| (Link::new(arc.class, id, arc.node), 1.0)));
            }
        }
        links
    }

    fn branch_routing(&self, routing: &BranchRouting) -> Value {
        let branches = routing.branches.iter().map(|branch| list(branch.iter().map(|&node| self.node_name(node))));
        json!({
            "entry": self.node_name(routing.entry),
            "departure": self.node_name(routing.departure),
            "class": self.class_name(routing.class),
            "branches": list([json!([])].into_iter().chain(branches)),
            "level": list([0].into_iter().chain(routing.levels.iter().map(|level| level + 1))),
            "C": routing.slopes,
            "d": list(routing.offsets.rows().into_iter().map(|row| list([0.0].into_iter().chain(row.iter().copied())))),
        })
    }
}
