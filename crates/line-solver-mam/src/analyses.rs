//! The distributions of response times, and the means over time.

use line_mam::{Law, Stream};
use line_map::prelude::*;
use line_sn::Sched;
use line_solver_core::{Error, Refusal, Request, Solution, TimeDistribution, Trajectory, WarningKind};

use crate::Numerics;
use crate::analyzers::{Estimate, Surroundings, isolated};
use crate::model::{Kind, Model, Station, Time};
use crate::solver::NAME;
use crate::station::Budget;

const POINTS: usize = 200;
/// The grid of a distribution ends where it has passed this probability.
const LAST_PROBABILITY: f64 = 0.9999;
/// Inverting a transform takes 52 solves of twice the order at each time.
const TRANSIENT: Budget = Budget { arrivals: 16, rows: 64.0 };

/// A distribution function, evaluated at rising times.
type Cdf<'a> = Box<dyn Fn(&[f64]) -> Numerics<Vec<f64>> + 'a>;

fn refusal(model: &Model, station: &Station, reason: &str) -> Error {
    Refusal::new(NAME, model.network.fault(station.node, None, reason)).into()
}

/// Adds the distribution of each class's response time at each station, or at those that are asked for.
pub(crate) fn add_distributions(
    model: &Model,
    estimate: &Estimate,
    request: &Request,
    solution: &mut Solution,
) -> Result<(), Error> {
    let mut all = Vec::new();
    for (index, station) in model.stations.iter().enumerate() {
        if station.times.is_empty() || request.node.is_some_and(|node| node != station.node) {
            continue;
        }
        if estimate.lengths[station.cells.clone()].contains(&f64::INFINITY) {
            return Err(refusal(model, station, "an unstable station has no distribution of response times"));
        }
        let found = response_times(model, station, &estimate.surroundings[index]).map_err(model.fault(index))?;
        let reason = "a distribution of response times needs a Delay, FCFS at one speed, or PS with one exponential class, \
                      with no jobs that come straight back, in an open network or one closed class";
        let (cdfs, is_faithful) = found.ok_or_else(|| refusal(model, station, reason))?;
        if !is_faithful || (estimate.keeps_sources && model.externals.iter().any(|external| !external.is_exact)) {
            let cause = "the distribution of response times is that of phase-type fits";
            solution.warn(WarningKind::Fitted, model.network.fault(station.node, None, cause));
        }
        for (&class, cdf) in
            station.classes.iter().zip(cdfs).filter(|own| request.class.is_none_or(|class| class == *own.0))
        {
            let mean = solution.response_time(station.node, class);
            if mean > 0.0 {
                let (times, probabilities, percentiles) =
                    tabulate(&cdf, mean, &request.percentiles).map_err(model.fault(index))?;
                let mut distribution = TimeDistribution::new(Some(station.node), class, times, probabilities);
                distribution.percentiles = percentiles;
                all.push(distribution);
            }
        }
    }
    solution.time_distributions = Some(all);
    Ok(())
}

/// The distribution function for each class, and whether the service times are their own.
fn response_times<'a>(
    model: &'a Model,
    station: &Station,
    surroundings: &Surroundings,
) -> Numerics<Option<(Vec<Cdf<'a>>, bool)>> {
    let of_law = |law: Law| -> Cdf { Box::new(move |times| Ok(times.iter().map(|&t| law.cdf(t)).collect())) };
    if station.sched == Sched::Inf && station.speeds.is_empty() {
        let services = station.classes.iter().filter_map(|&class| model.network.service(station.node, class));
        let cdfs =
            services.map(|time| -> Cdf { Box::new(move |times| Ok(times.iter().map(|&t| time.cdf(t)).collect())) });
        return Ok(Some((cdfs.collect(), true)));
    }
    let in_order = station.sched == Sched::Fcfs && station.speeds.is_empty() && station.setup.is_none();
    let (station, arrivals, speeds) = match surroundings {
        _ if station.repeats != 1.0 => return Ok(None),
        Surroundings::Stream(arrivals) if in_order && station.capacity.is_none() => {
            let mixture = Time::mixture(&station.times, &arrivals.mark_rates().to_vec())?;
            let (solved, fit) = station.in_order(arrivals, &mixture, Budget::ALONE)?;
            if solved.classes.len() < station.classes.len() && !mixture.is_exponential() {
                return Ok(None);
            }
            let laws =
                (0..station.classes.len()).map(|slot| solved.response_time(slot % solved.classes.len()).map(of_law));
            return Ok(Some((laws.collect::<Numerics<_>>()?, fit.is_exact)));
        }
        Surroundings::Stream(arrivals) => (station.clone(), arrivals.as_map(), &[][..]),
        Surroundings::Population(flow, speeds) => {
            (Station { capacity: Some(speeds.len() - 1), ..station.clone() }, flow, &speeds[..])
        }
        Surroundings::Unknown => return Ok(None),
    };
    let [time] = &station.times[..] else { return Ok(None) };
    let service = station.service_within(time, arrivals.order(), Budget::SHARED)?;
    let queue = station.queue(arrivals, service.form).with_arrival_speeds(speeds);
    Ok(match station.sched {
        _ if in_order => Some((vec![of_law(queue.response_time()?)], service.is_exact)),
        Sched::Ps if time.is_exponential() => Some((vec![Box::new(move |times| queue.sharing_time_cdf(times))], true)),
        _ => None,
    })
}

/// Times, their probabilities, and each percentile with its time.
type Tabulated = (Vec<f64>, Vec<f64>, Vec<(f64, f64)>);

fn tabulate(cdf: &Cdf, mean: f64, levels: &[f64]) -> Numerics<Tabulated> {
    let grid = |from: f64, to: f64, points: usize| {
        (0..=points).map(|k| from + (to - from) * k as f64 / points as f64).collect::<Vec<_>>()
    };
    let highest = levels.iter().map(|level| level / 100.0).fold(LAST_PROBABILITY, f64::max);
    let mut end = 2.0 * mean;
    // Markov's inequality ends the search even if the function never gets there.
    while end < 2.0 * mean / (1.0 - highest) && cdf(&[end])?[0] < highest {
        end *= 1.5;
    }
    let times = grid(0.0, end, POINTS);
    let probabilities = cdf(&times)?;
    let percentile = |&level: &f64| -> Numerics<(f64, f64)> {
        let (mut times, mut probabilities, wanted) = (times.clone(), probabilities.clone(), level / 100.0);
        let crossing = |values: &[f64]| values.partition_point(|&p| p < wanted).clamp(1, values.len() - 1);
        for _ in 0..3 {
            let at = crossing(&probabilities);
            times = grid(times[at - 1], times[at], 32);
            probabilities = cdf(&times)?;
        }
        let at = crossing(&probabilities);
        let share =
            (wanted - probabilities[at - 1]) / (probabilities[at] - probabilities[at - 1]).max(f64::MIN_POSITIVE);
        Ok((level, times[at - 1] + (times[at] - times[at - 1]) * share.clamp(0.0, 1.0)))
    };
    let percentiles = levels.iter().map(percentile).collect::<Numerics<_>>()?;
    Ok((times, probabilities, percentiles))
}

/// Adds the means over time of a lone queue, or of a queue and an exponential Delay that share one closed class.
pub(crate) fn add_trajectories(model: &Model, request: &Request, solution: &mut Solution) -> Result<(), Error> {
    let (network, times, jobs) = (model.network, request.times()?, model.network.closed_jobs());
    let refused = || {
        let reason = "transients need one class at one queue (FCFS, or PS with exponential service), fed by the Source in \
                      single jobs or by an exponential Delay";
        Error::from(Refusal::new(NAME, reason))
    };
    let thinks = |station: &Station| {
        station.kind == Kind::Delay && matches!(&station.times[..], [time] if time.is_exponential())
    };
    let visits = model.visits();
    let (index, arrivals, speeds) = match (isolated::lone_queue(model), &model.stations[..]) {
        (Some((_, external)), _) if external.batches.is_none() => (0, external.interval.clone(), Vec::new()),
        (_, [first, second])
            if model.cells() == 2 && model.externals.is_empty() && (thinks(first) || thinks(second)) =>
        {
            let index = usize::from(thinks(first));
            let mean = model.stations[1 - index].mean(0) * visits[1 - index] / visits[index];
            (index, Time::exponential(mean).map_err(Error::failed)?, (0..=jobs).rev().map(|n| n as f64).collect())
        }
        _ => return Err(refused()),
    };
    let (mut station, fault) = (model.stations[index].clone(), model.fault(index));
    station.capacity = station.capacity.or((jobs > 0).then_some(jobs));
    let memoryless = station.times.first().is_some_and(Time::is_exponential);
    let is_markov = station.kind == Kind::InTurn || (memoryless && (station.kind == Kind::Sharing || jobs > 0));
    let in_batches = network.uses(line_sn::Feature::Service(line_dist::Family::BatchMap));
    if !is_markov || in_batches || station.setup.is_some() || network.uses(line_sn::Feature::Retrial) {
        return Err(refused());
    }
    let arrivals = arrivals.stream(TRANSIENT.arrivals, true).map_err(&fault)?;
    let service = station.service_within(&station.times[0], arrivals.form.order(), TRANSIENT).map_err(&fault)?;
    if !(arrivals.is_exact && service.is_exact) {
        solution
            .warn(WarningKind::Fitted, network.fault(station.node, None, "the transient is that of phase-type fits"));
    }
    let queue = station.queue(Stream::from(&arrivals.form), service.form).with_arrival_speeds(&speeds);

    let class = station.classes[0];
    let mut starts: Vec<(f64, usize)> =
        network.node(station.node).initial.iter().map(|(p, state)| (*p, state.jobs(class))).collect();
    starts.extend(starts.is_empty().then_some((1.0, 0)));
    let mut own = Trajectory::zeros(station.node, class, &times);
    for (at, &time) in times.iter().enumerate() {
        if request.monitor.is_cancelled() {
            return Err(Error::Cancelled);
        }
        for &(p, present) in &starts {
            let state = queue.transient(present, &[time]).map_err(&fault)?[0];
            own.queue_length[at] += p * state.queue_length;
            own.throughput[at] += p * state.throughput * station.repeats;
            own.utilization[at] += p * match station.sched {
                Sched::Inf => state.queue_length,
                _ if station.speeds.is_empty() => state.utilization,
                _ => network.utilization(station.node, class, state.throughput * station.repeats),
            };
        }
    }
    let mut all = vec![own];
    if let Some(delay) = model.stations.get(1 - index).filter(|_| jobs > 0) {
        let mut other = Trajectory::zeros(delay.node, delay.classes[0], &times);
        other.queue_length = all[0].queue_length.iter().map(|length| jobs as f64 - length).collect();
        other.utilization.clone_from(&other.queue_length);
        other.throughput = other.queue_length.iter().map(|length| length / delay.mean(0)).collect();
        all.insert(1 - index, other);
    }
    solution.trajectories = Some(all);
    Ok(())
}
