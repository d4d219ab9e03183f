//! Caches, alone or in a network, with or without delayed hits.

use line_sn::NetworkStruct;
use line_solver_core::{AnswerKind, Error, Refusal, Request, Solution};
use line_solver_mva::caches::CacheNetwork;

use super::{Analyzer, select};
use crate::{Method, Nc};

pub(super) struct Caches<'a> {
    solver: &'a Nc,
    caches: CacheNetwork<'a>,
}

impl<'a> Caches<'a> {
    pub(super) fn new(solver: &'a Nc, network: &'a NetworkStruct) -> Result<Self, Refusal> {
        let caches = CacheNetwork::new(&solver.label(), network)?;
        select(solver, &caches.nominal().map_err(|fault| Refusal::new(solver.label(), fault))?)?;
        Ok(Self { solver, caches })
    }
}

impl Analyzer for Caches<'_> {
    fn run(&self, request: &Request) -> Result<Solution, Error> {
        let limits = (self.solver.tolerance, self.solver.max_iterations);
        let solve = |network: &NetworkStruct| select(self.solver, network)?.run(&Request::default());
        let solution = self.caches.solve(request, limits, |cache, policy| cache.solve(policy), solve)?;
        if self.solver.method == Method::Exact && solution.kind != AnswerKind::Exact {
            let cause = "it has no exact answer for these caches; the default method approximates one";
            return Err(Refusal::new(self.solver.label(), cause).into());
        }
        Ok(solution)
    }
}
