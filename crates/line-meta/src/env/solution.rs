//! What is known of a network in a random environment, overall and stage by stage.

use std::fmt;
use std::ops::Deref;

use line_sn::NodeId;
use line_sn::environment::EnvironmentStruct;
use line_solver_core::{Analysis, AnswerKind, Averages, CacheMetrics, Cell, Solution, Table, WarningKind};

use super::load::has_one_routing;
use super::{NAME, Task};
use crate::mixture::{add_cache, mix};

/// The long-run averages over all stages, to which it dereferences, and those within each.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct EnvSolution {
    /// The averages over all time. Response times follow from Little's law, and so span changes of stage.
    #[doc(alias = "getEnsembleAvg")]
    pub ensemble: Solution,
    /// Each stage, in declared order.
    pub stages: Vec<StageMetrics>,
    /// Absent unless some stages are down and some are not.
    pub reliability: Option<Reliability>,
}

/// One stage of an environment.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct StageMetrics {
    /// Its share of the time.
    pub probability: f64,
    /// The mean length of one stay.
    pub mean_duration: f64,
    /// The averages over the time in this stage. Response and residence times are 0, since a visit can span stages.
    pub averages: Averages,
}

/// How the environment moves between its [down](line_sn::environment::Stage::is_down) stages and the others.
#[derive(Debug, Clone, Copy, PartialEq)]
#[non_exhaustive]
pub struct Reliability {
    /// The share of the time in stages that are not down.
    pub availability: f64,
    /// `MTTF`: the mean length of an unbroken period in such stages.
    pub mean_time_to_failure: f64,
    /// `MTTR`: the mean length of an unbroken period in down stages.
    pub mean_time_to_repair: f64,
}

impl Deref for EnvSolution {
    type Target = Solution;

    fn deref(&self) -> &Solution {
        &self.ensemble
    }
}

impl fmt::Display for EnvSolution {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.ensemble.fmt(f)
    }
}

/// What a method finds.
#[derive(Default)]
pub(super) struct Findings {
    /// For each stage, the averages given that stage.
    pub(super) averages: Vec<Averages>,
    /// For each stage, the hit ratios given that stage.
    pub(super) caches: Vec<Vec<CacheMetrics>>,
    pub(super) unstable: Vec<NodeId>,
    pub(super) warnings: Vec<(WarningKind, String)>,
}

impl Findings {
    pub(super) fn note_unsettled(&mut self, task: &Task) {
        let message = format!("the iteration over the stages did not settle in {} rounds", task.iteration.max_rounds);
        self.warnings.push((WarningKind::NotConverged, message + " (--iter_max)"));
    }

    /// Notes, once each, the times that a stage replaces by fits.
    pub(super) fn note_fits(&mut self, fits: &[String]) {
        for warning in fits.iter().map(|fit| (WarningKind::Fitted, fit.clone())) {
            if !self.warnings.contains(&warning) {
                self.warnings.push(warning);
            }
        }
    }

    fn tidy(&mut self, environment: &EnvironmentStruct) {
        for (stage, averages) in environment.stages.iter().zip(&mut self.averages) {
            for node in stage.network.node_ids() {
                for metrics in averages.row_mut(node) {
                    (metrics.response_time, metrics.residence_time) = (0.0, 0.0);
                    if stage.stopped.contains(&node) {
                        metrics.utilization = 0.0;
                    }
                    if self.unstable.contains(&node) && metrics.queue_length > 0.0 {
                        metrics.queue_length = f64::INFINITY;
                    }
                }
            }
        }
    }

    fn mixed_caches(&self, weights: &[f64], ensemble: &Averages) -> Vec<CacheMetrics> {
        let mut mixed = Vec::new();
        for ((caches, averages), weight) in self.caches.iter().zip(&self.averages).zip(weights) {
            for cache in caches {
                let [reads, all] =
                    [averages, ensemble].map(|averages| averages[(cache.node, cache.class)].arrival_rate);
                add_cache(&mut mixed, if all > 0.0 { weight * reads / all } else { 0.0 }, cache);
            }
        }
        mixed
    }

    /// The solution. It is exact if the method is and there is nothing to warn of.
    pub(super) fn into_solution(mut self, task: &Task, method: String, is_exact: bool) -> EnvSolution {
        let Task { environment, process, .. } = task;
        let network = &environment.networks()[0];
        self.tidy(environment);
        let mut averages = mix(network, process.probabilities.iter().copied().zip(&self.averages));
        derive_times(environment, &mut averages);
        let kind = if is_exact && self.warnings.is_empty() { AnswerKind::Exact } else { AnswerKind::Approximate };
        let mut ensemble = Solution::new(network, NAME, method, kind, averages);
        ensemble.caches = self.mixed_caches(&process.probabilities, &ensemble.averages);
        for &node in &self.unstable {
            let cause = "over all the stages it cannot keep up, so its queue grows without bound";
            ensemble.warn(WarningKind::Unstable, network.fault(node, None, cause));
        }
        self.warnings.into_iter().for_each(|(kind, message)| ensemble.warn(kind, message));
        let stage = |(index, averages)| StageMetrics {
            probability: process.probabilities[index],
            mean_duration: process.durations[index],
            averages,
        };
        let stages = (0usize..).zip(self.averages).map(|one: (usize, Averages)| stage(one)).collect();
        EnvSolution { ensemble, stages, reliability: process.reliability(environment) }.with_tables(environment)
    }
}

/// Response times by Little's law. Where the visits differ between stages, residence times are by that law too.
fn derive_times(environment: &EnvironmentStruct, averages: &mut Averages) {
    let network = &environment.networks()[0];
    averages.derive_response_times(network);
    let visits_alike = |other: &line_sn::NetworkStruct| {
        averages.iter().all(|(node, class, _)| (other.visits(node, class) - network.visits(node, class)).abs() < 1e-12)
    };
    if has_one_routing(environment) && environment.networks().iter().all(visits_alike) {
        return averages.derive_residence_times(network);
    }
    for chain in network.chains() {
        let counted = if chain.reference_class.is_some() { chain.reference_class.as_slice() } else { &chain.classes };
        let cycles: f64 = chain
            .reference
            .iter()
            .flat_map(|&node| counted.iter().map(move |&class| (node, class)))
            .map(|place| averages[place].throughput)
            .sum();
        for place in network.stations().flat_map(|node| chain.classes.iter().map(move |&class| (node, class))) {
            averages[place].residence_time = if cycles > 0.0 { averages[place].queue_length / cycles } else { 0.0 };
        }
    }
}

impl EnvSolution {
    fn with_tables(mut self, environment: &EnvironmentStruct) -> Self {
        let mut stages = Table::new(["Stage", "Down", "Probability", "MeanDuration"]);
        let mut within = Table::new(["Stage", "Station", "JobClass", "QLen", "Util", "ArvR", "Tput"]);
        for (stage, StageMetrics { probability, mean_duration, averages }) in
            environment.stages.iter().zip(&self.stages)
        {
            let (name, network) = (stage.name.as_str(), &stage.network);
            stages.push([name.into(), stage.is_down().into(), (*probability).into(), (*mean_duration).into()]);
            for (node, class, metrics) in averages.iter().filter(|cell| network.node(cell.0).is_station()) {
                let numbers = [metrics.queue_length, metrics.utilization, metrics.arrival_rate, metrics.throughput];
                if numbers != [0.0; 4] {
                    let names = [name, &network.node(node).name, &network.class(class).name];
                    within.push(names.map(Cell::from).into_iter().chain(numbers.map(Cell::from)));
                }
            }
        }
        self.ensemble.set_report(Analysis::Stages, stages);
        self.ensemble.set_report(Analysis::StageAverages, within);
        if let Some(Reliability { availability, mean_time_to_failure: up, mean_time_to_repair: down }) =
            self.reliability
        {
            let mut table = Table::new(["Availability", "MTTF", "MTTR", "MTBF"]);
            table.push([availability, up, down, up + down].map(Cell::from));
            self.ensemble.set_report(Analysis::Reliability, line_solver_core::Report::Record(table));
        }
        self
    }
}
