use line_sn::NetworkStruct;
use line_solver_core::{Analysis, Error, Refusal, Request, Settings, Solution, Solver, Table};

use crate::{ForkJoinRule, Method, MultiserverRule, analyzers, sensitivities};

pub(crate) const NAME: &str = "mva";

/// The mean value analysis solver.
#[derive(Debug, Clone, PartialEq)]
#[doc(alias = "SolverMVA")]
pub struct Mva {
    pub(crate) method: Method,
    pub(crate) multiserver: MultiserverRule,
    pub(crate) fork_join: ForkJoinRule,
    /// The time that a method may take if the solver is to choose it.
    pub(crate) seconds: f64,
    pub(crate) tolerance: f64,
    pub(crate) max_iterations: usize,
}

impl Default for Mva {
    fn default() -> Self {
        Self::new(Method::Default)
    }
}

impl Mva {
    /// The solver with this method.
    pub fn new(method: Method) -> Self {
        Self {
            method,
            multiserver: MultiserverRule::Default,
            fork_join: ForkJoinRule::default(),
            seconds: 1.0,
            tolerance: 1e-6,
            max_iterations: 10_000,
        }
    }

    /// The solver for a method's name and the options of the command.
    pub fn from_settings(method: &str, settings: &Settings) -> Result<Self, Error> {
        let mut solver = Self::new(method.parse()?);
        if let Some(rule) = &settings.multiserver {
            solver.multiserver = rule.parse()?;
        }
        if let Some(rule) = &settings.fork_join {
            solver.fork_join = rule.parse()?;
        }
        solver.tolerance = settings.iteration_tolerance.or(settings.tolerance).unwrap_or(solver.tolerance);
        solver.max_iterations = settings.max_iterations.unwrap_or(solver.max_iterations);
        solver.check()?;
        Ok(solver)
    }

    /// Sets the method.
    pub fn with_method(mut self, method: Method) -> Self {
        self.method = method;
        self
    }

    /// Sets how an approximation treats several servers.
    pub fn with_multiserver(mut self, rule: MultiserverRule) -> Self {
        self.multiserver = rule;
        self
    }

    /// Sets how forks and joins are approximated.
    pub fn with_fork_join(mut self, rule: ForkJoinRule) -> Self {
        self.fork_join = rule;
        self
    }

    /// An iteration stops when no queue length changes by more than this many jobs. The default is 1e-6.
    pub fn with_tolerance(mut self, tolerance: f64) -> Self {
        self.tolerance = tolerance;
        self
    }

    /// Limits the iterations of each fixed point. The default is 10,000.
    pub fn with_max_iterations(mut self, iterations: usize) -> Self {
        self.max_iterations = iterations;
        self
    }

    /// The solver for a model that an outer iteration solves many times.
    pub(crate) fn nested(&self) -> Self {
        Self { seconds: self.seconds / 50.0, ..self.clone() }
    }

    /// How a refusal names the solver.
    pub(crate) fn label(&self) -> String {
        if self.method == Method::Default { NAME.to_owned() } else { format!("{NAME}.{}", self.method) }
    }

    fn check(&self) -> Result<(), Error> {
        let cause = if !(self.tolerance.is_finite() && self.tolerance > 0.0) {
            format!("the tolerance must be positive and finite, not {}", self.tolerance)
        } else if self.max_iterations == 0 {
            "the iteration limit must be at least 1".to_owned()
        } else if self.multiserver != MultiserverRule::Default
            && matches!(
                self.method,
                Method::AkyildizBolch
                    | Method::Schmidt
                    | Method::SchmidtExtended
                    | Method::Marie
                    | Method::Blocking
                    | Method::Qna
                    | Method::Rqna
            )
        {
            format!("{} has its own multiserver rule, and cannot use {}", self.label(), self.multiserver)
        } else {
            return Ok(());
        };
        Err(Error::BadOption(cause))
    }
}

impl Solver for Mva {
    fn name(&self) -> &'static str {
        NAME
    }

    fn admit(&self, network: &NetworkStruct) -> Result<(), Refusal> {
        analyzers::select(self, network).map(drop)
    }

    fn predicted_seconds(&self, network: &NetworkStruct) -> Option<f64> {
        analyzers::select(self, network).ok()?.seconds()
    }

    fn offers(&self, analysis: Analysis) -> bool {
        match analysis {
            Analysis::NormalizingConstant | Analysis::MarginalProbabilities => {
                matches!(self.method, Method::Default | Method::Exact)
            }
            Analysis::Sensitivities | Analysis::Items => true,
            _ => false,
        }
    }

    fn run(&self, network: &NetworkStruct, request: &Request) -> Result<Solution, Error> {
        self.check()?;
        let mut solution = analyzers::select(self, network)?.run(request)?;
        if request.wants(Analysis::Items) {
            solution.items.get_or_insert_default();
        }
        if request.wants(Analysis::MarginalProbabilities) {
            let mut table = Table::new(["Jobs", "Probability"]);
            let probabilities = self.marginal_probabilities(network, request.required_node()?, request.class)?;
            probabilities.into_iter().enumerate().for_each(|(jobs, chance)| table.push([jobs.into(), chance.into()]));
            solution.set_report(Analysis::MarginalProbabilities, table);
        }
        if request.wants(Analysis::Sensitivities) {
            solution.set_report(Analysis::Sensitivities, sensitivities::table(network, &self.sensitivities(network)?));
        }
        Ok(solution)
    }
}
