//! Fitting by Kronecker product composition (Casale, Zhang and Smirni, 2010).
//!
//! An interval is an Erlang time multiplied by the scales of several factors. Each scale has mean 1, takes one of two
//! values, and is kept from one interval to the next or drawn anew. Moments of the product are products of moments, so
//! the search works on short formulas and builds matrices only at the end.

use ndarray::{Array2, array};

use super::counts::lower_gap;
use super::optimize::least_squares;
use super::source::Correlogram;
use super::{Descriptor, Fit, Source};
use crate::{Aph, Error, Map, Process, Result, check};

/// Each factor covers a decade or more of lags, and doubles the order.
const MAX_FACTORS: usize = 6;

#[derive(Clone, Copy)]
struct Factor {
    /// The variance of the scale.
    variance: f64,
    /// The probability of keeping the scale.
    decay: f64,
}

impl Factor {
    /// The third central moment of a scale whose third raw moment is `e^slack` times the least possible.
    fn third(self, slack: f64) -> f64 {
        (1.0 + self.variance).powi(2) * slack.exp_m1() + self.variance * (self.variance - 1.0)
    }

    fn build(self, slack: f64) -> Result<Map> {
        let dip = lower_gap(self.variance, self.third(slack));
        let shares = array![self.variance, dip * dip] / (self.variance + dip * dip);
        let speeds = Array2::from_diag(&array![1.0 / (1.0 - dip), 1.0 / (1.0 + self.variance / dip)]);
        let step = Array2::<f64>::eye(2) * self.decay + shares * (1.0 - self.decay);
        Map::normalized(Array2::zeros((2, 2)).view(), speeds.dot(&step).view())
    }
}

/// Factors that meet the second moment on an Erlang of this order.
struct Design {
    erlang: usize,
    factors: Vec<Factor>,
    error: f64,
}

/// Splits a total in proportion to `weight e^x`, with `x` held to a range that keeps every part positive.
fn split(total: f64, weights: impl Iterator<Item = f64>, x: &[f64]) -> Vec<f64> {
    let parts: Vec<f64> = weights.zip(x).map(|(weight, x)| weight * (4.0 * (x / 4.0).tanh()).exp()).collect();
    let sum: f64 = parts.iter().sum();
    parts.iter().map(|part| total * part / sum).collect()
}

impl Design {
    fn order(&self) -> usize {
        self.erlang << self.factors.len()
    }

    /// Fits the autocorrelations, unless the Erlang alone already varies too much.
    fn search(erlang: usize, count: usize, scv: f64, correlogram: &Correlogram) -> Option<Self> {
        let budget = Some(((1.0 + scv) / (1.0 + 1.0 / erlang as f64)).ln()).filter(|&budget| budget > 1e-6)?;
        let horizon = correlogram.horizon() + 1.0;
        let factors = |x: &[f64]| -> Vec<Factor> {
            let factor = |(part, x): (f64, &f64)| Factor {
                variance: part.exp_m1(),
                decay: 1.0 / (1.0 + 1.0 / horizon + (-x).exp()),
            };
            split(budget, std::iter::repeat(1.0), &x[..count]).into_iter().zip(&x[count..]).map(factor).collect()
        };
        let residuals = |x: &[f64]| {
            let factors = factors(x);
            let product =
                |lag: usize| factors.iter().map(|f| 1.0 + f.variance * f.decay.powi(lag as i32)).product::<f64>();
            correlogram
                .lags
                .iter()
                .zip(&correlogram.values)
                .map(|(&lag, rho)| (product(lag) - 1.0) / scv - rho)
                .collect()
        };
        let from = |shortest: f64| {
            let memory = |i: usize| shortest + (horizon.ln() - 1.0 - shortest) * (i as f64 + 0.5) / count as f64;
            least_squares(&residuals, std::iter::repeat_n(0.0, count).chain((0..count).map(memory)).collect())
        };
        let (x, error) = [-6.0, -2.0, 1.0].map(from).into_iter().min_by(|a, b| a.1.total_cmp(&b.1))?;
        Some(Self { erlang, factors: factors(&x), error })
    }

    /// Shares the third moment among the factors, so as to fit the products of three intervals.
    fn slacks(&self, source: Source, moments: [f64; 3], correlogram: &Correlogram) -> Result<Vec<f64>> {
        let (k, cube) = (self.erlang as f64, moments[0].powi(3));
        let parts = || self.factors.iter().map(|factor| factor.variance.ln_1p());
        let least = (1.0 + 1.0 / k).ln() + (1.0 + 2.0 / k).ln() + 2.0 * parts().sum::<f64>();
        let total = ((moments[2] / cube).ln() - least).max(1e-3 * parts().sum::<f64>());
        let mut triples = Vec::new();
        for &lag in correlogram.lags.iter().step_by(3).filter(|_| self.factors.len() > 1) {
            triples.extend(Some((lag as i32, source.triple_product(lag)? / cube)).filter(|triple| triple.1 > 0.0));
        }
        let residuals = |x: &[f64]| {
            let slacks = split(total, parts(), x);
            let miss = |&(lag, wanted): &(i32, f64)| {
                let term = |(factor, &slack): (&Factor, &f64)| {
                    let kept = factor.decay.powi(lag);
                    1.0 + factor.variance * kept * (2.0 + kept) + factor.third(slack) * kept * kept
                };
                (self.factors.iter().zip(&slacks).map(term).product::<f64>() / wanted).ln()
            };
            // The small pull towards an even split settles what the triples leave open.
            triples.iter().map(miss).chain(x.iter().map(|x| 0.01 * x)).collect()
        };
        Ok(split(total, parts(), &least_squares(&residuals, vec![0.0; self.factors.len()]).0))
    }
}

impl Map {
    /// A MAP of at most `max_order` phases that follows positive autocorrelations over many time scales.
    ///
    /// Two moments are matched, and the third unless it is too small. The autocorrelations are fitted by least squares
    /// at lags evenly spread in their logarithm; the report lists lags 1, 10, 100, … The order is the least whose
    /// error is as good as any, given the noise of a trace.
    pub fn fit_kpc<'a>(source: impl Into<Source<'a>>, max_order: usize) -> Result<Fit<Self>> {
        let source = source.into();
        fit_kpc(source, &source.correlogram()?, max_order)
    }
}

pub(super) fn fit_kpc(source: Source, correlogram: &Correlogram, max_order: usize) -> Result<Fit<Map>> {
    check::require((2..=1024).contains(&max_order), "the largest order", max_order as f64, "from 2 to 1024")?;
    let moments = source.moments();
    moments.iter().try_for_each(|&moment| check::positive("a moment", moment))?;
    let scv = moments[1] / moments[0].powi(2) - 1.0;
    let sizes = (0..10).flat_map(|doublings| (1..=MAX_FACTORS).map(move |count| (1 << doublings, count)));
    let allowed = sizes.filter(|&(erlang, count)| erlang << count <= max_order);
    let designs: Vec<_> =
        allowed.filter_map(|(erlang, count)| Design::search(erlang, count, scv, correlogram)).collect();
    let least = designs.iter().map(|design| design.error).fold(f64::INFINITY, f64::min);
    let good = designs
        .iter()
        .filter(|design| design.error <= 1.25 * least + correlogram.noise * correlogram.lags.len() as f64);
    let Some(design) = good.min_by(|a, b| a.order().cmp(&b.order()).then(a.error.total_cmp(&b.error))) else {
        return Err(Error::Invalid(format!(
            "an SCV of {scv:.3e} is too small for a composition of {max_order} phases"
        )));
    };

    let mut map = Map::from(Aph::erlang(moments[0], design.erlang)?);
    for (factor, slack) in design.factors.iter().zip(design.slacks(source, moments, correlogram)?) {
        map = map.kronecker(&factor.build(slack)?)?.try_into()?;
    }
    let achieved = map.autocorrelations(&correlogram.lags);
    let mut fit = Fit::of_moments(map, &moments);
    for ((&lag, &wanted), achieved) in correlogram.lags.iter().zip(&correlogram.values).zip(achieved) {
        if lag == 10usize.pow(lag.ilog10()) {
            fit.note(Descriptor::Autocorrelation { lag }, &[], wanted, achieved);
        }
    }
    Ok(fit)
}
