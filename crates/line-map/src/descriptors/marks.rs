//! The descriptors of a marked process, by mark.

use line_num::matmul;
use ndarray::{Array1, Array2, Array3, Axis};

use super::counts;
use crate::linalg::row_sums;
use crate::{Interval, Mmap, Process, Result, check};

/// A value that is conditional on a mark, or a pair of marks, that never occurs is 0.
impl Mmap {
    /// Events of each mark per unit of time.
    #[doc(alias("mmap_lambda", "mmap_count_lambda"))]
    pub fn mark_rates(&self) -> Array1<f64> {
        self.marks().iter().map(|matrix| self.stationary().dot(matrix).sum()).collect()
    }

    /// The share of events that carry each mark.
    #[doc(alias = "mmap_pc")]
    pub fn mark_shares(&self) -> Array1<f64> {
        self.mark_rates() / self.rate()
    }

    /// For each mark, the probabilities that the next event has it and leads from one phase to another.
    #[doc(alias = "mmap_embedded")]
    pub fn mark_embedded(&self) -> Vec<Array2<f64>> {
        self.marks().iter().map(|matrix| matmul(self.as_me().sojourn.view(), matrix.view())).collect()
    }

    /// `[mark][phase]`: the distribution of the phase just after an event of each mark.
    #[doc(alias = "mmap_pie")]
    pub fn mark_initial(&self) -> Array2<f64> {
        let mut entries = self.entries();
        for mut row in entries.outer_iter_mut() {
            let share = row.sum();
            row.mapv_inplace(|p| given(p, share));
        }
        entries
    }

    /// `[i][j]`: the probability that two successive events have marks `i` and `j`. The entries sum to 1.
    #[doc(alias = "mmap_sigma")]
    pub fn pair_shares(&self) -> Array2<f64> {
        self.entries().dot(&self.endings())
    }

    /// `[i][j][k]`: the probability that three successive events have these marks.
    #[doc(alias = "mmap_sigma2")]
    pub fn triple_shares(&self) -> Array3<f64> {
        let (m, entries, endings) = (self.marks().len(), self.entries(), self.endings());
        let mut shares = Array3::zeros((m, m, m));
        for (mut middle, step) in shares.axis_iter_mut(Axis(1)).zip(self.mark_embedded()) {
            middle.assign(&entries.dot(&step).dot(&endings));
        }
        shares
    }

    /// By mark, the `k`-th moment of the interval that follows an event of that mark.
    #[doc(alias = "mmap_forward_moment")]
    pub fn forward_moments(&self, k: u32) -> Array1<f64> {
        self.mark_initial().map_axis(Axis(1), |row| self.as_me().weighted(row.to_owned(), k).sum())
    }

    /// By mark, the `k`-th moment of the interval that ends with an event of that mark.
    #[doc(alias = "mmap_backward_moment")]
    pub fn backward_moments(&self, k: u32) -> Array1<f64> {
        let mut moments = self.as_me().weighted(self.initial().to_owned(), k).dot(&self.endings());
        moments.zip_mut_with(&self.mark_shares(), |moment, &share| *moment = given(*moment, share));
        moments
    }

    /// `[i][j]`: the `k`-th moment of an interval that starts with mark `i` and ends with mark `j`.
    #[doc(alias = "mmap_cross_moment")]
    pub fn cross_moments(&self, k: u32) -> Array2<f64> {
        let (endings, mut moments) = (self.endings(), self.pair_shares());
        for (mut row, entry) in moments.outer_iter_mut().zip(self.entries().outer_iter()) {
            let joint = self.as_me().weighted(entry.to_owned(), k).dot(&endings);
            row.zip_mut_with(&joint, |share, &joint| *share = given(joint, *share));
        }
        moments
    }

    /// The mean number of events of each mark in a window.
    #[doc(alias = "mmap_count_mean")]
    pub fn mark_count_means(&self, window: f64) -> Result<Array1<f64>> {
        check::non_negative("the window", window)?;
        Ok(self.mark_rates() * window)
    }

    /// The covariances of the marks' counts in a window; the diagonal holds their variances.
    #[doc(alias("mmap_count_mcov", "mmap_count_var"))]
    pub fn mark_count_covariance(&self, window: f64) -> Result<Array2<f64>> {
        counts::covariance(self.as_rap(), self.marks(), window)
    }

    /// By mark, the variance of the count in a window over its mean.
    #[doc(alias = "mmap_count_idc")]
    pub fn mark_count_dispersions(&self, window: f64) -> Result<Array1<f64>> {
        check::positive("the window", window)?;
        Ok(self.per_event(&(self.mark_count_covariance(window)? / window)))
    }

    /// [`Mmap::mark_count_dispersions`] in the limit of long windows.
    #[doc(alias = "mmap_idc")]
    pub fn mark_dispersions(&self) -> Result<Array1<f64>> {
        Ok(self.per_event(&counts::covariance_rate(self.as_rap(), self.marks())?))
    }

    fn per_event(&self, covariance: &Array2<f64>) -> Array1<f64> {
        covariance.diag().iter().zip(self.mark_rates()).map(|(&variance, rate)| given(variance, rate)).collect()
    }

    /// `[mark][phase]`: the probability that an event has the mark and leads to the phase.
    fn entries(&self) -> Array2<f64> {
        let (mut entries, rate) = (Array2::zeros((self.marks().len(), self.order())), self.rate());
        for (mut row, matrix) in entries.outer_iter_mut().zip(self.marks()) {
            row.assign(&(self.stationary().dot(matrix) / rate));
        }
        entries
    }

    /// `[phase][mark]`: the probability that the next event from the phase has the mark.
    fn endings(&self) -> Array2<f64> {
        let mut endings = Array2::zeros((self.order(), self.marks().len()));
        for (mut column, matrix) in endings.axis_iter_mut(Axis(1)).zip(self.marks()) {
            column.assign(&self.as_me().sojourn.dot(&row_sums(matrix.view())));
        }
        endings
    }
}

fn given(joint: f64, condition: f64) -> f64 {
    if condition > 0.0 { joint / condition } else { 0.0 }
}
