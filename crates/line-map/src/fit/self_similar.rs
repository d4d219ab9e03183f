//! Traffic that is self-similar over a range of time scales: the Andersen-Nielsen construction.
//!
//! A power law is close to a sum of exponentials with geometrically spaced rates, and each exponential is the
//! covariance of one on-off source.

use line_num::find_root;

use super::counts::Modulation;
use super::{Descriptor, Fit};
use crate::{Map, Process, Result, check};

/// What [`Map::fit_self_similar`] is fitted to. Counts are those of windows one unit of time long.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct SelfSimilar {
    /// Events per unit of time.
    pub rate: f64,
    /// The correlation of the counts in two successive windows.
    pub correlation: f64,
    /// The Hurst parameter `H`, between 1/2 and 1: the correlation falls as the lag to the power `2H - 2`.
    pub hurst: f64,
    /// The power law holds from lag 1 to 10 to this power, which is from 1 to 9.
    pub decades: u32,
    /// The number of on-off sources, from 2 to 8. One for each decade and one more is enough.
    pub sources: usize,
}

/// The speed of the fastest source, in switches per window.
const FASTEST: f64 = 0.8;

/// The covariance of two counts at this lag, for each unit of variance in the rate of a source.
fn covariance(speed: f64, lag: f64) -> f64 {
    ((-speed).exp_m1() / speed).powi(2) * (-speed * (lag - 1.0)).exp()
}

impl Map {
    /// The superposition of on-off Poisson sources and a steady one: `2^sources` phases.
    ///
    /// The Hurst parameter is met as the slope of the correlation between the first and the last lag. A correlation
    /// higher than that slope allows is lowered.
    #[doc(alias = "map_anfit")]
    pub fn fit_self_similar(targets: &SelfSimilar) -> Result<Fit<Self>> {
        let SelfSimilar { rate, correlation, hurst, decades, sources } = *targets;
        check::positive("the rate", rate)?;
        check::require(correlation > 0.0 && correlation < 1.0, "the correlation", correlation, "between 0 and 1")?;
        check::require(hurst > 0.5 && hurst < 1.0, "the Hurst parameter", hurst, "between 1/2 and 1")?;
        check::require((1..=9).contains(&decades), "the number of decades", f64::from(decades), "from 1 to 9")?;
        check::require((2..=8).contains(&sources), "the number of sources", sources as f64, "from 2 to 8")?;
        let last_lag = 10f64.powi(decades as i32);
        let hurst_of = |first: f64, last: f64| 1.0 - (first / last).ln() / last_lag.ln() / 2.0;

        // The slowest source stands for the rest of the geometric series, but forgets little within the range.
        let ratio = (2.0 * last_lag).powf(-1.0 / (sources - 1) as f64);
        let mut speeds: Vec<f64> = (0..sources).map(|i| FASTEST * ratio.powi(i as i32)).collect();
        speeds[sources - 1] = speeds[sources - 1].min((1.0 - hurst) / last_lag);
        let weight = |exponent: f64, i: usize| {
            let step = ratio.powf(exponent);
            step.powi(i as i32) / if i + 1 == sources { 1.0 - step } else { 1.0 }
        };
        let total = |exponent: f64, term: &dyn Fn(f64) -> f64| -> f64 {
            speeds.iter().enumerate().map(|(i, &speed)| weight(exponent, i) * term(speed)).sum()
        };
        let at = |exponent: f64, lag: f64| total(exponent, &|speed| covariance(speed, lag));
        let exponent = find_root(|x| hurst_of(at(x, 1.0), at(x, last_lag)) - hurst, 1e-12, 4.0)?;

        let unit = |speed: f64| Modulation { mean: 1.0, variance: 1.0, speed, dip: 1.0 };
        let (lagged, added) = (at(exponent, 1.0), total(exponent, &|speed| unit(speed).excess_variance(1.0)));
        let reached = correlation.min(0.999 * lagged / added);
        let scale = reached * rate / (lagged - reached * added);
        let deviations: Vec<f64> = (0..sources).map(|i| (scale * weight(exponent, i)).sqrt()).collect();
        // A source that is on half the time has a mean equal to its deviation. If the rate is too low, it is on less.
        let duty = (rate / deviations.iter().sum::<f64>()).min(1.0);
        let steady = (rate - duty * deviations.iter().sum::<f64>()).max(0.0) / sources as f64;
        let source = |i: usize| {
            let dip = duty * deviations[i];
            Modulation { mean: dip + steady, variance: deviations[i].powi(2), speed: speeds[i], dip }.build()
        };
        let map = (1..sources).try_fold(source(0)?, |all, i| all.superpose(&source(i)?))?;

        let (first, last) = (map.count_autocorrelation(1.0, 1)?, map.count_autocorrelation(1.0, last_lag as usize)?);
        let achieved = map.rate();
        Ok(Fit::new(map)
            .with(Descriptor::Rate, rate, achieved)
            .with(Descriptor::CountAutocorrelation { window: 1.0 }, correlation, first)
            .with(Descriptor::Hurst, hurst, hurst_of(first, last)))
    }
}
