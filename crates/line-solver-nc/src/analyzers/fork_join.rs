//! Forks and joins, by the MVA solver's iteration around this solver's answer for the queues.

use line_sn::NetworkStruct;
use line_solver_core::{Error, Refusal, Request, Solution};
use line_solver_mva::Mva;

use super::{Analyzer, select};
use crate::Nc;
use crate::solver::NAME;

pub(super) struct ForkJoin<'a> {
    solver: &'a Nc,
    network: &'a NetworkStruct,
}

impl<'a> ForkJoin<'a> {
    pub(super) fn new(solver: &'a Nc, network: &'a NetworkStruct) -> Result<Self, Refusal> {
        if let Some(flat) = Mva::admit_forks(&solver.label(), network)? {
            select(solver, &flat)?;
        }
        Ok(Self { solver, network })
    }
}

impl Analyzer for ForkJoin<'_> {
    fn run(&self, _: &Request) -> Result<Solution, Error> {
        Mva::solve_forks(NAME, self.network, &|flat| select(self.solver, flat)?.run(&Request::default()))
    }
}
