//! Connecting the nodes.

use line_sn::{ClassId, Link, NodeId, RoutingStrategy};

use crate::Network;

impl Network {
    /// Sets the probability that a job of `class` goes from one node to another. Out of a Fork it is 1 for each link.
    pub fn route(&mut self, class: ClassId, from: NodeId, to: NodeId, probability: f64) {
        self.route_switching((from, class), (to, class), probability);
    }

    /// The same for a job that changes its class on the way.
    pub fn route_switching(&mut self, from: (NodeId, ClassId), to: (NodeId, ClassId), probability: f64) {
        let link = Link { from: from.0, class: from.1, to: to.0, next_class: to.1 };
        if probability == 0.0 {
            self.spec.routing.remove(&link);
        } else {
            self.spec.routing.insert(link, probability);
        }
    }

    /// Sends a class from each node to the next.
    pub fn route_serial(&mut self, class: ClassId, nodes: impl IntoIterator<Item = NodeId>) {
        let nodes: Vec<NodeId> = nodes.into_iter().collect();
        nodes.windows(2).for_each(|pair| self.route(class, pair[0], pair[1], 1.0));
    }

    /// Sends a class from each node to the next, and from the last to the first.
    pub fn route_cycle(&mut self, class: ClassId, nodes: impl IntoIterator<Item = NodeId>) {
        let nodes: Vec<NodeId> = nodes.into_iter().collect();
        self.route_serial(class, nodes.iter().chain(nodes.first()).copied());
    }

    /// Makes a class choose among `destinations` by a strategy.
    pub fn route_by(
        &mut self,
        class: ClassId,
        from: NodeId,
        strategy: RoutingStrategy,
        destinations: impl IntoIterator<Item = NodeId>,
    ) {
        let destinations: Vec<NodeId> = destinations.into_iter().collect();
        destinations.iter().for_each(|&to| self.route(class, from, to, 1.0 / destinations.len() as f64));
        self.edit_node(from, |node| drop(node.strategies.insert(class, strategy)));
    }
}
