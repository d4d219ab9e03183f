//! The simulation of layered networks: every request, thread and slice of processor time, with no layering.

mod deadlock;
mod host;
mod pool;
mod program;
mod report;
mod slab;
mod tally;
mod thread;
mod world;

use line_dist::{Distribution, Family};
use line_sn::layered::LayeredNetworkStruct;
use line_solver_core::estimation::{Columns, Plan, Stop};
use line_solver_core::{Analysis, Error, LayeredSolution, LayeredSolver, Refusal, Request};

use self::program::Program;
use self::tally::Tally;
use self::world::{MOST_LIVE, World};
use crate::solver::{NAME, SETTLING};

/// The simulator of layered networks, made by [`Ldes::layered`](crate::Ldes::layered). A sample is a slice of processor
/// time, a pause or an open arrival.
#[derive(Debug, Clone, PartialEq)]
pub struct LayeredLdes {
    pub(crate) plan: Plan,
}

/// The replicas, customers and cached items of one replication.
fn size(network: &LayeredNetworkStruct) -> usize {
    let tasks = network.tasks.iter().map(|task| {
        let customers = task.threads.count().filter(|_| task.is_reference).unwrap_or(1);
        task.replicas.saturating_mul(customers.saturating_add(task.cache.as_ref().map_or(0, |cache| cache.items)))
    });
    tasks.chain(network.processors.iter().map(|processor| processor.replicas)).fold(0, usize::saturating_add)
}

/// A trace or a schedule needs one whole run.
fn needs_one_run(network: &LayeredNetworkStruct) -> bool {
    let of_activities = network.activities.iter().flat_map(|one| [&one.demand, &one.think_time]);
    let of_tasks = network.tasks.iter().flat_map(|one| [&one.think_time, &one.setup_time, &one.delay_off_time]);
    let mut times = of_activities.chain(of_tasks).chain(network.entries.iter().flat_map(|entry| &entry.arrivals));
    times.any(|time: &Distribution| matches!(time.family(), Family::Trace | Family::TimeVarying))
}

impl LayeredSolver for LayeredLdes {
    fn name(&self) -> &'static str {
        NAME
    }

    fn admit(&self, network: &LayeredNetworkStruct) -> Result<(), Refusal> {
        let size = size(network).saturating_mul(self.plan.replications.unwrap_or(1));
        if size > MOST_LIVE / 2 {
            let reason =
                format!("it would hold {size} replicas, customers and items, and the limit is {}", MOST_LIVE / 2);
            return Err(Refusal::new(NAME, reason));
        }
        let is_batched = |time: &Distribution| matches!(time.family(), Family::BatchMap | Family::TimeVarying);
        match network.activity_ids().find(|&id| is_batched(&network.activity(id).demand)) {
            Some(id) => {
                Err(Refusal::new(NAME, network.fault(id, "it cannot honour a demand in batches or by a schedule")))
            }
            None => Ok(()),
        }
    }

    fn offers(&self, analysis: Analysis) -> bool {
        matches!(analysis, Analysis::ResponseTimeCdf | Analysis::Percentiles)
    }

    fn run(&self, network: &LayeredNetworkStruct, request: &Request) -> Result<LayeredSolution, Error> {
        self.plan.check()?;
        let program = Program::new(network)?;
        let tally = Tally::new(network, request.analyses.iter().any(|&analysis| self.offers(analysis)));
        let shortest = if needs_one_run(network) {
            u64::MAX
        } else {
            SETTLING * (size(network) + network.activities.len()) as u64
        };
        let start = |index| World::new(&program, self.plan.streams(index), tally.clone());
        let mut worlds = (0..self.plan.replication_count(shortest)).map(start).collect::<Result<Vec<_>, _>>()?;

        let mut columns = Columns::default();
        columns.levels.extend((0..network.tasks.len()).map(|task| tally.task_column(task)));
        columns.counts.extend((0..network.entries.len()).map(|entry| tally.entry_columns(entry).completed));
        let estimates = self.plan.run(&mut worlds, &columns, &request.monitor)?;
        if estimates.stop == Stop::Ended {
            return Err(Error::failed(format!("nothing is left to happen after {} samples", estimates.samples)));
        }
        let tallies: Vec<&Tally> = worlds.iter().map(|world| &world.tally).collect();
        Ok(report::solution(network, &tallies, &estimates, request))
    }
}
