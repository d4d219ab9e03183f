use std::collections::BTreeMap;
use std::fmt;

use line_sn::{ClassId, NetworkStruct, NodeId, named_enum};

use crate::outline::{Outline, system_metrics};
use crate::{
    Analysis, Averages, CacheMetrics, ItemMetrics, Report, RewardValue, SystemMetrics, TimeDistribution, Trajectory,
};

named_enum! {
    /// How far an answer can be trusted.
    pub enum AnswerKind as "kind of answer" {
        /// Exact, but for rounding.
        Exact = "exact",
        /// An approximation, with no guarantee.
        Approximate = "approximate",
        /// The true throughputs are no larger.
        UpperBound = "upper bound",
        /// The true throughputs are no smaller.
        LowerBound = "lower bound",
        /// Estimated from random samples.
        Simulated = "simulated",
    }
}

/// Something that the reader of a solution should know.
#[derive(Debug, Clone, PartialEq, Eq)]
#[non_exhaustive]
pub struct Warning {
    /// What it is about.
    pub kind: WarningKind,
    /// A sentence, which names the node and class.
    pub message: String,
}

/// What a [`Warning`] is about.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum WarningKind {
    /// A queue grows without bound.
    Unstable,
    /// An iteration or a simulation stopped short of its tolerance.
    NotConverged,
    /// A simulation's intervals are wider than they were meant to be.
    Imprecise,
    /// A solver failed, and another was tried.
    PassedOver,
    /// A truncated state space has probability at its edge.
    Truncated,
    /// A distribution was replaced by a fit.
    Fitted,
    /// The solve was cancelled, and these are the estimates so far.
    CutShort,
    /// The model is outside the conditions under which the method is accurate.
    Inaccurate,
    /// There were too many cases to solve them all, so some were drawn at random.
    Sampled,
}

impl fmt::Display for Warning {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.message)
    }
}

/// A solver's answer. It prints as the average table, with the method that ran and any warnings.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct Solution {
    /// The solver that ran.
    pub solver: &'static str,
    /// The method that ran, which is never `default` if that stands for another.
    pub method: String,
    /// How far the answer can be trusted.
    pub kind: AnswerKind,
    /// What its reader should know.
    pub warnings: Vec<Warning>,
    /// The means of each node and class.
    pub averages: Averages,
    /// For a simulation, the half-width of the 95% confidence interval of each of those.
    pub half_widths: Option<Averages>,
    /// The means of each chain.
    pub system: Vec<SystemMetrics>,
    /// The hit ratios of each cache and class that reads it.
    pub caches: Vec<CacheMetrics>,
    /// Where each cache's items are, if that was asked for.
    pub items: Option<Vec<ItemMetrics>>,
    /// The distributions of response and passage times, if they were asked for.
    pub time_distributions: Option<Vec<TimeDistribution>>,
    /// The means over time, if they were asked for.
    pub trajectories: Option<Vec<Trajectory>>,
    /// The means of the model's rewards, if they were asked for.
    pub rewards: Option<Vec<RewardValue>>,
    pub(crate) reports: BTreeMap<Analysis, Report>,
    pub(crate) outline: Outline,
}

impl Solution {
    /// A solution with these averages, which must be complete.
    pub fn new(
        network: &NetworkStruct,
        solver: &'static str,
        method: impl Into<String>,
        kind: AnswerKind,
        averages: Averages,
    ) -> Self {
        Self {
            solver,
            method: method.into(),
            kind,
            warnings: Vec::new(),
            half_widths: None,
            system: system_metrics(network, &averages),
            caches: Vec::new(),
            items: None,
            time_distributions: None,
            trajectories: None,
            rewards: None,
            reports: BTreeMap::new(),
            outline: Outline::new(network, &averages),
            averages,
        }
    }

    /// Adds a warning.
    pub fn warn(&mut self, kind: WarningKind, message: impl ToString) {
        self.warnings.push(Warning { kind, message: message.to_string() });
    }

    /// Gives the report of an analysis that has no field here, or replaces the usual one.
    pub fn set_report(&mut self, analysis: Analysis, report: impl Into<Report>) {
        self.reports.insert(analysis, report.into());
    }

    /// The mean number of a class's jobs at a node, those in service included.
    pub fn queue_length(&self, node: NodeId, class: ClassId) -> f64 {
        self.averages[(node, class)].queue_length
    }

    /// The share of a station's servers that a class keeps busy.
    pub fn utilization(&self, node: NodeId, class: ClassId) -> f64 {
        self.averages[(node, class)].utilization
    }

    /// The mean time of one visit.
    pub fn response_time(&self, node: NodeId, class: ClassId) -> f64 {
        self.averages[(node, class)].response_time
    }

    /// The mean time spent at a node in one cycle, or for one arrival to the network.
    pub fn residence_time(&self, node: NodeId, class: ClassId) -> f64 {
        self.averages[(node, class)].residence_time
    }

    /// The rate at which a class's jobs are offered to a node.
    pub fn arrival_rate(&self, node: NodeId, class: ClassId) -> f64 {
        self.averages[(node, class)].arrival_rate
    }

    /// The rate at which a class's jobs complete at a node.
    pub fn throughput(&self, node: NodeId, class: ClassId) -> f64 {
        self.averages[(node, class)].throughput
    }

    /// One line that says what ran and what kind of answer it gave.
    pub fn headline(&self) -> String {
        format!("Solver {}, method {}: {}", self.solver, self.method, self.kind)
    }
}

impl fmt::Display for Solution {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}\n\n{}", self.headline(), self.average_table())?;
        self.warnings.iter().try_for_each(|warning| write!(f, "\nwarning: {warning}"))
    }
}
