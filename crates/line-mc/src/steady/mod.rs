//! The long-run distribution.

mod anderson;
mod elimination;
mod hierarchy;
mod multilevel;
mod ordering;
mod pairing;
mod progress;
mod reducible;
mod sweep;

use std::fmt;

use ndarray::Array1;

use crate::classes::is_strongly_connected;
use crate::csr::Csr;
use crate::error::{check_size, check_states};
use crate::{Ctmc, Error, Options};
use ordering::Envelope;

/// How the balance equations are solved.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum Method {
    /// LU factorization within the generator's band, in the form of Grassmann, Taksar and Heyman, which never
    /// subtracts. Every probability has a small relative error, however stiff the chain.
    Gth,
    /// Gauss-Seidel sweeps with multilevel aggregation and Anderson acceleration.
    Multilevel,
}

impl fmt::Display for Method {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        formatter.write_str(match self {
            Self::Gth => "gth",
            Self::Multilevel => "multilevel",
        })
    }
}

/// A long-run distribution and how it was found.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct SteadyState {
    /// The probability of each state.
    pub probabilities: Array1<f64>,
    /// The method that ran; [`Method::Multilevel`] if any part of a reducible chain needed it.
    pub method: Method,
    /// The cycles of the iteration; 0 for a direct method.
    pub iterations: usize,
    /// The imbalance of the flows, `Σ |πQ|`, as a share of their total.
    pub residual: f64,
    /// The iteration's estimated error, summed over the states; 0 for a direct method.
    pub error_estimate: f64,
}

/// Where the tolerance applies.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Accuracy {
    /// To the sum of the absolute errors.
    Total,
    /// Also to the relative error of each state, for when small probabilities are divided by.
    EachState,
}

/// Elimination is quicker than iteration up to about this many multiplications a state,
const DIRECT_WORK: f64 = 4000.0;
/// and needs no more memory up to this many stored numbers a state.
const DIRECT_ENTRIES: f64 = 24.0;
/// The multiplications and stored numbers that are cheap for a chain of any size.
const CHEAP: (f64, f64) = (1e8, 8e6);
/// The most that elimination may take when the iteration has failed: about a minute, and 2 GB.
const LAST_RESORT: (f64, f64) = (2e11, 2.5e8);

impl Ctmc {
    /// The distribution `π` with `πQ = 0`. Transient states get 0; several closed classes are [`Error::NotUnique`].
    ///
    /// A chain that is small or banded is solved by [`Method::Gth`], any other by [`Method::Multilevel`].
    #[doc(alias = "ctmc_solve")]
    pub fn steady_state(&self, options: &Options) -> Result<SteadyState, Error> {
        self.long_run(None, options, Accuracy::Total)
    }

    /// The limit of the distribution that starts as `initial`: the steady state of each closed class, weighted by
    /// the probability of ending there.
    #[doc(alias("ctmc_solve_reducible", "ctmc_solve_reducible_blkdecomp"))]
    pub fn steady_state_from(&self, initial: &[f64], options: &Options) -> Result<SteadyState, Error> {
        crate::error::check_distribution(initial, self.states())?;
        self.long_run(Some(initial), options, Accuracy::Total)
    }

    /// The steady-state probabilities divided by that of `reference`, which must not be transient.
    #[doc(alias = "ctmc_relsolve")]
    pub fn relative_steady_state(&self, reference: usize, options: &Options) -> Result<Array1<f64>, Error> {
        check_states(&[reference], self.states())?;
        let probabilities = self.long_run(None, options, Accuracy::EachState)?.probabilities;
        match probabilities[reference] {
            unit if unit.is_normal() => Ok(probabilities / unit),
            _ => Err(Error::Invalid(format!("the reference state {reference} has no probability in the long run"))),
        }
    }

    pub(crate) fn long_run(
        &self,
        initial: Option<&[f64]>,
        options: &Options,
        accuracy: Accuracy,
    ) -> Result<SteadyState, Error> {
        options.check()?;
        let incoming = self.rates.transposed();
        if is_strongly_connected(&self.rates, &incoming) {
            return self.solve_irreducible(&incoming, options, accuracy);
        }
        drop(incoming);
        self.solve_reducible(initial, options, accuracy)
    }

    fn solve_irreducible(&self, incoming: &Csr, options: &Options, accuracy: Accuracy) -> Result<SteadyState, Error> {
        options.poll()?;
        let eliminate = |envelope: Envelope| {
            let probabilities = elimination::solve(&self.rates, &envelope, options)?;
            let residual = residual(incoming, &self.exit, &probabilities);
            if residual.is_nan() || residual > 1e-9 {
                return Err(Error::OutOfRange("the ratio of two rates"));
            }
            let probabilities = probabilities.into();
            Ok(SteadyState { probabilities, method: Method::Gth, iterations: 0, residual, error_estimate: 0.0 })
        };
        let iterate = || multilevel::solve(incoming, &self.exit, options, accuracy);
        let within = |(work, entries): (f64, f64)| Envelope::within(&self.rates, incoming, work, entries);
        let states = self.states() as f64;
        match options.method {
            Some(Method::Multilevel) if self.states() > 1 => iterate(),
            Some(_) => {
                let envelope = Envelope::narrowest(&self.rates, incoming);
                check_size("the factors of the generator", envelope.entries)?;
                eliminate(envelope)
            }
            None => match within((CHEAP.0 + DIRECT_WORK * states, CHEAP.1.max(DIRECT_ENTRIES * states))) {
                Some(envelope) => eliminate(envelope),
                None => iterate().or_else(|error| match error {
                    Error::NoConvergence { .. } => eliminate(within(LAST_RESORT).ok_or(error)?),
                    _ => Err(error),
                }),
            },
        }
    }
}

/// `Σ |xQ|` over the total flow.
pub(crate) fn residual(incoming: &Csr, exit: &[f64], x: &[f64]) -> f64 {
    let (mut imbalance, mut total) = (0.0, f64::MIN_POSITIVE);
    for (state, outflow) in x.iter().zip(exit).map(|(x, exit)| x * exit).enumerate() {
        imbalance += (incoming.dot(state, x) - outflow).abs();
        total += outflow;
    }
    imbalance / total
}
