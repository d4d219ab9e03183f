use ndarray::{Array2, ArrayView1, ArrayView2, Axis, aview1};

use crate::Error;
use crate::error::{check, non_negative, shape};

/// The method that gave a result.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum Method {
    /// Every requested item fits, so none is ever missed again.
    AllResident,
    /// [`ProductForm::exact`](crate::ProductForm::exact).
    Convolution,
    /// [`ProductForm::mva`](crate::ProductForm::mva).
    Mva,
    /// [`Cache::lru_exact`](crate::Cache::lru_exact).
    LruIntegral,
    /// [`Cache::markov_chain`](crate::Cache::markov_chain).
    MarkovChain,
    /// [`ProductForm::fixed_point`](crate::ProductForm::fixed_point).
    FixedPoint,
    /// [`ProductForm::saddle_point`](crate::ProductForm::saddle_point).
    SaddlePoint,
    /// [`ProductForm::importance_sampling`](crate::ProductForm::importance_sampling).
    ImportanceSampling,
    /// A characteristic-time approximation.
    Ttl,
}

impl Method {
    /// Whether its results are exact, up to rounding.
    pub fn is_exact(self) -> bool {
        matches!(self, Self::AllResident | Self::Convolution | Self::Mva | Self::LruIntegral | Self::MarkovChain)
    }
}

/// Where each item is in the steady state.
#[derive(Debug, Clone, PartialEq)]
pub struct Placement {
    pub(crate) probabilities: Array2<f64>,
    pub(crate) method: Method,
}

/// Misses per unit of time.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct MissRates {
    /// Of the whole cache.
    pub total: f64,
    /// Of each user.
    pub by_user: Vec<f64>,
    /// Of each item.
    pub by_item: Vec<f64>,
}

impl MissRates {
    /// The misses when `rates[[user, item]]` are the request rates and each item is absent with this probability.
    pub fn new(miss_probabilities: ArrayView1<f64>, rates: ArrayView2<f64>) -> Result<Self, Error> {
        shape("request rates", &[rates.nrows(), miss_probabilities.len()], rates.shape())?;
        non_negative("request rate", rates)?;
        non_negative("miss probability", miss_probabilities)?;
        let misses = &rates * &miss_probabilities;
        let (by_user, by_item) = (misses.sum_axis(Axis(1)).to_vec(), misses.sum_axis(Axis(0)).to_vec());
        Ok(Self { total: misses.sum(), by_user, by_item })
    }
}

impl Placement {
    /// The method that ran.
    pub fn method(&self) -> Method {
        self.method
    }

    /// The probability of `[item, list]`. List 0 is outside the cache.
    pub fn probabilities(&self) -> ArrayView2<'_, f64> {
        self.probabilities.view()
    }

    /// The probability that each item is absent.
    pub fn miss_probabilities(&self) -> ArrayView1<'_, f64> {
        self.probabilities.column(0)
    }

    /// The share of the requests of a user with these rates, or popularities, that find their item in each list.
    /// The first entry is the miss ratio.
    pub fn list_ratios(&self, rates: &[f64]) -> Result<Vec<f64>, Error> {
        shape("request rates", &[self.probabilities.nrows()], &[rates.len()])?;
        non_negative("request rate", rates)?;
        let total: f64 = rates.iter().sum();
        check("total request rate", "positive and finite", total, total > 0.0)?;
        Ok(self.probabilities.columns().into_iter().map(|list| list.dot(&aview1(rates)) / total).collect())
    }

    /// The share of the requests of a user with these rates, or popularities, that hit.
    pub fn hit_ratio(&self, rates: &[f64]) -> Result<f64, Error> {
        Ok(self.list_ratios(rates)?[1..].iter().sum())
    }

    /// The misses when `rates[[user, item]]` are the request rates.
    #[doc(alias("cache_miss", "cache_miss_fpi", "cache_miss_is"))]
    pub fn miss_rates(&self, rates: ArrayView2<f64>) -> Result<MissRates, Error> {
        MissRates::new(self.miss_probabilities(), rates)
    }
}
