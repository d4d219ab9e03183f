//! How far apart two tables of averages are.

use line_sn::NetworkStruct;
use line_solver_core::{Metrics, Solution};

/// A mean below this share of the largest in its column is measured against that share.
const MINOR: f64 = 0.01;

const COLUMNS: [fn(&Metrics) -> f64; 4] =
    [|cell| cell.queue_length, |cell| cell.utilization, |cell| cell.response_time, |cell| cell.throughput];

/// One row of a reference table: its means, their half-widths, and the means of another answer.
pub(super) type Row = [Metrics; 3];

/// The most by which any mean of the other answer can differ from the truth, relative to the reference.
pub(super) fn largest_in(rows: &[Row]) -> f64 {
    let of_column = |column: &fn(&Metrics) -> f64| {
        let finite = rows.iter().map(|row| column(&row[0])).filter(|mean| mean.is_finite());
        let floor = MINOR * finite.fold(0.0, f64::max);
        let errors = rows.iter().map(|row| match row.each_ref().map(column) {
            [mean, _, other] if mean.is_infinite() || other.is_infinite() => f64::from(mean != other),
            [mean, width, other] if mean == other && width == 0.0 => 0.0,
            [mean, width, other] => ((other - mean).abs() + width) / mean.max(floor),
        });
        errors.fold(0.0, f64::max)
    };
    COLUMNS.iter().map(of_column).fold(0.0, f64::max)
}

/// The largest relative error that `answer` can have at any station, if the truth is within the intervals of `reference`.
pub fn largest_error(network: &NetworkStruct, answer: &Solution, reference: &Solution) -> f64 {
    let width = |cell| reference.half_widths.as_ref().map_or(Metrics::default(), |widths| widths[cell]);
    let cells = network.stations().flat_map(|node| network.class_ids().map(move |class| (node, class)));
    largest_in(&cells.map(|cell| [reference.averages[cell], width(cell), answer.averages[cell]]).collect::<Vec<_>>())
}

/// The warning of a simulation that is too short, if it is.
pub(super) fn imprecision(error: f64) -> Option<String> {
    let (error, target) = (100.0 * error, 100.0 * super::TARGET);
    let size = if error < 1000.0 { format!("{error:.1}%") } else { "over 1000%".to_owned() };
    (error > target).then(|| {
        format!(
            "this may not be within {target}% of the truth: the widest interval is {size} either way; raise --budget"
        )
    })
}

pub(super) const UNCHECKED: &str =
    "this may not be within 2% of the truth: it is an approximation that nothing has confirmed";
