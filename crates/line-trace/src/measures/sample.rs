//! Distances between the empirical distribution functions of two samples.

use crate::Error;

/// Finite observations, held in rising order. In the formulas `F` is this sample's empirical distribution function
/// and `G` the other's. Each distance costs one pass over both.
#[derive(Debug, Clone, PartialEq)]
pub struct Sample(Vec<f64>);

/// The two distribution functions from one distinct pooled value to the next.
struct Step {
    difference: f64,
    pooled: f64,
    width: f64,
}

impl Sample {
    /// A sample of at least one observation.
    pub fn new(values: impl Into<Vec<f64>>) -> Result<Self, Error> {
        let mut values = values.into();
        if values.is_empty() {
            return Err(Error::Invalid("the sample is empty".to_owned()));
        }
        if let Some(k) = values.iter().position(|x| !x.is_finite()) {
            return Err(Error::Invalid(format!("observation {k} is {}", values[k])));
        }
        values.sort_unstable_by(f64::total_cmp);
        Ok(Self(values))
    }

    /// The share of the observations that are at most `x`.
    pub fn cdf(&self, x: f64) -> f64 {
        self.0.partition_point(|&value| value <= x) as f64 / self.0.len() as f64
    }

    /// `max |F - G|`.
    #[doc(alias = "ms_kolmogorov_smirnov")]
    pub fn kolmogorov_smirnov(&self, other: &Self) -> f64 {
        self.excess(other).max(other.excess(self))
    }

    /// `max (F - G) + max (G - F)`.
    #[doc(alias = "ms_kuiper")]
    pub fn kuiper(&self, other: &Self) -> f64 {
        self.excess(other) + other.excess(self)
    }

    /// `Σ (F - G)²` over the distinct pooled values. This is LINE's scaling: without ties, the textbook statistic
    /// for samples of `n` and `m` is this times `n m / (n + m)²`.
    #[doc(alias = "ms_cramer_von_mises")]
    pub fn cramer_von_mises(&self, other: &Self) -> f64 {
        self.integrate(other, |step| step.difference.powi(2))
    }

    /// `Σ (F - G)² / ((n + m) H (1 - H))` over the distinct pooled values but the last, `H` being the pooled
    /// distribution function. This is LINE's scaling: without ties, the textbook statistic is this times
    /// `n m / (n + m)`.
    #[doc(alias = "ms_anderson_darling")]
    pub fn anderson_darling(&self, other: &Self) -> f64 {
        let weighted = self.integrate(other, |step| step.difference.powi(2) / (step.pooled * (1.0 - step.pooled)));
        weighted / (self.0.len() + other.0.len()) as f64
    }

    /// `∫ |F - G| dx`, the earth mover's distance.
    #[doc(alias = "ms_wasserstein")]
    pub fn wasserstein(&self, other: &Self) -> f64 {
        self.integrate(other, |step| step.difference.abs() * step.width)
    }

    fn excess(&self, other: &Self) -> f64 {
        self.steps(other).map(|step| step.difference).fold(0.0, f64::max)
    }

    fn integrate(&self, other: &Self, term: impl Fn(Step) -> f64) -> f64 {
        self.steps(other).fold(0.0, |sum, step| sum + term(step))
    }

    /// Every step but the last, on which both functions are 1.
    fn steps<'a>(&'a self, other: &'a Self) -> impl Iterator<Item = Step> + 'a {
        let (x, y, mut i, mut j) = (&self.0, &other.0, 0, 0);
        let lowest = |i: usize, j: usize| x.get(i).into_iter().chain(y.get(j)).copied().reduce(f64::min);
        std::iter::from_fn(move || {
            let value = lowest(i, j)?;
            i += x[i..].iter().take_while(|&&tie| tie == value).count();
            j += y[j..].iter().take_while(|&&tie| tie == value).count();
            Some(Step {
                difference: i as f64 / x.len() as f64 - j as f64 / y.len() as f64,
                pooled: (i + j) as f64 / (x.len() + y.len()) as f64,
                width: lowest(i, j)? - value,
            })
        })
    }
}
