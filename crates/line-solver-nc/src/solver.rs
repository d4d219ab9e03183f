use line_pfqn::nc::Sampling;
use line_sn::NetworkStruct;
use line_solver_core::{Analysis, Error, Refusal, Request, Settings, Solution, Solver};

use crate::{Method, MultiserverRule, analyzers};

pub(crate) const NAME: &str = "nc";

/// The normalizing-constant solver.
#[derive(Debug, Clone, PartialEq)]
#[doc(alias = "SolverNC")]
pub struct Nc {
    pub(crate) method: Method,
    pub(crate) multiserver: MultiserverRule,
    pub(crate) sampling: Sampling,
    pub(crate) tolerance: f64,
    pub(crate) max_iterations: usize,
}

impl Default for Nc {
    fn default() -> Self {
        Self::new(Method::Default)
    }
}

impl Nc {
    /// The solver with this method.
    pub fn new(method: Method) -> Self {
        let (multiserver, sampling) = (MultiserverRule::Default, Sampling::default());
        Self { method, multiserver, sampling, tolerance: 1e-8, max_iterations: 1000 }
    }

    /// The solver for a method's name and the options of the command.
    pub fn from_settings(method: &str, settings: &Settings) -> Result<Self, Error> {
        let defaults = Self::new(method.parse()?);
        let Sampling { samples, seed, .. } = defaults.sampling;
        let solver = Self {
            multiserver: settings.multiserver.as_deref().unwrap_or("default").parse()?,
            sampling: Sampling::new(settings.samples.unwrap_or(samples), settings.seed.unwrap_or(seed)),
            tolerance: settings.iteration_tolerance.or(settings.tolerance).unwrap_or(defaults.tolerance),
            max_iterations: settings.max_iterations.unwrap_or(defaults.max_iterations),
            ..defaults
        };
        solver.check().map(|()| solver)
    }

    /// Sets the method.
    pub fn with_method(self, method: Method) -> Self {
        Self { method, ..self }
    }

    /// Sets how several servers are treated.
    pub fn with_multiserver(self, multiserver: MultiserverRule) -> Self {
        Self { multiserver, ..self }
    }

    /// Sets the number of points of a random method. The default is 100,000.
    pub fn with_samples(self, samples: u64) -> Self {
        Self { sampling: Sampling::new(samples, self.sampling.seed), ..self }
    }

    /// Sets the seed of a random method. The default is 1.
    pub fn with_seed(self, seed: u64) -> Self {
        Self { sampling: Sampling::new(self.sampling.samples, seed), ..self }
    }

    /// Sets the relative change at which a fixed point stops. The default is 1e-8.
    pub fn with_tolerance(self, tolerance: f64) -> Self {
        Self { tolerance, ..self }
    }

    /// Limits the iterations of a fixed point. The default is 1000.
    pub fn with_max_iterations(self, max_iterations: usize) -> Self {
        Self { max_iterations, ..self }
    }

    /// How a refusal names the solver.
    pub(crate) fn label(&self) -> String {
        match self.method {
            Method::Default => NAME.to_owned(),
            method => format!("{NAME}.{method}"),
        }
    }

    fn check(&self) -> Result<(), Error> {
        let faults = [
            (!(self.tolerance.is_finite() && self.tolerance > 0.0), "the tolerance must be positive and finite"),
            (self.max_iterations == 0, "the iteration limit must be at least 1"),
            (self.sampling.samples < 200, "a random method needs at least 200 samples"),
        ];
        faults.iter().find(|fault| fault.0).map_or(Ok(()), |fault| Err(Error::BadOption(fault.1.to_owned())))
    }
}

impl Solver for Nc {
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
        use Analysis::*;
        let is_probability =
            matches!(analysis, CountProbability | MarginalProbabilities | SystemCountProbability | JointProbabilities);
        is_probability || matches!(analysis, NormalizingConstant | ResponseTimeCdf | Percentiles | Items | RegionLoss)
    }

    fn run(&self, network: &NetworkStruct, request: &Request) -> Result<Solution, Error> {
        self.check()?;
        let mut solution = analyzers::select(self, network)?.run(request)?;
        self.report_probabilities(network, request, &mut solution)?;
        self.report_response_times(network, request, &mut solution)?;
        Ok(solution)
    }
}
