//! The closed cycle of an LCFS queue and a preemptive one, which has a product form of its own.

use line_pfqn::lcfs_cycle;
use line_sn::{Feature, NetworkStruct, NodeId};
use line_solver_core::{Analysis, AnswerKind, Averages, Error, Request, Solution};

use super::Analyzer;
use crate::Method;
use crate::solver::NAME;

/// The population vectors that take about a second.
const QUICK_VECTORS: f64 = 1e7;

pub(super) struct LcfsCycle<'a> {
    network: &'a NetworkStruct,
    /// The one that does not preempt comes first.
    nodes: [NodeId; 2],
    populations: Vec<usize>,
}

impl<'a> LcfsCycle<'a> {
    pub(super) fn of(network: &'a NetworkStruct) -> Option<Self> {
        use Feature::*;
        let find = |sched| network.queues().find(|(_, queue)| queue.sched == sched).map(|(node, _)| node);
        let nodes = [find(line_sn::Sched::Lcfs)?, find(line_sn::Sched::LcfsPr)?];
        let is_plain = |feature| matches!(feature, ClosedClass | Sched(_) | Service(line_dist::Family::Exponential));
        let cycles = |class| {
            (0..2).all(|at| {
                matches!(network.routes(nodes[at], class), [route] if route.to == nodes[1 - at])
                    && network.reaches(nodes[at], class)
            })
        };
        let populations: Vec<usize> = network.classes.iter().map(|class| class.population()).collect::<Option<_>>()?;
        let is_quick = populations.iter().map(|&jobs| jobs as f64 + 1.0).product::<f64>() <= QUICK_VECTORS;
        let fits = network.features().iter().all(|used| is_plain(used.feature)) && network.class_ids().all(cycles);
        (fits && is_quick).then_some(Self { network, nodes, populations })
    }
}

impl Analyzer for LcfsCycle<'_> {
    fn run(&self, request: &Request) -> Result<Solution, Error> {
        let network = self.network;
        let [first, second] = self
            .nodes
            .map(|node| network.class_ids().map(|class| network.mean_service(node, class)).collect::<Vec<_>>());
        let means = lcfs_cycle(&first, &second, &self.populations).map_err(Error::failed)?.means;
        let mut averages = Averages::zeros(network);
        for ((row, class), &jobs) in means.queue_length.indexed_iter() {
            averages.set(network, self.nodes[row], line_sn::ClassId::new(class), means.throughput[class], jobs);
        }
        averages.derive(network)?;
        let mut solution = Solution::new(network, NAME, Method::Exact.name(), AnswerKind::Exact, averages);
        if let Some(constant) = means.log_normalizing_constant.filter(|_| request.wants(Analysis::NormalizingConstant))
        {
            solution.set_report(Analysis::NormalizingConstant, constant);
        }
        Ok(solution)
    }
}
