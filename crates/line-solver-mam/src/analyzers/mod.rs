//! One way to solve a model per file. Each gives an [`Estimate`].

pub(crate) mod chains;
pub(crate) mod fork_join;
pub(crate) mod isolated;
pub(crate) mod open;
pub(crate) mod single_chain;

use line_map::Mmap;
use line_solver_core::{AnswerKind, Averages, Error, Monitor, Solution, WarningKind};

use crate::Method;
use crate::model::Model;

/// When a fixed-point iteration stops.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Limits<'a> {
    pub(crate) tolerance: f64,
    pub(crate) iterations: usize,
    pub(crate) monitor: &'a Monitor,
}

impl Limits<'_> {
    pub(crate) fn heed_cancellation(&self) -> Result<(), Error> {
        if self.monitor.is_cancelled() { Err(Error::Cancelled) } else { Ok(()) }
    }
}

/// The largest relative difference. Two infinite values are alike.
pub(crate) fn change(old: &[f64], new: &[f64]) -> f64 {
    let relative =
        |(a, b): (&f64, &f64)| if a == b { 0.0 } else { ((a - b).abs() / a.abs().max(b.abs()).max(1e-12)).min(1.0) };
    old.iter().zip(new).map(relative).fold(0.0, f64::max)
}

/// What reaches a station that is taken in isolation.
#[derive(Debug, Clone)]
pub(crate) enum Surroundings {
    Unknown,
    Stream(Mmap),
    /// A process of rate 1, and its speed with each number of jobs present, up to the population.
    Population(line_map::Map, Vec<f64>),
}

#[derive(Debug, Clone)]
pub(crate) struct Estimate {
    /// By cell.
    pub(crate) lengths: Vec<f64>,
    pub(crate) throughputs: Vec<f64>,
    /// By station.
    pub(crate) surroundings: Vec<Surroundings>,
    pub(crate) fitted: Vec<bool>,
    /// That of a lone queue that serves in batches, where it is not the throughput times the service time.
    pub(crate) utilization: Option<f64>,
    /// Whether the streams from the Source were taken as they are, with no fit.
    pub(crate) keeps_sources: bool,
    pub(crate) is_exact: bool,
    pub(crate) converged: bool,
}

impl Estimate {
    pub(crate) fn zeros(model: &Model) -> Self {
        Self {
            lengths: vec![0.0; model.cells()],
            throughputs: vec![0.0; model.cells()],
            surroundings: vec![Surroundings::Unknown; model.stations.len()],
            fitted: vec![false; model.stations.len()],
            utilization: None,
            keeps_sources: false,
            is_exact: false,
            converged: true,
        }
    }

    pub(crate) fn solution(&self, model: &Model, method: Method) -> Result<Solution, Error> {
        let (network, mut averages) = (model.network, Averages::zeros(model.network));
        let mut warnings = Vec::new();
        for (station, &fitted) in model.stations.iter().zip(&self.fitted) {
            for (&class, cell) in station.classes.iter().zip(station.cells.clone()) {
                let timed =
                    network.node(station.node).queue().is_none() || network.mean_service(station.node, class) > 0.0;
                let length = if timed || self.lengths[cell] > 1e-8 { self.lengths[cell] } else { 0.0 };
                averages.set(network, station.node, class, self.throughputs[cell] * station.repeats, length);
                self.utilization.iter().for_each(|&busy| averages[(station.node, class)].utilization = busy);
            }
            let mut warn =
                |kind, cause: &str| warnings.push((kind, network.fault(station.node, None, cause).to_string()));
            if station.kind != crate::model::Kind::Delay && self.lengths[station.cells.clone()].contains(&f64::INFINITY)
            {
                let offered = "it is unstable: jobs come at least as fast as they can be served";
                warn(WarningKind::Unstable, offered);
            }
            if fitted {
                warn(WarningKind::Fitted, "a service time was replaced by a phase-type fit to its moments");
            }
        }
        if let Some(source) = network.source() {
            network.class_ids().for_each(|class| averages[(source, class)].throughput = network.arrival_rate(class));
            for external in model.externals.iter().filter(|external| !(external.is_exact || self.keeps_sources)) {
                let cause = "the arrivals were replaced by a Markovian fit to their moments";
                warnings.push((WarningKind::Fitted, network.fault(source, external.classes[0], cause).to_string()));
            }
        }
        if !self.converged {
            warnings.push((WarningKind::NotConverged, format!("{method} reached its iteration limit")));
        }
        averages.derive(network)?;
        let kind = if self.is_exact && self.converged { AnswerKind::Exact } else { AnswerKind::Approximate };
        let mut solution = Solution::new(network, crate::solver::NAME, method.name(), kind, averages);
        warnings.into_iter().for_each(|(kind, message)| solution.warn(kind, message));
        Ok(solution)
    }
}
