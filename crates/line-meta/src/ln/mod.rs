//! LN: layered networks, solved as one queue per processor and per task, iterated to a fixed point.
//!
//! Each sweep takes the waits in every layer, works out the time of each entry from the callees up and the throughputs
//! from the customers down, and solves every layer again. The manual's page on layered networks gives the method.

mod bounds;
mod caches;
mod flows;
mod interlock;
mod iteration;
mod joins;
mod layer;
mod moments;
mod occupancy;
mod plan;
mod priority;
mod results;
mod submodel;
mod timing;

pub use bounds::{ThroughputBounds, box_bounds, max_multiplicity};
use line_sn::layered::{Element, LayeredNetworkStruct};
use line_sn::{UnknownName, named_enum};
use line_solver_core::*;

use iteration::Iteration;
use plan::Plan;

const TOLERANCE: f64 = 1e-4;
const SWEEPS: usize = 1000;
/// A flat solver takes far longer over a layer.
const FLAT_SWEEPS: usize = 200;
/// A simulated layer is noisy, so its iteration stops sooner, and runs are short unless their length is given.
const SIMULATED_TOLERANCE: f64 = 0.02;
const SIMULATED_SWEEPS: usize = 20;
const SIMULATED_SAMPLES: u64 = 100_000;
/// Order statistics cost the cube of the branches of a fork.
const MAX_BRANCHES: usize = 100;
/// Forks that follow one another with no activity between are evaluated by recursion.
const MAX_FORKS: usize = 2000;

named_enum! {
    /// What a layer is told about the service times of the layers below it.
    pub enum Update as "method" {
        /// Their means and variances.
        Moments = "moments",
        /// Their means, as if they were exponential.
        Means = "means",
    }
}

/// The layered-network solver.
pub struct Ln {
    update: Update,
    inner: Option<Box<dyn Solver>>,
    tolerance: f64,
    max_iterations: usize,
}

/// Solves each layer by the multiserver method of moments, with the [`Update::Moments`] update.
impl Default for Ln {
    fn default() -> Self {
        Self { update: Update::Moments, inner: None, tolerance: TOLERANCE, max_iterations: SWEEPS }
    }
}

impl Ln {
    /// Hands each layer, as a flat network, to this solver, with the [`Update::Means`] update.
    pub fn with_layer_solver(solver: Box<dyn Solver>) -> Self {
        Self { inner: Some(solver), update: Update::Means, tolerance: TOLERANCE, max_iterations: FLAT_SWEEPS }
    }

    /// Chooses the update.
    pub fn with_update(self, update: Update) -> Self {
        Self { update, ..self }
    }

    /// Stops when no wait changes by more than this share of the time at its layer.
    pub fn with_tolerance(self, tolerance: f64) -> Self {
        Self { tolerance, ..self }
    }

    /// Stops after so many sweeps over the layers, with a warning.
    pub fn with_max_iterations(self, max_iterations: usize) -> Self {
        Self { max_iterations, ..self }
    }

    /// From a method's name: `default`, an update, a solver of flat networks, or an update and a solver, as in
    /// `moments.mva.lin`.
    pub fn from_settings(method: &str, settings: &Settings) -> Result<Self, Error> {
        let (head, tail) = method.split_once('.').unwrap_or((method, "default"));
        let update = head.parse::<Update>().ok();
        let inner = if update.is_some() { tail } else { method };
        let mut solver = Self::default();
        if !inner.eq_ignore_ascii_case("default") {
            let mut own = settings.clone();
            (own.iteration_tolerance, own.max_iterations) = (None, None);
            own.samples = own.samples.or(Some(SIMULATED_SAMPLES));
            let name = inner.split('.').next().unwrap_or(inner);
            if crate::solver_by_name(name, &own).is_err() {
                let methods = Update::ALL.iter().map(|update| update.name()).chain(crate::solver_names());
                return Err(UnknownName::new("method", name, methods).into());
            }
            solver = Self::with_layer_solver(crate::solver_by_name(inner, &own)?);
        }
        solver.update = update.unwrap_or(solver.update);
        solver.tolerance = settings.iteration_tolerance.unwrap_or(solver.tolerance);
        solver.max_iterations = settings.max_iterations.unwrap_or(solver.max_iterations);
        Ok(solver)
    }

    fn method(&self) -> String {
        match (&self.inner, self.update) {
            (None, update) => update.name().to_owned(),
            (Some(inner), Update::Means) => inner.name().to_owned(),
            (Some(inner), update) => format!("{update}.{}", inner.name()),
        }
    }

    /// The fixed point, and the last change if that is above the tolerance.
    fn iterate<'a>(&'a self, plan: Plan<'a>, monitor: &Monitor) -> Result<(Iteration<'a>, Option<f64>), Error> {
        let mut iteration = Iteration::new(plan, self.update);
        iteration.propagate();
        iteration.check_cycles_take_time()?;
        let mut tolerance = self.tolerance;
        let mut change = iteration.converge(tolerance, self.max_iterations, monitor)?;
        if let Some(inner) = &self.inner {
            // The fixed point so far is the warm start.
            iteration.hand_over(&**inner);
            change = iteration.converge(tolerance, 1, monitor)?;
            let mut sweeps = self.max_iterations - 1;
            if iteration.submodels.as_ref().is_some_and(|layers| layers.is_simulated) {
                (tolerance, sweeps) = (tolerance.max(SIMULATED_TOLERANCE), sweeps.min(SIMULATED_SWEEPS));
            }
            if sweeps > 0 {
                change = iteration.converge(tolerance, sweeps, monitor)?;
            }
        }
        Ok((iteration, (change > tolerance).then_some(change)))
    }
}

impl LayeredSolver for Ln {
    fn name(&self) -> &'static str {
        "ln"
    }

    fn admit(&self, network: &LayeredNetworkStruct) -> Result<(), Refusal> {
        let refuse = |element: Element, cause: &str| Err(Refusal::new("ln", network.fault(element, cause)));
        let has_no_variance = |time: &line_dist::Distribution| !time.variance().is_finite();
        for (id, activity) in network.activity_ids().zip(&network.activities) {
            if has_no_variance(&activity.demand) || has_no_variance(&activity.think_time) {
                return refuse(id.into(), "it cannot honour a time of infinite variance");
            }
        }
        for (id, task) in network.task_ids().zip(&network.tasks) {
            if has_no_variance(&task.setup_time) {
                return refuse(id.into(), "it cannot honour a time of infinite variance");
            }
            if task.cache.as_ref().is_some_and(|cache| cache.items > caches::MAX_ITEMS) {
                return refuse(id.into(), "its cache has too many items");
            }
        }
        for (index, fork) in network.forks().iter().enumerate() {
            if fork.branches.len() > MAX_BRANCHES || index >= MAX_FORKS {
                let cause = format!("it takes at most {MAX_FORKS} forks of {MAX_BRANCHES} branches each");
                return refuse(fork.branches[0].first.into(), &cause);
            }
        }
        Ok(())
    }

    fn offers(&self, analysis: Analysis) -> bool {
        let has_transients = self.inner.as_ref().is_some_and(|inner| inner.offers(Analysis::Transient));
        matches!(analysis, Analysis::Layers | Analysis::Bounds) || analysis == Analysis::Transient && has_transients
    }

    fn run(&self, network: &LayeredNetworkStruct, request: &Request) -> Result<LayeredSolution, Error> {
        if !(self.tolerance > 0.0 && self.max_iterations > 0) {
            return Err(Error::BadOption("the tolerance and the most iterations must be positive".to_owned()));
        }
        let (mut iteration, unsettled) = self.iterate(Plan::of(network)?, &request.monitor)?;
        let averages = iteration.averages();
        let mut solution = LayeredSolution::new(network, "ln", self.method(), AnswerKind::Approximate, averages);
        solution.hit_ratios = iteration.plan.hit_ratios.clone();
        iteration.warn(&mut solution);
        if let Some(change) = unsettled {
            let message = format!("the layers did not converge: a wait still changes by {change:.2e} of its time");
            solution.warn(WarningKind::NotConverged, message);
        }
        if request.wants(Analysis::Layers) {
            solution.set_report(Analysis::Layers, iteration.layer_table());
        }
        if request.wants(Analysis::Bounds) {
            solution.set_report(Analysis::Bounds, bounds::table(&iteration.plan));
        }
        if let Some(inner) = self.inner.as_deref().filter(|_| request.wants(Analysis::Transient)) {
            solution.trajectories = Some(iteration.trajectories(inner, &solution.averages, request)?);
        }
        Ok(solution)
    }
}
