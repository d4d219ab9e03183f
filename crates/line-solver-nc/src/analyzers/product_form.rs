//! Open, closed and mixed networks, by one algorithm for their normalizing constant.

use line_pfqn::nc::{Algorithm, Estimate, half_width};
use line_pfqn::{MixedMeans, Station};
use line_sn::{NetworkStruct, NodeId};
use line_solver_core::{Analysis, AnswerKind, Averages, Error, Refusal, Request, Solution, WarningKind};
use line_solver_mva::chains::ChainModel;
use ndarray::Array2;

use super::seidmann::Seidmann;
use super::{Analyzer, chain_model, report_constant};
use crate::{Method, MultiserverRule, Nc, interpolation};

pub(crate) struct ProductForm<'a> {
    solver: &'a Nc,
    pub(crate) model: ChainModel<'a>,
    method: Method,
    pub(crate) algorithm: Algorithm,
    pub(crate) seidmann: Seidmann,
}

impl<'a> ProductForm<'a> {
    pub(crate) fn new(solver: &'a Nc, network: &'a NetworkStruct) -> Result<Self, Refusal> {
        let model = chain_model(solver, network, |_| false)?;
        let is_pool = |node: &NodeId| network.node(*node).queue().is_some_and(|queue| queue.servers.count() != Some(1));
        if solver.method == Method::Exact || model.fcfs_nodes().any(|node| is_pool(&node)) {
            let hint = |refusal: Refusal| model.refuse(format!("{}; nc.mem approximates it", refusal.reason));
            model.require_product_form().map_err(hint)?;
        }

        let stations = model.mixed.closed().stations();
        let pools = (0..stations.len()).filter(|row| matches!(stations[*row], Station::Servers(2..)));
        let mut seidmann = Seidmann::default();
        if solver.multiserver == MultiserverRule::Seidmann {
            seidmann.rows.extend(pools.clone());
        }
        loop {
            let mixed = seidmann.apply(&model, &model.demands.demands).map_err(|error| model.explain(error))?;
            let (method, algorithm) = solver.method.resolve(&mixed, solver.sampling);
            match algorithm.cost(&mixed) {
                Ok(cost) if cost.is_feasible() => return Ok(Self { solver, model, method, algorithm, seidmann }),
                Ok(cost) => return Err(model.refuse(format!("it would need {cost}; nc.kt approximates it"))),
                Err(line_pfqn::Error::Unsupported { station: Some(row), .. })
                    if solver.multiserver == MultiserverRule::Default
                        && !seidmann.rows.contains(&row)
                        && pools.clone().any(|pool| pool == row) =>
                {
                    seidmann.rows.push(row);
                }
                Err(error) => return Err(model.explain(error)),
            }
        }
    }

    /// Solves the model with other demands, by station and chain.
    pub(crate) fn solve(&self, demands: &Array2<f64>) -> Result<Estimate, Refusal> {
        let solved = self.seidmann.apply(&self.model, demands).and_then(|mixed| self.algorithm.solve_mixed(&mixed));
        let mut estimate = solved.map_err(|error| self.model.explain(error))?;
        estimate.batches.iter_mut().chain([&mut estimate.means]).for_each(|means| self.seidmann.fold(means));
        Ok(estimate)
    }

    fn half_widths(&self, batches: &[MixedMeans]) -> Result<Averages, Error> {
        let solve = |means| Ok(self.model.solution(self.method, AnswerKind::Simulated, means)?.averages);
        let batches: Vec<Averages> = batches.iter().map(solve).collect::<Result<_, Error>>()?;
        let mut widths = Averages::zeros(self.model.network);
        for (node, class, _) in batches[0].iter() {
            let cell = &mut widths[(node, class)];
            [
                cell.queue_length,
                cell.utilization,
                cell.response_time,
                cell.residence_time,
                cell.arrival_rate,
                cell.throughput,
            ] = std::array::from_fn(|column| {
                half_width(batches.iter().map(|batch| batch[(node, class)].values()[column]))
            });
        }
        Ok(widths)
    }
}

impl Analyzer for ProductForm<'_> {
    fn seconds(&self) -> Option<f64> {
        let mixed = self.seidmann.apply(&self.model, &self.model.demands.demands).ok()?;
        Some(self.algorithm.cost(&mixed).ok()?.seconds)
    }

    fn run(&self, request: &Request) -> Result<Solution, Error> {
        let (model, network) = (&self.model, self.model.network);
        let is_product_form = model.fcfs_nodes().next().is_none();
        let (estimate, has_converged) = match is_product_form {
            true => (self.solve(&model.demands.demands)?, true),
            false => interpolation::iterate(self, self.solver)?,
        };
        // Without closed jobs, no algorithm has anything to approximate.
        let is_exact = self.algorithm.is_exact() || network.closed_jobs() == 0;
        let kind = match (is_product_form && self.seidmann.rows.is_empty(), estimate.batches.is_empty()) {
            (true, false) => AnswerKind::Simulated,
            (true, true) if is_exact => AnswerKind::Exact,
            _ => AnswerKind::Approximate,
        };
        let mut solution = model.solution(self.method, kind, &estimate.means)?;
        for &row in &self.seidmann.rows {
            let cause = "its servers are taken as one fast server and a delay (Seidmann's rule)";
            solution.warn(WarningKind::Inaccurate, network.fault(model.demands.stations[row], None, cause));
        }
        for node in model.fcfs_nodes() {
            let cause = "it has no product form, so its service times are interpolated towards a heavy-traffic limit";
            solution.warn(WarningKind::Inaccurate, network.fault(node, None, cause));
        }
        if !has_converged {
            solution.warn(WarningKind::NotConverged, "the interpolated service times did not settle");
        }

        if request.wants(Analysis::NormalizingConstant) {
            model.require_product_form()?;
        }
        let constant = estimate.means.closed.log_normalizing_constant;
        report_constant(&mut solution, request, constant);
        if !estimate.batches.is_empty() {
            solution.half_widths = Some(self.half_widths(&estimate.batches)?);
            if request.wants(Analysis::NormalizingConstant) {
                let width =
                    half_width(estimate.batches.iter().filter_map(|batch| batch.closed.log_normalizing_constant));
                solution.warn(WarningKind::Inaccurate, format!("the 95% confidence interval of log G is ±{width:.2e}"));
            }
        }
        Ok(solution)
    }
}
