//! The results, beyond the averages, that more than one solver gives.

use line_sn::{ClassId, NodeId};

/// How one class fares at a cache.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct CacheMetrics {
    /// The cache.
    pub node: NodeId,
    /// The class that reads.
    pub class: ClassId,
    /// The probability of a hit.
    pub hit_ratio: f64,
    /// The probability that the item is being fetched, so that the read waits for that.
    pub delayed_hit_ratio: f64,
    /// The probability of a hit in each list. Empty if the solver does not tell them apart.
    pub list_hit_ratios: Vec<f64>,
}

impl CacheMetrics {
    /// With no delayed hits and no detail by list.
    pub fn new(node: NodeId, class: ClassId, hit_ratio: f64) -> Self {
        Self { node, class, hit_ratio, delayed_hit_ratio: 0.0, list_hit_ratios: Vec::new() }
    }

    /// The probability of a miss.
    pub fn miss_ratio(&self) -> f64 {
        (1.0 - self.hit_ratio - self.delayed_hit_ratio).max(0.0)
    }
}

/// Where the items of a cache are.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct ItemMetrics {
    /// The cache.
    pub node: NodeId,
    /// The probability that an item is in a list, as `[item][list]`.
    pub probabilities: Vec<Vec<f64>>,
}

impl ItemMetrics {
    /// From those probabilities.
    pub fn new(node: NodeId, probabilities: Vec<Vec<f64>>) -> Self {
        Self { node, probabilities }
    }
}

/// The distribution of a class's response time at a station, or of its time from end to end.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct TimeDistribution {
    /// The station; absent for the time from Source to Sink, or of a whole cycle.
    pub station: Option<NodeId>,
    /// The class.
    pub class: ClassId,
    /// Rising times.
    pub times: Vec<f64>,
    /// The distribution function at each.
    pub probabilities: Vec<f64>,
    /// Each requested percentile, as its level from 0 to 100 and its time.
    pub percentiles: Vec<(f64, f64)>,
}

impl TimeDistribution {
    /// From points of the distribution function, with no percentiles yet.
    pub fn new(station: Option<NodeId>, class: ClassId, times: Vec<f64>, probabilities: Vec<f64>) -> Self {
        Self { station, class, times, probabilities, percentiles: Vec::new() }
    }
}

/// The means of one class at one station over time.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct Trajectory {
    /// The station.
    pub station: NodeId,
    /// The class.
    pub class: ClassId,
    /// The times.
    pub times: Vec<f64>,
    /// The queue length at each.
    pub queue_length: Vec<f64>,
    /// The utilization at each.
    pub utilization: Vec<f64>,
    /// The throughput at each.
    pub throughput: Vec<f64>,
}

impl Trajectory {
    /// All zero at these times.
    pub fn zeros(station: NodeId, class: ClassId, times: &[f64]) -> Self {
        let zeros = || vec![0.0; times.len()];
        Self { station, class, times: times.to_vec(), queue_length: zeros(), utilization: zeros(), throughput: zeros() }
    }
}

/// The mean of one of the model's rewards.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct RewardValue {
    /// The reward's name.
    pub name: String,
    /// Its steady-state mean.
    pub mean: f64,
    /// Its mean over time, as `(time, mean)`, if that was asked for.
    pub transient: Vec<(f64, f64)>,
}

impl RewardValue {
    /// A steady-state mean.
    pub fn new(name: impl Into<String>, mean: f64) -> Self {
        Self { name: name.into(), mean, transient: Vec::new() }
    }
}
