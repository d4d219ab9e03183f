use line_dist::Distribution;

use crate::{ClassId, CountTable, NodeId, PerClass, Queue, Servers, named_enum};

/// A place of a Petri net. Classes are its token colours.
#[derive(Debug, Clone, PartialEq, Default)]
#[non_exhaustive]
pub struct Place {
    /// The most tokens of each class.
    pub capacity: PerClass<usize>,
    /// Makes it a queueing place: only tokens that this has served can be consumed.
    pub queue: Option<Box<Queue>>,
    /// The order in which served tokens become available.
    pub departure: PerClass<Departure>,
}

named_enum! {
    /// The order in which a queueing place gives up its served tokens.
    pub enum Departure as "departure discipline" {
        /// Any order.
        Normal = "NORMAL",
        /// The order in which they were served.
        Fifo = "FIFO",
    }
}

/// A transition of a Petri net.
#[derive(Debug, Clone, PartialEq, Default)]
#[non_exhaustive]
pub struct Transition {
    /// The ways in which it can fire.
    pub modes: Vec<Mode>,
}

/// One way for a transition to fire.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct Mode {
    /// Its name.
    pub name: String,
    /// The firing time. [`Distribution::Immediate`] makes it an immediate mode.
    pub time: Distribution,
    /// The firings in progress at once.
    pub servers: Servers,
    /// The larger fires first.
    pub priority: i32,
    /// Settles ties between immediate modes of one priority.
    pub weight: f64,
    /// The tokens needed and consumed.
    pub inputs: Vec<TokenArc>,
    /// It is disabled while a place holds this many or more.
    pub inhibitors: Vec<TokenArc>,
    /// The tokens produced.
    pub outputs: Vec<TokenArc>,
    /// A factor on an exponential firing rate.
    pub rate_dependence: Option<RateDependence>,
}

impl Mode {
    /// A single-server mode with no arcs yet.
    pub fn new(name: impl Into<String>, time: impl Into<Distribution>) -> Self {
        Self {
            name: name.into(),
            time: time.into(),
            servers: Servers::Finite(1),
            priority: 1,
            weight: 1.0,
            inputs: Vec::new(),
            inhibitors: Vec::new(),
            outputs: Vec::new(),
            rate_dependence: None,
        }
    }

    /// Adds an input arc.
    pub fn consumes(mut self, node: NodeId, class: ClassId, count: usize) -> Self {
        self.inputs.push(TokenArc { node, class, count });
        self
    }

    /// Adds an inhibitor arc.
    pub fn inhibited_by(mut self, node: NodeId, class: ClassId, count: usize) -> Self {
        self.inhibitors.push(TokenArc { node, class, count });
        self
    }

    /// Adds an output arc.
    pub fn produces(mut self, node: NodeId, class: ClassId, count: usize) -> Self {
        self.outputs.push(TokenArc { node, class, count });
        self
    }
}

/// A number of tokens of one class at one node.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct TokenArc {
    /// A place; for an output, any node that takes jobs.
    pub node: NodeId,
    /// The tokens' class.
    pub class: ClassId,
    /// How many.
    pub count: usize,
}

/// A firing-rate factor that depends on the marking.
#[derive(Debug, Clone, PartialEq)]
pub struct RateDependence {
    /// The places and classes whose token counts index the table.
    pub slots: Vec<(NodeId, ClassId)>,
    /// The factor; 1 where there is no entry.
    pub factors: CountTable<f64>,
}
