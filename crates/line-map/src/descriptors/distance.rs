//! Inner products of two processes, each a chain of Sylvester or Stein equations of cubic cost.

use line_num::inverse;
use ndarray::Array2;

use crate::linalg::{outer, stein_sum};
use crate::{Dmap, Interval, Process, Rap, Result, check};

pub(super) fn squared<T>(a: &T, b: &T, inner_product: impl Fn(&T, &T) -> Result<f64>) -> Result<f64> {
    Ok((inner_product(a, a)? - 2.0 * inner_product(a, b)? + inner_product(b, b)?).max(0.0))
}

/// One side of a sum over joint densities: each interval is `Σₖ hiddenᵏ events`.
struct Side {
    hidden: Array2<f64>,
    events: Array2<f64>,
}

fn chain(a: &Side, b: &Side, intervals: usize) -> Result<Array2<f64>> {
    check::require(intervals <= 100_000, "the number of intervals", intervals as f64, "at most 100000")?;
    (0..intervals).try_fold(Array2::ones((a.hidden.nrows(), b.hidden.nrows())), |later, _| {
        stein_sum(&a.hidden, &b.hidden, a.events.dot(&later).dot(&b.events.t()))
    })
}

pub(super) fn overlap(a: &Rap, b: &Rap, intervals: usize) -> Result<f64> {
    // The Cayley transform turns the integral over time into a sum.
    let shift = (a.rate() * b.rate()).sqrt();
    let side = |process: &Rap| -> Result<Side> {
        let scaled = Array2::<f64>::eye(process.order()) * shift;
        let resolvent = inverse((&scaled - &process.d0()).view())?;
        Ok(Side {
            hidden: resolvent.dot(&(scaled + process.d0())),
            events: resolvent.dot(&process.d1()) * (2.0 * shift).sqrt(),
        })
    };
    Ok(a.initial().dot(&chain(&side(a)?, &side(b)?, intervals)?).dot(&b.initial()))
}

pub(super) fn autocorrelation_overlap(a: &Rap, b: &Rap) -> Result<f64> {
    let (a, b) = (a.lagged(), b.lagged());
    let first = outer(a.step.dot(&a.after).view(), b.step.dot(&b.after).view());
    Ok(a.before.dot(&stein_sum(&a.step, &b.step, first)?).dot(&b.before))
}

impl Dmap {
    /// The squared L² distance between the joint mass functions of `lags + 1` successive intervals.
    #[doc(alias = "dmap_dist")]
    pub fn mass_distance(&self, other: &Self, lags: usize) -> Result<f64> {
        let side = |process: &Self| Side { hidden: process.d0().to_owned(), events: process.d1().to_owned() };
        squared(self, other, |a, b| {
            Ok(a.initial().dot(&chain(&side(a), &side(b), lags.saturating_add(1))?).dot(&b.initial()))
        })
    }
}
