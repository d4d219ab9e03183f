//! Marking an MMPP(2) from statistics of counts.
//!
//! In an M3PP(2), each mark takes a fraction `f` of the swing between the two event rates. If `V` is the variance
//! that the swing adds to the total count, the counts of two marks have covariance `V f f'`.

use ndarray::{Array1, Array2, Axis};

use super::counts::Modulation;
use super::{Descriptor, Fit, MarkedSource};
use crate::{Error, Interval, Map, Mmap, Process, Result, check};

/// The statistics of counts that tell the marks of one stream apart.
#[derive(Debug, Clone, PartialEq)]
pub struct MarkCounts {
    /// Events of each mark per unit of time.
    pub rates: Vec<f64>,
    /// The length of the window that `variation` refers to.
    pub window: f64,
    /// How the marks' counts vary.
    pub variation: Variation,
}

/// How the counts of the marks vary in a window.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub enum Variation {
    /// By mark, the variance of its count less the variance of the count of all the others.
    VarianceGaps(Vec<f64>),
    /// By mark, the covariance of its count with the total count.
    TotalCovariances(Vec<f64>),
    /// The covariance of the counts of exactly two marks.
    Covariance(f64),
}

impl MarkCounts {
    pub(super) fn of_marks(source: MarkedSource, marks: &[usize], window: f64) -> Result<Self> {
        let covariance = source.count_covariance(window)?.select(Axis(0), marks).select(Axis(1), marks);
        let variation = Variation::TotalCovariances(covariance.sum_axis(Axis(1)).to_vec());
        Ok(Self { rates: source.rates().select(Axis(0), marks).to_vec(), window, variation })
    }

    pub(super) fn check(&self) -> Result<()> {
        self.rates.iter().try_for_each(|&rate| check::non_negative("the rate of a mark", rate))?;
        check::positive("the total rate of the marks", self.rates.iter().sum())?;
        check::positive("the window", self.window)?;
        let (values, marks) = match &self.variation {
            Variation::VarianceGaps(values) | Variation::TotalCovariances(values) => (&values[..], values.len()),
            Variation::Covariance(value) => (std::slice::from_ref(value), 2),
        };
        check::length("the list of rates", self.rates.len(), marks)?;
        values.iter().try_for_each(|&value| check::require(value.is_finite(), "a covariance", value, "finite"))
    }

    /// The rates, scaled to this total.
    fn scaled_rates(&self, total: f64) -> Array1<f64> {
        Array1::from(self.rates.clone()) * (total / self.rates.iter().sum::<f64>())
    }

    /// The sets of fractions that meet the variation, in a stream of this rate and this added variance.
    fn fractions(&self, rate: f64, added: f64) -> Vec<Array1<f64>> {
        let (rates, total) = (self.scaled_rates(rate), rate * self.window);
        let means = &rates * self.window;
        match &self.variation {
            _ if added <= 1e-12 * total => vec![rates / rate],
            Variation::VarianceGaps(gaps) => {
                vec![(Array1::from(gaps.clone()) - means * 2.0 + total + added) / (2.0 * added)]
            }
            Variation::TotalCovariances(values) => vec![(Array1::from(values.clone()) - means) / added],
            Variation::Covariance(value) => {
                let half = (0.25 - value / added).max(0.0).sqrt();
                vec![ndarray::array![0.5 + half, 0.5 - half], ndarray::array![0.5 - half, 0.5 + half]]
            }
        }
    }

    /// The deepest dip at which the marks can have the fractions they need, with no negative rate in the low phase.
    pub(super) fn deepest_dip(&self, modulation: Modulation) -> f64 {
        let rates = self.scaled_rates(modulation.mean);
        let allowed = |fractions: &Array1<f64>| {
            let limits = rates.iter().zip(fractions).filter(|(rate, f)| **rate > 0.0 && **f > 0.0);
            limits.map(|(rate, f)| rate / f).fold(modulation.mean, f64::min)
        };
        self.fractions(modulation.mean, modulation.excess_variance(self.window)).iter().map(allowed).fold(0.0, f64::max)
    }

    pub(super) fn mark(&self, mmpp: &Map) -> Result<Mmap> {
        self.check()?;
        let Some(event_rates) = mmpp.mmpp_rates().filter(|_| mmpp.order() <= 2) else {
            return Err(Error::Invalid("counts by mark are fitted on an MMPP of one or two phases".to_owned()));
        };
        let (rates, swing) = (self.scaled_rates(mmpp.rate()), event_rates - mmpp.rate());
        let [rise, dip] = [1.0, -1.0].map(|sign| swing.fold(1e-12 * mmpp.rate(), |most, x| most.max(sign * x)));
        let added = mmpp.count_variance(self.window)? - mmpp.count_mean(self.window)?;
        let nearest = |wanted: Array1<f64>| {
            let fractions = project(&wanted, &(&rates / -rise), &(&rates / dip));
            ((&fractions - &wanted).mapv(f64::abs).sum(), fractions)
        };
        let best = self.fractions(mmpp.rate(), added).into_iter().map(nearest).min_by(|a, b| a.0.total_cmp(&b.0));
        let fractions = best.map(|(_, fractions)| fractions).unwrap_or_default();
        let marks: Vec<_> =
            rates.iter().zip(fractions).map(|(&rate, f)| Array2::from_diag(&(&swing * f + rate))).collect();
        Mmap::normalized(mmpp.d0(), &marks)
    }

    /// Adds these targets to a report; `marks` are their numbers in the fitted process.
    pub(super) fn report(&self, mut fit: Fit<Mmap>, marks: &[usize]) -> Result<Fit<Mmap>> {
        let (window, rates) = (self.window, fit.fitted.mark_rates());
        let covariance = fit.fitted.mark_count_covariance(window)?.select(Axis(0), marks).select(Axis(1), marks);
        for (own, &mark) in marks.iter().enumerate() {
            fit.note(Descriptor::Rate, &[mark], self.rates[own], rates[mark]);
            let with_total = covariance.row(own).sum();
            match &self.variation {
                Variation::VarianceGaps(gaps) => {
                    fit.note(
                        Descriptor::VarianceGap { window },
                        &[mark],
                        gaps[own],
                        2.0 * with_total - covariance.sum(),
                    );
                }
                Variation::TotalCovariances(values) => {
                    fit.note(Descriptor::TotalCovariance { window }, &[mark], values[own], with_total);
                }
                Variation::Covariance(_) => {}
            }
        }
        if let Variation::Covariance(value) = self.variation {
            fit.note(Descriptor::Covariance { window }, marks, value, covariance[[0, 1]]);
        }
        Ok(fit)
    }
}

/// The point nearest to `wanted` that lies within the bounds and sums to 1.
fn project(wanted: &Array1<f64>, lower: &Array1<f64>, upper: &Array1<f64>) -> Array1<f64> {
    let shifted = |shift: f64| Array1::from_shape_fn(wanted.len(), |i| (wanted[i] + shift).max(lower[i]).min(upper[i]));
    let mut high = check::largest(wanted.view()) + check::largest(upper.view());
    let mut low = -check::largest(wanted.view());
    for _ in 0..200 {
        let middle = (low + high) / 2.0;
        *(if shifted(middle).sum() < 1.0 { &mut low } else { &mut high }) = middle;
    }
    shifted(high)
}
