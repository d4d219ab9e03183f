//! The hit ratios of cache tasks, under independent references.

use std::collections::BTreeMap;

use line_cache::{Cache, Policy};
use line_sn::Replacement;
use line_sn::layered::{EntryId, LayeredNetworkStruct, Next, TaskCache, TaskId};
use line_solver_core::Error;

pub(super) const MAX_ITEMS: usize = 10_000_000;

/// The entries of a task that read its cache, each with its reads per request.
fn readers(network: &LayeredNetworkStruct, task: TaskId, visits: &[f64]) -> Vec<(EntryId, f64)> {
    let reads = |&entry: &EntryId| {
        let reads = network.activities_of(entry).iter().filter(|&&one| matches!(network.next(one), Next::Cache { .. }));
        Some((entry, reads.map(|one| visits[one.index()]).sum::<f64>().max(1e-9)))
            .filter(|_| network.entry(entry).popularity.is_some())
    };
    network.entries_of(task).iter().filter_map(reads).collect()
}

/// Whether a cache has several readers, so that what it holds depends on their throughputs.
pub(super) fn depend_on_flows(network: &LayeredNetworkStruct) -> bool {
    let reads = |entry: &&EntryId| network.entry(**entry).popularity.is_some();
    network.task_ids().any(|task| network.entries_of(task).iter().filter(reads).count() > 1)
}

/// Given the throughput of each entry.
pub(super) fn hit_ratios(network: &LayeredNetworkStruct, rates: &[f64]) -> Result<BTreeMap<EntryId, f64>, Error> {
    let (mut ratios, visits) = (BTreeMap::new(), network.visits(|_| 0.5));
    for (id, cache) in network.task_ids().filter_map(|id| Some((id, network.task(id).cache.as_ref()?))) {
        let readers = readers(network, id, &visits);
        let popularities: Vec<Vec<f64>> =
            readers.iter().map(|reader| popularity(network, reader.0, cache.items)).collect();
        let mut requests = vec![0.0; cache.items];
        for (&(entry, reads), popularity) in readers.iter().zip(&popularities) {
            let rate = reads * rates[entry.index()].max(1e-100);
            requests.iter_mut().zip(popularity).for_each(|(sum, share)| *sum += rate * share);
        }
        if !readers.is_empty() {
            let hits =
                solve(cache, requests, &popularities).map_err(|cause| Error::failed(network.fault(id, cause)))?;
            ratios.extend(readers.iter().map(|reader| reader.0).zip(hits));
        }
    }
    Ok(ratios)
}

fn popularity(network: &LayeredNetworkStruct, entry: EntryId, items: usize) -> Vec<f64> {
    let mut shares = vec![0.0; items];
    let support = network.entry(entry).popularity.iter().filter_map(|law| law.finite_support()).flatten();
    support.filter(|point| point.1 > 0.0).for_each(|(item, share)| shares[item as usize - 1] += share);
    shares
}

fn solve(cache: &TaskCache, mut requests: Vec<f64>, popularities: &[Vec<f64>]) -> Result<Vec<f64>, line_cache::Error> {
    let slots = cache.lists.iter().fold(0_usize, |sum, &slots| sum.saturating_add(slots)).min(cache.items);
    let (policy, lists) = match cache.replacement {
        Replacement::Random => (Policy::Random, cache.lists.clone()),
        Replacement::Fifo => (Policy::Fifo, cache.lists.clone()),
        Replacement::Climb => (Policy::Fifo, vec![1; slots]),
        Replacement::StrictFifo => (Policy::StrictFifo, cache.lists.clone()),
        _ => (Policy::Lru, cache.lists.clone()),
    };
    let total: f64 = requests.iter().sum();
    requests.iter_mut().for_each(|rate| *rate /= total);
    let placement = Cache::new(&requests, &lists)?.solve(policy)?;
    popularities.iter().map(|popularity| placement.hit_ratio(popularity)).collect()
}
