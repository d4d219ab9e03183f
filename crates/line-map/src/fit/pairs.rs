//! Marked processes in which the marks form a chain of order two, and an interval depends on the marks at its ends.

use ndarray::{Array1, Array2, ArrayView2, ArrayView3, Axis};

use super::{Descriptor, Fit, MarkedSource};
use crate::algebra::Layout;
use crate::linalg::outer;
use crate::{Aph, Error, Interval, Mmap, Ph, Result, check};

type Pair = (usize, usize);

/// `[i][j]`: the weight of the triples that start with this pair.
fn pair_weights(triples: ArrayView3<f64>, marks: usize) -> Result<Array2<f64>> {
    if triples.dim() != (marks, marks, marks) {
        return Err(Error::Shape(format!("the shares of triples have shape {:?}, for {marks} marks", triples.dim())));
    }
    triples.iter().try_for_each(|&share| check::non_negative("the share of a triple", share))?;
    check::positive("the total share of the triples", triples.sum())?;
    Ok(triples.sum_axis(Axis(2)))
}

impl Mmap {
    /// The process whose interval from mark `i` to mark `j` is `intervals[i][j]`, and whose next mark is then `k` in
    /// proportion to `triples[i][j][k]`. Pairs that start no triple are left out.
    #[doc(alias = "mmap_mixture_order2")]
    pub fn pair_mixture(triples: ArrayView3<f64>, intervals: ArrayView2<Ph>) -> Result<Self> {
        check::length("each row of intervals", intervals.ncols(), intervals.nrows())?;
        let weights = pair_weights(triples, intervals.nrows())?;
        let pairs: Vec<Pair> = weights.indexed_iter().filter(|(_, w)| **w > 0.0).map(|(pair, _)| pair).collect();
        let layout = Layout::new(pairs.iter().map(|&pair| intervals[pair].order()))?;
        let mut marks = layout.zeros_for(intervals.nrows())?;
        for (from, &(i, j)) in pairs.iter().enumerate() {
            // The end of a trace can leave a pair with no successor: go on as from any pair that ends in j, or any pair.
            let rules: [&dyn Fn(&Pair) -> f64; 3] = [
                &|&(start, k)| f64::from(start == j) * triples[[i, j, k]],
                &|&pair| f64::from(pair.0 == j) * weights[pair],
                &|&pair| weights[pair],
            ];
            let mut successors = rules.iter().map(|rule| Array1::from_iter(pairs.iter().map(rule)));
            let next = successors.find(|next| next.sum() > 0.0).unwrap_or_default();
            let exits = intervals[(i, j)].exits() / next.sum();
            for (to, &weight) in next.indexed_iter().filter(|(_, weight)| **weight > 0.0) {
                layout.add(
                    &mut marks[j],
                    from,
                    to,
                    (outer(exits.view(), intervals[pairs[to]].initial()) * weight).view(),
                );
            }
        }
        Self::normalized(layout.diagonal(pairs.iter().map(|&pair| intervals[pair].subgenerator())).view(), &marks)
    }

    /// A [`Mmap::pair_mixture`] with these shares of triples and, between each two marks, these raw moments 1 to 3.
    ///
    /// Each pair gets an APH of at most `max_order` phases, as [`Aph::fit_moments`] fits it.
    #[doc(alias = "mmap_mixture_fit")]
    pub fn fit_pair_mixture(
        triples: ArrayView3<f64>,
        moments: [ArrayView2<f64>; 3],
        max_order: usize,
    ) -> Result<Fit<Self>> {
        let marks = moments[0].nrows();
        moments.iter().try_for_each(|&matrix| check::square("a matrix of cross moments", matrix, marks))?;
        let weights = pair_weights(triples, marks)?;
        let mut intervals = Array2::from_elem((marks, marks), Ph::from(Aph::exponential(1.0)?));
        let used = || weights.indexed_iter().filter(|(_, weight)| **weight > 0.0).map(|(pair, _)| pair);
        for (i, j) in used() {
            check::positive(&format!("the mean interval from mark {i} to mark {j}"), moments[0][(i, j)])?;
            intervals[(i, j)] = Aph::fit_moments(moments.map(|matrix| matrix[(i, j)]), max_order)?.fitted.into();
        }
        let mut fit = Fit::new(Self::pair_mixture(triples, intervals.view())?);
        for (((i, j, k), &wanted), achieved) in triples.indexed_iter().zip(fit.fitted.triple_shares()) {
            fit.note(Descriptor::Share, &[i, j, k], wanted, achieved);
        }
        for (k, wanted) in (1..).zip(moments) {
            let achieved = fit.fitted.cross_moments(k);
            used().for_each(|(i, j)| fit.note(Descriptor::CrossMoment(k), &[i, j], wanted[(i, j)], achieved[(i, j)]));
        }
        Ok(fit)
    }

    /// [`Mmap::fit_pair_mixture`] on a process or a trace.
    #[doc(alias("mmap_mixture_fit_mmap", "mmap_mixture_fit_trace"))]
    pub fn fit_pair_mixture_to<'a>(source: impl Into<MarkedSource<'a>>, max_order: usize) -> Result<Fit<Self>> {
        let source = source.into();
        let moments = [source.cross_moments(1)?, source.cross_moments(2)?, source.cross_moments(3)?];
        Self::fit_pair_mixture(
            source.triple_shares()?.view(),
            moments.each_ref().map(|matrix| matrix.view()),
            max_order,
        )
    }
}
