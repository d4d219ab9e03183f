//! From the estimates to a solution. The columns of the totals are the time and then the model's measures.

use line_sn::NodeId;
use line_solver_core::estimation::{Columns, Estimates};
use line_solver_core::{AnswerKind, Averages, Request, Solution, WarningKind};
use line_state::Model;

/// The queue lengths and throughputs that decide the warm-up and the precision.
pub(crate) fn columns(model: &Model) -> Columns {
    let (network, mut columns) = (model.network(), Columns::default());
    for class in network.class_ids() {
        for at in network.stations().filter(|&node| network.reaches(node, class)).map(|node| model.columns(node, class))
        {
            columns.levels.extend(at.jobs.map(|jobs| 1 + jobs));
            columns.counts.push(1 + at.departures);
        }
        columns.levels.extend(
            (0..network.regions.len()).filter_map(|region| Some(1 + model.region_columns(region, class).jobs?)),
        );
    }
    columns
}

fn half_widths(model: &Model, estimates: &Estimates, averages: &Averages) -> Averages {
    let (network, mut widths) = (model.network(), Averages::zeros(model.network()));
    let width = |column: usize| estimates.rate(1 + column).half_width;
    for (node, class, means) in averages.iter().filter(|cell| cell.2.values() != [0.0; 6]) {
        let at = model.columns(node, class);
        let visitors =
            if matches!(network.node(node).kind, line_sn::NodeKind::Join(_)) { at.arrivals } else { at.departures };
        widths.set(network, node, class, width(at.departures), at.jobs.map_or(0.0, width));
        let cell = &mut widths[(node, class)];
        cell.arrival_rate = width(at.arrivals);
        cell.response_time = at.jobs.map_or(0.0, |jobs| estimates.ratio(1 + jobs, 1 + visitors).half_width);
        if means.queue_length.is_infinite() {
            (cell.queue_length, cell.response_time, cell.residence_time) =
                (f64::INFINITY, f64::INFINITY, f64::INFINITY);
        } else if means.residence_time > 0.0 && means.response_time > 0.0 {
            cell.residence_time = cell.response_time * means.residence_time / means.response_time;
        }
        cell.utilization = match at.busy {
            Some(busy) => width(busy),
            None if means.utilization == 0.0 => 0.0,
            None if network.node(node).queue().is_none() => cell.queue_length,
            None => cell.utilization,
        };
    }
    widths
}

pub(crate) fn solution(model: &Model, method: &str, estimates: &Estimates, request: &Request) -> Solution {
    let network = model.network();
    let means: Vec<f64> = (1..=model.measures()).map(|column| estimates.rate(column).mean).collect();
    let grows = |at: line_state::Columns| at.jobs.is_some_and(|jobs| estimates.growing.contains(&(1 + jobs)));
    // A closed job's queue may rise all through a short run, but it is bounded.
    let is_unbounded = |class| {
        network.class(class).is_open()
            || !network.chains()[network.chain_of(class).index()].is_routed
            || network.uses(line_sn::Feature::Quorum)
    };
    let rises = |node: NodeId, unbounded: bool| {
        network.class_ids().any(|class| is_unbounded(class) == unbounded && grows(model.columns(node, class)))
    };
    let unstable: Vec<NodeId> = network.stations().filter(|&node| rises(node, true)).collect();
    let mut solution = model.solution(("ssa", method, AnswerKind::Simulated), &means, &unstable, request);
    solution.half_widths = Some(half_widths(model, estimates, &solution.averages));
    estimates.warn(&mut solution);
    for node in network.stations().filter(|&node| rises(node, false) && unstable.is_empty()) {
        solution
            .warn(WarningKind::NotConverged, network.fault(node, None, "its queue was still rising; raise --samples"));
    }
    for (index, region) in network.regions.iter().enumerate() {
        if network.class_ids().any(|class| is_unbounded(class) && grows(model.region_columns(index, class))) {
            solution
                .warn(WarningKind::Unstable, format!("the line outside region {:?} grows without bound", region.name));
        }
    }
    solution
}
