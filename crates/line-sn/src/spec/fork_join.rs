use std::collections::BTreeMap;

use line_dist::Distribution;

use crate::{ClassId, NodeId};

/// Sends siblings of a job along every outgoing link.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct Fork {
    /// The siblings on each link.
    pub tasks_per_link: usize,
    /// Exceptions, by destination and class.
    pub links: BTreeMap<(NodeId, ClassId), FanOut>,
}

impl Default for Fork {
    fn default() -> Self {
        Self { tasks_per_link: 1, links: BTreeMap::new() }
    }
}

impl Fork {
    /// The mean number of siblings that a job of `class` sends towards `to`.
    pub fn mean_tasks(&self, to: NodeId, class: ClassId) -> f64 {
        let usual = self.tasks_per_link as f64;
        self.links.get(&(to, class)).map_or(usual, |link| {
            let count = link.random_count.as_ref().map(Distribution::mean).or(link.count.map(|count| count as f64));
            link.probability.unwrap_or(1.0) * count.unwrap_or(usual)
        })
    }
}

/// How many siblings go along one link of a fork.
#[derive(Debug, Clone, PartialEq, Default)]
#[non_exhaustive]
pub struct FanOut {
    /// The probability that the link is used at all; 1, if absent.
    pub probability: Option<f64>,
    /// A fixed number, in place of the fork's.
    pub count: Option<usize>,
    /// A random number, in place of both.
    pub random_count: Option<Distribution>,
}

/// Waits for the siblings made by one fork.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct Join {
    /// That fork.
    pub fork: NodeId,
    /// The siblings needed, later ones being discarded; all, if absent.
    pub quorum: Option<usize>,
}

impl Join {
    /// A join that waits for every sibling.
    pub fn new(fork: NodeId) -> Self {
        Self { fork, quorum: None }
    }
}
