//! Closed networks with blocking after service.

use ndarray::{Array1, Array2, ArrayView2};

use crate::error::{check_length, check_non_negative};
use crate::{ClosedNetwork, Error, Means, Station, fixed_point, marginals, mva};

const METHOD: &str = "the queue decomposition";
/// The speed, over the usual one, that keeps a station from holding more than fits.
const OVERFLOW_SPEED: f64 = 1e12;

/// Approximates one closed class at exponential stations, where a served job that finds its next station full holds
/// its server until there is room. A blocked job counts in the queue length of the station that it waits to enter.
///
/// `flows[[from, to]]` are the moves in a cycle, and `capacities` count the jobs in service. Each station is cut off
/// at its capacity, and its service is stretched by the time for which it is blocked. MVA with one job fewer gives the
/// chances of blocking, and the two steps alternate until those change by less than `tolerance`.
pub fn blocking_after_service(
    network: &ClosedNetwork,
    flows: ArrayView2<f64>,
    capacities: &[Option<usize>],
    tolerance: f64,
    max_iterations: usize,
) -> Result<Means, Error> {
    let count = network.station_count();
    for length in [flows.nrows(), flows.ncols(), capacities.len()] {
        check_length("flows or capacities", length, count)?;
    }
    check_non_negative("flows", flows)?;
    let (&[jobs], &[0.0]) = (network.populations(), network.think_times()) else {
        return Err(Error::unsupported(METHOD, "several classes, or think times outside a station"));
    };
    if let Some(station) = network.stations.iter().position(|kind| matches!(kind, Station::LoadDependent(_))) {
        return Err(Error::unsupported_at(METHOD, "load dependence", station));
    }
    let demands = network.demands.column(0);
    let limit = |station: usize| capacities[station].filter(|&room| room < jobs && demands[station] > 0.0);
    let room: Option<usize> = (0..count).filter(|&station| demands[station] > 0.0).map(limit).sum();
    if room.is_some_and(|room| room <= jobs) || capacities.contains(&Some(0)) {
        return Err(Error::unsupported(METHOD, "jobs that fill every station"));
    }
    let servers = |station: usize| network.stations[station].rate(limit(station).unwrap_or(jobs));
    let cut = |station: usize| {
        let kind = &network.stations[station];
        limit(station).map_or(kind.clone(), |room| {
            let overflow = OVERFLOW_SPEED * kind.rate(room);
            Station::LoadDependent((1..=room).map(|jobs| kind.rate(jobs)).chain([overflow]).collect())
        })
    };
    let feeders = |to: usize| (0..count).filter(move |&from| from != to && flows[[from, to]] > 0.0);

    // By station: the odds of finding it full, then the time of a cycle spent waiting to enter it, over `scale`.
    let (mut state, scale) = (vec![0.0; 2 * count], demands.sum());
    let mut solved = None;
    let outcome = fixed_point(&mut state, tolerance, max_iterations, |from, to| {
        let (odds, waits) = from.split_at(count);
        let entries = |to: usize| feeders(to).map(|from| flows[[from, to]]).sum::<f64>();
        let mut held = Array1::<f64>::zeros(count);
        for to in 0..count {
            feeders(to).for_each(|from| held[from] += scale * waits[to] * flows[[from, to]] / entries(to));
        }
        let stretched = &demands + &held;
        let offered = Array2::from_shape_fn((count, 1), |(station, _)| stretched[station] * (1.0 + odds[station]));
        let with_jobs = |jobs: usize| ClosedNetwork::new(offered.view(), &[jobs])?.with_stations((0..count).map(cut));
        let (means, found) = (mva(&with_jobs(jobs)?)?, marginals(&with_jobs(jobs.saturating_sub(1))?)?);
        let throughput = means.throughput[0];
        to.fill(0.0);
        for (station, room) in (0..count).filter_map(|station| Some((station, limit(station)?))) {
            let full = found[[station, room]].min(1.0 - 1e-6);
            let holders = feeders(station).map(servers).sum::<f64>().clamp(1.0, (jobs - room) as f64);
            let ahead = (throughput * scale * waits[station]).min(holders) * (holders - 1.0) / holders;
            let per_entry = stretched[station] / (flows.column(station).sum() * servers(station));
            to[station] = full / (1.0 - full);
            to[count + station] = entries(station) * per_entry * (full + ahead) / scale;
        }
        let residence = |station: usize| means.residence_time[[station, 0]] - held[station] + scale * waits[station];
        solved = Some((0..count).map(|station| residence(station).max(demands[station])).collect::<Vec<_>>());
        Ok::<_, Error>(())
    })?;
    let residence = solved.ok_or(Error::IllConditioned(METHOD))?;
    let mut means = Means::of_closed(METHOD, network, |station, _| residence[station])?;
    means.convergence = Some(outcome);
    Ok(means)
}
