//! The tables of `-a interval`, `-a posterior` and `-a realizations`.

use line_sn::NetworkStruct;
use line_solver_core::{Analysis, Cell, Metrics, Request, Solution, Table};

use super::priors::place_name;
use super::{Ensemble, Posterior};

/// The mean solution, with the tables that are asked for.
pub(super) fn with_reports(network: &NetworkStruct, ensemble: Ensemble, request: &Request) -> Solution {
    let table = |&analysis: &Analysis| match analysis {
        Analysis::Interval => Some((analysis, intervals(network, &ensemble))),
        Analysis::Posterior => Some((analysis, distributions(network, &ensemble))),
        Analysis::Realizations => Some((analysis, realizations(network, &ensemble))),
        _ => None,
    };
    let tables: Vec<_> = request.analyses.iter().filter_map(table).collect();
    let mut solution = ensemble.mean;
    tables.into_iter().for_each(|(analysis, table)| solution.set_report(analysis, table));
    solution
}

/// A table with a row for each station, class and metric that is not always zero.
fn metric_table(
    network: &NetworkStruct,
    ensemble: &Ensemble,
    columns: &[&str],
    cells: impl Fn(&Posterior) -> Vec<Cell>,
) -> Table {
    let mut table = Table::new(["Station", "JobClass", "Metric"].iter().chain(columns).copied());
    for (node, class, means) in ensemble.mean.averages.iter().filter(|cell| network.node(cell.0).is_station()) {
        for (column, name) in Metrics::COLUMNS.into_iter().enumerate().filter(|one| means.values()[one.0] != 0.0) {
            let posterior = ensemble.posterior(|solution| solution.averages[(node, class)].values()[column]);
            let names = [network.node(node).name.as_str(), &network.class(class).name, name];
            table.push(names.map(Cell::from).into_iter().chain(cells(&posterior)));
        }
    }
    table
}

fn intervals(network: &NetworkStruct, ensemble: &Ensemble) -> Table {
    let columns = ["Mean", "Variance", "Min", "P5", "Median", "P95", "Max", "Unstable", "StableMean"];
    metric_table(network, ensemble, &columns, |metric| {
        let ((least, most), [low, median, high]) =
            (metric.range(), [0.05, 0.5, 0.95].map(|level| metric.quantile(level)));
        let numbers = [metric.mean(), metric.variance(), least, low, median, high, most, metric.unstable_weight()];
        numbers.map(Cell::from).into_iter().chain([metric.stable_mean().into()]).collect()
    })
}

fn distributions(network: &NetworkStruct, ensemble: &Ensemble) -> Table {
    metric_table(network, ensemble, &["Value", "Probability", "Cdf"], |metric| {
        let points = || metric.points().iter();
        let cdf = points().scan(0.0, |sum: &mut f64, point| {
            *sum += point.1;
            Some(sum.min(1.0))
        });
        vec![points().map(|point| point.0).collect(), points().map(|point| point.1).collect(), cdf.collect()]
    })
}

fn realizations(network: &NetworkStruct, ensemble: &Ensemble) -> Table {
    let mut table = Table::new(["Realization", "Weight", "Stable", "Prior", "Type", "Mean", "SCV"]);
    for (number, one) in (1usize..).zip(&ensemble.realizations) {
        for (&place, time) in ensemble.priors.iter().zip(&one.times) {
            let whole = [number.into(), one.weight.into(), one.is_stable().into()];
            let part = [place_name(network, place).into(), time.name().into(), time.mean().into(), time.scv().into()];
            table.push(whole.into_iter().chain(part));
        }
    }
    table
}
