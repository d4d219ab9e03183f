//! The solver and its options.

use std::path::PathBuf;
use std::sync::OnceLock;

use line_dist::Family;
use line_sn::{Feature, NetworkStruct, UnknownName};
use line_solver_core::estimation::Plan;
use line_solver_core::{Analysis, Error, Refusal, Request, Settings, Solution, Solver, WarningKind};

use crate::engine::Engine;
use crate::node::Loggers;
use crate::{Simulation, admission, output};

pub(crate) const NAME: &str = "ldes";
pub(crate) const DEFAULT_SAMPLES: u64 = 200_000;
/// A replication is made long enough to serve each closed job and each node this many times.
pub(crate) const SETTLING: u64 = 1000;

/// The discrete-event simulator.
///
/// By default it makes 200,000 service completions from the seed 23000, and finds the warm-up by itself.
#[derive(Debug, Clone, PartialEq)]
#[doc(alias("SolverLDES", "SolverDES"))]
pub struct Ldes {
    plan: Plan,
    log_folder: PathBuf,
}

impl Default for Ldes {
    fn default() -> Self {
        Self { plan: Plan::new(DEFAULT_SAMPLES), log_folder: PathBuf::from(".") }
    }
}

impl Ldes {
    /// From the options of the command. The method is `default`, or `parallel` for 8 replications unless the settings
    /// give another number.
    pub fn from_settings(method: &str, settings: &Settings) -> Result<Self, Error> {
        let mut solver = Self { plan: Plan::from_settings(DEFAULT_SAMPLES, settings)?, ..Self::default() };
        match method.trim().to_ascii_lowercase().as_str() {
            "default" => {}
            "parallel" => _ = solver.plan.replications.get_or_insert(8),
            _ => return Err(UnknownName::new("method of ldes", method, ["default", "parallel"]).into()),
        }
        solver.log_folder = settings.log_folder.clone().unwrap_or(solver.log_folder);
        Ok(solver)
    }

    /// Sets the service completions, firings and cache reads to simulate, over all replications. With a precision, it
    /// is the most.
    pub fn with_samples(mut self, samples: u64) -> Self {
        self.plan.samples = Some(samples);
        self
    }

    /// Sets the seed. One seed gives one result at any thread count.
    pub fn with_seed(mut self, seed: u64) -> Self {
        self.plan.seed = seed;
        self
    }

    /// Discards this share of each replication, in place of the warm-up that the MSER rule finds.
    pub fn with_warmup_fraction(mut self, fraction: f64) -> Self {
        self.plan.warmup_fraction = Some(fraction);
        self
    }

    /// Runs until the 95% interval of every queue length and throughput is within this share of its mean.
    pub fn with_precision(mut self, precision: f64) -> Self {
        self.plan.precision = Some(precision);
        self
    }

    /// Shares the samples among so many independent runs, across threads. A transient analysis averages as many.
    pub fn with_replications(mut self, replications: usize) -> Self {
        self.plan.replications = Some(replications);
        self
    }

    /// Sets the folder inside which Loggers write; the working directory, by default.
    pub fn with_log_folder(mut self, folder: impl Into<PathBuf>) -> Self {
        self.log_folder = folder.into();
        self
    }

    /// The simulator of layered networks, with these options.
    pub fn layered(self) -> crate::LayeredLdes {
        crate::LayeredLdes { plan: self.plan }
    }

    /// As [`analyze`](Solver::analyze), with typed access to what only a simulation measures.
    pub fn simulate(&self, network: &NetworkStruct, request: &Request) -> Result<Simulation, Error> {
        let keeper = Keeper { solver: self, kept: OnceLock::new() };
        keeper.analyze(network, request)?;
        keeper.kept.into_inner().ok_or(Error::Cancelled)
    }

    fn simulate_admitted(&self, network: &NetworkStruct, request: &Request) -> Result<Simulation, Error> {
        let mut plan = self.plan.clone();
        if request.wants(Analysis::Transient) || request.wants(Analysis::TransientRewards) {
            // The replications are then the transient runs, which are many and short.
            let mut alone = Plan::new(u64::MAX);
            alone.replications = plan.replications.take();
            alone.check()?;
        }
        plan.check()?;
        let (course, path) =
            (output::transient(network, request, &self.plan)?, output::path(network, request, &self.plan)?);
        let is_over_time = course.is_some() || path.is_some();
        let needs_means = request.analyses.iter().any(|&one| !output::is_over_time(one));
        let mut simulation = match self.steady_state(network, request, &plan) {
            // A network that runs down still has a course, and so has a run that was cut short.
            Err(error @ (Error::Model(_) | Error::Cancelled)) if is_over_time && !needs_means => {
                let mut simulation = Simulation::empty(network);
                simulation
                    .solution
                    .warn(WarningKind::NotConverged, format!("there are no steady-state means: {error}"));
                simulation
            }
            outcome => outcome?,
        };
        course.into_iter().for_each(|course| course.report(network, request, &mut simulation.solution));
        path.into_iter().for_each(|path| path.report(network, request, &mut simulation));
        Ok(simulation)
    }

    fn steady_state(&self, network: &NetworkStruct, request: &Request, plan: &Plan) -> Result<Simulation, Error> {
        let count = plan.replication_count(shortest_replication(network));
        admission::check_size(network, count).map_err(|fault| Refusal::new(NAME, fault))?;
        let mut loggers = Loggers::open(network, &self.log_folder)?;
        let start = |index| Engine::new(network, request, plan.streams(index), std::mem::take(&mut loggers));
        let mut engines = (0..count).map(start).collect::<Result<Vec<_>, _>>()?;
        engines.iter_mut().for_each(|engine| engine.watchdog.share_among(count));
        let columns = output::watched_columns(&engines[0]);
        let estimates = plan.run(&mut engines, &columns, &request.monitor)?;
        engines.iter_mut().try_for_each(Engine::check_end)?;
        let mut simulation = output::steady_state(&engines, &estimates, request);
        let loggers = std::mem::take(&mut engines[0].loggers);
        loggers.notes.iter().for_each(|note| simulation.solution.warn(WarningKind::Inaccurate, note));
        loggers.commit(network).map(|()| simulation)
    }
}

/// The fewest samples in a replication that is split off by default. A log, a trace or a schedule needs one whole run.
fn shortest_replication(network: &NetworkStruct) -> u64 {
    let needs_one_run = |feature| match feature {
        Feature::Arrival(family) | Feature::Service(family) | Feature::Timer(family) | Feature::Transition(family) => {
            matches!(family, Family::Trace | Family::TimeVarying)
        }
        _ => feature == Feature::Logger,
    };
    if network.features().iter().any(|used| needs_one_run(used.feature)) {
        return u64::MAX;
    }
    let slots = network.nodes.iter().map(|node| match &node.kind {
        line_sn::NodeKind::Cache(cache) => cache.items,
        _ => node.queue().and_then(|queue| queue.servers.count()).unwrap_or(1),
    });
    SETTLING.saturating_mul(slots.fold(network.closed_jobs(), usize::saturating_add) as u64)
}

impl Solver for Ldes {
    fn name(&self) -> &'static str {
        NAME
    }

    fn admit(&self, network: &NetworkStruct) -> Result<(), Refusal> {
        admission::admit(network)
    }

    fn predicted_seconds(&self, network: &NetworkStruct) -> Option<f64> {
        const SECONDS_PER_SAMPLE: f64 = 8e-8;
        self.admit(network).ok().map(|()| SECONDS_PER_SAMPLE * self.plan.sample_limit() as f64)
    }

    fn offers(&self, analysis: Analysis) -> bool {
        use Analysis::*;
        output::is_over_time(analysis)
            || matches!(analysis, ResponseTimeCdf | PassageTimeCdf | Percentiles)
            || matches!(analysis, Items | RegionLoss | Orbit | Deadline | Rewards)
    }

    fn run(&self, network: &NetworkStruct, request: &Request) -> Result<Solution, Error> {
        self.simulate_admitted(network, request).map(|simulation| simulation.solution)
    }
}

/// Keeps the whole simulation while [`Solver::analyze`] checks the request and the solution.
struct Keeper<'a> {
    solver: &'a Ldes,
    kept: OnceLock<Simulation>,
}

impl Solver for Keeper<'_> {
    fn name(&self) -> &'static str {
        NAME
    }

    fn admit(&self, network: &NetworkStruct) -> Result<(), Refusal> {
        self.solver.admit(network)
    }

    fn offers(&self, analysis: Analysis) -> bool {
        self.solver.offers(analysis)
    }

    fn run(&self, network: &NetworkStruct, request: &Request) -> Result<Solution, Error> {
        let simulation = self.solver.simulate_admitted(network, request)?;
        Ok(self.kept.get_or_init(|| simulation).solution.clone())
    }
}
