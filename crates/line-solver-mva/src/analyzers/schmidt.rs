//! Schmidt's recursion, for closed networks with exponential FCFS stations.

use line_pfqn::{schmidt, schmidt_extended};
use line_solver_core::{Error, Refusal, Request, Solution};

use super::Analyzer;
use crate::Method;
use crate::chains::ChainModel;

pub(super) struct Schmidt<'a> {
    model: ChainModel<'a>,
    method: Method,
}

impl<'a> Schmidt<'a> {
    pub(super) fn new(model: ChainModel<'a>, method: Method) -> Result<Self, Refusal> {
        model.require_closed()?;
        model.require_exponential()?;
        Ok(Self { model, method })
    }
}

impl Analyzer for Schmidt<'_> {
    fn run(&self, _: &Request) -> Result<Solution, Error> {
        let Self { model, method } = self;
        let solve = if *method == Method::SchmidtExtended { schmidt_extended } else { schmidt };
        let means = solve(model.mixed.closed(), &model.fcfs()).map_err(|error| model.explain(error))?;
        model.closed_solution(*method, &means)
    }
}
