//! One analyzer per file. Making one admits the model; running it solves the model.

mod cache;
mod class_dependent;
mod fork_join;
mod lcfs;
mod loss;
mod petri;
pub(crate) mod product_form;
mod seidmann;

use line_pfqn::{ClosedNetwork, Means, MixedNetwork};
use line_sn::{Feature, NetworkStruct, Sched};
use line_solver_core::{Analysis, AnswerKind, Error, Refusal, Request, Solution, admit_features};
use line_solver_mva::caches::CacheNetwork;
use line_solver_mva::chains::ChainModel;
use ndarray::{Array2, Axis};

use crate::entropy::MaximumEntropy;
use crate::solver::NAME;
use crate::{Method, Nc};
use product_form::ProductForm;

/// A way to solve a model that it has admitted.
pub(crate) trait Analyzer {
    fn run(&self, request: &Request) -> Result<Solution, Error>;

    /// The predicted time, where that can be long.
    fn seconds(&self) -> Option<f64> {
        None
    }
}

/// The analyzer for the solver's method and this model. This is quick.
pub(crate) fn select<'a>(solver: &'a Nc, network: &'a NetworkStruct) -> Result<Box<dyn Analyzer + 'a>, Refusal> {
    let uses = |wanted: fn(Feature) -> bool| network.features().iter().any(|used| wanted(used.feature));
    let is_general = matches!(solver.method, Method::Default | Method::Exact | Method::Convolution);
    if CacheNetwork::is_needed(network) {
        return Ok(Box::new(cache::Caches::new(solver, network)?));
    }
    if network.uses(Feature::Fork) && solver.method != Method::Exact {
        return Ok(Box::new(fork_join::ForkJoin::new(solver, network)?));
    }
    if solver.method == Method::ErlangFixedPoint || uses(|one| matches!(one, Feature::Buffer(_) | Feature::Region(_))) {
        return loss::select(solver, network);
    }
    if network.uses(Feature::Place) {
        return Ok(Box::new(petri::StateMachine::new(solver, network)?));
    }
    if is_general && uses(|one| matches!(one, Feature::ClassDependence | Feature::JointDependence)) {
        return Ok(Box::new(class_dependent::ClassDependent::new(solver, network)?));
    }
    if is_general
        && network.uses(Feature::Sched(Sched::Lcfs))
        && !network.has_product_form()
        && let Some(cycle) = lcfs::Cycle::new(solver, network)
    {
        return Ok(Box::new(cycle));
    }
    Ok(match solver.method {
        Method::MaximumEntropy => Box::new(MaximumEntropy::new(solver, network)?),
        Method::Default if !network.has_product_form() => Box::new(MaximumEntropy::new(solver, network)?),
        _ => Box::new(ProductForm::new(solver, network)?),
    })
}

/// The model as chains and demands, if it has no features but those of a product form and those that `also` admits.
pub(crate) fn chain_model<'a>(
    solver: &Nc,
    network: &'a NetworkStruct,
    also: impl Fn(Feature) -> bool,
) -> Result<ChainModel<'a>, Refusal> {
    admit_features(&solver.label(), network, |feature| feature.allows_product_form() || also(feature))?;
    ChainModel::of_admitted(NAME, solver.label(), network)
}

/// The model's chains at other stations. `demands` has a column for each chain, in the model's order.
pub(crate) fn with_demands(
    model: &ChainModel,
    demands: &Array2<f64>,
    stations: Vec<line_pfqn::Station>,
) -> Result<MixedNetwork, line_pfqn::Error> {
    let closed = ClosedNetwork::new(demands.select(Axis(1), &model.closed).view(), model.mixed.closed().populations())?;
    let rates: Vec<f64> = model.open.iter().map(|&chain| model.network.chains()[chain].arrival_rate).collect();
    MixedNetwork::new(closed.with_stations(stations)?, demands.select(Axis(1), &model.open).view(), &rates)
}

/// The solution of a model without open classes from its exact means.
fn closed_solution(model: &ChainModel, method: &str, closed: Means, request: &Request) -> Result<Solution, Error> {
    let constant = closed.log_normalizing_constant;
    let mut solution = model.solution(method, AnswerKind::Exact, &closed.into())?;
    report_constant(&mut solution, request, constant);
    Ok(solution)
}

pub(crate) fn report_constant(solution: &mut Solution, request: &Request, constant: Option<f64>) {
    if let Some(constant) = constant.filter(|_| request.wants(Analysis::NormalizingConstant)) {
        solution.set_report(Analysis::NormalizingConstant, constant);
    }
}
