//! The solver: its options, and the choice of an engine.

use line_sn::{NetworkStruct, named_enum};
use line_solver_core::estimation::Plan;
use line_solver_core::{Analysis, Error, Refusal, Request, Settings, Solution, Solver};
use line_state::{Model, Occupancy};

use crate::direct::Direct;
use crate::engine::Engine;
use crate::next_reaction::NextReaction;
use crate::run::{Run, Visited};
use crate::{SamplePath, path, summary};

const DEFAULT_SAMPLES: u64 = 200_000;
const DEFAULT_PHASES: usize = 32;
/// The replications of `parallel`, unless they are given.
const REPLICATIONS: u64 = 8;
/// The share of a run whose states are not recorded, unless a warm-up fraction is given.
const UNRECORDED: f64 = 0.1;
/// A replication is at least so many visits of every closed job to every station long, unless they are given.
const SHORTEST_VISITS: usize = 100;

named_enum! {
    /// How the chain is sampled.
    #[derive(Default)]
    pub enum Method as "ssa method" {
        /// [`NrmSpace`](Self::NrmSpace) if probabilities are asked for, [`Parallel`](Self::Parallel) for a run that is
        /// long enough to split, and otherwise [`Serial`](Self::Serial).
        #[default]
        Default = "default",
        /// One run of the direct method.
        Serial = "serial" | "ssa",
        /// Independent runs of the direct method, across threads.
        Parallel = "parallel" | "para",
        /// The next reaction method.
        Nrm = "nrm",
        /// The next reaction method, with a table of the states visited.
        NrmSpace = "nrm.space",
    }
}

/// Samples a network's Markov chain.
#[derive(Debug, Clone, PartialEq)]
pub struct Ssa {
    method: Method,
    plan: Plan,
    max_phases: usize,
}

impl Default for Ssa {
    fn default() -> Self {
        Self { method: Method::Default, plan: Plan::new(DEFAULT_SAMPLES), max_phases: DEFAULT_PHASES }
    }
}

impl Ssa {
    /// The solver with a method's name and the options of the command.
    pub fn from_settings(method: &str, settings: &Settings) -> Result<Self, Error> {
        let (plan, max_phases) =
            (Plan::from_settings(DEFAULT_SAMPLES, settings)?, settings.max_phases.unwrap_or(DEFAULT_PHASES));
        let solver = Self { method: method.parse()?, plan, max_phases };
        solver.check().map(|()| solver)
    }

    /// Samples in this way.
    pub fn with_method(self, method: Method) -> Self {
        Self { method, ..self }
    }

    /// The service completions and Petri-net firings over all replications; 200,000 by default.
    pub fn with_samples(mut self, samples: u64) -> Self {
        self.plan.samples = Some(samples);
        self
    }

    /// The seed of the random numbers. One seed gives one result at any thread count.
    pub fn with_seed(mut self, seed: u64) -> Self {
        self.plan.seed = seed;
        self
    }

    /// Discards this share of each replication, in place of the warm-up that the MSER rule finds.
    pub fn with_warmup_fraction(mut self, fraction: f64) -> Self {
        self.plan.warmup_fraction = Some(fraction);
        self
    }

    /// Runs until the confidence intervals have this relative half-width.
    pub fn with_precision(mut self, precision: f64) -> Self {
        self.plan.precision = Some(precision);
        self
    }

    /// Shares the samples among so many independent runs.
    pub fn with_replications(mut self, replications: usize) -> Self {
        self.plan.replications = Some(replications);
        self
    }

    /// Fits a time that is not phase-type with at most so many phases; 32 by default.
    pub fn with_max_phases(self, max_phases: usize) -> Self {
        Self { max_phases, ..self }
    }

    /// The initial state and the states after so many events.
    pub fn sample_path(&self, network: &NetworkStruct, events: usize) -> Result<SamplePath, Error> {
        self.check()?;
        path::sample(&self.model(network)?, events, self.plan.streams(0))
    }

    fn check(&self) -> Result<(), Error> {
        self.plan.check()?;
        let is_single = matches!(self.method, Method::Serial | Method::NrmSpace);
        let cause = if !(1..=1000).contains(&self.max_phases) {
            "the most phases (--max-phases) must be from 1 to 1000".to_owned()
        } else if is_single && self.plan.replications.is_some_and(|count| count > 1) {
            format!("ssa.{} makes one run; for several (--replications), use ssa.parallel or ssa.nrm", self.method)
        } else {
            return Ok(());
        };
        Err(Error::BadOption(cause))
    }

    fn model(&self, network: &NetworkStruct) -> Result<Model, Refusal> {
        Model::new(network, self.max_phases.max(1)).map_err(|fault| Refusal::new(self.name(), fault))
    }

    /// The method that runs, and its replications.
    fn choose(&self, network: &NetworkStruct, request: &Request) -> (Method, usize) {
        let shortest = network.closed_jobs().saturating_mul(SHORTEST_VISITS * network.stations().count());
        match (self.method, self.plan.replication_count(shortest as u64)) {
            (Method::Default, _) if request.analyses.iter().any(|&one| Occupancy::reports(one)) => {
                (Method::NrmSpace, 1)
            }
            (Method::Default, 1) => (Method::Serial, 1),
            (Method::Default, count) => (Method::Parallel, count),
            (Method::Parallel, _) => (
                Method::Parallel,
                self.plan.replications.unwrap_or(REPLICATIONS.min(self.plan.sample_limit()) as usize),
            ),
            (method, _) => (method, self.plan.replications.unwrap_or(1)),
        }
    }

    fn simulate<E: Engine>(
        &self,
        model: &Model,
        (method, count): (Method, usize),
        request: &Request,
    ) -> Result<Solution, Error> {
        let mut runs =
            (0..count).map(|index| Run::<E>::new(model, self.plan.streams(index))).collect::<Result<Vec<_>, _>>()?;
        if method == Method::NrmSpace {
            let length = if self.plan.precision.is_some() {
                self.plan.sample_limit().min(DEFAULT_SAMPLES)
            } else {
                self.plan.sample_limit()
            };
            let warm_up = (self.plan.warmup_fraction.unwrap_or(UNRECORDED) * length as f64) as u64;
            runs[0].visited = Some(Visited { warm_up, ..Visited::default() });
        }
        let estimates = self.plan.run(&mut runs, &summary::columns(model), &request.monitor)?;
        let mut solution = summary::solution(model, method.name(), &estimates, request);
        if let Some(Visited { states, mut times, .. }) = runs[0].visited.take() {
            let total: f64 = times.iter().sum();
            if total == 0.0 {
                return Err(Error::failed("the simulation ended within its warm-up, before it recorded any state"));
            }
            times.iter_mut().for_each(|time| *time /= total);
            Occupancy::new(model, &states, &times).report(request, &mut solution)?;
        }
        Ok(solution)
    }
}

impl Solver for Ssa {
    fn name(&self) -> &'static str {
        "ssa"
    }

    fn admit(&self, network: &NetworkStruct) -> Result<(), Refusal> {
        self.model(network).map(drop)
    }

    fn offers(&self, analysis: Analysis) -> bool {
        let records_states = matches!(self.method, Method::Default | Method::NrmSpace);
        Model::reports(analysis) || path::is_path(analysis) || records_states && Occupancy::reports(analysis)
    }

    fn run(&self, network: &NetworkStruct, request: &Request) -> Result<Solution, Error> {
        self.check()?;
        let (model, choice) = (self.model(network)?, self.choose(network, request));
        let mut solution = match choice.0 {
            Method::Nrm | Method::NrmSpace => self.simulate::<NextReaction>(&model, choice, request)?,
            _ => self.simulate::<Direct>(&model, choice, request)?,
        };
        if request.analyses.iter().any(|&analysis| path::is_path(analysis)) {
            path::report(&model, self.plan.streams(0), request, &mut solution)?;
        }
        Ok(solution)
    }
}
