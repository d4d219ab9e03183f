//! From the means of the measures to a solution. A counter's mean is its rate.

use line_sn::{NodeId, NodeKind};
use line_solver_core::{
    Analysis, AnswerKind, Averages, CacheMetrics, Cell, Request, RewardValue, Solution, Table, WarningKind,
};

use crate::model::Model;

impl Model {
    /// The averages that go with these means.
    pub fn averages(&self, means: &[f64]) -> Averages {
        let network = &self.network;
        let mut averages = Averages::zeros(network);
        for node in network.node_ids() {
            for class in network.class_ids() {
                let columns = self.columns(node, class);
                let jobs = columns.jobs.map_or(0.0, |jobs| means[jobs]);
                averages.set(network, node, class, means[columns.departures], jobs);
                let metrics = &mut averages[(node, class)];
                metrics.arrival_rate = means[columns.arrivals];
                let is_place = matches!(network.node(node).kind, NodeKind::Place(_));
                metrics.utilization =
                    columns.busy.map(|busy| means[busy]).or(is_place.then_some(jobs)).unwrap_or(metrics.utilization);
            }
        }
        averages.derive_response_times(network);
        averages.derive_residence_times(network);
        averages
    }

    /// Whether [`solution`](Self::solution) gives an analysis.
    pub fn reports(analysis: Analysis) -> bool {
        matches!(analysis, Analysis::Rewards | Analysis::Orbit | Analysis::RegionLoss)
    }

    /// A solution from these means, in which the `unstable` nodes have infinite queues.
    pub fn solution(
        &self,
        (solver, method, kind): (&'static str, &str, AnswerKind),
        means: &[f64],
        unstable: &[NodeId],
        request: &Request,
    ) -> Solution {
        let (network, mut averages) = (&self.network, self.averages(means));
        for &node in unstable {
            for metrics in averages.row_mut(node).iter_mut().filter(|metrics| metrics.queue_length > 0.0) {
                (metrics.queue_length, metrics.response_time, metrics.residence_time) =
                    (f64::INFINITY, f64::INFINITY, f64::INFINITY);
            }
        }
        let mut solution = Solution::new(network, solver, method, kind, averages);
        self.fits().iter().for_each(|note| solution.warn(WarningKind::Fitted, note));
        for &node in unstable {
            solution.warn(WarningKind::Unstable, network.fault(node, None, "its queue grows without bound"));
        }
        solution.caches = self.caches(means);
        if request.wants(Analysis::Rewards) || request.wants(Analysis::TransientRewards) {
            let rewards = network.rewards.iter().zip(self.rewards(means));
            solution.rewards = Some(rewards.map(|(reward, mean)| RewardValue::new(&reward.name, mean)).collect());
        }
        if request.wants(Analysis::Orbit) {
            solution.set_report(Analysis::Orbit, self.orbits(means));
        }
        if request.wants(Analysis::RegionLoss) {
            solution.set_report(Analysis::RegionLoss, self.region_losses(means));
        }
        solution
    }

    /// The mean of each of the network's rewards.
    pub fn rewards(&self, means: &[f64]) -> impl Iterator<Item = f64> {
        self.layout.rewards.iter().map(|&place| means[place])
    }

    fn caches(&self, means: &[f64]) -> Vec<CacheMetrics> {
        let mut caches = Vec::new();
        for (node, spec) in self.network.node_ids().zip(&self.network.nodes) {
            let NodeKind::Cache(cache) = &spec.kind else { continue };
            for &class in cache.reads.keys().filter(|&&class| self.network.reaches(node, class)) {
                let reads = means[self.columns(node, class).arrivals].max(f64::MIN_POSITIVE);
                let by_list: Vec<f64> = means[self.hit_columns(node, class)].iter().map(|hits| hits / reads).collect();
                let mut metrics = CacheMetrics::new(node, class, by_list.iter().sum::<f64>().min(1.0));
                metrics.list_hit_ratios = by_list;
                caches.push(metrics);
            }
        }
        caches
    }

    fn orbits(&self, means: &[f64]) -> Table {
        let mut table = Table::new(["Station", "JobClass", "QLen", "InService", "Orbit"]);
        for (node, queue) in self.network.queues() {
            for &class in queue.retrials.keys() {
                let columns = self.columns(node, class);
                let Some((jobs, orbit)) = columns.jobs.zip(columns.orbit) else { continue };
                let names =
                    [&self.network.node(node).name, &self.network.class(class).name].map(|name| name.as_str().into());
                table.push(
                    names.into_iter().chain([means[jobs], means[jobs] - means[orbit], means[orbit]].map(Cell::from)),
                );
            }
        }
        table
    }

    fn region_losses(&self, means: &[f64]) -> Table {
        let mut table = Table::new(["Region", "JobClass", "ArvR", "Tput", "LossRate", "LossRatio"]);
        for (index, region) in self.network.regions.iter().enumerate() {
            for class in self.network.class_ids() {
                let columns = self.region_columns(index, class);
                let (offered, admitted) = (means[columns.arrivals], means[columns.departures]);
                let lost = if region.drop_rule(class) == line_sn::DropRule::Drop {
                    (offered - admitted).max(0.0)
                } else {
                    0.0
                };
                if offered > 0.0 {
                    let names = [&region.name, &self.network.class(class).name].map(|name| name.as_str().into());
                    table.push(names.into_iter().chain([offered, admitted, lost, lost / offered].map(Cell::from)));
                }
            }
        }
        table
    }
}
