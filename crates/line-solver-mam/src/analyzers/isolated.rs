//! One queue of one class, whose arrivals or service have a solution of their own.

use line_dist::Distribution;
use line_map::prelude::*;
use line_solver_core::{Cell, Error, Table};

use super::{Estimate, Surroundings};
use crate::Numerics;
use crate::model::{External, Kind, Model, Station};
use crate::station::Budget;

/// The only station and the only stream, if every job goes from the one to the other and then leaves.
pub(crate) fn lone_queue<'m>(model: &'m Model) -> Option<(&'m Station<'m>, &'m External)> {
    let ([station], [external]) = (&model.stations[..], &model.externals[..]) else { return None };
    let direct = matches!(model.entries[0][..], [entry] if (entry.probability - 1.0).abs() < 1e-12);
    (direct && model.links[0].is_empty() && station.times.len() == 1 && external.classes.len() == 1)
        .then_some((station, external))
}

fn estimate(model: &Model, throughput: f64, length: f64, is_exact: bool) -> Estimate {
    Estimate { lengths: vec![length], throughputs: vec![throughput], is_exact, ..Estimate::zeros(model) }
}

/// The solution of a lone queue that a MAP of single arrivals would only approximate; `None` for any other model.
pub(crate) fn solve(model: &Model) -> Result<Option<Estimate>, Error> {
    let batches = |station: &Station| match model.network.service(station.node, station.classes[0]) {
        Some(Distribution::Bmap(service)) => Some(service),
        _ => None,
    };
    if let Some(service) = model.stations.first().and_then(batches) {
        let (_, external) = lone_queue(model)
            .ok_or_else(|| Error::failed("every job must visit a queue that serves in batches once"))?;
        return served_in_batches(model, external, service).map(Some).map_err(model.fault(0));
    }
    let Some((station, external)) = lone_queue(model) else { return Ok(None) };
    let stable = station.served_shares(&[external.process.rate()]) == [1.0];
    let in_turn = station.kind == Kind::InTurn || (station.kind == Kind::Sharing && station.times[0].is_exponential());
    if !(stable && in_turn && station.setup.is_none()) {
        return Ok(None);
    }
    let surroundings = vec![Surroundings::Stream(external.process.clone())];
    Ok(special(model, station, external).map_err(model.fault(0))?.map(|found| Estimate { surroundings, ..found }))
}

fn served_in_batches(model: &Model, external: &External, service: &Bmap) -> Numerics<Estimate> {
    let (throughput, length, busy) = match line_mam::batch_service(external.process.as_map(), service) {
        Err(line_mam::Error::Unstable { .. }) => (service.job_rate(), f64::INFINITY, 1.0),
        solved => {
            solved.map(|solved| (solved.metrics.throughput, solved.metrics.queue_length, solved.metrics.utilization))?
        }
    };
    Ok(Estimate { utilization: Some(busy), ..estimate(model, throughput, length, external.is_exact) })
}

fn special(model: &Model, station: &Station, external: &External) -> Numerics<Option<Estimate>> {
    let (time, interval, rate) = (&station.times[0], &external.interval, external.process.rate());
    let plain = station.capacity.is_none() && station.speeds.is_empty();
    let by_qbd = |metrics: line_mam::Metrics, exact_service: bool, exact_arrivals: bool| {
        let found = estimate(model, metrics.throughput, metrics.queue_length, exact_service && exact_arrivals);
        Ok(Some(Estimate { fitted: vec![!exact_service], keeps_sources: exact_arrivals, ..found }))
    };
    if let Some(batches) = &external.batches {
        let order = batches.order() * batches.batches().len();
        if !(plain && station.servers == 1) {
            return Ok(None);
        }
        let service = station.service_within(time, order, Budget::ALONE)?;
        return by_qbd(line_mam::batch_arrivals(batches, service.form)?.metrics, service.is_exact, external.is_exact);
    }
    if interval.is_rational() {
        let arrivals = interval.stream(line_map::MAX_ORDER, true)?.form;
        let service = station.service_within(time, arrivals.order(), Budget::ALONE)?;
        return by_qbd(station.queue(arrivals, service.form).solve()?.metrics, service.is_exact, true);
    }

    // Renewal arrivals with no matrix form: the G/M/c queue is of G/M/1 type, with a scalar R.
    let network = model.network;
    let arrivals = network.source().and_then(|source| network.service(source, external.classes[0]));
    let (Some(arrivals), Some(service)) = (arrivals, network.service(station.node, station.classes[0])) else {
        return Ok(None);
    };
    let renewal = plain && interval.is_independent() && time.is_independent();
    let solved = if renewal && interval.is_general() && time.is_exponential() {
        let transform = |s: f64| arrivals.laplace(s).unwrap_or(f64::NAN);
        line_qsys::Gmk::new(rate, transform, time.mean().recip(), station.servers).map(|queue| queue.metrics())
    } else if renewal
        && station.servers == 1
        && station.repeats == 1.0
        && (interval.is_general() || (time.is_general() && !time.is_constant() && !interval.is_exponential()))
    {
        tabulated(arrivals).and_then(|arrivals| line_qsys::gg1(&arrivals, &tabulated(service)?))
    } else {
        return Ok(None);
    };
    // Where those cannot reach their accuracy, the phase-type fits are next best, and say what they are.
    Ok(solved.ok().map(|metrics| {
        let found = estimate(model, rate, metrics.queue_length, metrics.accuracy == line_qsys::Accuracy::Exact);
        Estimate { keeps_sources: true, ..found }
    }))
}

fn tabulated(time: &Distribution) -> Result<line_qsys::Distribution<'_>, line_qsys::Error> {
    line_qsys::Distribution::new(line_qsys::Moments::new(time.mean(), time.scv())?, |t| 1.0 - time.cdf(t))
}

/// The retrial queue, and the table of its orbit.
pub(crate) fn retrial(model: &Model) -> Result<(Estimate, Table), Error> {
    let network = model.network;
    let lone = lone_queue(model).filter(|lone| lone.0.repeats == 1.0);
    let (station, external) = lone.ok_or_else(|| Error::failed("every job must visit the retrial queue once"))?;
    let (class, queue) = (station.classes[0], network.node(station.node).queue());
    let solve = || -> Numerics<_> {
        let batches = match &external.batches {
            Some(batches) => batches.clone(),
            None => Bmap::new(external.process.d0(), external.process.marks())?,
        };
        // The orbit has many levels, and each has the phases of every number of busy servers.
        let service = Station { capacity: Some(station.servers.saturating_mul(100).max(1000)), ..station.clone() };
        let service = service.service_within(&station.times[0], batches.order(), Budget::ALONE)?;
        let rate = |time: Option<&Distribution>| time.map_or(0.0, |time| time.mean().recip());
        let retries = rate(queue.and_then(|queue| Some(&queue.retrials.get(&class)?.delay)));
        let queue = line_mam::RetrialQueue::new(&batches, service.form, station.servers, retries)
            .with_impatience(rate(queue.and_then(|queue| queue.orbit_patience.get(&class))))
            .with_batch_rejection(queue.and_then(|queue| queue.batch_rejection.get(&class).copied()).unwrap_or(0.0));
        match queue.solve() {
            Err(line_mam::Error::Unstable { .. }) => {
                Ok((station.servers as f64 / station.mean(0), f64::INFINITY, true))
            }
            solved => solved.map(|solved| (solved.metrics.throughput, solved.orbit, service.is_exact)),
        }
    };
    let (throughput, orbit, exact_service) = solve().map_err(model.fault(0))?;
    let serving = throughput * station.mean(0);
    let mut table = Table::new(["Station", "JobClass", "QLen", "InService", "Orbit"]);
    let names = [&network.node(station.node).name, &network.class(class).name].map(|name| Cell::from(name.as_str()));
    table.push(names.into_iter().chain([serving + orbit, serving, orbit].map(Cell::from)));
    let found = estimate(model, throughput, serving + orbit, exact_service && external.is_exact);
    Ok((Estimate { fitted: vec![!exact_service], ..found }, table))
}
