use line_num::{Complex64, eigenvalues, matmul};
use ndarray::{Array1, Array2, Array3, ArrayView1, ArrayView2};

use super::{counts, distance};
use crate::linalg::{advance, row_sums};
use crate::{Interval, Moments, Rap, Result, check};

/// A stream of events in its steady state, given by matrices `D0` and `D1`.
///
/// Counts are those of a window that opens at an arbitrary time.
pub trait Process: Interval {
    /// The process in its most general form.
    fn as_rap(&self) -> &Rap;

    /// The rates of transitions without an event.
    fn d0(&self) -> ArrayView2<'_, f64> {
        self.subgenerator()
    }

    /// The rates of transitions with an event.
    fn d1(&self) -> ArrayView2<'_, f64> {
        self.as_rap().events.view()
    }

    /// `D0 + D1`: the generator of the phase.
    #[doc(alias = "map_infgen")]
    fn generator(&self) -> Array2<f64> {
        crate::types::generator(self.d0(), self.d1())
    }

    /// The distribution of the phase at an arbitrary time.
    #[doc(alias("map_piq", "map_prob"))]
    fn stationary(&self) -> ArrayView1<'_, f64> {
        self.as_rap().stationary.view()
    }

    /// `(-D0)⁻¹ D1`: the transition matrix of the phase from one event to the next.
    #[doc(alias = "map_embedded")]
    fn embedded(&self) -> Array2<f64> {
        matmul(self.as_me().sojourn.view(), self.d1())
    }

    /// Events per unit of time.
    #[doc(alias = "map_lambda")]
    fn rate(&self) -> f64 {
        self.stationary().dot(&row_sums(self.d1()))
    }

    /// The correlation of two intervals `lag` apart.
    #[doc(alias = "map_acf")]
    fn autocorrelation(&self, lag: usize) -> f64 {
        self.autocorrelations(&[lag])[0]
    }

    /// [`Process::autocorrelation`] at many lags, which is quickest if they rise.
    fn autocorrelations(&self, lags: &[usize]) -> Vec<f64> {
        let Lagged { before, step, after } = self.as_rap().lagged();
        let (mut row, mut at) = (before.clone(), 0);
        let next = |&lag: &usize| {
            row = if lag < at { advance(before.clone(), &step, lag) } else { advance(row.clone(), &step, lag - at) };
            at = lag;
            if lag == 0 { 1.0 } else { row.dot(&after) }
        };
        lags.iter().map(next).collect()
    }

    /// `E[Π Xᵢᵏ]` over the pairs `(i, k)`, whose positions `i` in the stream must rise.
    #[doc(alias = "map_joint")]
    fn joint_moment(&self, factors: &[(usize, u32)]) -> Result<f64> {
        let embedded = self.embedded();
        let (mut row, mut last) = (self.initial().to_owned(), None);
        for &(position, power) in factors {
            if let Some(last) = last {
                check::require(position > last, "a position", position as f64, "beyond the one before it")?;
                row = advance(row, &embedded, position - last);
            }
            row = self.as_me().weighted(row, power);
            last = Some(position);
        }
        Ok(row.sum())
    }

    /// The derivative at the origin of the joint density of successive intervals, of order `orders[i]` in the `i`-th.
    #[doc(alias = "map_jointpdf_derivative")]
    fn joint_density_derivative(&self, orders: &[usize]) -> f64 {
        let d0 = &self.as_me().matrix;
        orders.iter().fold(self.initial().to_owned(), |row, &k| advance(row, d0, k).dot(&self.d1())).sum()
    }

    /// The eigenvalue of [`Process::embedded`] of largest modulus after 1, which rules the far autocorrelations.
    #[doc(alias = "map_gamma2")]
    fn subdominant_eigenvalue(&self) -> Result<Complex64> {
        Ok(eigenvalues(self.as_rap().lagged().step.view())?[0])
    }

    /// The `γ` for which `ρ₀ γᵏ`, with `ρ₀ = (1 - 1/scv) / 2`, is closest to the autocorrelations in least squares.
    ///
    /// Up to order 2 that form is exact, and `γ` is the subdominant eigenvalue. Above, lags 1 to 1,000 are fitted.
    #[doc(alias = "map_gamma")]
    fn decay_rate(&self) -> f64 {
        if self.order() <= 2 {
            return self.embedded().diag().sum() - 1.0;
        }
        crate::fit::geometric_decay(self.scv(), &self.autocorrelations(&(1..=1000).collect::<Vec<_>>()), 1e8)
    }

    /// The variance of the count over its mean, in the limit of long windows.
    #[doc(alias = "map_idc")]
    fn dispersion(&self) -> Result<f64> {
        let rap = self.as_rap();
        Ok(counts::covariance_rate(rap, std::slice::from_ref(&rap.events))?[[0, 0]] / self.rate())
    }

    /// The mean number of events in a window.
    #[doc(alias = "map_count_mean")]
    fn count_mean(&self, window: f64) -> Result<f64> {
        check::non_negative("the window", window)?;
        Ok(self.rate() * window)
    }

    /// The variance of the number of events in a window.
    #[doc(alias("map_count_var", "map_varcount"))]
    fn count_variance(&self, window: f64) -> Result<f64> {
        let rap = self.as_rap();
        Ok(counts::covariance(rap, std::slice::from_ref(&rap.events), window)?[[0, 0]])
    }

    /// The variance of the count in a window over its mean.
    fn count_dispersion(&self, window: f64) -> Result<f64> {
        check::positive("the window", window)?;
        Ok(self.count_variance(window)? / self.count_mean(window)?)
    }

    /// `E[Nᵏ]` for the number of events in a window.
    #[doc(alias = "map_count_moment")]
    fn count_moment(&self, window: f64, k: u32) -> Result<f64> {
        counts::moment(self.as_rap(), window, k, 0.0)
    }

    /// `E[(N - E[N])ᵏ]` for the number of events in a window.
    fn count_central_moment(&self, window: f64, k: u32) -> Result<f64> {
        counts::moment(self.as_rap(), window, k, self.rate())
    }

    /// The correlation of the counts in two windows, `lag` windows apart.
    #[doc(alias = "map_acfc")]
    fn count_autocorrelation(&self, window: f64, lag: usize) -> Result<f64> {
        check::positive("the window", window)?;
        let Some(between) = lag.checked_sub(1) else { return Ok(1.0) };
        Ok(counts::autocovariance(self.as_rap(), window, between)? / self.count_variance(window)?)
    }

    /// `[n][i][j]`: the probability of `n ≤ max_count` events in a window that opens in phase `i` and closes in `j`.
    #[doc(alias("map_pntiter", "map_pntquad"))]
    fn count_probabilities(&self, window: f64, max_count: usize) -> Result<Array3<f64>> {
        counts::probabilities(self.as_rap(), window, max_count)
    }

    /// The integral of the product of the two processes' joint densities of `intervals` successive intervals.
    #[doc(alias = "map_exp_mul_int")]
    fn density_overlap(&self, other: &dyn Process, intervals: usize) -> Result<f64> {
        distance::overlap(self.as_rap(), other.as_rap(), intervals)
    }

    /// The squared L² distance between the joint densities of `lags + 1` successive intervals (Horváth, 2015).
    #[doc(alias = "map_dist")]
    fn density_distance(&self, other: &dyn Process, lags: usize) -> Result<f64> {
        distance::squared(self.as_rap(), other.as_rap(), |a, b| distance::overlap(a, b, lags.saturating_add(1)))
    }

    /// The sum over all lags of the squared difference of the autocorrelations.
    #[doc(alias = "map_dist_acf")]
    fn autocorrelation_distance(&self, other: &dyn Process) -> Result<f64> {
        distance::squared(self.as_rap(), other.as_rap(), distance::autocorrelation_overlap)
    }
}

/// The autocorrelation at lag `k ≥ 1` is `before stepᵏ after`.
pub(super) struct Lagged {
    pub(super) before: Array1<f64>,
    /// The embedded chain less its limit, so that small correlations are not the difference of large moments.
    pub(super) step: Array2<f64>,
    pub(super) after: Array1<f64>,
}

impl Rap {
    pub(super) fn lagged(&self) -> Lagged {
        let sojourn = &self.interval.sojourn;
        Lagged {
            before: self.initial().dot(sojourn) / self.variance(),
            step: self.embedded() - self.initial(),
            after: row_sums(sojourn.view()),
        }
    }
}
