//! One analyzer per file. Making one admits the model; running it solves the model.

mod amva;
mod blocking;
mod bounds;
mod cache;
mod decay;
mod decomposition;
mod exact;
mod fork_join;
pub(crate) mod isolated;
mod lcfs;
mod marie;
mod named_queue;
mod schmidt;
mod single_queue;

use line_dist::Family;
use line_pfqn::Convergence;
use line_sn::{Feature, NetworkStruct};
use line_solver_core::{Averages, Error, Refusal, Request, Solution, WarningKind};

use crate::caches::CacheNetwork;
use crate::chains::ChainModel;
use crate::{Method, MultiserverRule, Mva};

/// A way to solve a model that it has admitted.
pub(crate) trait Analyzer {
    fn run(&self, request: &Request) -> Result<Solution, Error>;

    /// The predicted time, where that can be long.
    fn seconds(&self) -> Option<f64> {
        None
    }
}

type Selected<'a> = Result<Box<dyn Analyzer + 'a>, Refusal>;

fn boxed<'a>(analyzer: Result<impl Analyzer + 'a, Refusal>) -> Selected<'a> {
    Ok(Box::new(analyzer?))
}

/// The analyzer for the solver's method and this model. This is quick.
pub(crate) fn select<'a>(solver: &Mva, network: &'a NetworkStruct) -> Selected<'a> {
    let chains = || ChainModel::new(solver, network);
    if let Some(choice) = bounds::Choice::of(solver.method) {
        return boxed(bounds::Bounding::new(chains()?, choice));
    }
    if let Some(needs) = named_queue::needs(solver.method) {
        return boxed(named_queue::NamedQueue::new(solver, network, needs));
    }
    match solver.method {
        Method::Isolated => boxed(isolated::Isolated::new(solver, network)),
        _ if CacheNetwork::is_needed(network) => boxed(cache::Caching::new(solver, network)),
        _ if network.uses(Feature::Fork) && solver.method != Method::Exact => {
            boxed(fork_join::ForkJoin::new(solver, network))
        }
        Method::Default | Method::Amva => best(solver, network),
        Method::Exact => match lcfs::LcfsCycle::of(network) {
            Some(cycle) => Ok(Box::new(cycle)),
            None => boxed(chains().and_then(exact::Exact::new)).or_else(|refusal| {
                boxed(isolated::Isolated::new(solver, network).ok().filter(isolated::Isolated::is_exact).ok_or(refusal))
            }),
        },
        Method::Qna | Method::Rqna => boxed(decomposition::Decomposition::new(solver, network)),
        Method::Marie => boxed(marie::Marie::new(solver, network)),
        Method::Blocking => boxed(blocking::Blocking::new(solver, network)),
        Method::DecayRate => boxed(decay::DecayRate::new(chains()?, solver)),
        Method::Schmidt | Method::SchmidtExtended => boxed(schmidt::Schmidt::new(chains()?, solver.method)),
        Method::SingleQueue => boxed(single_queue::SingleQueue::new(chains()?)),
        _ => boxed(amva::Approximation::new(solver, network)),
    }
}

/// The most accurate analyzer that is quick. `amva` passes over the exact ones.
fn best<'a>(solver: &Mva, network: &'a NetworkStruct) -> Selected<'a> {
    if solver.method == Method::Default {
        if let Some(model) =
            ChainModel::new(solver, network).ok().filter(|model| exact::is_quick(model, solver.seconds))
        {
            return boxed(exact::Exact::new(model));
        }
        if let Some(cycle) = lcfs::LcfsCycle::of(network) {
            return Ok(Box::new(cycle));
        }
        if let Ok(lone) = isolated::Isolated::new(solver, network) {
            return Ok(Box::new(lone));
        }
    }
    let fixed_point = || boxed(amva::Approximation::new(solver, network));
    if network.uses(blocking::FEATURE) {
        boxed(blocking::Blocking::new(solver, network))
    } else if network.has_product_form() || solver.multiserver != MultiserverRule::Default {
        fixed_point()
    } else if network.has_closed_classes() {
        boxed(marie::Marie::new(solver, network)).or_else(|_| fixed_point())
    } else {
        boxed(decomposition::Decomposition::new(solver, network)).or_else(|refusal| fixed_point().map_err(|_| refusal))
    }
}

pub(crate) fn is_for_one_queue(method: Method) -> bool {
    named_queue::needs(method).is_some()
}

/// Zero but for the throughputs of the Source.
fn source_averages(network: &NetworkStruct) -> Averages {
    let mut averages = Averages::zeros(network);
    if let Some(source) = network.source() {
        network.class_ids().for_each(|class| averages[(source, class)].throughput = network.arrival_rate(class));
    }
    averages
}

pub(crate) fn warn_of_traces(network: &NetworkStruct, solution: &mut Solution) {
    for used in network.features() {
        if matches!(used.feature, Feature::Arrival(Family::Trace) | Feature::Service(Family::Trace)) {
            let cause = "the times of its trace are taken as independent, so their order is lost";
            solution.warn(WarningKind::Fitted, network.fault(used.node, used.class, cause));
        }
    }
}

pub(crate) fn warn_unless_converged(outcome: Convergence, unknowns: &str, solution: &mut Solution) {
    if !outcome.converged {
        solution.warn(
            WarningKind::NotConverged,
            format!("{unknowns} did not converge in {} iterations", outcome.iterations),
        );
    }
}
