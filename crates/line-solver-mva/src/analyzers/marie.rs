//! Marie's method, for closed networks with stations outside product form.

use line_sn::NetworkStruct;
use line_solver_core::{Error, Refusal, Request, Solution};

use super::Analyzer;
use crate::scheduling::ScheduledModel;
use crate::{Method, Mva};

/// The states of one station when the method is asked for by name.
const MOST_STATES: usize = 100_000;
/// The states of all stations together that take about a second.
const QUICK_STATES: f64 = 20_000.0;
/// The products of two weights that take about a second.
const QUICK_PRODUCTS: f64 = 2e8;

pub(super) struct Marie<'a> {
    model: ScheduledModel<'a>,
    marie: line_pfqn::Marie,
    solver: Mva,
}

impl<'a> Marie<'a> {
    pub(super) fn new(solver: &Mva, network: &'a NetworkStruct) -> Result<Self, Refusal> {
        let model = ScheduledModel::new(solver, network, true)?;
        let (closed, special) = (model.chains.require_closed()?, model.stations.len() as f64);
        let pairs: f64 =
            closed.populations().iter().map(|&jobs| (jobs as f64 + 1.0) * (jobs as f64 + 2.0) / 2.0).product();
        let products = pairs * (4.0 * closed.station_count() as f64 + 30.0 * (special - 1.0).max(0.0));
        let (seconds, states) = match solver.method {
            Method::Marie => (600.0, MOST_STATES),
            _ => (
                solver.seconds,
                (solver.seconds * QUICK_STATES / special.max(1.0).powi(2).min(6.0 * special.max(1.0))) as usize,
            ),
        };
        if products > seconds * QUICK_PRODUCTS {
            return Err(model.chains.refuse("it would take too long with so many jobs; mva.lin is quick"));
        }
        let marie =
            line_pfqn::Marie::new(closed, &model.stations, states).map_err(|error| model.chains.explain(error))?;
        Ok(Self { model, marie, solver: solver.clone() })
    }
}

impl Analyzer for Marie<'_> {
    fn run(&self, _: &Request) -> Result<Solution, Error> {
        let solved = self.marie.solve(self.solver.tolerance, self.solver.max_iterations.min(200));
        self.model.solution(Method::Marie, &solved.map_err(|error| self.model.chains.explain(error))?)
    }
}
