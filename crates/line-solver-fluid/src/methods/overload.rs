//! The stations whose queues grow for ever, and what still flows through them.

use line_num::{find_root, solve_sparse};
use line_sn::{NetworkStruct, Sched};
use line_solver_core::Error;

use crate::model::{Conditions, Model, Station};

/// A load this close to the capacity counts as reaching it.
const CRITICAL: f64 = 1.0 - 1e-12;

/// The rate of open jobs into each slot, when these shares of them get through.
fn inflows(network: &NetworkStruct, model: &Model, through: &[f64]) -> Result<Vec<f64>, Error> {
    let (mut entries, mut arrivals, source) = (Vec::new(), vec![0.0; through.len()], network.source());
    for (index, slot) in model.slots.iter().enumerate() {
        entries.push((index, index, 1.0));
        if network.class(slot.spot.1).is_open() {
            entries.extend(slot.onward.slots.iter().map(|&(to, p)| (to, index, -p * through[index])));
            arrivals[index] = if Some(slot.spot.0) == source { network.arrival_rate(slot.spot.1) } else { 0.0 };
        }
    }
    solve_sparse(&entries, &arrivals).map_err(Error::failed)
}

/// The share that gets through, for each of the station's slots; `None` if it keeps up.
fn shares(network: &NetworkStruct, model: &Model, station: &Station, inflows: &[f64]) -> Option<Vec<(usize, f64)>> {
    let queue = network.node(station.node).queue()?;
    let first = model.slots.partition_point(|slot| slot.states.start < station.states.start);
    let slots = first..model.slots.partition_point(|slot| slot.states.start < station.states.end);
    let time = |slot: usize| &queue.service[&model.slots[slot].spot.1];
    let load: f64 = slots.clone().map(|slot| inflows[slot] * time(slot).mean()).sum();
    let capacity = station.servers * station.speeds.last().unwrap_or(&1.0);
    if load < CRITICAL * capacity {
        return None;
    }
    if !matches!(queue.sched, Sched::Ps | Sched::Dps) || load < capacity * (1.0 + 1e-6) {
        return Some(slots.map(|slot| (slot, (capacity / load).min(1.0))).collect());
    }
    // Under sharing, a job is as if it gave up at a steady rate for each unit of service received.
    let decay = |slot: usize, rate: f64| {
        rate / queue.weight(model.slots[slot].spot.1).powi(i32::from(queue.sched == Sched::Dps))
    };
    let completes = |slot: usize, rate: f64| {
        time(slot).laplace(decay(slot, rate)).unwrap_or(1.0 / (1.0 + decay(slot, rate) * time(slot).mean()))
    };
    let work = |rate: f64| {
        slots.clone().map(|slot| inflows[slot] * (1.0 - completes(slot, rate)) / decay(slot, rate)).sum::<f64>()
    };
    let scale = slots.clone().map(|slot| inflows[slot] / decay(slot, 1.0)).sum::<f64>() / capacity;
    let rate = find_root(|rate| work(rate) - capacity, 1e-8 * scale, 2.0 * scale);
    Some(slots.map(|slot| (slot, rate.as_ref().map_or(capacity / load, |&rate| completes(slot, rate)))).collect())
}

/// Notes the overloads in the conditions, and returns whether there are any.
pub(crate) fn find(network: &NetworkStruct, model: &Model, conditions: &mut Conditions) -> Result<bool, Error> {
    if !network.has_open_classes() {
        return Ok(false);
    }
    let mut through = vec![1.0; model.slots.len()];
    for round in 0..2000 {
        let inflows = inflows(network, model, &through)?;
        let overloads: Vec<_> =
            model.stations.iter().filter_map(|one| shares(network, model, one, &inflows)).flatten().collect();
        let mut next = vec![1.0; through.len()];
        overloads.iter().for_each(|&(slot, share)| next[slot] = share);
        if through.iter().zip(&next).all(|(old, new)| (old - new).abs() < 1e-13) || round == 1999 {
            for &(slot, share) in &overloads {
                let spot @ (_, class) = model.slots[slot].spot;
                conditions.overloads.insert(spot, share);
                conditions.caught.extend((!network.class(class).is_open()).then(|| network.chain_of(class)));
            }
            break;
        }
        through.iter_mut().zip(next).for_each(|(old, new)| *old = old.midpoint(new));
    }
    Ok(!conditions.overloads.is_empty())
}
