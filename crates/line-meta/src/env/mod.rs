//! Networks in a random environment, such as those whose servers break down or whose load comes in phases.
#![cfg_attr(not(all(feature = "ctmc", feature = "fluid")), allow(dead_code, reason = "stage solvers are optional"))]

mod blending;
#[cfg(feature = "ctmc")]
mod chain;
mod fixed_point;
#[cfg(feature = "fluid")]
mod fluid;
mod load;
mod phases;
mod plan;
mod process;
mod race;
mod solution;

use std::cell::Cell;
use std::ops::Range;

use line_sn::environment::EnvironmentStruct;
use line_sn::{UnknownName, named_enum};
use line_solver_core::{Analysis, Error, Monitor, Refusal, Request, Settings};

use fixed_point::Iteration;
use plan::Plan;
use process::Process;
pub use solution::{EnvSolution, Reliability, StageMetrics};

const NAME: &str = "env";

named_enum! {
    /// How the stages are coupled.
    #[derive(Default)]
    pub enum Method as "env method" {
        /// The first of [`Statevec`](Self::Statevec), [`Smp`](Self::Smp) and [`Blending`](Self::Blending) that takes the model.
        #[default]
        Default = "default",
        /// Solves the joint Markov chain of stage and state. It is exact, and needs phase-type transition times.
        Statevec = "statevec",
        /// Solves the chain of the states at the changes of stage. It is exact for any transition times.
        Smp = "smp",
        /// Passes only mean queue lengths from stage to stage. It is an approximation.
        Blending = "blending" | "blend",
    }
}

named_enum! {
    /// How the network of a stage is represented and solved.
    pub enum StageSolver as "stage solver" {
        /// As a sparse Markov chain.
        Ctmc = "ctmc",
        /// As a level-dependent quasi-birth-death process, which for one open queue needs no cutoff.
        Mam = "mam",
        /// By the differential equations of its fluid limit. Only blending can use it.
        Fluid = "fld" | "fluid",
    }
}

/// The solver of networks in a random environment.
#[derive(Debug, Clone, PartialEq)]
#[doc(alias = "SolverENV")]
pub struct Env {
    method: Method,
    stage_solver: Option<StageSolver>,
    cutoff: Option<usize>,
    max_states: usize,
    max_phases: usize,
    tolerance: f64,
    max_iterations: usize,
}

/// One solve.
struct Task<'a> {
    solver: &'a Env,
    environment: &'a EnvironmentStruct,
    process: Process,
    iteration: Iteration,
    monitor: &'a Monitor,
    /// The rates read so far in following chains through their stays.
    work: Cell<f64>,
}

impl Task<'_> {
    fn poll(&self) -> Result<(), Error> {
        if self.monitor.is_cancelled() { Err(Error::Cancelled) } else { Ok(()) }
    }
}

/// Consecutive ranges of these lengths, from 0.
fn tile(lengths: impl Iterator<Item = usize>) -> Vec<Range<usize>> {
    let next = |end: &mut usize, length: usize| Some(std::mem::replace(end, *end + length)..*end);
    lengths.scan(0, next).collect()
}

impl Default for Env {
    fn default() -> Self {
        Self::new(Method::Default)
    }
}

impl Env {
    /// The solver with this method, and the most accurate stage solver that takes the model.
    pub fn new(method: Method) -> Self {
        Self {
            method,
            stage_solver: None,
            cutoff: None,
            max_states: 2_000_000,
            max_phases: 20,
            tolerance: 1e-8,
            max_iterations: 500,
        }
    }

    /// The solver for the options of the command and a method's name, a stage solver's, or both: `blending.ctmc`.
    pub fn from_settings(words: &str, settings: &Settings) -> Result<Self, Error> {
        let usual = Self::default();
        let mut solver = Self {
            stage_solver: settings.stage_solver.as_deref().map(str::parse).transpose()?,
            cutoff: settings.cutoff,
            max_states: settings.max_states.unwrap_or(usual.max_states),
            max_phases: settings.max_phases.unwrap_or(usual.max_phases),
            tolerance: settings.iteration_tolerance.unwrap_or(usual.tolerance),
            max_iterations: settings.max_iterations.unwrap_or(usual.max_iterations),
            ..usual
        };
        for word in words.split('.') {
            match (word.parse(), word.parse()) {
                (Ok(Method::Default), _) => {}
                (Ok(method), _) => solver.method = method,
                (_, Ok(stage_solver)) => solver.stage_solver = Some(stage_solver),
                _ => {
                    let methods = Method::ALL.iter().map(|method| method.name());
                    let names = methods.chain(StageSolver::ALL.iter().map(|solver| solver.name()));
                    return Err(UnknownName::new("env method or stage solver", word, names).into());
                }
            }
        }
        solver.check().map(|()| solver)
    }

    /// Sets how the stages are solved.
    pub fn with_stage_solver(self, stage_solver: StageSolver) -> Self {
        Self { stage_solver: Some(stage_solver), ..self }
    }

    /// Allows at most so many jobs of each open class in a chain. Without this, the cutoff grows until it hardly matters.
    pub fn with_cutoff(self, jobs: usize) -> Self {
        Self { cutoff: Some(jobs), ..self }
    }

    /// Builds no chain of more states, over all stages; two million by default.
    pub fn with_max_states(self, max_states: usize) -> Self {
        Self { max_states, ..self }
    }

    /// In a chain, fits a time of the network that is not phase-type with at most so many phases; 20 by default.
    pub fn with_max_phases(self, max_phases: usize) -> Self {
        Self { max_phases, ..self }
    }

    /// The relative change at which the iteration of `smp` or `blending` stops; 1e-8 by default.
    pub fn with_tolerance(self, tolerance: f64) -> Self {
        Self { tolerance, ..self }
    }

    /// The most rounds of that iteration; 500 by default.
    pub fn with_max_iterations(self, max_iterations: usize) -> Self {
        Self { max_iterations, ..self }
    }

    fn check(&self) -> Result<(), Error> {
        let cause = if self.cutoff.is_some_and(|jobs| !(1..=1 << 30).contains(&jobs)) {
            "the cutoff (--cutoff) must be from 1 to 2^30"
        } else if !(self.tolerance > 0.0 && self.tolerance < 1.0) {
            "the tolerance (--iter_tol) must lie between 0 and 1"
        } else if !(1..=1000).contains(&self.max_phases) {
            "the most phases (--max-phases) must be from 1 to 1000"
        } else if !(1..=1 << 28).contains(&self.max_states) || self.max_iterations == 0 {
            "the most states (--max-states) must be from 1 to 2^28, and the most iterations (--iter_max) at least 1"
        } else if Plan::candidates(self).is_empty() {
            "statevec needs the stage solver ctmc or mam, and smp needs ctmc"
        } else {
            return Ok(());
        };
        Err(Error::BadOption(cause.to_owned()))
    }

    /// Whether it can honour everything in this model, at a cost that it expects to bear. This is quick.
    pub fn admit(&self, environment: &EnvironmentStruct) -> Result<(), Refusal> {
        let admitted =
            self.task(environment, &Monitor::default()).and_then(|task| Plan::first_to(&task, |_| Ok(())).map(drop));
        admitted.map_err(|error| if let Error::Refused(refusal) = error { refusal } else { Refusal::new(NAME, error) })
    }

    /// The long-run averages, overall and in each stage.
    pub fn solve(&self, environment: &EnvironmentStruct) -> Result<EnvSolution, Error> {
        self.analyze(environment, &Request::default())
    }

    /// The same, making sure that the solution can report each analysis that is asked for.
    pub fn analyze(&self, environment: &EnvironmentStruct, request: &Request) -> Result<EnvSolution, Error> {
        let task = self.task(environment, &request.monitor)?;
        for &analysis in request.analyses.iter().filter(|analysis| !analysis.follows_from_averages()) {
            let cause = match analysis {
                Analysis::Stages | Analysis::StageAverages => continue,
                Analysis::Reliability if task.process.reliability(environment).is_some() => continue,
                Analysis::Reliability => "reliability needs stages of the type DOWN and stages of another".to_owned(),
                _ => format!("it does not give the analysis {analysis}"),
            };
            return Err(Refusal::new(NAME, cause).into());
        }
        let solution = Plan::first_to(&task, |plan| plan.run(&task))?;
        if let Some((node, class, _)) = solution.averages.iter().find(|cell| cell.2.values().iter().any(|x| x.is_nan()))
        {
            let cause = format!("{NAME}.{} broke down numerically", solution.method);
            return Err(Error::failed(environment.networks()[0].fault(node, class, cause)));
        }
        Ok(solution)
    }

    fn task<'a>(&'a self, environment: &'a EnvironmentStruct, monitor: &'a Monitor) -> Result<Task<'a>, Error> {
        self.check()?;
        let iteration = Iteration { tolerance: self.tolerance, max_rounds: self.max_iterations };
        Ok(Task {
            solver: self,
            environment,
            process: Process::of(environment)?,
            iteration,
            monitor,
            work: Cell::new(0.0),
        })
    }
}
