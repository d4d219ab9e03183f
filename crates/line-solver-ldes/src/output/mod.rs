//! From the totals of the replications to a solution.

mod averages;
mod epochs;
mod histogram;
mod losses;
mod observer;
mod path;
mod stability;
mod transient;

use line_sn::NetworkStruct;
use line_solver_core::estimation::{Columns, Estimates};
use line_solver_core::{Analysis, AnswerKind, Averages, Request, Solution};

pub(crate) use self::epochs::Epochs;
pub(crate) use self::histogram::Histogram;
pub use self::losses::Losses;
pub(crate) use self::observer::Observer;
pub use self::observer::Tardiness;
pub use self::path::SamplePath;
pub(crate) use self::path::path;
pub(crate) use self::transient::transient;
use crate::engine::{Engine, Role};
use crate::solver::NAME;

/// A solution, with what only a simulation measures.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct Simulation {
    /// The means with their intervals, and the other analyses that were asked for.
    pub solution: Solution,
    /// The samples made in all, those of the warm-up included.
    pub samples: u64,
    /// The samples discarded from the start of each replication.
    pub warmup_samples: u64,
    /// The independent runs.
    pub replications: usize,
    /// The losses and retrials of each queue and class.
    pub losses: Vec<Losses>,
    /// How late the classes with a deadline are, if [`Analysis::Deadline`] was asked for.
    pub tardiness: Vec<Tardiness>,
    /// A sample path, if one was asked for.
    pub path: Option<SamplePath>,
}

impl Simulation {
    fn new(network: &NetworkStruct, averages: Averages, replications: usize) -> Self {
        let method = if replications > 1 { "parallel" } else { "default" };
        let solution = Solution::new(network, NAME, method, AnswerKind::Simulated, averages);
        Self { solution, samples: 0, warmup_samples: 0, replications, losses: vec![], tardiness: vec![], path: None }
    }

    /// With no steady state.
    pub(crate) fn empty(network: &NetworkStruct) -> Self {
        Self::new(network, Averages::zeros(network), 0)
    }
}

/// Whether an analysis follows the network from its initial state.
pub(crate) fn is_over_time(analysis: Analysis) -> bool {
    use Analysis::*;
    matches!(analysis, Transient | TransientRewards | SamplePath | SystemSamplePath)
}

/// The queue lengths and flows that decide the warm-up and the precision.
pub(crate) fn watched_columns(engine: &Engine) -> Columns {
    let mut watched = Columns::default();
    for (cell, columns) in engine.cell_columns() {
        match cell.role {
            Role::Station(_) | Role::Guarded(_) | Role::Place(_) | Role::Join => watched.levels.push(columns.area),
            Role::Cache(_) => {}
            _ => continue,
        }
        watched.counts.push(columns.departures);
    }
    watched.levels.extend(engine.gates.regions.iter().map(|region| region.outside));
    // While a cache fills, its hit rate is all that shows it.
    for cache in &engine.caches {
        let hits = cache.read_columns().flat_map(|(_, first)| first + 2..first + 2 + cache.spec.lists.len());
        watched.levels.extend(hits);
    }
    watched
}

pub(crate) fn steady_state(engines: &[Engine], estimates: &Estimates, request: &Request) -> Simulation {
    let (engine, network) = (&engines[0], engines[0].network);
    let (mut means, mut half_widths) = averages::measure(engine, estimates);
    let warnings = stability::assess(engines, estimates, &mut means, &mut half_widths);
    averages::add_residence_times(network, &mut means, &mut half_widths);
    let mut simulation = Simulation::new(network, means, engines.len());
    (simulation.samples, simulation.warmup_samples) = (estimates.samples, estimates.warmup_samples);
    let solution = &mut simulation.solution;
    solution.half_widths = Some(half_widths);
    warnings.into_iter().for_each(|(kind, message)| solution.warn(kind, message));
    estimates.warn(solution);
    averages::add_passage_times(engine, estimates, solution);
    averages::add_caches(engine, estimates, solution, request);
    losses::report(engine, estimates, request, &mut simulation);
    observer::report(engines, estimates, request, &mut simulation);
    simulation
}
