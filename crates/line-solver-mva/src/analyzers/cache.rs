//! Caches, alone or in a network that any other analyzer takes.

use line_sn::NetworkStruct;
use line_solver_core::{Error, Refusal, Request, Solution};

use super::{Analyzer, select};
use crate::Mva;
use crate::caches::CacheNetwork;

pub(super) struct Caching<'a> {
    caches: CacheNetwork<'a>,
    solver: Mva,
}

impl<'a> Caching<'a> {
    pub(super) fn new(solver: &Mva, network: &'a NetworkStruct) -> Result<Self, Refusal> {
        let caches = CacheNetwork::new(&solver.label(), network)?;
        select(solver, &caches.nominal().map_err(|fault| Refusal::new(solver.label(), fault))?)?;
        Ok(Self { caches, solver: solver.clone() })
    }
}

impl Analyzer for Caching<'_> {
    fn run(&self, request: &Request) -> Result<Solution, Error> {
        let Self { caches, solver } = self;
        let inner = |network: &NetworkStruct| select(solver, network)?.run(&Request::default());
        caches.solve(request, (solver.tolerance, solver.max_iterations.min(500)), line_cache::Cache::solve, inner)
    }
}
