//! Bard-Schweitzer for queues that favour classes by weighted queue length.

use ndarray::ArrayView2;

use super::fixed_point::Iteration;
use crate::error::check_length;
use crate::{ClosedNetwork, Error, Means, Station};

const METHOD: &str = "weighted-FCFS MVA";

pub(super) fn solve(
    network: &ClosedNetwork,
    weights: ArrayView2<f64>,
    mut iteration: Iteration,
) -> Result<Means, Error> {
    let (stations, classes) = network.demands.dim();
    check_length("rows of weights", weights.nrows(), stations)?;
    check_length("columns of weights", weights.ncols(), classes)?;
    if !weights.iter().all(|weight| weight.is_finite() && *weight > 0.0) {
        return Err(Error::Invalid("weights must be positive and finite".to_owned()));
    }
    if let Some(station) =
        network.stations.iter().position(|kind| !matches!(kind, Station::Servers(1) | Station::Delay))
    {
        return Err(Error::unsupported_at(METHOD, "several servers or load dependence", station));
    }

    let jobs = |class: usize| network.populations[class] as f64;
    let mut residence = network.demands.clone();
    let mut lengths: Vec<f64> = (0..stations * classes).map(|cell| jobs(cell % classes) / stations as f64).collect();
    iteration.solve(&mut lengths, |from, to| {
        for station in (0..stations).filter(|&station| network.stations[station] != Station::Delay) {
            let (demands, lengths) = (network.demands.row(station), &from[station * classes..][..classes]);
            let pressure = |class: usize| weights[[station, class]] * lengths[class];
            let total: f64 = network.populated().map(|class| demands[class] * lengths[class] * pressure(class)).sum();
            for class in network.populated().filter(|&class| demands[class] > 0.0) {
                let own_job = demands[class] * lengths[class] / jobs(class);
                residence[[station, class]] = demands[class] + total / pressure(class) - own_job;
            }
        }
        for class in network.populated() {
            let throughput = jobs(class) / (network.think_times[class] + residence.column(class).sum());
            (0..stations).for_each(|station| to[station * classes + class] = throughput * residence[[station, class]]);
        }
    });
    let mut means = Means::of_closed(METHOD, network, |station, class| residence[[station, class]])?;
    means.convergence = Some(iteration.outcome);
    Ok(means)
}
