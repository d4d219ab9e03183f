//! The means and their intervals. Response times follow from queue lengths by Little's law.

use line_dist::Distribution;
use line_sn::{ClassId, NetworkStruct, NodeId, Sched};
use line_solver_core::estimation::Estimates;
use line_solver_core::{Analysis, Averages, CacheMetrics, ItemMetrics, Request, Solution};

use crate::engine::{Engine, Role};
use crate::node::{Tally, varies_speed};

/// The utilization that goes with one unit of work per unit of time.
pub(super) fn utilization_per_work(network: &NetworkStruct, node: NodeId, class: ClassId) -> f64 {
    let service = network.mean_service(node, class);
    if service > 0.0 { network.utilization(node, class, service.recip()) } else { 0.0 }
}

/// Whether a station's utilization is its queue length, as at a Delay or a plain Place.
pub(super) fn has_no_capacity(network: &NetworkStruct, node: NodeId) -> bool {
    network.node(node).queue().is_none_or(|queue| queue.sched == Sched::Inf)
}

/// The means and the half-widths, but for the residence times.
pub(super) fn measure(engine: &Engine, estimates: &Estimates) -> (Averages, Averages) {
    let network = engine.network;
    let (mut means, mut widths) = (Averages::zeros(network), Averages::zeros(network));
    for (cell, columns) in engine.cell_columns() {
        let place @ (node, class) = (cell.node, cell.class);
        let (mean, width) = (&mut means[place], &mut widths[place]);
        let (arrivals, departures) = (estimates.rate(columns.arrivals), estimates.rate(columns.departures));
        (mean.arrival_rate, width.arrival_rate) = (arrivals.mean, arrivals.half_width);
        (mean.throughput, width.throughput) = (departures.mean, departures.half_width);
        let station = match cell.role {
            Role::Station(station) | Role::Guarded(station) | Role::Place(Some(station)) => Some(station as usize),
            Role::Place(None) | Role::Join | Role::Cache(_) => None,
            _ => continue,
        };
        let visits =
            if matches!(cell.role, Role::Join | Role::Cache(_)) { columns.arrivals } else { columns.departures };
        let (length, time) = (estimates.rate(columns.area), estimates.ratio(columns.area, visits));
        (mean.queue_length, width.queue_length) = (length.mean.max(0.0), length.half_width);
        (mean.response_time, width.response_time) = (time.mean.max(0.0), time.half_width);
        let (load, scale) = match station.and_then(|station| engine.guards[station].column(class, Tally::Usage)) {
            _ if matches!(cell.role, Role::Join | Role::Cache(_)) => continue,
            _ if has_no_capacity(network, node) => (length, 1.0),
            Some(usage) => (estimates.rate(usage), utilization_per_work(network, node, class)),
            None => (departures, network.utilization(node, class, 1.0)),
        };
        if scale > 0.0 {
            (mean.utilization, width.utilization) = (load.mean.max(0.0) * scale, load.half_width * scale);
        }
    }
    for (node, queue) in network.queues() {
        // Throughput times service time can pass 1 by chance, which no server does.
        let total: f64 = means.row(node).iter().map(|metrics| metrics.utilization).sum();
        let has_own_pace = varies_speed(network, node, queue) || queue.order_independent_rates.is_some();
        if total > 1.0 && queue.sched != Sched::Inf && !has_own_pace {
            means.row_mut(node).iter_mut().for_each(|metrics| metrics.utilization /= total);
        }
    }
    if let Some(source) = network.source() {
        let ends =
            |class| matches!(network.service(source, class), Some(Distribution::Schedule(one)) if !one.is_cyclic());
        if !network.class_ids().any(ends) {
            for class in network.class_ids() {
                (means[(source, class)].throughput, widths[(source, class)].throughput) =
                    (network.arrival_rate(class), 0.0);
            }
        }
    }
    (means, widths)
}

pub(super) fn add_residence_times(network: &NetworkStruct, means: &mut Averages, widths: &mut Averages) {
    means.derive_residence_times(network);
    for (node, class, mean) in means.iter().filter(|cell| cell.2.residence_time > 0.0) {
        let width = &mut widths[(node, class)];
        let visits = mean.residence_time / mean.response_time;
        width.residence_time = if visits.is_finite() { width.response_time * visits } else { f64::INFINITY };
    }
}

/// Gives an open chain the measured time from Source to Sink, where the averages do not determine it.
pub(super) fn add_passage_times(engine: &Engine, estimates: &Estimates, solution: &mut Solution) {
    for (chain, system) in engine.network.chains().iter().zip(&mut solution.system) {
        if chain.population.is_none() && system.response_time.is_none() && system.throughput > 0.0 {
            let exits = engine.cell_columns().filter(|(cell, _)| matches!(cell.role, Role::Sink | Role::Exit));
            let own = exits.filter(|(cell, _)| chain.classes.contains(&cell.class));
            let time: f64 = own.map(|(_, columns)| estimates.rate(columns.area).mean).sum();
            system.response_time = Some(time / system.throughput);
        }
    }
}

pub(super) fn add_caches(engine: &Engine, estimates: &Estimates, solution: &mut Solution, request: &Request) {
    let mut items = Vec::new();
    for cache in &engine.caches {
        let lists = cache.spec.lists.len();
        for (class, reads) in cache.read_columns() {
            let share = |column| estimates.ratio(column, reads).mean;
            let by_list: Vec<f64> = (reads + 2..reads + 2 + lists).map(share).collect();
            let mut metrics = CacheMetrics::new(cache.node, class, by_list.iter().sum::<f64>().min(1.0));
            (metrics.delayed_hit_ratio, metrics.list_hit_ratios) = (share(reads + 1), by_list);
            solution.caches.push(metrics);
        }
        if let Some(first) = cache.presence {
            let of_item = |item| (0..lists).map(|list| estimates.rate(first + item * lists + list).mean).collect();
            items.push(ItemMetrics::new(cache.node, (0..cache.spec.items).map(of_item).collect()));
        }
    }
    solution.caches.sort_by_key(|cache| cache.node);
    items.sort_by_key(|cache| cache.node);
    solution.items = request.wants(Analysis::Items).then_some(items);
}
