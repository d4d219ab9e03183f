//! FCFS stations outside product form, as sharing stations whose times follow the decay rate of a diffusion.

use line_dist::Exp;
use line_pfqn::fixed_point;
use line_sn::{ClassId, NetworkStruct, NodeId, Sched};
use line_solver_core::{AnswerKind, Error, Refusal, Request, Solution};

use super::{Analyzer, select, warn_unless_converged};
use crate::chains::ChainModel;
use crate::solver::NAME;
use crate::{Method, Mva};

pub(super) struct DecayRate<'a> {
    network: &'a NetworkStruct,
    /// The classes that take time at each such station.
    cells: Vec<(NodeId, ClassId)>,
    inner: Mva,
}

impl<'a> DecayRate<'a> {
    pub(super) fn new(model: ChainModel<'a>, solver: &Mva) -> Result<Self, Refusal> {
        let network = model.network;
        let cells = model.fcfs_nodes().flat_map(|node| network.classes_at(node).map(move |class| (node, class)));
        let cells = cells.filter(|&(node, class)| network.mean_service(node, class) > 0.0).collect();
        Ok(Self { network, cells, inner: solver.nested().with_method(Method::Default) })
    }

    /// Solves the product-form model in which each mean service time is multiplied by its factor.
    fn solve(&self, factors: &[f64]) -> Result<Solution, Error> {
        let mut spec = (**self.network).clone();
        for (&(node, class), factor) in self.cells.iter().zip(factors) {
            let time =
                Exp::with_mean(self.network.mean_service(node, class) * factor.max(1e-9)).map_err(Error::failed)?;
            if let Some(queue) = spec.nodes[node.index()].queue_mut() {
                queue.sched = Sched::Ps;
                queue.service.insert(class, time.into());
            }
        }
        select(&self.inner, &NetworkStruct::new(spec)?)?.run(&Request::default())
    }

    /// Equations 5 to 8 of Casale (2020).
    fn factor(&self, solution: &Solution, node: NodeId, class: ClassId) -> f64 {
        let network = self.network;
        let sum = |of: &dyn Fn(&line_dist::Distribution) -> f64| -> f64 {
            network
                .classes_at(node)
                .filter_map(|one| Some(solution.throughput(node, one) * of(network.service(node, one)?)))
                .sum()
        };
        let servers = network.node(node).queue().and_then(|queue| queue.servers.count()).unwrap_or(1) as f64;
        let rate = sum(&|_| 1.0);
        if rate == 0.0 {
            return 1.0;
        }
        let (load, scv) = ((sum(&|time| time.mean()) / servers).min(1.0), sum(&|time| time.scv()) / rate);
        let (weight, decay) = (load.powi(4), (-2.0 * (1.0 - load) / (scv + load)).exp());
        let common = (weight * decay + (1.0 - weight) * (load.powf(servers) + load) / 2.0) * servers / rate;
        1.0 - weight + weight * common / network.mean_service(node, class)
    }
}

impl Analyzer for DecayRate<'_> {
    fn run(&self, _: &Request) -> Result<Solution, Error> {
        let (network, mut factors) = (self.network, vec![1.0; self.cells.len()]);
        let outcome =
            fixed_point(&mut factors, self.inner.tolerance, self.inner.max_iterations.min(1000), |from, to| {
                let solution = self.solve(from)?;
                to.iter_mut()
                    .zip(&self.cells)
                    .for_each(|(to, &(node, class))| *to = self.factor(&solution, node, class));
                Ok::<_, Error>(())
            })?;
        let Solution { mut averages, warnings, .. } = self.solve(&factors)?;
        for (&cell, factor) in self.cells.iter().zip(factors) {
            averages[cell].utilization /= factor;
        }
        let mut solution = Solution::new(network, NAME, Method::DecayRate.name(), AnswerKind::Approximate, averages);
        solution.warnings = warnings;
        warn_unless_converged(outcome, "the service times", &mut solution);
        Ok(solution)
    }
}
