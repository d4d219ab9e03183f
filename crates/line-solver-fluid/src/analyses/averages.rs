//! The average table of one state.

use line_sn::{Grid, NetworkStruct, NodeId, NodeKind};
use line_solver_core::{Averages, Error};

use crate::model::{Conditions, Model, Spot};

/// The queue length, utilization and throughput of everything but the nodes that only pass jobs on.
pub(crate) fn measure(
    network: &NetworkStruct,
    conditions: &Conditions,
    model: &Model,
    state: &[f64],
    activities: &[f64],
) -> Averages {
    let (mut averages, mut passing, source) = (Averages::zeros(network), network.grid(0.0), network.source());
    for slot in &model.slots {
        let ((node, class), states) = (slot.spot, slot.states.clone());
        let served = &activities[states.clone()];
        let throughput: f64 = served.iter().zip(&slot.exits).map(|(level, rate)| level.max(0.0) * rate).sum();
        let jobs = if Some(node) == source { 0.0 } else { state[states].iter().sum::<f64>().max(0.0) };
        averages.set(network, node, class, throughput, jobs);
        // Away from the steady state, the servers in use are not the throughput times the mean service time.
        if let Some(queue) = network.node(node).queue() {
            let work = served.iter().sum::<f64>().max(0.0) / network.mean_service(node, class);
            let busy = queue.servers.count().map_or(jobs, |_| network.utilization(node, class, work));
            averages[slot.spot].utilization = busy;
        } else if Some(node) != source {
            averages[slot.spot].utilization = jobs;
        }
    }
    for event in &model.events {
        for (jobs, landing) in &event.sends {
            let rate = jobs * event.rate * activities[event.activity].max(0.0);
            landing.passes.iter().for_each(|&(spot, visits)| passing[spot] += rate * visits);
        }
    }
    for (firing, level) in model.firings.iter().zip(&activities[model.size()..]) {
        let rate = firing.rate * level.max(0.0);
        for arc in firing.arcs.iter().filter(|arc| !arc.inhibits) {
            take(&mut averages, firing.node, model.spot_of(model.places[arc.place].state), rate * arc.tokens);
        }
        firing.outputs.iter().for_each(|&(spot, tokens)| put(&mut averages, firing.node, spot, rate * tokens));
    }
    pass(network, conditions, &passing, &mut averages);
    averages
}

fn take(averages: &mut Averages, transition: NodeId, from: Spot, rate: f64) {
    averages[from].throughput += rate;
    averages[(transition, from.1)].arrival_rate += rate;
}

fn put(averages: &mut Averages, transition: NodeId, to: Spot, rate: f64) {
    averages[to].arrival_rate += rate;
    averages[(transition, to.1)].throughput += rate;
}

/// The flows through the stations and caches that have no states.
fn pass(network: &NetworkStruct, conditions: &Conditions, arrivals: &Grid<f64>, averages: &mut Averages) {
    for (node, class, &rate) in arrivals.iter().filter(|cell| *cell.2 > 0.0) {
        let spot = (node, class);
        match (&network.node(node).kind, conditions.overloads.get(&spot)) {
            (_, Some(share)) => averages.set(network, node, class, rate * share, f64::INFINITY),
            (NodeKind::Queue(_) | NodeKind::Cache(_), _) => {
                for (next, share) in conditions.leaves_as(network, spot) {
                    averages[(node, next)].throughput += rate * share;
                }
            }
            (NodeKind::Place(_), _) => {
                for (transition, mode, p) in Conditions::immediate_choices(network, spot) {
                    take(averages, transition, spot, rate * p);
                    mode.outputs.iter().for_each(|arc| put(averages, transition, (arc.node, arc.class), rate * p));
                }
            }
            _ => {}
        }
    }
}

/// Completes the averages of a steady state.
pub(crate) fn complete(network: &NetworkStruct, conditions: &Conditions, averages: &mut Averages) -> Result<(), Error> {
    let mut caught = Vec::new();
    for &chain in &conditions.caught {
        let spots = conditions.overloads.keys().filter(|spot| network.chain_of(spot.1) == chain);
        let demand = |&(node, class): &Spot| network.visits(node, class) * network.mean_service(node, class);
        let jobs =
            network.chains()[chain.index()].population.unwrap_or(0) as f64 / spots.clone().map(demand).sum::<f64>();
        caught.extend(spots.map(|spot| (*spot, jobs * demand(spot))).filter(|held| held.1 > 0.0));
    }
    caught.iter().for_each(|&(spot, jobs)| averages[spot].queue_length = jobs);
    averages.derive_flows(network)?;
    averages.derive_response_times(network);
    caught.iter().for_each(|&(spot, _)| averages[spot].response_time = f64::INFINITY);
    averages.derive_residence_times(network);
    Ok(())
}
