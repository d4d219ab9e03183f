//! An MMPP(2) from statistics of counts: the Heffes-Lucantoni method.
//!
//! The cumulants of the count follow from those of the event rate, whose correlation over time is `e^{-speed t}`.

use line_num::find_root;
use line_trace::MarkedTrace;

use super::optimize::minimize;
use super::{Descriptor, Fit, MarkedSource, Source};
use crate::{Map, Mmap, Process, Result, check};

/// A statistic of the count in a window.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct InWindow {
    /// The window's length.
    pub window: f64,
    /// The statistic.
    pub value: f64,
}

/// The statistics of counts that an MMPP(2) is fitted to.
#[derive(Debug, Clone, PartialEq)]
pub struct Counts {
    /// Events per unit of time.
    pub rate: f64,
    /// The index of dispersion in one window or more.
    pub dispersions: Vec<InWindow>,
    /// The index of dispersion in the limit of long windows.
    pub limit_dispersion: f64,
    /// The third central moment. Without it, the two phases are as near equally likely as the other targets allow.
    pub third_moment: Option<InWindow>,
}

impl Counts {
    /// The statistics of a process or a trace: dispersions in all the windows, and the third moment in the last.
    ///
    /// A trace's limit is its dispersion in 1/200 of its duration, or in four times the longest window if that is more.
    pub fn of<'a>(source: impl Into<Source<'a>>, windows: &[f64]) -> Result<Self> {
        match source.into() {
            Source::Process(map) => Self::of_marks((&Mmap::from(map.clone())).into(), &[0], windows),
            Source::Trace(trace) => {
                Self::of_marks((&MarkedTrace::new(trace.clone(), vec![0; trace.len()])?).into(), &[0], windows)
            }
        }
    }

    pub(super) fn of_marks(source: MarkedSource, marks: &[usize], windows: &[f64]) -> Result<Self> {
        check::at_least_one("the number of windows", windows.len())?;
        windows.iter().try_for_each(|&window| check::positive("a window", window))?;
        let (rates, last) = (source.rates(), windows[windows.len() - 1]);
        check::indices("mark", marks, rates.len())?;
        let rate = marks.iter().map(|&mark| rates[mark]).sum();
        check::positive(&format!("the rate of marks {marks:?}"), rate)?;
        let dispersion = |&window: &f64| Ok(InWindow { window, value: source.dispersion(marks, window)? });
        Ok(Self {
            rate,
            dispersions: windows.iter().map(dispersion).collect::<Result<_>>()?,
            limit_dispersion: source.limit_dispersion(marks, windows.iter().copied().fold(0.0, f64::max))?,
            third_moment: Some(InWindow { window: last, value: source.count_third_moment(marks, last)? }),
        })
    }

    /// Adds these targets to a report, as `stream` meets them; `marks` are the marks that it is made of.
    pub(super) fn report<T>(&self, mut fit: Fit<T>, stream: &Map, marks: &[usize]) -> Result<Fit<T>> {
        fit.note(Descriptor::Rate, marks, self.rate, stream.rate());
        for &InWindow { window, value } in &self.dispersions {
            fit.note(Descriptor::CountDispersion { window }, marks, value, stream.count_dispersion(window)?);
        }
        fit.note(Descriptor::Dispersion, marks, self.limit_dispersion, stream.dispersion()?);
        if let Some(InWindow { window, value }) = self.third_moment {
            fit.note(Descriptor::CountThirdMoment { window }, marks, value, stream.count_central_moment(window, 3)?);
        }
        Ok(fit)
    }

    fn check(&self) -> Result<()> {
        check::positive("the rate", self.rate)?;
        check::non_negative("the limit of the dispersion", self.limit_dispersion)?;
        check::at_least_one("the number of windows", self.dispersions.len())?;
        self.dispersions.iter().try_for_each(|at| check::non_negative("a dispersion", at.value))?;
        self.dispersions.iter().chain(&self.third_moment).try_for_each(|at| {
            check::positive("a window", at.window)?;
            check::require(at.value.is_finite(), "a statistic of counts", at.value, "finite")
        })
    }

    /// The switching speed, and how far the limit of the dispersion is above 1.
    fn speed_and_excess(&self) -> Result<(f64, f64)> {
        const EDGE: f64 = 1e-6;
        let excess = self.limit_dispersion - 1.0;
        if let [InWindow { window, value }] = self.dispersions[..] {
            let reached = if excess > 0.0 { ((value - 1.0) / excess).clamp(EDGE, 1.0 - EDGE) } else { 0.5 };
            return Ok((find_root(|x| ramp(x) - reached, EDGE, 2.0 / EDGE)? / window, excess));
        }
        // For a given speed the dispersions are linear in the excess.
        let solve = |log_speed: f64| {
            let finite = self.dispersions.iter().map(move |at| (ramp(log_speed.exp() * at.window), at.value));
            let terms = finite.chain([(1.0, self.limit_dispersion)]);
            let terms = terms.map(|(slope, value)| (slope / value.max(1.0), (value - 1.0) / value.max(1.0)));
            let (xy, xx) = terms.clone().fold((0.0, 0.0), |(xy, xx), (x, y)| (xy + x * y, xx + x * x));
            let excess = (xy / xx).max(0.0);
            (excess, terms.map(|(x, y)| (excess * x - y).powi(2)).sum::<f64>())
        };
        let centre = -self.dispersions.iter().map(|at| at.window.ln()).sum::<f64>() / self.dispersions.len() as f64;
        let log_speed = minimize(|x| solve(x).1, centre - 14.0, centre + 14.0);
        Ok((log_speed.exp(), solve(log_speed).0))
    }
}

/// `1 - (1 - e⁻ˣ) / x`: how much of its rise the dispersion has made in a window of `x` switching times.
fn ramp(x: f64) -> f64 {
    if x < 1e-4 { x / 2.0 - x * x / 6.0 } else { 1.0 + (-x).exp_m1() / x }
}

/// How far below its mean the lower point of a two-point law lies, from its variance and third central moment.
pub(super) fn lower_gap(variance: f64, third: f64) -> f64 {
    let tilt = third / variance;
    let span = tilt.hypot(2.0 * variance.sqrt());
    if tilt > 0.0 { 2.0 * variance / (span + tilt) } else { (span - tilt) / 2.0 }
}

/// An event rate that switches between a high and a low value.
#[derive(Clone, Copy)]
pub(super) struct Modulation {
    pub(super) mean: f64,
    /// The variance of the rate: 0 for a Poisson process.
    pub(super) variance: f64,
    /// The sum of the two switching rates.
    pub(super) speed: f64,
    /// How far the low rate is below the mean: at most the mean.
    pub(super) dip: f64,
}

impl Modulation {
    pub(super) fn fit(counts: &Counts) -> Result<Self> {
        counts.check()?;
        let (mean, (speed, excess)) = (counts.rate, counts.speed_and_excess()?);
        if excess < 1e-9 {
            return Ok(Self { mean, variance: 0.0, speed, dip: 0.0 });
        }
        let variance = excess * mean * speed / 2.0;
        let third = counts.third_moment.map_or(0.0, |InWindow { window, value }| {
            let x = speed * window;
            let kernel = if x < 1e-3 { 1.0 - x / 2.0 } else { 6.0 * (2.0 * x + (2.0 + x) * (-x).exp_m1()) / x.powi(3) };
            (value - mean * window * (1.0 + 3.0 * excess * ramp(x))) / (kernel * window.powi(3))
        });
        Ok(Self { mean, variance, speed, dip: lower_gap(variance, third).min(mean) })
    }

    /// The variance of the count in a window, beyond that of a Poisson process.
    pub(super) fn excess_variance(self, window: f64) -> f64 {
        2.0 * self.variance * window * ramp(self.speed * window) / self.speed
    }

    /// The rate of entering the high phase.
    pub(super) fn onset(self) -> f64 {
        self.speed * self.dip.powi(2) / (self.dip.powi(2) + self.variance)
    }

    /// The same mean, variance and speed with a slower onset, and so rarer and higher bursts.
    pub(super) fn with_onset(self, onset: f64) -> Self {
        Self { dip: (self.variance * onset / (self.speed - onset)).sqrt().min(self.dip), ..self }
    }

    pub(super) fn build(self) -> Result<Map> {
        if self.variance == 0.0 {
            return Map::poisson(self.mean);
        }
        let ending = self.speed * self.variance / (self.dip.powi(2) + self.variance);
        Map::mmpp2([self.mean + self.variance / self.dip, self.mean - self.dip], [ending, self.onset()])
    }
}

impl Map {
    /// An MMPP(2) with these statistics of counts; a Poisson process if they show no more dispersion than that.
    ///
    /// The rate is always kept. One window's dispersion is matched in closed form, if it lies between 1 and the limit.
    /// Several windows and the limit are fitted by least squares of their relative errors. The third moment is raised
    /// if it would take a negative event rate.
    #[doc(alias("mmpp2_fitc", "mmpp2_fit_count", "mmpp2_fitc_approx", "mmpp2_fit_count_approx"))]
    pub fn fit_mmpp2_counts(counts: &Counts) -> Result<Fit<Self>> {
        let map = Modulation::fit(counts)?.build()?;
        counts.report(Fit::new(map.clone()), &map, &[])
    }
}
