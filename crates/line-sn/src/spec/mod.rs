//! The vocabulary of a network, as plain data.

mod cache;
mod class;
mod dependence;
mod fork_join;
mod impatience;
mod node;
mod petri;
mod queue;
mod region;
mod reward;
mod routing;
mod sched;
mod servers;
mod state;

use std::collections::BTreeMap;

pub use cache::{Cache, CacheRead, ItemMoves, Replacement, Retrieval};
pub use class::{ClassKind, JobClass, RemovalPolicy, Signal, SignalKind};
pub use dependence::{ClassDependence, CountTable, GlobalDependence};
pub use fork_join::{FanOut, Fork, Join};
pub use impatience::{Balking, BalkingStrategy, BalkingThreshold, Impatience, Patience, Retrial};
pub use node::{ClassSwitch, LogColumn, Logger, Node, NodeKind, Source};
pub use petri::{Departure, Mode, Place, RateDependence, TokenArc, Transition};
pub use queue::{DropRule, Polling, PollingKind, Queue};
pub use region::Region;
pub use reward::{Reward, RewardKind};
pub use routing::{BranchRouting, Link, RoutingStrategy};
pub use sched::Sched;
pub use servers::{Breakdown, PoolPolicy, ServerPool, Servers, Setup};
pub use state::{JobGroup, NodeState};

use crate::{ClassId, Error, NodeId};

/// A queueing network as its author described it. Nothing is checked until it is compiled.
#[derive(Debug, Clone, PartialEq, Default)]
#[non_exhaustive]
pub struct NetworkSpec {
    /// The model's name.
    pub name: String,
    /// The nodes, indexed by [`NodeId`].
    pub nodes: Vec<Node>,
    /// The classes, indexed by [`ClassId`].
    pub classes: Vec<JobClass>,
    /// The probability of each link. Out of a Fork every link has 1.
    pub routing: BTreeMap<Link, f64>,
    /// State-dependent routing into parallel branches.
    pub branch_routing: Option<BranchRouting>,
    /// Groups of stations that share a capacity.
    pub regions: Vec<Region>,
    /// Service rates that depend on jobs anywhere in the network.
    pub global_dependence: Option<GlobalDependence>,
    /// Functions of the state whose means are wanted.
    pub rewards: Vec<Reward>,
    /// The folder of the Logger files.
    pub log_folder: Option<String>,
}

impl NetworkSpec {
    /// An empty network.
    pub fn new(name: impl Into<String>) -> Self {
        Self { name: name.into(), ..Self::default() }
    }

    /// Appends a node.
    pub fn add_node(&mut self, name: impl Into<String>, kind: NodeKind) -> NodeId {
        self.nodes.push(Node::new(name, kind));
        NodeId::new(self.nodes.len() - 1)
    }

    /// Appends a class.
    pub fn add_class(&mut self, class: JobClass) -> ClassId {
        self.classes.push(class);
        ClassId::new(self.classes.len() - 1)
    }

    /// The node with this index. Panics if there is none.
    #[inline]
    pub fn node(&self, node: NodeId) -> &Node {
        &self.nodes[node.index()]
    }

    /// The class with this index. Panics if there is none.
    #[inline]
    pub fn class(&self, class: ClassId) -> &JobClass {
        &self.classes[class.index()]
    }

    /// Every node, in declared order.
    pub fn node_ids(&self) -> impl DoubleEndedIterator<Item = NodeId> + ExactSizeIterator + Clone + use<> {
        (0..self.nodes.len()).map(NodeId::new)
    }

    /// Every class, in declared order.
    pub fn class_ids(&self) -> impl DoubleEndedIterator<Item = ClassId> + ExactSizeIterator + Clone + use<> {
        (0..self.classes.len()).map(ClassId::new)
    }

    /// The node of that name.
    pub fn find_node(&self, name: &str) -> Option<NodeId> {
        self.node_ids().find(|&node| self.node(node).name == name)
    }

    /// The class of that name.
    pub fn find_class(&self, name: &str) -> Option<ClassId> {
        self.class_ids().find(|&class| self.class(class).name == name)
    }

    /// The Source, if there is one.
    pub fn source(&self) -> Option<NodeId> {
        self.node_ids().find(|&node| matches!(self.node(node).kind, NodeKind::Source(_)))
    }

    /// An error that names the node and class.
    pub fn fault(
        &self,
        node: impl Into<Option<NodeId>>,
        class: impl Into<Option<ClassId>>,
        cause: impl Into<String>,
    ) -> Error {
        let node = node.into().and_then(|node| self.nodes.get(node.index()));
        let class = class.into().and_then(|class| self.classes.get(class.index()));
        Error::new(node.map(|node| node.name.as_str()), class.map(|class| class.name.as_str()), cause)
    }
}
