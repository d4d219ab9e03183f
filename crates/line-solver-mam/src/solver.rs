use line_sn::{Feature, NetworkStruct};
use line_solver_core::{Analysis, Error, Refusal, Request, Settings, Solution, Solver};

use crate::analyzers::fork_join::Forks;
use crate::analyzers::{Limits, chains, isolated, open, single_chain};
use crate::flows::Shape;
use crate::model::Model;
use crate::{Method, admit, analyses, delegate};

pub(crate) const NAME: &str = "mam";

/// The matrix-analytic solver.
#[derive(Debug, Clone, PartialEq)]
#[doc(alias = "SolverMAM")]
pub struct Mam {
    method: Method,
    tolerance: f64,
    max_iterations: usize,
}

impl Default for Mam {
    fn default() -> Self {
        Self::new(Method::Default)
    }
}

impl Mam {
    /// The solver with this method.
    pub fn new(method: Method) -> Self {
        Self { method, tolerance: 1e-6, max_iterations: 1000 }
    }

    /// The solver for a method's name and the options of the command.
    pub fn from_settings(method: &str, settings: &Settings) -> Result<Self, Error> {
        let mut solver = Self::new(method.parse()?);
        solver.tolerance = settings.iteration_tolerance.or(settings.tolerance).unwrap_or(solver.tolerance);
        solver.max_iterations = settings.max_iterations.unwrap_or(solver.max_iterations);
        solver.check().map(|()| solver)
    }

    /// The same under the solver name `ag`, whose methods are `ag` (its default) and `inap`.
    pub fn compositional(method: &str, settings: &Settings) -> Result<Self, Error> {
        let (solver, valid) = (Self::from_settings(method, settings), [Method::Aggregated, Method::Inap]);
        match method.parse() {
            Ok(Method::Default) => Ok(solver?.with_method(Method::Aggregated)),
            Ok(method) if valid.contains(&method) => solver,
            _ => Err(line_sn::UnknownName::new("AG method", method, valid.map(Method::name)).into()),
        }
    }

    /// Sets the method.
    pub fn with_method(self, method: Method) -> Self {
        Self { method, ..self }
    }

    /// An iteration stops when no queue length changes by more than this share of itself. The default is 1e-6.
    pub fn with_tolerance(self, tolerance: f64) -> Self {
        Self { tolerance, ..self }
    }

    /// Limits the sweeps over the stations. The default is 1,000.
    pub fn with_max_iterations(self, max_iterations: usize) -> Self {
        Self { max_iterations, ..self }
    }

    fn check(&self) -> Result<(), Error> {
        if !(self.tolerance.is_finite() && self.tolerance > 0.0) {
            return Err(Error::BadOption(format!("the tolerance must be positive and finite, not {}", self.tolerance)));
        }
        if self.max_iterations == 0 {
            return Err(Error::BadOption("the iteration limit must be at least 1".to_owned()));
        }
        Ok(())
    }

    /// The matrix-analytic method that runs on this model, if it admits it.
    fn own_method(&self, network: &NetworkStruct) -> Result<Method, Refusal> {
        let method = match self.method {
            Method::Default if network.uses(Feature::Retrial) => Method::Retrial,
            Method::Default if network.uses(Feature::Fork) => Method::ForkJoin,
            Method::Default if admit::is_isolated(network) => Method::Exact,
            Method::Default if admit::is_single_chain(network) => Method::LevelDependent,
            Method::Default if network.has_product_form() || network.closed_jobs() > 0 => Method::Poisson,
            Method::Default if admit::is_reentrant(network) => Method::SourceShaped,
            Method::Default if admit::has_correlated_arrivals(network) => Method::DepartureProcesses,
            Method::Default => Method::Mna,
            method => method,
        };
        let label = if self.method == Method::Default { NAME.to_owned() } else { format!("{NAME}.{method}") };
        admit::check(&label, method, network).map(|()| method)
    }
}

impl Solver for Mam {
    fn name(&self) -> &'static str {
        NAME
    }

    fn admit(&self, network: &NetworkStruct) -> Result<(), Refusal> {
        self.own_method(network).map(drop)
    }

    fn offers(&self, analysis: Analysis) -> bool {
        use Analysis::*;
        matches!(analysis, ResponseTimeCdf | Percentiles | Transient | Orbit)
    }

    fn run(&self, network: &NetworkStruct, request: &Request) -> Result<Solution, Error> {
        self.check()?;
        if self.method == Method::Default
            && let Some(solution) = delegate::solve(network, request)?
        {
            return Ok(solution);
        }
        let (method, model) = (self.own_method(network)?, Model::new(network)?);
        let limits = Limits { tolerance: self.tolerance, iterations: self.max_iterations, monitor: &request.monitor };
        let shape = match method {
            Method::DepartureProcesses => Shape::Departures,
            Method::SourceShaped => Shape::Source,
            Method::Mna | Method::ForkJoin => Shape::SecondOrder,
            Method::Aggregated => Shape::IdleOrBusy,
            _ => Shape::Poisson,
        };
        let (forks, mut orbit) = (Forks::new(&model)?, None);
        let estimate = if method == Method::Retrial {
            let (estimate, table) = isolated::retrial(&model)?;
            orbit = Some(table);
            estimate
        } else if admit::is_single_chain(network) {
            single_chain::solve(&model, shape, limits)?
        } else if network.closed_jobs() > 0 {
            chains::solve(&model, &forks, shape, limits)?
        } else if let Some(estimate) = isolated::solve(&model)? {
            estimate
        } else {
            let by_reversed_rates = matches!(method, Method::Inap | Method::Aggregated);
            let mut estimate = open::solve(&model, shape, !by_reversed_rates, limits)?;
            forks.complete(&model, &mut estimate)?;
            estimate
        };

        let mut solution = estimate.solution(&model, method)?;
        orbit.into_iter().for_each(|table| solution.set_report(Analysis::Orbit, table));
        if request.wants(Analysis::ResponseTimeCdf) || request.wants(Analysis::Percentiles) {
            analyses::add_distributions(&model, &estimate, request, &mut solution)?;
        }
        if request.wants(Analysis::Transient) {
            analyses::add_trajectories(&model, request, &mut solution)?;
        }
        Ok(solution)
    }
}
