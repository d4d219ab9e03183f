use std::collections::BTreeMap;

use ndarray::Array2;

use crate::{ClassId, NodeId};

/// A job of `class` that leaves `from` reaches `to` as `next_class`.
///
/// Out of a ClassSwitch or a Cache, `class` is the one after the switch.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Link {
    /// The node left.
    pub from: NodeId,
    /// The class on leaving.
    pub class: ClassId,
    /// The node reached.
    pub to: NodeId,
    /// The class on arriving.
    pub next_class: ClassId,
}

impl Link {
    /// A link that keeps the class.
    pub fn new(class: ClassId, from: NodeId, to: NodeId) -> Self {
        Self { from, class, to, next_class: class }
    }
}

/// How a job chooses among its links, in place of their probabilities.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub enum RoutingStrategy {
    /// Each destination is equally likely.
    Random,
    /// Each destination in turn, in node order.
    RoundRobin,
    /// In turn, each destination as many times as its weight; 1 if absent.
    WeightedRoundRobin(BTreeMap<NodeId, usize>),
    /// The destination with the fewest jobs, ties at random.
    ShortestQueue,
    /// The shortest of so many destinations drawn at random.
    ShortestOf(usize),
}

impl RoutingStrategy {
    /// LINE's name for it.
    pub fn name(&self) -> &'static str {
        match self {
            Self::Random => "RAND",
            Self::RoundRobin => "RROBIN",
            Self::WeightedRoundRobin(_) => "WRROBIN",
            Self::ShortestQueue => "JSQ",
            Self::ShortestOf(_) => "SQ",
        }
    }
}

/// State-dependent routing into nested groups of parallel branches (Krzesinski, 1987).
#[derive(Debug, Clone, PartialEq)]
pub struct BranchRouting {
    /// The node whose jobs choose a branch.
    pub entry: NodeId,
    /// Where a job goes if it takes none.
    pub departure: NodeId,
    /// The class routed in this way.
    pub class: ClassId,
    /// The nodes of each branch, from first to last.
    pub branches: Vec<Vec<NodeId>>,
    /// The level of each branch, from 0.
    pub levels: Vec<usize>,
    /// The coefficient C of each level.
    pub slopes: Vec<f64>,
    /// The coefficient d of each level and branch.
    pub offsets: Array2<f64>,
}

impl BranchRouting {
    /// The probability of taking `branch`, given the jobs in each branch.
    pub fn probability(&self, branch: usize, jobs: &[usize]) -> f64 {
        let term =
            |level: usize, branch: usize| self.slopes[level] * jobs[branch] as f64 + self.offsets[[level, branch]];
        let weight = |level: usize, from: usize| -> f64 {
            (0..self.branches.len()).filter(|&other| self.levels[other] >= from).map(|other| term(level, other)).sum()
        };
        let level = self.levels[branch];
        if term(level, branch) <= 0.0 || (0..=level).any(|s| weight(s, s) <= 0.0) {
            return 0.0;
        }
        let ratio = |s: usize| (if s == 0 { 1.0 } else { weight(s - 1, s) }) / weight(s, s);
        (term(level, branch) * (0..=level).map(ratio).product::<f64>()).max(0.0)
    }
}
