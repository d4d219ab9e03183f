//! The solver: its options, and the way from a network to a solution.

use line_mc::Options;
use line_sn::{NetworkStruct, NodeId};
use line_solver_core::{
    Analysis, AnswerKind, Error, Monitor, Refusal, Request, Settings, Solution, Solver, WarningKind,
};
use line_state::{Cutoff, Model, Occupancy};

use crate::estimate::ln_states;
use crate::truncation::{NEGLIGIBLE, first_cutoff, grow, needs_cutoff, overloaded};
use crate::{Method, StateSpace, guard, steady};

/// The orders tried for the fit of a time that is not phase-type, and the states that the fit may bring the chain to.
const FIT_ORDERS: [usize; 5] = [128, 64, 32, 16, 8];
const FIT_STATES: f64 = 2e5;
/// The cutoff assumed for that choice, where it is yet to be found.
const TYPICAL_CUTOFF: Cutoff = Cutoff::PerChain(30);

/// Builds a network's Markov chain and solves it.
#[derive(Debug, Clone, PartialEq)]
pub struct Ctmc {
    method: Method,
    cutoff: Option<usize>,
    max_states: usize,
    max_phases: Option<usize>,
    tolerance: f64,
    max_iterations: usize,
}

impl Default for Ctmc {
    fn default() -> Self {
        Self {
            method: Method::Default,
            cutoff: None,
            max_states: 20_000_000,
            max_phases: None,
            tolerance: 1e-9,
            max_iterations: 2000,
        }
    }
}

pub(crate) struct Solved {
    pub(crate) space: StateSpace,
    pub(crate) probabilities: Vec<f64>,
    method: Method,
}

impl Ctmc {
    /// The solver with a method's name and the options of the command.
    pub fn from_settings(method: &str, settings: &Settings) -> Result<Self, Error> {
        let default = Self::default();
        let solver = Self {
            method: method.parse()?,
            cutoff: settings.cutoff,
            max_states: settings.max_states.unwrap_or(default.max_states),
            max_phases: settings.max_phases,
            tolerance: settings.tolerance.unwrap_or(default.tolerance),
            max_iterations: settings.max_iterations.unwrap_or(default.max_iterations),
        };
        solver.check().map(|()| solver)
    }

    /// Solves the balance equations in this way.
    pub fn with_method(self, method: Method) -> Self {
        Self { method, ..self }
    }

    /// Allows at most so many jobs of each open class. Without this, the cutoff grows until its effect is negligible.
    pub fn with_cutoff(self, jobs: usize) -> Self {
        Self { cutoff: Some(jobs), ..self }
    }

    /// Refuses a chain of more states; twenty million by default.
    pub fn with_max_states(self, max_states: usize) -> Self {
        Self { max_states, ..self }
    }

    /// Fits a time that is not phase-type with at most so many phases; by default from 8 to 128, as the size allows.
    pub fn with_max_phases(self, phases: usize) -> Self {
        Self { max_phases: Some(phases), ..self }
    }

    /// The error allowed in a distribution, summed over the states; 1e-9 by default.
    pub fn with_tolerance(self, tolerance: f64) -> Self {
        Self { tolerance, ..self }
    }

    /// The most cycles of an iterative method; 2,000 by default.
    pub fn with_max_iterations(self, max_iterations: usize) -> Self {
        Self { max_iterations, ..self }
    }

    /// The network's states and chain. For an open network with no cutoff given, this solves chains to find one.
    pub fn state_space(&self, network: &NetworkStruct) -> Result<StateSpace, Error> {
        self.check()?;
        self.admit(network)?;
        let (model, monitor) = (self.model(network)?, Monitor::default());
        match self.first_cutoff(network) {
            Some(Cutoff::PerChain(_)) => Ok(self.steady_state(&model, &monitor)?.0.space),
            cutoff => self.generate(&model, cutoff, &monitor),
        }
    }

    fn check(&self) -> Result<(), Error> {
        let cause = if self.cutoff.is_some_and(|jobs| !(1..=1 << 30).contains(&jobs)) {
            "the cutoff (--cutoff) must be from 1 to 2^30"
        } else if !(1e-14..1.0).contains(&self.tolerance) {
            "the tolerance (--tol) must be from 1e-14 to below 1"
        } else if self.max_phases.is_some_and(|phases| !(1..=1000).contains(&phases)) {
            "the most phases (--max-phases) must be from 1 to 1000"
        } else if self.max_states == 0 || self.max_iterations == 0 {
            "the most states (--max-states) and iterations (--iter_max) must be at least 1"
        } else {
            return Ok(());
        };
        Err(Error::BadOption(cause.to_owned()))
    }

    fn first_cutoff(&self, network: &NetworkStruct) -> Option<Cutoff> {
        needs_cutoff(network)
            .then(|| self.cutoff.map_or_else(|| first_cutoff(network), |jobs| Cutoff::PerClass(jobs.min(1 << 30))))
    }

    fn model(&self, network: &NetworkStruct) -> Result<Model, Refusal> {
        let compile =
            |phases: usize| Model::new(network, phases.max(1)).map_err(|fault| Refusal::new(self.name(), fault));
        let mut model = compile(self.max_phases.unwrap_or(FIT_ORDERS[0]))?;
        let cutoff = Some(self.cutoff.map_or(TYPICAL_CUTOFF, |jobs| Cutoff::PerClass(jobs.min(1 << 30))));
        for &phases in &FIT_ORDERS[1..] {
            if self.max_phases.is_some() || model.fits().is_empty() || ln_states(&model, cutoff) <= FIT_STATES.ln() {
                break;
            }
            model = compile(phases)?;
        }
        Ok(model)
    }

    fn options<'a>(&self, is_cancelled: &'a dyn Fn() -> bool) -> Options<'a> {
        Options::default().tolerance(self.tolerance).max_iterations(self.max_iterations).cancel_when(is_cancelled)
    }

    fn generate(&self, model: &Model, cutoff: Option<Cutoff>, monitor: &Monitor) -> Result<StateSpace, Error> {
        let limit = guard::limit(self.max_states);
        StateSpace::new(model, cutoff, limit, monitor)?.ok_or_else(|| guard::outgrown(model, cutoff, limit).into())
    }

    /// The steady state, and the stations that grow without bound if no cutoff holds them.
    fn steady_state(&self, model: &Model, monitor: &Monitor) -> Result<(Solved, Vec<NodeId>), Error> {
        let is_cancelled = || monitor.is_cancelled();
        let solve = |space: StateSpace| {
            let (probabilities, method) =
                self.method.solve(&space, self.options(&is_cancelled)).map_err(steady::error)?;
            Ok::<_, Error>(Solved { space, probabilities, method })
        };
        let cutoff = self.first_cutoff(model.network());
        let solved = solve(self.generate(model, cutoff, monitor)?)?;
        if !matches!(cutoff, Some(Cutoff::PerChain(_))) {
            return Ok((solved, Vec::new()));
        }
        grow(model, solved, |cutoff, states| {
            StateSpace::new(model, Some(cutoff), guard::limit(states.min(self.max_states)), monitor)?
                .map(solve)
                .transpose()
        })
    }
}

/// Says how much the cutoff matters, and whether the network comes to a stop.
fn warn(solution: &mut Solution, Solved { space, probabilities, .. }: &Solved) {
    let network = space.model.network();
    let edge = space.edge_probability(probabilities);
    if let Some(cutoff) = space.cutoff.filter(|_| edge > 0.0) {
        let (jobs, group) = (cutoff.jobs(), if matches!(cutoff, Cutoff::PerClass(_)) { "class" } else { "chain" });
        let verdict =
            if edge > NEGLIGIBLE { "; these are the averages of the truncated chain" } else { ", which is negligible" };
        let message =
            format!("the cutoff of {jobs} jobs for each open {group} is met with probability {edge:.1e}{verdict}");
        solution.warn(WarningKind::Truncated, message);
    }
    if matches!(space.cutoff, Some(Cutoff::PerClass(_))) {
        for node in overloaded(network) {
            solution.warn(WarningKind::Unstable, network.fault(node, None, "only the cutoff keeps its queue finite"));
        }
    }
    let stops = space.chain().exit_rates().iter().zip(probabilities).filter(|(rate, _)| **rate == 0.0);
    let stopped: f64 = stops.map(|(_, probability)| probability).sum();
    // A lone state whose jobs come straight back to it has no way out, but has not stopped.
    let is_still = solution.averages.iter().all(|(.., metrics)| metrics.throughput == 0.0);
    if stopped > 0.0 && (is_still || stopped < 1.0 - 1e-9) {
        solution.warn(
            WarningKind::Inaccurate,
            format!("the network comes to a stop for good, with probability {stopped:.3}"),
        );
    }
}

impl Solver for Ctmc {
    fn name(&self) -> &'static str {
        "ctmc"
    }

    fn admit(&self, network: &NetworkStruct) -> Result<(), Refusal> {
        guard::check(&self.model(network)?, self.first_cutoff(network), guard::limit(self.max_states))
    }

    fn predicted_seconds(&self, network: &NetworkStruct) -> Option<f64> {
        const SECONDS_PER_STATE: f64 = 4e-6;
        let cutoff = needs_cutoff(network).then(|| self.cutoff.map_or(TYPICAL_CUTOFF, Cutoff::PerClass));
        Some(SECONDS_PER_STATE * ln_states(&self.model(network).ok()?, cutoff).exp().min(self.max_states as f64))
    }

    fn offers(&self, analysis: Analysis) -> bool {
        use Analysis::*;
        Model::reports(analysis)
            || Occupancy::reports(analysis)
            || matches!(analysis, Transient | TransientRewards | TransientProbabilities | ResponseTimeCdf | Percentiles)
            || matches!(analysis, Generator | Filtration | SymbolicGenerator)
    }

    fn run(&self, network: &NetworkStruct, request: &Request) -> Result<Solution, Error> {
        self.check()?;
        let model = self.model(network)?;
        let times = crate::transient::times(request)?;
        let (solved, unstable) = self.steady_state(&model, &request.monitor)?;
        let Solved { space, probabilities, method } = &solved;
        let is_exact = *method != Method::Courtois
            && model.fits().is_empty()
            && space.edge_probability(probabilities) <= NEGLIGIBLE;
        let kind = if is_exact { AnswerKind::Exact } else { AnswerKind::Approximate };
        let mut solution =
            model.solution((self.name(), method.name(), kind), &space.means(probabilities)?, &unstable, request);
        warn(&mut solution, &solved);

        let is_cancelled = || request.monitor.is_cancelled();
        let options = self.options(&is_cancelled);
        space.occupancy(probabilities).report(request, &mut solution)?;
        crate::export::report(space, request, &mut solution)?;
        if let Some(times) = times {
            crate::transient::report(space, (&times, &options), request, &mut solution)?;
        }
        if request.wants(Analysis::ResponseTimeCdf) || request.wants(Analysis::Percentiles) {
            let limit = guard::limit(self.max_states);
            solution.time_distributions = Some(crate::response::distributions(&solved, request, limit, &options)?);
        }
        Ok(solution)
    }
}
