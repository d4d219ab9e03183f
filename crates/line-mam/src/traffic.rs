//! Merging and splitting streams of jobs of several classes. These operations are exact.

use line_map::prelude::*;
use ndarray::{ArrayView2, Axis};

use crate::error::{Result, require};
use crate::linalg::{Matrix, total};

/// The superposition of independent streams that have the same classes. Its order is the product of theirs:
/// [`Mmap::compress`] makes it small again.
#[doc(alias = "npfqn_traffic_merge")]
pub fn merge(streams: &[Mmap]) -> Result<Mmap> {
    require(!streams.is_empty(), "there must be a stream to merge")?;
    Ok(streams[1..].iter().try_fold(streams[0].clone(), |all, stream| all.merge(stream))?)
}

/// [`merge`], after each job changes class. `switching` has a column for each new class, and a row of probabilities
/// for each class of the first stream, then of the second, and so on.
#[doc(alias = "npfqn_traffic_merge_cs")]
pub fn merge_switching(streams: &[Mmap], switching: ArrayView2<f64>) -> Result<Mmap> {
    let rows = crate::linalg::offsets(streams.iter().map(|stream| stream.marks().len()));
    require(switching.nrows() == rows[streams.len()], "there must be a row for each class of each stream")?;
    let switched = streams
        .iter()
        .zip(rows.windows(2))
        .map(|(stream, at)| stream.remark(switching.slice_axis(Axis(0), (at[0]..at[1]).into())));
    merge(&switched.collect::<std::result::Result<Vec<_>, _>>()?)
}

/// The stream that reaches each destination; `None` where no job does.
///
/// With `R` classes, `routing[r][d * R + s]` is the probability that a job of class `r` goes to destination `d` in
/// class `s`. What a row lacks of 1 leaves the network.
#[doc(alias = "npfqn_traffic_split_cs")]
pub fn split(stream: &Mmap, routing: ArrayView2<f64>) -> Result<Vec<Option<Mmap>>> {
    let classes = stream.marks().len();
    let fits = routing.nrows() == classes && routing.ncols().is_multiple_of(classes);
    require(fits, "the routing must have a row for each class, and a column for each destination and class")?;
    let valid = routing.iter().all(|&p| p >= 0.0) && routing.rows().into_iter().all(|row| row.sum() <= 1.0 + 1e-9);
    require(valid, "each row of the routing must hold probabilities that sum to 1 or less")?;
    let rates = stream.mark_rates();
    let towards = |routes: ArrayView2<f64>| {
        if rates.dot(&routes).sum() <= 0.0 {
            return Ok(None);
        }
        let mixed =
            |new: usize| total(&stream.marks().iter().zip(routes.column(new)).map(|(m, &p)| m * p).collect::<Vec<_>>());
        let marks: Vec<Matrix> = (0..classes).map(mixed).collect();
        Ok(Some(Mmap::normalized((stream.generator() - total(&marks)).view(), &marks)?))
    };
    routing.axis_chunks_iter(Axis(1), classes).map(towards).collect()
}
