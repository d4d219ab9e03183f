//! Histograms from which a warm-up can be cut afterwards.

use std::collections::BTreeMap;

use super::histogram::Histogram;

/// Each epoch starts this much later than the last.
const GROWTH: f64 = 1.5;
const MOST: usize = 9;

/// The warm-up is known only at the end, so times are kept by epoch: the samples before it, and a histogram per key.
#[derive(Clone)]
pub(crate) struct Epochs<K>(Vec<(u64, BTreeMap<K, Histogram>)>);

fn merge<K: Ord + Copy>(into: &mut BTreeMap<K, Histogram>, from: &BTreeMap<K, Histogram>) {
    from.iter().for_each(|(&key, times)| into.entry(key).or_default().merge(times));
}

impl<K: Ord + Copy> Epochs<K> {
    pub(crate) fn new() -> Self {
        Self(vec![(0, BTreeMap::new())])
    }

    pub(crate) fn record(&mut self, key: K, time: f64) {
        if let Some((_, times)) = self.0.last_mut() {
            times.entry(key).or_default().record(time);
        }
    }

    pub(crate) fn note_progress(&mut self, samples: u64) {
        if self.0.last().is_some_and(|last| samples as f64 > GROWTH * last.0 as f64) {
            self.0.push((samples, BTreeMap::new()));
        }
        if self.0.len() > MOST {
            let second = self.0.remove(1);
            merge(&mut self.0[0].1, &second.1);
        }
    }

    /// The times of every replication, from the first epoch that starts after the warm-up.
    pub(crate) fn pool<'a>(runs: impl Iterator<Item = &'a Self>, warmup_samples: u64) -> BTreeMap<K, Histogram>
    where
        K: 'a,
    {
        let mut pooled = BTreeMap::new();
        for Self(epochs) in runs {
            let first = epochs.partition_point(|epoch| epoch.0 < warmup_samples).min(epochs.len() - 1);
            epochs[first..].iter().for_each(|epoch| merge(&mut pooled, &epoch.1));
        }
        pooled
    }
}
