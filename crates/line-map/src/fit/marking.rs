//! MAPH(2, m) and MAMAP(2, m): marks on the transitions of a MAP.
//!
//! Each event transition gets a probability for each mark. The marks' shares and their forward and backward means are
//! linear in these probabilities, and the shares of pairs are quadratic.

use ndarray::{Array1, Array2, ArrayView1, Axis};

use super::optimize::{constrained_least_squares, squares};
use super::two_phase::acyclic_fits;
use super::{Correlation, Descriptor, Fit, MarkedSource};
use crate::linalg::{outer, row_sums};
use crate::{Aph, Error, Interval, Map, Mmap, Moments, Process, Result, check};

/// The solver is cubic in the number of probabilities.
const MAX_UNKNOWNS: usize = 600;

/// What the marks of a stream are fitted to. The shares are always met, and the rest by least squares.
#[derive(Debug, Clone, PartialEq)]
pub struct MarkIntervals {
    /// The share of events that carry each mark.
    pub shares: Vec<f64>,
    /// By mark, the mean interval that follows an event.
    pub forward: Option<Vec<f64>>,
    /// By mark, the mean interval that ends with an event.
    pub backward: Option<Vec<f64>>,
    /// `[i][j]`: the probability that two successive events have marks `i` and `j`.
    pub pairs: Option<Array2<f64>>,
}

/// Which two descriptors of the marks to fit, beside their shares. Two phases leave room for no more.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Default)]
#[non_exhaustive]
pub enum MarkFeatures {
    /// The forward and backward means.
    #[default]
    ForwardBackward,
    /// The forward means and the shares of pairs.
    ForwardPairs,
    /// The backward means and the shares of pairs.
    BackwardPairs,
}

/// A transition of a MAP that is an event.
#[derive(Debug, Clone, Copy, PartialEq)]
#[non_exhaustive]
pub struct EventTransition {
    /// The phase before.
    pub from: usize,
    /// The phase after.
    pub to: usize,
    /// The share of all events that take this transition.
    pub share: f64,
    /// The mean interval that ends with it.
    pub backward: f64,
    /// The mean interval that follows it.
    pub forward: f64,
}

impl Map {
    /// The event transitions of the steady state. A mark's share and its forward and backward means are sums over
    /// them, with these coefficients.
    #[doc(alias = "mamap2m_coefficients")]
    pub fn event_transitions(&self) -> Vec<EventTransition> {
        let sojourn = &self.as_me().sojourn;
        let time = &self.stationary() / self.rate();
        let (aged, ahead) = (time.dot(sojourn), row_sums(sojourn.view()));
        let transition = |((from, to), &rate): ((usize, usize), &f64)| EventTransition {
            from,
            to,
            share: time[from] * rate,
            backward: aged[from] / time[from],
            forward: ahead[to],
        };
        self.d1().indexed_iter().map(transition).filter(|transition| transition.share > 0.0).collect()
    }
}

impl MarkIntervals {
    /// The shares and two more descriptors of a process or a trace.
    pub fn of<'a>(source: impl Into<MarkedSource<'a>>, features: MarkFeatures) -> Result<Self> {
        let source = source.into();
        Ok(Self {
            shares: source.shares().to_vec(),
            forward: (features != MarkFeatures::BackwardPairs).then(|| source.forward_means()).transpose()?,
            backward: (features != MarkFeatures::ForwardPairs).then(|| source.backward_means()).transpose()?,
            pairs: (features != MarkFeatures::ForwardBackward).then(|| source.pair_shares()).transpose()?,
        })
    }

    fn check(&self) -> Result<()> {
        check::probabilities("the shares", &self.shares[..])?;
        for means in self.forward.iter().chain(&self.backward) {
            check::length("a list of means", means.len(), self.shares.len())?;
            means.iter().try_for_each(|&mean| check::non_negative("a mean", mean))?;
        }
        self.pairs.iter().try_for_each(|pairs| check::square("the matrix of pairs", pairs.view(), self.shares.len()))
    }

    /// The marked process, and its sum of squared relative errors.
    fn mark(&self, map: &Map) -> Result<(Mmap, f64)> {
        self.check()?;
        let transitions = map.event_transitions();
        let used: Vec<usize> = (0..self.shares.len()).filter(|&mark| self.shares[mark] > 0.0).collect();
        let (e, m) = (transitions.len(), used.len());
        if e * m > MAX_UNKNOWNS {
            return Err(Error::Invalid(format!("{m} marks on {e} transitions are more than {MAX_UNKNOWNS} unknowns")));
        }
        let pick = |values: &Vec<f64>| ArrayView1::from(values).select(Axis(0), &used);
        let column = |value: fn(&EventTransition) -> f64| Array1::from_iter(transitions.iter().map(value));
        let (shares, weights) = (pick(&self.shares) / pick(&self.shares).sum(), column(|t| t.share));
        let means =
            [(&self.forward, column(|t| t.share * t.forward)), (&self.backward, column(|t| t.share * t.backward))];
        let floor = 1e-3 * map.mean();
        let successions = Array2::from_shape_fn((e, e), |(i, j)| {
            let (first, second) = (transitions[i], transitions[j]);
            first.share * map.as_me().sojourn[[first.to, second.from]] * map.d1()[[second.from, second.to]]
        });
        let pairs = self.pairs.as_ref().map(|pairs| pairs.select(Axis(0), &used).select(Axis(1), &used));

        let misses = |x: &[f64], pairs: Option<&Array2<f64>>| {
            let q = Array2::from_shape_fn((e, m), |(i, mark)| x[i * m + mark]);
            let mut residuals = Vec::new();
            for (wanted, coefficients) in means.iter().filter_map(|(wanted, c)| Some((pick(wanted.as_ref()?), c))) {
                residuals.extend((coefficients.dot(&q) / &shares - &wanted) / wanted.mapv(|mean| mean.max(floor)));
            }
            if let Some(pairs) = pairs {
                residuals.extend((q.t().dot(&successions).dot(&q) - pairs) / outer(shares.view(), shares.view()));
            }
            residuals
        };
        // Each transition's probabilities sum to 1, and each mark has its share; the last mark's then follows.
        let conserved = Array2::from_shape_fn((e + m - 1, e * m), |(row, k)| match row.checked_sub(e) {
            None => f64::from(k / m == row),
            Some(mark) => f64::from(k % m == mark) * weights[k / m],
        });
        let residuals = |x: &[f64]| misses(x, pairs.as_ref());
        let independent: Vec<f64> = (0..e * m).map(|k| shares[k % m]).collect();
        let mut x = constrained_least_squares(&residuals, &conserved, independent.clone(), 1..19);
        if pairs.is_some() {
            // Pairs make the problem non-convex: they cannot tell a mark's lead from its mirror image, and the means can.
            let start = constrained_least_squares(&|x| misses(x, None), &conserved, independent, 1..9);
            let other = constrained_least_squares(&residuals, &conserved, start, 8..19);
            if squares(&residuals(&other)) < squares(&residuals(&x)) {
                x = other;
            }
        }

        let mut marks: Vec<_> = self.shares.iter().map(|&share| &map.d1() * share).collect();
        for (k, probability) in x.iter().enumerate() {
            let at = [transitions[k / m].from, transitions[k / m].to];
            marks[used[k % m]][at] = probability * map.d1()[at];
        }
        Ok((Mmap::normalized(map.d0(), &marks)?, squares(&residuals(&x))))
    }

    /// Marks each form, and keeps the one that comes closest.
    fn mark_best(&self, forms: Vec<Fit<Map>>) -> Result<Fit<Mmap>> {
        let marked =
            forms.into_iter().map(|form| self.mark(&form.fitted).map(|(mmap, error)| (form.map(|_| mmap), error)));
        let best = marked.collect::<Result<Vec<_>>>()?.into_iter().min_by(|a, b| a.1.total_cmp(&b.1));
        let (mut fit, _) = best.ok_or_else(|| Error::Invalid("there is no process to mark".to_owned()))?;
        let (shares, pairs) = (fit.fitted.mark_shares(), fit.fitted.pair_shares());
        let (forward, backward) = (fit.fitted.forward_moments(1), fit.fitted.backward_moments(1));
        for (mark, &share) in self.shares.iter().enumerate() {
            fit.note(Descriptor::Share, &[mark], share, shares[mark]);
            if let Some(wanted) = self.forward.as_ref().filter(|_| share > 0.0) {
                fit.note(Descriptor::ForwardMean, &[mark], wanted[mark], forward[mark]);
            }
            if let Some(wanted) = self.backward.as_ref().filter(|_| share > 0.0) {
                fit.note(Descriptor::BackwardMoment(1), &[mark], wanted[mark], backward[mark]);
            }
        }
        for ((i, j), &wanted) in self.pairs.iter().flat_map(|pairs| pairs.indexed_iter()) {
            fit.note(Descriptor::Share, &[i, j], wanted, pairs[[i, j]]);
        }
        Ok(fit)
    }
}

impl Mmap {
    /// Marks the events of a MAP of any order, which itself stays as it is.
    #[doc(alias("maph2m_fit_multiclass", "mamap2m_fit_fb_multiclass", "mamap22_fit_multiclass"))]
    pub fn fit_marks(map: &Map, marks: &MarkIntervals) -> Result<Fit<Self>> {
        marks.mark_best(vec![Fit::new(map.clone())])
    }

    /// A MAPH(2, m): independent intervals as [`Aph::fit_two_phases`] fits them, each ending in a mark that depends on
    /// it. `backward` holds, by mark, the mean interval that ends with it.
    #[doc(alias = "maph2m_fit")]
    pub fn fit_renewal(moments: [f64; 3], shares: &[f64], backward: &[f64]) -> Result<Fit<Self>> {
        let marks =
            MarkIntervals { shares: shares.to_vec(), forward: None, backward: Some(backward.to_vec()), pairs: None };
        marks.mark_best(Aph::fit_two_phases_all(moments)?.into_iter().map(|fit| fit.map(Map::from)).collect())
    }

    /// [`Mmap::fit_renewal`] on a process or a trace.
    #[doc(alias("maph2m_fit_mmap", "maph2m_fit_trace"))]
    pub fn fit_renewal_to<'a>(source: impl Into<MarkedSource<'a>>) -> Result<Fit<Self>> {
        let source = source.into();
        Self::fit_renewal(source.unmarked().moments(), &source.shares().to_vec(), &source.backward_means()?)
    }

    /// A MAMAP(2, m): of the acyclic forms of [`Map::fit_two_phases`], the one whose marks come closest.
    #[doc(alias = "mamap2m_fit")]
    pub fn fit_two_phases(moments: [f64; 3], correlation: Correlation, marks: &MarkIntervals) -> Result<Fit<Self>> {
        marks.mark_best(acyclic_fits(moments, correlation)?)
    }

    /// [`Mmap::fit_two_phases`] on the moments, the decay rate and the marks of a process or a trace.
    #[doc(alias("mamap2m_fit_mmap", "mamap2m_fit_trace", "mamap2m_fit_gamma_fb_mmap"))]
    #[doc(alias("mamap2m_fit_gamma_fb_trace", "mamap22_fit_gamma_fs_trace"))]
    pub fn fit_two_phases_to<'a>(source: impl Into<MarkedSource<'a>>, features: MarkFeatures) -> Result<Fit<Self>> {
        let source = source.into();
        let (moments, decay) = (source.unmarked().moments(), source.unmarked().decay_rate()?);
        Self::fit_two_phases(moments, Correlation::Decay(decay), &MarkIntervals::of(source, features)?)
    }
}
