//! Open networks: each station is solved under the flows that reach it, in turn, until those settle.

use line_solver_core::Error;

use super::{Estimate, Limits, Surroundings, change};
use crate::flows::{Flows, Shape};
use crate::model::{Kind, Model};
use crate::station::Budget;

const MAX_RATE_SWEEPS: usize = 100_000;

/// With `from_traffic_equations` the rates start at their solution. Without, they start at zero, and each station's
/// solution gives the mean reversed rates of its departures, which are the rates of its actions.
pub(crate) fn solve(
    model: &Model,
    shape: Shape,
    from_traffic_equations: bool,
    limits: Limits,
) -> Result<Estimate, Error> {
    let start = if from_traffic_equations { throughputs(model) } else { vec![0.0; model.cells()] };
    let (mut flows, mut estimate) = (Flows::new(model, shape, start), Estimate::zeros(model));
    let (order, has_loops) = sweep_order(model);
    let loses = model.stations.iter().any(|station| station.capacity.is_some());
    let rates_move = loses || !from_traffic_equations;
    let sweeps_again = (has_loops && (rates_move || flows.has_memory())) || (rates_move && shape == Shape::SecondOrder);
    let linked = model.links.iter().any(|links| !links.is_empty());
    let budget = if linked { Budget::SHARED } else { Budget::ALONE };

    for _ in 0..limits.iterations {
        let before = estimate.lengths.clone();
        flows.prepare().map_err(Error::failed)?;
        estimate.is_exact = true;
        for &index in &order {
            limits.heed_cancellation()?;
            let (station, fault) = (&model.stations[index], model.fault(index));
            let Some(inflow) = flows.inflow(index, budget).map_err(&fault)? else { continue };
            let outcome = station.solve(&inflow.process, budget).map_err(&fault)?;
            estimate.is_exact &= outcome.is_exact && (inflow.is_exact || (station.kind == Kind::Delay && !has_loops));
            estimate.fitted[index] = outcome.is_fitted;
            estimate.lengths[station.cells.clone()].copy_from_slice(&outcome.lengths);
            flows.throughputs[station.cells.clone()].copy_from_slice(&outcome.throughputs);
            flows.record(index, &inflow.process, &outcome).map_err(&fault)?;
            estimate.surroundings[index] = Surroundings::Stream(inflow.process);
        }
        estimate.converged = !sweeps_again || change(&before, &estimate.lengths) < limits.tolerance;
        if estimate.converged {
            break;
        }
    }
    let keeps_product_form = model.network.has_product_form() && !(sweeps_again && rates_move);
    estimate.is_exact |= keeps_product_form && estimate.lengths.iter().all(|length| length.is_finite());
    Ok(Estimate { throughputs: flows.throughputs, ..estimate })
}

/// By cell, the throughput if nothing is lost. An overloaded station passes on what it can serve.
pub(crate) fn throughputs(model: &Model) -> Vec<f64> {
    let (network, visits) = (model.network, model.visits());
    let classes = model.stations.iter().flat_map(|station| &station.classes);
    let rate = |(&class, visits)| network.chains()[network.chain_of(class).index()].arrival_rate * visits;
    let mut rates: Vec<f64> = classes.zip(visits).map(rate).collect();
    let overloaded = |station: &crate::model::Station| {
        station.served_shares(&rates[station.cells.clone()]).iter().any(|&share| share < 1.0)
    };
    if !model.stations.iter().any(overloaded) {
        return rates;
    }
    let external: Vec<_> = model.externals.iter().map(|external| external.process.mark_rates()).collect();
    for _ in 0..MAX_RATE_SWEEPS {
        let before = rates.clone();
        for (index, station) in model.stations.iter().enumerate() {
            let mut offered = vec![0.0; station.classes.len()];
            let entering = model.entries[index].iter().map(|link| (link, external[link.origin][link.from]));
            for (link, rate) in entering.chain(model.links[index].iter().map(|link| (link, rates[link.from]))) {
                offered[link.to - station.cells.start] += rate * link.probability;
            }
            let served = offered.iter().zip(station.served_shares(&offered)).map(|(rate, share)| rate * share);
            station.cells.clone().zip(served).for_each(|(cell, rate)| rates[cell] = rate);
        }
        if change(&before, &rates) < 1e-14 {
            break;
        }
    }
    rates
}

/// The stations in an order in which as few links as a depth-first search can manage lead back, and whether any does.
pub(crate) fn sweep_order(model: &Model) -> (Vec<usize>, bool) {
    let count = model.stations.len();
    let mut onward = vec![Vec::new(); count];
    model.links.iter().enumerate().for_each(|(to, links)| links.iter().for_each(|link| onward[link.origin].push(to)));
    let (mut order, mut seen) = (Vec::new(), vec![false; count]);
    for root in (0..count).filter(|&index| !model.entries[index].is_empty()).chain(0..count) {
        let mut path = if std::mem::replace(&mut seen[root], true) { Vec::new() } else { vec![root] };
        while let Some(&station) = path.last() {
            match onward[station].pop() {
                Some(next) => path.extend((!std::mem::replace(&mut seen[next], true)).then_some(next)),
                None => order.extend(path.pop()),
            }
        }
    }
    order.reverse();
    let mut position = vec![0; count];
    order.iter().enumerate().for_each(|(at, &station)| position[station] = at);
    let leads_back = |to: usize| model.links[to].iter().any(|link| position[link.origin] >= position[to]);
    let has_loops = (0..count).any(leads_back);
    (order, has_loops)
}
