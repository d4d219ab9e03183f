//! Finding tasks that wait for one another for ever, even while the rest of the model runs on.

use std::collections::{BTreeSet, HashSet};

use line_sn::layered::LayeredNetworkStruct;
use line_solver_core::Error;

use super::world::World;

/// Whether tasks send requests round a cycle.
pub(super) fn is_possible(network: &LayeredNetworkStruct) -> bool {
    let calls = network.activities.iter().flat_map(|from| from.calls.iter().map(|call| (from.task, call.entry)));
    let forwards = network.entries.iter().flat_map(|from| from.forwards.iter().map(|forward| (from.task, forward.0)));
    let edges = calls.chain(forwards).map(|(from, to)| (from.index() as u32, network.entry(to).task.index() as u32));
    petgraph::algo::toposort(&petgraph::graph::DiGraph::<(), ()>::from_edges(edges), None).is_err()
}

impl World<'_> {
    /// Starts from every pool with a line, and strikes out each that has a thread which those pools do not hold up.
    pub(super) fn check_deadlock(&self) -> Result<(), Error> {
        let mut suspects: Vec<usize> =
            (0..self.pools.len()).filter(|&pool| !self.pools[pool].waiting.is_empty()).collect();
        loop {
            let (mut stuck, mut held_up) = (HashSet::new(), vec![0; self.pools.len()]);
            for &(_, mut caller) in suspects.iter().flat_map(|&pool| &self.pools[pool].waiting) {
                while let Some(thread) =
                    caller.map(|id| &self.threads[id]).filter(|thread| stuck.insert(thread.request))
                {
                    held_up[thread.pool as usize] += 1;
                    caller = self.requests[thread.request].caller;
                }
            }
            let count = suspects.len();
            suspects.retain(|&pool| held_up[pool] == self.pools[pool].threads);
            if suspects.len() == count {
                break;
            }
        }
        let (network, tasks) = (self.program.network, suspects.iter().map(|&pool| self.pools[pool].task));
        let Some(first) = tasks.clone().next() else { return Ok(()) };
        let names: BTreeSet<&str> = tasks.map(|task| &*network.task(task).name).collect();
        let cause =
            format!("deadlock by time {:.4}: every thread of the tasks {names:?} waits for another of them", self.now);
        Err(network.fault(first, cause).into())
    }
}
