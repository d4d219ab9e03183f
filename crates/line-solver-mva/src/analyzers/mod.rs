//! One analyzer per file. Making one admits the model; running it solves the model.

mod amva;
mod bounds;
mod exact;
mod schmidt;
mod single_queue;

use line_sn::NetworkStruct;
use line_solver_core::{Error, Refusal, Request, Solution};

use crate::chains::ChainModel;
use crate::{Method, Mva};

/// A way to solve a model that it has admitted.
pub(crate) trait Analyzer {
    fn run(&self, request: &Request) -> Result<Solution, Error>;
}

/// The analyzer for the solver's method and this model. This is quick.
pub(crate) fn select<'a>(solver: &Mva, network: &'a NetworkStruct) -> Result<Box<dyn Analyzer + 'a>, Refusal> {
    let model = ChainModel::new(solver, network)?;
    if let Some(choice) = bounds::Choice::of(solver.method) {
        return Ok(Box::new(bounds::Bounding::new(model, choice)?));
    }
    Ok(match solver.method {
        Method::Exact => Box::new(exact::Exact::new(model)?),
        Method::Default if exact::is_quick(&model) => Box::new(exact::Exact::new(model)?),
        Method::Schmidt | Method::SchmidtExtended => Box::new(schmidt::Schmidt::new(model, solver.method)?),
        Method::SingleQueue => Box::new(single_queue::SingleQueue::new(model)?),
        _ => Box::new(amva::Approximation::new(model, solver)?),
    })
}
