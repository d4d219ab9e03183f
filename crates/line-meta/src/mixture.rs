//! Weighted sums of averages.

use line_sn::NetworkStruct;
use line_solver_core::{Averages, CacheMetrics, Metrics};

/// The six means, in the order of [`Metrics::values`].
pub(crate) fn fields(metrics: &mut Metrics) -> [&mut f64; 6] {
    let Metrics { queue_length, utilization, response_time, residence_time, arrival_rate, throughput, .. } = metrics;
    [queue_length, utilization, response_time, residence_time, arrival_rate, throughput]
}

/// The weighted sum of every column.
pub(crate) fn mix<'a>(network: &NetworkStruct, parts: impl Iterator<Item = (f64, &'a Averages)>) -> Averages {
    let mut sums = Averages::zeros(network);
    for (weight, part) in parts.filter(|part| part.0 > 0.0) {
        for (node, class, metrics) in part.iter() {
            let pairs = fields(&mut sums[(node, class)]).into_iter().zip(metrics.values());
            pairs.for_each(|(sum, value)| *sum += weight * value);
        }
    }
    sums
}

/// Adds a share of one cache's hit ratios to the sum for its node and class.
pub(crate) fn add_cache(sums: &mut Vec<CacheMetrics>, weight: f64, cache: &CacheMetrics) {
    let place = sums.iter().position(|sum| (sum.node, sum.class) == (cache.node, cache.class)).unwrap_or_else(|| {
        let mut zeros = CacheMetrics::new(cache.node, cache.class, 0.0);
        zeros.list_hit_ratios = vec![0.0; cache.list_hit_ratios.len()];
        sums.push(zeros);
        sums.len() - 1
    });
    let sum = &mut sums[place];
    sum.hit_ratio += weight * cache.hit_ratio;
    sum.delayed_hit_ratio += weight * cache.delayed_hit_ratio;
    sum.list_hit_ratios.truncate(cache.list_hit_ratios.len());
    sum.list_hit_ratios.iter_mut().zip(&cache.list_hit_ratios).for_each(|(sum, ratio)| *sum += weight * ratio);
}
