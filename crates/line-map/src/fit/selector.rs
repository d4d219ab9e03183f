//! Choosing a model for a trace.

use line_num::special::gamma_q;
use line_trace::Trace;

use super::histogram::Histogram;
use super::hyper_erlang::{MAX_BRANCHES, Search};
use super::source::Correlogram;
use super::{Candidate, Family, Model, Source};
use crate::{Aph, Error, Interval, LARGE_ORDER, Map, Moments, Result, check};

/// Intervals count as correlated if independent ones would look so this rarely.
const SIGNIFICANCE: f64 = 1e-3;
/// A larger process must cut the error in the autocorrelations to this share.
const IMPROVEMENT: f64 = 0.8;
/// Below this many intervals, the higher moments and the correlations are mostly noise.
const FEW_SAMPLES: usize = 100;

/// What [`Selector::select`] returns.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct Selection {
    /// The best candidate.
    pub best: Candidate,
    /// Why it was chosen.
    pub reason: String,
    /// What the best candidate misses of the trace.
    pub warnings: Vec<String>,
    /// The other candidates, the simplest first.
    pub others: Vec<Candidate>,
}

/// Fits several families to a trace and chooses among them.
///
/// Candidates that miss the trace's SCV are set aside, since waiting times follow it. Of the rest, the distribution
/// with the lowest Bayesian information criterion is chosen, unless the intervals are correlated and a MAP follows
/// their autocorrelations clearly better.
#[derive(Debug, Clone, PartialEq)]
pub struct Selector {
    max_order: usize,
    families: Vec<Family>,
}

impl Default for Selector {
    fn default() -> Self {
        Self { max_order: 32, families: Family::ALL.to_vec() }
    }
}

impl Selector {
    /// The most phases that a candidate may have: 32 unless set, and from 2 to [`LARGE_ORDER`].
    pub fn max_order(self, max_order: usize) -> Self {
        Self { max_order, ..self }
    }

    /// Tries only these families.
    pub fn families(self, families: &[Family]) -> Self {
        Self { families: Family::ALL.iter().copied().filter(|family| families.contains(family)).collect(), ..self }
    }

    /// The best model of the trace. Its cost is that of sorting the trace, and a fraction of a second more.
    pub fn select(&self, trace: &Trace) -> Result<Selection> {
        check::require(
            (2..=LARGE_ORDER).contains(&self.max_order),
            "the largest order",
            self.max_order as f64,
            "from 2 to 100",
        )?;
        check::at_least_one("the number of families", self.families.len())?;
        check::require(trace.len() >= 2, "the number of intervals", trace.len() as f64, "at least 2")?;
        check::require(
            (1e-60..1e60).contains(&trace.mean()),
            "the mean interval",
            trace.mean(),
            "between 1e-60 and 1e60",
        )?;
        let evidence = Evidence::new(trace)?;
        let has_distributions = self.families.iter().any(|family| !family.is_correlated());
        let worth_trying = |family: &&Family| !family.is_correlated() || evidence.is_correlated() || !has_distributions;
        let (mut candidates, mut failures) = (Vec::new(), Vec::new());
        for &family in self.families.iter().filter(worth_trying) {
            match evidence.candidate(family, self.max_order) {
                Ok(candidate) => candidates.push(candidate),
                Err(error) => failures.push(format!("{family} could not be fitted: {error}")),
            }
        }
        let Some((index, reason)) = evidence.choose(&candidates) else {
            return Err(Error::Invalid(failures.join("; ")));
        };
        let best = candidates.remove(index);
        let warnings = evidence.warnings(&best).into_iter().chain(failures).collect();
        Ok(Selection { best, reason, warnings, others: candidates })
    }
}

/// What the candidates are judged on.
struct Evidence<'a> {
    trace: &'a Trace,
    histogram: Histogram,
    correlogram: Correlogram,
    /// The p-value of the Ljung-Box test on the first lags.
    independence: f64,
    /// How far from the trace's SCV a candidate's may be: a tenth, or three standard errors if that is more.
    scv_margin: f64,
}

impl<'a> Evidence<'a> {
    fn new(trace: &'a Trace) -> Result<Self> {
        let (n, scv, mean) = (trace.len() as f64, trace.scv(), trace.mean());
        let first = if scv > 0.0 { trace.autocorrelation((trace.len() / 5).clamp(1, 10))? } else { vec![0.0] };
        let statistic: f64 = (1..).zip(&first).map(|(lag, rho)| n * (n + 2.0) * rho * rho / (n - f64::from(lag))).sum();
        let influence = |x: &f64| (x / mean - 1.0).powi(2) - scv - 2.0 * scv * (x / mean - 1.0);
        let standard_error = trace.intervals().iter().map(|x| influence(x).powi(2)).sum::<f64>().sqrt() / n;
        Ok(Self {
            trace,
            histogram: Histogram::new(trace),
            correlogram: Source::Trace(trace).correlogram()?,
            independence: gamma_q(first.len() as f64 / 2.0, statistic / 2.0),
            scv_margin: (0.1 * scv).max(3.0 * standard_error),
        })
    }

    fn is_correlated(&self) -> bool {
        self.independence < SIGNIFICANCE
    }

    fn scv_miss(&self, candidate: &Candidate) -> f64 {
        (candidate.scv - self.trace.scv()).abs()
    }

    fn candidate(&self, family: Family, max_order: usize) -> Result<Candidate> {
        let mixture = |max_phases, branches| {
            Search { histogram: &self.histogram, max_order, max_phases }.run(branches).map(Model::Mixture)
        };
        let fit = match family {
            Family::Exponential => mixture(1, 1..=1),
            Family::Erlang => mixture(max_order, 1..=1),
            Family::Hyperexponential => mixture(1, 2..=MAX_BRANCHES),
            Family::Aph => Aph::fit_moments(self.trace.first_moments(), max_order)?.map(Model::Aph),
            Family::HyperErlang => mixture(max_order, 2..=MAX_BRANCHES),
            Family::Map2 => Map::fit_two_phases_to(self.trace)?.map(Model::Map),
            Family::Kpc => super::kpc::fit_kpc(self.trace.into(), &self.correlogram, max_order)?.map(Model::Map),
        };
        let parameters = match &fit.fitted {
            Model::Mixture(mixture) => Some(mixture.parameters()),
            Model::Aph(_) => Some(3),
            Model::Map(_) => None,
        };
        let map = fit.fitted.to_map()?;
        let agreement = self.histogram.agreement(&map);
        Ok(Candidate {
            family,
            fit,
            order: map.order(),
            scv: map.scv(),
            bic: parameters.map(|count| count as f64 * self.histogram.samples.ln() - 2.0 * agreement.log_likelihood),
            cdf_error: agreement.largest_gap,
            autocorrelation_error: self.correlogram.error(&map),
        })
    }

    /// The best candidate's index, and why.
    fn choose(&self, candidates: &[Candidate]) -> Option<(usize, String)> {
        let nearest = candidates.iter().map(|candidate| self.scv_miss(candidate)).reduce(f64::min)?;
        let margin = self.scv_margin.max(nearest * (1.0 + 1e-6));
        let eligible = || candidates.iter().enumerate().filter(|(_, candidate)| self.scv_miss(candidate) <= margin);
        // A later family must win by more than EM's own tolerance, so that a tie goes to the simpler name.
        let distributions = eligible().filter(|(_, candidate)| candidate.bic.is_some());
        let mut best =
            distributions.reduce(|best, next| if next.1.bic.map(|bic| bic + 2.0) < best.1.bic { next } else { best });
        for next in eligible().filter(|(_, candidate)| candidate.family.is_correlated()) {
            let error = next.1.autocorrelation_error;
            let beats = |(_, best): (usize, &Candidate)| {
                let within_noise =
                    best.family.is_correlated() && best.autocorrelation_error.powi(2) < 4.0 * self.correlogram.noise;
                error < IMPROVEMENT * best.autocorrelation_error && !within_noise
            };
            best = best.filter(|&best| !beats(best)).or(Some(next));
        }
        let (index, Candidate { family, autocorrelation_error, .. }) = best?;
        let test = format!("Ljung-Box p = {:.1e}", self.independence);
        let finding = match self.is_correlated() {
            true => format!("the intervals are correlated ({test})"),
            false => format!("the intervals show no correlation ({test})"),
        };
        let reason = if candidates.len() == 1 {
            format!("{family} is the only candidate")
        } else if family.is_correlated() {
            format!(
                "{finding}, and {family} is the simplest process that follows their autocorrelations best (error {autocorrelation_error:.3})"
            )
        } else {
            format!(
                "{finding}; of the distributions that come near their SCV, {family} has the lowest Bayesian information criterion"
            )
        };
        Some((index, reason))
    }

    fn warnings(&self, best: &Candidate) -> Vec<String> {
        let (samples, scv) = (self.trace.len(), self.trace.scv());
        let mut warnings = Vec::new();
        if samples < FEW_SAMPLES {
            warnings.push(format!("{samples} intervals are few: all but the mean is uncertain"));
        }
        if scv < 1e-12 {
            warnings.push("all intervals are equal: a deterministic time describes them exactly".to_owned());
        } else if self.scv_miss(best) > self.scv_margin {
            warnings.push(format!("the fit's SCV is {:.4}, and the trace's is {scv:.4}", best.scv));
        }
        if best.cdf_error > 0.05 + 2.0 / (samples as f64).sqrt() {
            warnings.push(format!("the fit's distribution function is off by up to {:.2}", best.cdf_error));
        }
        let error = best.autocorrelation_error;
        if self.is_correlated() && !best.family.is_correlated() {
            warnings.push("the intervals are correlated, and the fit treats them as independent".to_owned());
        } else if self.is_correlated() && error > 0.02 + 3.0 * self.correlogram.noise.sqrt() {
            warnings.push(format!("the fit's autocorrelations are off by {error:.2} on average"));
        }
        warnings
    }
}
