//! The measurements that are made only on request: distributions of times, tardiness and rewards.

use std::collections::BTreeMap;

use line_sn::{ClassId, NetworkStruct, NodeId};
use line_solver_core::estimation::Estimates;
use line_solver_core::{Analysis, Request, RewardValue, Table, TimeDistribution};

use super::{Epochs, Histogram, Simulation, losses};
use crate::engine::{Engine, JobId, Site};

/// How late one class is at one station.
#[derive(Debug, Clone, Copy, PartialEq)]
#[non_exhaustive]
pub struct Tardiness {
    /// The station.
    pub station: NodeId,
    /// The class.
    pub class: ClassId,
    /// The mean amount by which a visit outlasts the class's deadline, counting 0 for one that does not.
    pub at_station: f64,
    /// The same for the time from Source to Sink, or of a cycle.
    pub in_system: f64,
}

/// A station, or the whole network, and a class.
type Span = (Option<NodeId>, ClassId);

pub(crate) struct Observer {
    /// Absent if no distribution is wanted.
    epochs: Option<Epochs<Span>>,
    /// The column of the sum of the tardiness; the next counts its terms.
    lateness: BTreeMap<Span, usize>,
    /// The column of each of the network's rewards, or none.
    rewards: Vec<usize>,
    counts: Vec<usize>,
}

/// The times of a job whose service has just ended.
#[derive(Clone, Copy)]
pub(crate) struct Visit {
    arrived: f64,
    pub(crate) born: f64,
    ends_cycle: bool,
}

impl Observer {
    pub(crate) fn new(site: &mut Site, request: &Request) -> Option<Box<Self>> {
        use Analysis::*;
        let (network, wants) = (site.network, |any: &[Analysis]| any.iter().any(|&one| request.wants(one)));
        let mut observer = Self { epochs: None, lateness: BTreeMap::new(), rewards: vec![], counts: vec![] };
        if wants(&[ResponseTimeCdf, PassageTimeCdf, Percentiles]) {
            observer.epochs = Some(Epochs::new());
        }
        for class in network.class_ids().filter(|&class| wants(&[Deadline]) && network.class(class).deadline.is_some())
        {
            let queues = network.queues().map(|queue| queue.0).filter(|&node| network.reaches(node, class));
            observer.lateness.extend(queues.map(Some).chain([None]).map(|node| ((node, class), site.ledger.open(2))));
        }
        if wants(&[Rewards, TransientRewards]) {
            observer.rewards = network.rewards.iter().map(|_| site.ledger.open(1)).collect();
        }
        let is_idle = observer.epochs.is_none() && observer.lateness.is_empty() && observer.rewards.is_empty();
        (!is_idle).then(|| Box::new(observer))
    }

    pub(crate) fn note_progress(&mut self, samples: u64) {
        self.epochs.iter_mut().for_each(|epochs| epochs.note_progress(samples));
    }

    pub(super) fn reward_columns(&self) -> &[usize] {
        &self.rewards
    }
}

impl Engine<'_> {
    pub(crate) fn start_observer(&mut self) {
        self.network.rewards.iter().for_each(|reward| self.observe_count(self.row(reward.node).start));
    }

    /// Updates the rewards of a cell's node.
    pub(crate) fn observe_count(&mut self, cell: usize) {
        let node = self.cells[cell].node;
        let (row, Some(observer)) = (self.row(node), &mut self.observer) else { return };
        for (reward, &column) in self.network.rewards.iter().zip(&observer.rewards).filter(|one| one.0.node == node) {
            observer.counts.clear();
            observer.counts.extend(self.cells[row.clone()].iter().map(|cell| cell.count() as usize));
            self.ledger.gauge(column).set(reward.value(self.network, &observer.counts), self.now);
        }
    }

    /// Reads a job's times before it moves on. A closed job starts a new cycle as it leaves its reference station.
    pub(crate) fn end_visit(&mut self, job: JobId, at: usize) -> Visit {
        let (cell, job) = (&self.cells[at], &mut self.jobs[job]);
        let chain = &self.network.chains()[self.network.chain_of(cell.class).index()];
        let ends_cycle =
            chain.reference == Some(cell.node) && chain.reference_class.is_none_or(|one| one == cell.class);
        let visit = Visit { arrived: job.arrived, born: job.born, ends_cycle };
        if ends_cycle {
            job.born = self.now;
        }
        visit
    }

    pub(crate) fn observe_visit(&mut self, visit: Visit, at: usize) {
        let (node, class) = (self.cells[at].node, self.cells[at].class);
        self.observe_time((Some(node), class), visit.arrived);
        if visit.ends_cycle {
            self.observe_time((None, class), visit.born);
        }
    }

    /// A job that a Petri net has made does not know when its tokens came.
    pub(crate) fn observe_exit(&mut self, job: JobId, at: usize) {
        if self.observer.is_some() && !self.network.uses(line_sn::Feature::Place) {
            self.observe_time((None, self.cells[at].class), self.jobs[job].born);
        }
    }

    fn observe_time(&mut self, span: Span, since: f64) {
        let Some(observer) = &mut self.observer else { return };
        let time = if self.now - since > 1e-13 * self.now { self.now - since } else { 0.0 };
        observer.epochs.iter_mut().for_each(|epochs| epochs.record(span, time));
        if let (Some(&column), Some(deadline)) = (observer.lateness.get(&span), self.network.class(span.1).deadline) {
            self.ledger.count(column, (time - deadline).max(0.0));
            self.ledger.count(column + 1, 1.0);
        }
    }
}

pub(super) fn report(engines: &[Engine], estimates: &Estimates, request: &Request, simulation: &mut Simulation) {
    let (network, observer) = (engines[0].network, engines[0].observer.as_deref());
    if request.wants(Analysis::Rewards) || request.wants(Analysis::TransientRewards) {
        let columns = observer.map_or(&[][..], Observer::reward_columns);
        let means = network.rewards.iter().zip(columns).map(|(reward, &column)| {
            let grows = simulation.solution.averages.row(reward.node).iter().zip(network.class_ids()).any(
                |(metrics, class)| {
                    metrics.queue_length.is_infinite() && reward.class.is_none_or(|counted| counted == class)
                },
            );
            let is_infinite = grows && reward.kind == line_sn::RewardKind::QueueLength;
            RewardValue::new(&reward.name, if is_infinite { f64::INFINITY } else { estimates.rate(column).mean })
        });
        simulation.solution.rewards = Some(means.collect());
    }
    if request.wants(Analysis::Deadline) {
        report_tardiness(
            network,
            observer.map_or(&BTreeMap::new(), |observer| &observer.lateness),
            estimates,
            simulation,
        );
    }
    if observer.is_some_and(|observer| observer.epochs.is_some()) {
        let runs = engines.iter().flat_map(|engine| &engine.observer).flat_map(|observer| &observer.epochs);
        let times = Epochs::pool(runs, estimates.warmup_samples);
        let distribution = |((station, class), histogram): (Span, Histogram)| {
            let (times, probabilities, percentiles) = histogram.describe(&request.percentiles);
            let mut distribution = TimeDistribution::new(station, class, times, probabilities);
            distribution.percentiles = percentiles;
            distribution
        };
        let mut all: Vec<_> = times.into_iter().map(distribution).collect();
        all.sort_by_key(|distribution| distribution.station.is_none());
        simulation.solution.time_distributions = Some(all);
    }
}

fn report_tardiness(
    network: &NetworkStruct,
    columns: &BTreeMap<Span, usize>,
    estimates: &Estimates,
    simulation: &mut Simulation,
) {
    let mut table = Table::new(["Station", "JobClass", "RespT", "Trdn", "SysTrdn"]);
    let mean = |span| columns.get(&span).map_or(0.0, |&column| estimates.ratio(column, column + 1).mean);
    for (station, class) in columns.keys().filter_map(|&(node, class)| Some((node?, class))) {
        let (at_station, in_system) = (mean((Some(station), class)), mean((None, class)));
        let numbers = [simulation.solution.response_time(station, class), at_station, in_system];
        table.push(losses::row(&network.node(station).name, &network.class(class).name, numbers));
        simulation.tardiness.push(Tardiness { station, class, at_station, in_system });
    }
    simulation.solution.set_report(Analysis::Deadline, table);
}
