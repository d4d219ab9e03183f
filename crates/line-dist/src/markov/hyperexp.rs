use line_map::sample::Categorical;
use line_map::{Aph, Ph};

use crate::Family;
use crate::error::{self, Result, positive, require, within};
use crate::law::{Law, rising};
use crate::sampler::Draw;

/// A mixture of exponential distributions.
#[derive(Debug, Clone, PartialEq)]
pub struct HyperExp {
    probabilities: Vec<f64>,
    rates: Vec<f64>,
}

impl HyperExp {
    /// From the probability and the rate of each phase.
    pub fn new(probabilities: &[f64], rates: &[f64]) -> Result<Self> {
        require(probabilities.len() == rates.len(), "a hyperexponential needs one probability for each rate")?;
        error::probabilities(probabilities.iter().copied())?;
        rates.iter().try_for_each(|&rate| positive("a rate", rate).map(drop))?;
        Ok(Self { probabilities: probabilities.to_vec(), rates: rates.to_vec() })
    }

    /// Two phases with this mean and SCV, the short one taken with probability 0.99, as in LINE. From an SCV of 198,
    /// where that is all but impossible, it is [`HyperExp::balanced`].
    pub fn with_mean_and_scv(mean: f64, scv: f64) -> Result<Self> {
        if scv < 198.0 { Self::two_phases(mean, scv, 0.99) } else { Self::balanced(mean, scv) }
    }

    /// Two phases with this mean and SCV, each of which gives half the mean.
    pub fn balanced(mean: f64, scv: f64) -> Result<Self> {
        Self::two_phases(mean, scv, (1.0 + ((scv - 1.0) / (scv + 1.0)).sqrt()) / 2.0)
    }

    fn two_phases(mean: f64, scv: f64, short: f64) -> Result<Self> {
        let spread = ((within("the SCV", scv, scv >= 1.0, "at least 1")? - 1.0) / 2.0).sqrt();
        let (mean, odds) = (positive("the mean", mean)?, (short / (1.0 - short)).sqrt());
        Self::new(
            &[short, 1.0 - short],
            &[1.0 - spread / odds, 1.0 + spread * odds].map(|share| (mean * share).recip()),
        )
    }

    /// The probability of each phase.
    pub fn probabilities(&self) -> &[f64] {
        &self.probabilities
    }

    /// The rate of each phase.
    pub fn rates(&self) -> &[f64] {
        &self.rates
    }

    fn average(&self, of_rate: impl Fn(f64) -> f64) -> f64 {
        let sum: f64 = self.probabilities.iter().zip(&self.rates).map(|(p, &rate)| p * of_rate(rate)).sum();
        sum / self.probabilities.iter().sum::<f64>()
    }
}

impl Law for HyperExp {
    fn moment(&self, k: u32) -> f64 {
        rising(1.0, k) * self.average(|rate| rate.powi(-(k as i32)))
    }

    fn cdf(&self, x: f64) -> f64 {
        self.average(|rate| -(-rate * x.max(0.0)).exp_m1())
    }

    fn family(&self) -> Family {
        Family::PhaseType
    }

    fn phases(&self) -> usize {
        self.rates.len()
    }

    fn laplace(&self, s: f64) -> Option<f64> {
        Some(self.average(|rate| rate / (rate + s)))
    }

    fn to_ph(&self) -> Option<Ph> {
        let total: f64 = self.probabilities.iter().sum();
        let probabilities: Vec<f64> = self.probabilities.iter().map(|p| p / total).collect();
        Aph::hyperexponential(&probabilities, &self.rates).ok().map(Ph::from)
    }

    fn draw(&self) -> Result<Draw> {
        let means = self.rates.iter().map(|rate| rate.recip()).collect();
        Ok(Draw::Mixture { phase: Categorical::new(&self.probabilities)?, means })
    }
}
