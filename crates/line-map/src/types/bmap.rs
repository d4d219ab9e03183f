use ndarray::{Array1, Array2, ArrayView2};

use crate::{Interval, Map, Me, Mmap, Process, Rap, Result};

/// A batch MAP: each event brings one job or more.
///
/// The methods of [`Process`] describe the batches; those that start with `job_` count the jobs in them.
#[derive(Debug, Clone, PartialEq)]
pub struct Bmap(Mmap);

impl Bmap {
    /// From `D0` and `[D1, D2, …]`, where `Dk` brings `k` jobs. The checks are those of [`Mmap::new`].
    pub fn new(d0: ArrayView2<f64>, batches: &[Array2<f64>]) -> Result<Self> {
        Mmap::labelled(d0, batches, |index| format!("D{}", index + 1)).map(Self)
    }

    /// `[D1, D2, …]`.
    pub fn batches(&self) -> &[Array2<f64>] {
        self.0.marks()
    }

    /// The process in which a batch of `k` jobs has mark `k - 1`.
    pub fn as_mmap(&self) -> &Mmap {
        &self.0
    }

    /// The process of the batches, whatever their sizes.
    pub fn as_map(&self) -> &Map {
        self.0.as_map()
    }

    /// The mean number of jobs in a batch.
    pub fn mean_batch_size(&self) -> f64 {
        self.sizes().dot(&self.0.mark_shares())
    }

    /// Jobs per unit of time.
    pub fn job_rate(&self) -> f64 {
        self.rate() * self.mean_batch_size()
    }

    /// The variance of the number of jobs in a window.
    pub fn job_count_variance(&self, window: f64) -> Result<f64> {
        let sizes = self.sizes();
        Ok(sizes.dot(&self.0.mark_count_covariance(window)?).dot(&sizes))
    }

    /// The same process on another time scale, so that the intervals between batches have this mean.
    pub fn with_mean(&self, mean: f64) -> Result<Self> {
        self.0.with_mean(mean).map(Self)
    }

    fn sizes(&self) -> Array1<f64> {
        (1..=self.batches().len()).map(|size| size as f64).collect()
    }
}

impl Interval for Bmap {
    fn as_me(&self) -> &Me {
        self.0.as_me()
    }
}

impl Process for Bmap {
    fn as_rap(&self) -> &Rap {
        self.0.as_rap()
    }
}
