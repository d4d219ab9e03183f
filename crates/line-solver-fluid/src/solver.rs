use line_dist::Family;
use line_sn::{Feature, Grid, NetworkStruct, NodeId, Sched};
use line_solver_core::{
    Analysis, AnswerKind, Error, Refusal, Report, Request, Settings, Solution, Solver, Trajectory, WarningKind,
};

use crate::analyses::{export, passage, transient};
use crate::methods::mfq;
use crate::model::{Conditions, Model};
use crate::steady::Steady;
use crate::{Method, admission};

const TIMES: [Analysis; 3] = [Analysis::ResponseTimeCdf, Analysis::PassageTimeCdf, Analysis::Percentiles];
const EXPORTS: [Analysis; 2] = [Analysis::EquationsLatex, Analysis::EquationsPython];

/// The fluid solver: differential equations for the mean number of jobs in each station, class and phase.
#[derive(Debug, Clone, PartialEq)]
pub struct Fluid {
    method: Method,
    tolerance: f64,
    pub(crate) iteration_tolerance: f64,
    pub(crate) max_iterations: usize,
    pub(crate) exponent: Option<f64>,
    pub(crate) targets: Vec<(NodeId, f64)>,
    pub(crate) start: Option<Grid<f64>>,
}

impl Default for Fluid {
    fn default() -> Self {
        let (method, tolerance, iteration_tolerance, max_iterations) = (Method::Default, 1e-8, 1e-5, 200);
        Self {
            method,
            tolerance,
            iteration_tolerance,
            max_iterations,
            exponent: None,
            targets: Vec::new(),
            start: None,
        }
    }
}

impl Fluid {
    /// From a method's name, which may be `default`, and the command's options.
    pub fn from_settings(method: &str, settings: &Settings) -> Result<Self, Error> {
        let usual = Self::default();
        Ok(Self {
            method: method.parse()?,
            tolerance: settings.tolerance.unwrap_or(usual.tolerance),
            iteration_tolerance: settings.iteration_tolerance.unwrap_or(usual.iteration_tolerance),
            max_iterations: settings.max_iterations.unwrap_or(usual.max_iterations),
            exponent: settings.norm_exponent,
            ..usual
        })
    }

    /// Chooses the method.
    pub fn with_method(self, method: Method) -> Self {
        Self { method, ..self }
    }

    /// Sets the relative error of each step of a transient; 1e-8 by default.
    pub fn with_tolerance(self, tolerance: f64) -> Self {
        Self { tolerance, ..self }
    }

    /// Sets the relative change at which [`Method::Moments`] stops; 1e-5 by default.
    pub fn with_iteration_tolerance(self, iteration_tolerance: f64) -> Self {
        Self { iteration_tolerance, ..self }
    }

    /// Sets the most iterations of that method, and of the hit ratios of caches; 200 by default.
    pub fn with_max_iterations(self, max_iterations: usize) -> Self {
        Self { max_iterations, ..self }
    }

    /// Gives every station this exponent under [`Method::PNorm`], in place of a search.
    pub fn with_exponent(self, exponent: f64) -> Self {
        Self { exponent: Some(exponent), ..self }
    }

    /// Has the search of [`Method::PNorm`] give a station this mean number of jobs, as measured perhaps.
    pub fn with_target_queue_length(mut self, station: NodeId, jobs: f64) -> Self {
        self.targets.retain(|target| target.0 != station);
        self.targets.push((station, jobs));
        self
    }

    /// Starts from these mean numbers of jobs, which need not be whole, in place of the network's initial state.
    pub fn with_initial_jobs(self, jobs: Grid<f64>) -> Self {
        Self { start: Some(jobs), ..self }
    }

    /// The means at the request's times, whether or not there is a steady state.
    pub fn transient(&self, network: &NetworkStruct, request: &Request) -> Result<Vec<Trajectory>, Error> {
        let mut request = request.clone();
        request.analyses = vec![Analysis::Transient];
        Ok(self.analyze(network, &request)?.trajectories.unwrap_or_default())
    }

    fn check(&self, network: &NetworkStruct) -> Result<(), Error> {
        let queues = |node: NodeId| {
            network.nodes.get(node.index()).and_then(|node| node.queue()).is_some_and(|queue| queue.sched != Sched::Inf)
        };
        let fits = |start: &Grid<f64>| {
            let places = |grid: &Grid<f64>| grid.iter().map(|cell| (cell.0, cell.1)).collect::<Vec<_>>();
            let holds = |node, class| network.node(node).is_station() && network.reaches(node, class);
            places(start) == places(&network.grid(0.0))
                && start
                    .iter()
                    .all(|(node, class, &jobs)| jobs == 0.0 || (jobs > 0.0 && jobs.is_finite() && holds(node, class)))
        };
        let cause = if !(self.tolerance >= 1e-13 && self.tolerance < 1.0 && self.iteration_tolerance > 0.0) {
            "the tolerance lies between 1e-13 and 1, and the iteration tolerance is positive"
        } else if self.exponent.is_some_and(|exponent| !(exponent >= 0.05 && exponent.is_finite())) {
            "the exponent of the p-norm is finite and at least 0.05"
        } else if (self.exponent.is_some() || !self.targets.is_empty()) && self.method != Method::PNorm {
            "an exponent or a target queue length is for the method pnorm"
        } else if !self.targets.iter().all(|&(node, jobs)| queues(node) && jobs > 0.0 && jobs.is_finite()) {
            "a target queue length is positive, and is for a queue that is no Delay"
        } else if !self.start.iter().all(fits) {
            "the initial jobs are a grid of this network, with no negative number and no job where its class never is"
        } else {
            return Ok(());
        };
        Err(Error::BadOption(cause.to_owned()))
    }

    fn is_modulated(&self, network: &NetworkStruct) -> bool {
        let has_flow =
            network.uses(Feature::Arrival(Family::Modulated)) || network.uses(Feature::Service(Family::Modulated));
        self.method == Method::ModulatedQueue || (self.method == Method::Default && has_flow)
    }

    /// The model of the whole network, if the steady state left out its overloaded stations.
    fn with_overloads(&self, network: &NetworkStruct, steady: &Steady) -> Result<Option<(Conditions, Model)>, Error> {
        if steady.conditions.overloads.is_empty() {
            return Ok(None);
        }
        let conditions =
            Conditions { hit_ratios: steady.conditions.hit_ratios.clone(), ..self.conditions(steady.method) };
        let mut model = Model::new(network, &conditions)?;
        self.smooth(steady.method, &mut model);
        Ok(Some((conditions, model)))
    }

    /// The state at the end of the time span, in place of a steady state that does not exist.
    fn at_the_end(&self, network: &NetworkStruct, method: Method, end: f64, cause: &str) -> Result<Steady, Error> {
        let method = if method == Method::Default || method == Method::Moments { Method::Pointwise } else { method };
        let conditions = self.conditions(method);
        let (mut model, mut state) = (Model::new(network, &conditions)?, Vec::new());
        self.smooth(method, &mut model);
        let times: Vec<f64> = (1..=100).map(|step| end * f64::from(step) / 100.0).collect();
        crate::numerics::integrate(&model, &model.initial, &times, self.tolerance, &mut |_, now| {
            now.clone_into(&mut state);
            true
        })?;
        let mut averages =
            crate::analyses::averages::measure(network, &conditions, &model, &state, &model.activities(&state));
        averages.derive(network)?;
        let cause = cause.split(": ask for").next().unwrap_or(cause);
        let warnings = vec![(WarningKind::NotConverged, format!("{cause}; the averages are the values at time {end}"))];
        Ok(Steady { method, conditions, model, state, averages, caches: Vec::new(), items: Vec::new(), warnings })
    }

    fn add_times(
        &self,
        network: &NetworkStruct,
        steady: &Steady,
        request: &Request,
        solution: &mut Solution,
    ) -> Result<(), Error> {
        if let Some(&(node, _)) = steady.conditions.overloads.keys().next() {
            return Err(Error::failed(network.fault(
                node,
                None,
                "it is unstable, so its response time has no distribution",
            )));
        }
        solution.time_distributions = Some(passage::distributions(network, &steady.model, &steady.state, request)?);
        for (node, _) in network.queues().filter(|(_, queue)| admission::has_rough_response_times(queue.sched)) {
            let cause = "response times under LCFS have a longer tail than the fluid tracer's";
            solution.warn(WarningKind::Inaccurate, network.fault(node, None, cause));
        }
        Ok(())
    }
}

impl Solver for Fluid {
    fn name(&self) -> &'static str {
        "fld"
    }

    fn admit(&self, network: &NetworkStruct) -> Result<(), Refusal> {
        if self.is_modulated(network) { mfq::admit(network) } else { admission::admit(network, self.method) }
    }

    fn offers(&self, analysis: Analysis) -> bool {
        let is_dynamic = analysis == Analysis::Transient || TIMES.contains(&analysis);
        match self.method {
            Method::ModulatedQueue => false,
            _ if analysis == Analysis::Items => true,
            Method::Refined => false,
            method => is_dynamic || (EXPORTS.contains(&analysis) && !method.averages()),
        }
    }

    fn run(&self, network: &NetworkStruct, request: &Request) -> Result<Solution, Error> {
        self.check(network)?;
        if self.is_modulated(network) {
            return mfq::solve(network);
        }
        let wants = |analyses: &[Analysis]| analyses.iter().any(|&analysis| request.wants(analysis));
        if wants(&TIMES) && network.uses(Feature::Place) {
            return Err(Refusal::new("fld", "it has no distribution of times in a Petri net").into());
        }
        let end = if request.wants(Analysis::Transient) { request.times()?.last().copied() } else { None };
        let method = if self.method == Method::Default && wants(&EXPORTS) { Method::Closing } else { self.method };
        let has_caches = network.features().iter().any(|used| matches!(used.feature, Feature::Cache(_)));
        let steady = match (self.steady(network, method, &request.monitor), end) {
            (Err(Error::Failed(cause)), Some(end)) if !has_caches && !wants(&TIMES) && self.targets.is_empty() => {
                self.at_the_end(network, method, end, &cause)?
            }
            (steady, _) => steady?,
        };

        let mut solution =
            Solution::new(network, self.name(), steady.method.name(), AnswerKind::Approximate, steady.averages.clone());
        steady.warnings.iter().for_each(|(kind, message)| solution.warn(*kind, message));
        steady.model.fits.iter().for_each(|note| solution.warn(WarningKind::Fitted, note));
        solution.caches.clone_from(&steady.caches);
        solution.items = request.wants(Analysis::Items).then(|| steady.items.clone());
        if wants(&TIMES) {
            self.add_times(network, &steady, request, &mut solution)?;
        }
        let whole = if end.is_some() || wants(&EXPORTS) { self.with_overloads(network, &steady)? } else { None };
        let (conditions, model) =
            whole.as_ref().map_or((&steady.conditions, &steady.model), |whole| (&whole.0, &whole.1));
        if end.is_some() {
            let by_exponential = method == Method::Matrix;
            solution.trajectories =
                Some(transient::trajectories(network, conditions, model, request, self.tolerance, by_exponential)?);
            if has_caches {
                solution.warn(
                    WarningKind::Inaccurate,
                    "the transient starts with the caches already in their steady state",
                );
            }
        }
        if request.wants(Analysis::EquationsLatex) {
            solution.set_report(Analysis::EquationsLatex, Report::Text(export::latex(network, model)));
        }
        if request.wants(Analysis::EquationsPython) {
            let program =
                export::python(network, model, request.timespan.map(|span| span.1).filter(|end| end.is_finite()));
            solution.set_report(Analysis::EquationsPython, Report::Text(program));
        }
        Ok(solution)
    }
}
