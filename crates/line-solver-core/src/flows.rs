//! Flows through the nodes that take no time.

use std::collections::HashMap;

use line_sn::{ClassId, NetworkStruct, NodeId, NodeKind};

use crate::{Averages, Error};

/// The classes in which a job that arrives at `node` leaves it at once, with their shares. Empty if it stays or ends.
fn passes(network: &NetworkStruct, node: NodeId, class: ClassId) -> Vec<(ClassId, f64)> {
    match &network.node(node).kind {
        NodeKind::Router | NodeKind::Logger(_) | NodeKind::Fork(_) => vec![(class, 1.0)],
        NodeKind::ClassSwitch(switch) => {
            let total: f64 = switch.row(class).map(|entry| entry.1).sum();
            switch.row(class).map(|(next, probability)| (next, probability / total)).collect()
        }
        _ => Vec::new(),
    }
}

pub(crate) fn propagate(network: &NetworkStruct, averages: &mut Averages) -> Result<(), Error> {
    let mut passing = Vec::new();
    for node in network.node_ids() {
        for class in network.class_ids() {
            let onward = if network.reaches(node, class) { passes(network, node, class) } else { Vec::new() };
            match network.node(node).kind {
                NodeKind::Source(_) | NodeKind::Queue(_) | NodeKind::Join(_) | NodeKind::Cache(_) => {
                    let throughput = averages[(node, class)].throughput;
                    for route in network.routes(node, class) {
                        averages[(route.to, route.class)].arrival_rate += throughput * route.probability;
                    }
                }
                _ if onward.is_empty() => {}
                _ => passing.push((node, class, onward)),
            }
        }
    }
    if passing.is_empty() {
        return Ok(());
    }

    // Such nodes can form loops among themselves, so their arrival rates solve a linear system.
    let row: HashMap<_, _> = passing.iter().enumerate().map(|(row, place)| ((place.0, place.1), row)).collect();
    let mut entries = Vec::new();
    for (column, (node, _, onward)) in passing.iter().enumerate() {
        entries.push((column, column, 1.0));
        for &(class, share) in onward {
            let routes = network.routes(*node, class).iter();
            entries.extend(
                routes.filter_map(|route| {
                    Some((*row.get(&(route.to, route.class))?, column, -share * route.probability))
                }),
            );
        }
    }
    let offered: Vec<f64> = passing.iter().map(|&(node, class, _)| averages[(node, class)].arrival_rate).collect();
    let rates = line_num::solve_sparse(&entries, &offered)
        .map_err(|_| Error::failed("jobs loop for ever among nodes that take no time"))?;
    passing.iter().for_each(|(node, ..)| averages.row_mut(*node).iter_mut().for_each(|cell| cell.throughput = 0.0));
    for ((node, _, onward), rate) in passing.iter().zip(rates) {
        for &(class, share) in onward {
            for route in network.routes(*node, class) {
                averages[(*node, class)].throughput += rate * share * route.probability;
                averages[(route.to, route.class)].arrival_rate += rate * share * route.probability;
            }
        }
    }
    Ok(())
}
