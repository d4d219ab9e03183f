//! From the pooled totals to a solution.

use line_sn::Servers;
use line_sn::layered::{ActivityId, Element, EntryId, LayeredNetworkStruct, TaskId};
use line_solver_core::estimation::{Estimate, Estimates};
use line_solver_core::{AnswerKind, EntryTimes, LayeredAverages, LayeredSolution, Request, WarningKind};

use super::tally::Tally;
use crate::output::Epochs;
use crate::solver::NAME;

pub(super) fn solution(
    network: &LayeredNetworkStruct,
    tallies: &[&Tally],
    estimates: &Estimates,
    request: &Request,
) -> LayeredSolution {
    let tally = tallies[0];
    let (mut means, mut widths) = (LayeredAverages::zeros(network), LayeredAverages::zeros(network));
    for element in network.elements() {
        let values = measure(network, tally, estimates, element);
        for (averages, part) in [(&mut means, values.map(|x| x.mean)), (&mut widths, values.map(|x| x.half_width))] {
            let metrics = &mut averages[element];
            [
                metrics.queue_length,
                metrics.utilization,
                metrics.response_time,
                metrics.residence_time,
                metrics.throughput,
            ] = part;
        }
    }
    let mut solution = LayeredSolution::new(network, NAME, "default", AnswerKind::Simulated, means);
    solution.half_widths = Some(widths);
    solution.warnings = estimates.warnings();
    for entry in network.entry_ids() {
        let columns = tally.entry_columns(entry.index());
        if estimates.rate(columns.reads).mean > 0.0 {
            solution.hit_ratios.insert(entry, estimates.ratio(columns.hits, columns.reads).mean);
        }
    }
    let grows = |task: &TaskId| estimates.growing.contains(&tally.task_column(task.index()));
    for task in network.task_ids().filter(|&task| !network.task(task).is_reference).filter(grows) {
        mark_unstable(network, task, &mut solution);
    }
    solution.entry_times = tally.times.is_some().then(|| {
        let pooled = Epochs::pool(tallies.iter().flat_map(|tally| &tally.times), estimates.warmup_samples);
        let of_entry = |(entry, histogram): (EntryId, crate::output::Histogram)| {
            let (times, probabilities, percentiles) = histogram.describe(&request.percentiles);
            let mut times = EntryTimes::new(entry, times, probabilities);
            times.percentiles = percentiles;
            times
        };
        pooled.into_iter().map(of_entry).collect()
    });
    solution
}

/// An element's queue length, utilization, response time, residence time and throughput, as [`LayeredAverages`] defines
/// them. Each is a ratio of linear functions of the totals, so each has its own interval.
fn measure(network: &LayeredNetworkStruct, tally: &Tally, estimates: &Estimates, element: Element) -> [Estimate; 5] {
    let entries: Vec<EntryId> = match element {
        Element::Processor(id) => {
            network.tasks_on(id).iter().flat_map(|&task| network.entries_of(task)).copied().collect()
        }
        Element::Task(id) => network.entries_of(id).to_vec(),
        Element::Entry(id) => vec![id],
        Element::Activity(id) => network.entries_of(network.activity(id).task).to_vec(),
    };
    let activities: Vec<ActivityId> = match element {
        Element::Activity(id) => vec![id],
        _ => entries.iter().flat_map(|&entry| network.activities_of(entry)).copied().collect(),
    };
    let (of_entry, of_activity) =
        (|id: &EntryId| tally.entry_columns(id.index()), |id: &ActivityId| tally.activity_columns(id.index()));
    let rate = |total: &dyn Fn(&[f64]) -> f64| estimates.ratio_of(total, |totals| totals[0]);
    let requests = |totals: &[f64]| entries.iter().map(|id| totals[of_entry(id).completed]).sum::<f64>();
    let busy = |totals: &[f64]| entries.iter().map(|id| totals[of_entry(id).busy]).sum::<f64>();
    let work = |totals: &[f64], id: &ActivityId| {
        let cores = network.processor(network.task(network.activity(*id).task).processor).servers.count();
        totals[of_activity(id).runs] * network.demand(*id) / cores.unwrap_or(1) as f64
    };
    let utilization = rate(&|totals| activities.iter().map(|id| work(totals, id)).sum());
    let at_processor = |totals: &[f64]| activities.iter().map(|id| totals[of_activity(id).at_processor]).sum::<f64>();
    let none = Estimate::default();
    match element {
        Element::Processor(_) => [none, utilization, none, none, none],
        Element::Task(_) => {
            [rate(&busy), utilization, none, estimates.ratio_of(at_processor, requests), rate(&requests)]
        }
        Element::Entry(id) => {
            let response = estimates.ratio(of_entry(&id).response, of_entry(&id).answered);
            [rate(&busy), utilization, response, none, rate(&requests)]
        }
        Element::Activity(id) => {
            let (columns, residence) = (of_activity(&id), estimates.ratio_of(at_processor, requests));
            [
                estimates.rate(columns.time),
                utilization,
                estimates.ratio(columns.time, columns.runs),
                residence,
                estimates.rate(columns.runs),
            ]
        }
    }
}

/// The line of a task with few threads is in no column. With a thread for every request, the columns themselves grow.
fn mark_unstable(network: &LayeredNetworkStruct, task: TaskId, solution: &mut LayeredSolution) {
    solution.warn(WarningKind::Unstable, network.fault(task, "it is unstable: its requests pile up without bound"));
    if network.task(task).threads != Servers::Infinite {
        return;
    }
    solution.averages[task].queue_length = f64::INFINITY;
    for &entry in network.entries_of(task) {
        for element in network.activities_of(entry).iter().map(|&id| Element::from(id)).chain([entry.into()]) {
            let metrics = &mut solution.averages[element];
            if metrics.queue_length > 0.0 {
                (metrics.queue_length, metrics.response_time) = (f64::INFINITY, f64::INFINITY);
            }
        }
    }
}
