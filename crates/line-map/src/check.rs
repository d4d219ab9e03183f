//! The conditions that constructors and operations put on their arguments.

use ndarray::{Array2, ArrayView1, ArrayView2};

use crate::{Error, MAX_ORDER, Result, TOLERANCE};

pub(crate) fn require(holds: bool, name: &str, value: f64, rule: &'static str) -> Result<()> {
    if holds { Ok(()) } else { Err(Error::Parameter { name: name.to_owned(), value, rule }) }
}

pub(crate) fn positive(name: &str, value: f64) -> Result<()> {
    require(value > 0.0 && value.is_finite(), name, value, "positive and finite")
}

pub(crate) fn non_negative(name: &str, value: f64) -> Result<()> {
    require(value >= 0.0 && value.is_finite(), name, value, "finite and not negative")
}

pub(crate) fn at_least_one(name: &str, value: usize) -> Result<()> {
    require(value >= 1, name, value as f64, "at least 1")
}

pub(crate) fn length(name: &str, found: usize, expected: usize) -> Result<()> {
    if found == expected { Ok(()) } else { Err(Error::Shape(format!("{name} has {found} entries, not {expected}"))) }
}

/// The product of the factors, if a process of that order may be built.
pub(crate) fn order(factors: &[usize]) -> Result<usize> {
    let order = factors.iter().fold(1usize, |product, &factor| product.saturating_mul(factor));
    at_least_one("the order", order)?;
    if order <= MAX_ORDER { Ok(order) } else { Err(Error::TooLarge(order)) }
}

pub(crate) fn unit_sum(name: &str, vector: ArrayView1<f64>) -> Result<()> {
    let (sum, scale) = (vector.sum(), largest(vector).max(1.0));
    require(sum.is_finite() && (sum - 1.0).abs() <= TOLERANCE * scale, &format!("the sum of {name}"), sum, "1")
}

pub(crate) fn probabilities<'a>(name: &str, vector: impl Into<ArrayView1<'a, f64>>) -> Result<()> {
    let vector = vector.into();
    if let Some((i, &p)) = vector.indexed_iter().find(|(_, p)| !(-TOLERANCE..=1.0 + TOLERANCE).contains(*p)) {
        return require(false, &format!("entry {i} of {name}"), p, "a probability");
    }
    unit_sum(name, vector)
}

/// A matrix of the given shape whose rows are probability vectors.
pub(crate) fn stochastic(name: &str, matrix: ArrayView2<f64>, rows: usize) -> Result<()> {
    length(&format!("each column of {name}"), matrix.nrows(), rows)?;
    matrix.outer_iter().enumerate().try_for_each(|(i, row)| probabilities(&format!("row {i} of {name}"), row))
}

pub(crate) fn largest(row: ArrayView1<f64>) -> f64 {
    row.fold(0.0, |high, x| x.abs().max(high))
}

fn entries(
    name: &str,
    matrix: ArrayView2<f64>,
    rule: &'static str,
    holds: impl Fn(usize, usize, f64) -> bool,
) -> Result<()> {
    match matrix.indexed_iter().find(|&((i, j), &x)| !holds(i, j, x)) {
        Some(((row, column), &value)) => Err(Error::Entry { matrix: name.to_owned(), row, column, value, rule }),
        None => Ok(()),
    }
}

/// A finite matrix with `order` rows and columns.
pub(crate) fn square(name: &str, matrix: ArrayView2<f64>, order: usize) -> Result<()> {
    let (rows, columns) = matrix.dim();
    if order == 0 {
        return Err(Error::Shape(format!("{name} has no phases")));
    }
    if (rows, columns) != (order, order) {
        return Err(Error::Shape(format!("{name} is {rows} by {columns}, not {order} by {order}")));
    }
    entries(name, matrix, "finite", |_, _, x| x.is_finite())
}

/// The signs of a sub-generator: negative on the diagonal and nowhere else.
pub(crate) fn hidden_rates(name: &str, matrix: ArrayView2<f64>, tolerance: f64) -> Result<()> {
    entries(name, matrix, "negative on the diagonal", |i, j, x| i != j || x < 0.0)?;
    entries(name, matrix, "zero or more off the diagonal", |i, j, x| i == j || x >= tolerance * matrix[[i, i]])
}

/// Event rates, with rounding measured against the diagonal of `d0`.
pub(crate) fn event_rates(name: &str, matrix: ArrayView2<f64>, d0: ArrayView2<f64>, tolerance: f64) -> Result<()> {
    square(name, matrix, d0.nrows())?;
    entries(name, matrix, "zero or more", |i, _, x| x >= -tolerance * d0[[i, i]].abs())
}

pub(crate) fn balanced(matrix: &'static str, d0: ArrayView2<f64>, d1: ArrayView2<f64>, tolerance: f64) -> Result<()> {
    for (row, (hidden, visible)) in d0.outer_iter().zip(d1.outer_iter()).enumerate() {
        let sum = hidden.sum() + visible.sum();
        if sum.abs() > tolerance * largest(hidden).max(largest(visible)) {
            return Err(Error::RowSum { matrix, row, sum, rule: "0" });
        }
    }
    Ok(())
}

/// Adds to `reached` every phase with a path of positive rates into it.
fn spread_backwards(rates: ArrayView2<f64>, reached: &mut [bool], mut pending: Vec<usize>) {
    pending.iter().for_each(|&phase| reached[phase] = true);
    while let Some(to) = pending.pop() {
        for (from, &rate) in rates.column(to).indexed_iter() {
            if rate > 0.0 && !reached[from] {
                reached[from] = true;
                pending.push(from);
            }
        }
    }
}

/// From every phase, some phase with an exit can be reached.
pub(crate) fn transient(name: &str, hidden: ArrayView2<f64>, exits: impl Fn(usize) -> bool) -> Result<()> {
    let mut reached = vec![false; hidden.nrows()];
    spread_backwards(hidden, &mut reached, (0..hidden.nrows()).filter(|&phase| exits(phase)).collect());
    match reached.iter().position(|reached| !reached) {
        Some(phase) => Err(Error::Invalid(format!("an interval that reaches phase {phase} of {name} never ends"))),
        None => Ok(()),
    }
}

/// Which phases recur, if they form a single class.
pub(crate) fn recurrent_class(generator: &Array2<f64>) -> Result<Vec<bool>> {
    let n = generator.nrows();
    // The last phase to start a backward search lies in a closed class.
    let (mut reached, mut root) = (vec![false; n], 0);
    while let Some(phase) = reached.iter().position(|reached| !reached) {
        root = phase;
        spread_backwards(generator.view(), &mut reached, vec![root]);
    }
    reached.fill(false);
    spread_backwards(generator.view(), &mut reached, vec![root]);
    if let Some(phase) = reached.iter().position(|reached| !reached) {
        return Err(Error::Invalid(format!(
            "phases {phase} and {root} never lead to each other, so the process has no single steady state"
        )));
    }
    reached.fill(false);
    spread_backwards(generator.t(), &mut reached, vec![root]);
    Ok(reached)
}

/// Refuses marks whose matrices together hold more than eight of the largest order do.
pub(crate) fn marks(marks: usize, order: usize) -> Result<()> {
    if marks.saturating_mul(order * order) <= 8 * MAX_ORDER * MAX_ORDER {
        return Ok(());
    }
    Err(Error::Invalid(format!("{marks} marks on {order} phases would take more than a gibibyte")))
}

pub(crate) fn indices(name: &str, indices: &[usize], count: usize) -> Result<()> {
    for (position, index) in indices.iter().enumerate() {
        if *index >= count {
            return Err(Error::Invalid(format!("there is no {name} {index}: there are {count}, counted from 0")));
        }
        if indices[..position].contains(index) {
            return Err(Error::Invalid(format!("{name} {index} is listed twice")));
        }
    }
    Ok(())
}
