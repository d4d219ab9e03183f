//! Jensen's uniformization: the distribution at time `t` is a Poisson mixture of those of a discrete-time chain.

use ndarray::Array2;

use super::poisson::{Poisson, bounds};
use crate::csr::{Csr, add_scaled, distance};
use crate::{Ctmc, Error, Options};

/// The most multiplications that a walk may take: some minutes.
const MAX_WORK: f64 = 3e11;
/// From this many steps on, it pays to solve for the limit and stop on reaching it.
const LONG_WALK: f64 = 4000.0;

/// What is wanted of each time.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Span {
    /// The distribution at that time.
    Instant,
    /// Its average from time 0.
    Average,
}

/// Writes linear functions of a distribution.
pub(super) type Observe<'a> = &'a dyn Fn(&[f64], &mut [f64]);

/// A chain that steps at the events of a Poisson process.
pub(super) struct Uniformized<'a> {
    pub(super) chain: &'a Ctmc,
    pub(super) rate: f64,
    incoming: Csr,
    stay: Vec<f64>,
}

impl<'a> Uniformized<'a> {
    pub(super) fn new(chain: &'a Ctmc) -> Self {
        // A little above the largest exit rate, so that the steps are not periodic and reach their limit.
        let rate = (1.02 * chain.max_exit_rate()).max(f64::MIN_POSITIVE);
        let mut incoming = chain.rates.transposed();
        incoming.values.iter_mut().for_each(|value| *value /= rate);
        Self { chain, rate, incoming, stay: chain.exit.iter().map(|exit| 1.0 - exit / rate).collect() }
    }

    /// The multiplications in one step.
    pub(super) fn step_work(&self) -> f64 {
        (self.incoming.values.len() + 2 * self.stay.len()) as f64
    }

    fn step(&self, now: &[f64], next: &mut [f64]) {
        for (state, (next, stay)) in next.iter_mut().zip(&self.stay).enumerate() {
            let probability = self.incoming.dot(state, now) + stay * now[state];
            // Subnormal numbers are slow.
            *next = if probability > 1e-280 { probability } else { 0.0 };
        }
    }

    /// The limit from `initial`, if a walk to `horizon` is long enough to need it and it can be found.
    pub(super) fn limit(&self, initial: &[f64], horizon: f64, options: &Options) -> Result<Option<Vec<f64>>, Error> {
        if self.rate * horizon < LONG_WALK {
            return Ok(None);
        }
        match self.chain.steady_state_from(initial, &options.tolerance((options.tolerance / 20.0).max(1e-14))) {
            Ok(limit) => Ok(Some(limit.probabilities.to_vec())),
            Err(Error::Cancelled) => Err(Error::Cancelled),
            // It is only a short cut: the walk is right without it.
            Err(_) => Ok(None),
        }
    }

    /// One walk for all `times`, in any order: row `k` holds the `width` observations for `times[k]`. The walk ends
    /// early near `limit`, from which a distribution never moves away.
    pub(super) fn walk(
        &self,
        initial: &[f64],
        (times, span): (&[f64], Span),
        (width, observe): (usize, Observe),
        limit: Option<&[f64]>,
        options: &Options,
    ) -> Result<Array2<f64>, Error> {
        let tail = options.tolerance * 1e-7;
        let mut mixtures: Vec<Mixture> = times.iter().map(|time| Mixture::new(self.rate * time, span, tail)).collect();
        let mut results = vec![0.0; times.len() * width];
        let (mut now, mut next, mut observed) = (initial.to_vec(), initial.to_vec(), vec![0.0; width]);
        let longest = mixtures.iter().map(|mixture| mixture.mean).fold(0.0, f64::max);
        let max_steps = MAX_WORK / (self.step_work() + 50.0);
        for step in 0usize.. {
            let arrived = step % 32 == 0 && limit.is_some_and(|limit| distance(&now, limit) <= options.tolerance / 2.0);
            let mut is_observed = false;
            for (mixture, result) in mixtures.iter_mut().zip(results.chunks_mut(width.max(1))) {
                let weight = if arrived { mixture.take_rest() } else { mixture.take(step) };
                if weight > 0.0 {
                    if !std::mem::replace(&mut is_observed, true) {
                        observe(limit.filter(|_| arrived).unwrap_or(&now), &mut observed);
                    }
                    add_scaled(result, weight, &observed);
                }
            }
            if width == 0 || mixtures.iter().all(|mixture| mixture.finished) {
                break;
            }
            if longest > max_steps && (limit.is_none() || step as f64 > max_steps / 10.0) {
                let rate = self.chain.max_exit_rate();
                let cause = format!("uniformization needs {longest:.1e} steps at the fastest state's rate, {rate:e}");
                return Err(Error::TooLarge(format!("{cause}; shorten the horizon or remove the fastest transitions")));
            }
            options.poll()?;
            self.step(&now, &mut next);
            std::mem::swap(&mut now, &mut next);
        }
        Array2::from_shape_vec((times.len(), width), results).map_err(|error| Error::Invalid(error.to_string()))
    }
}

/// The weights that one time gives to the steps. They are computed when the walk comes near, and then dropped.
struct Mixture {
    mean: f64,
    span: Span,
    tail: f64,
    first: f64,
    poisson: Option<Poisson>,
    taken: f64,
    finished: bool,
}

impl Mixture {
    fn new(mean: f64, span: Span, tail: f64) -> Self {
        let span = if mean < f64::MIN_POSITIVE { Span::Instant } else { span };
        Self { mean, span, tail, first: bounds(mean, tail).0, poisson: None, taken: 0.0, finished: false }
    }

    fn take(&mut self, step: usize) -> f64 {
        let (mean, span, tail) = (self.mean, self.span, self.tail);
        let weight = if self.finished {
            0.0
        } else if (step as f64) < self.first {
            if span == Span::Average { mean.recip() } else { 0.0 }
        } else {
            let poisson = self.poisson.get_or_insert_with(|| match span {
                Span::Instant => Poisson::new(mean, tail),
                Span::Average => Poisson::new(mean, tail).averaged(mean),
            });
            let weight = poisson.weights[step - poisson.first];
            self.finished = step + 1 == poisson.first + poisson.weights.len();
            self.poisson.take_if(|_| self.finished);
            weight
        };
        self.taken += weight;
        weight
    }

    fn take_rest(&mut self) -> f64 {
        if std::mem::replace(&mut self.finished, true) { 0.0 } else { 1.0 - self.taken }
    }
}
