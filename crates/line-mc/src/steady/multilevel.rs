//! The iteration for large chains.

use super::anderson::Anderson;
use super::hierarchy::{Level, Tactics};
use super::progress::{Gap, NEGLIGIBLE, Progress};
use super::sweep::{Balance, Direction};
use super::{Accuracy, Method, SteadyState, residual};
use crate::csr::{Csr, normalize};
use crate::{Error, Options};

/// The relative change of each state is at most this at the end. A region whose probability is tiny but still
/// growing hardly shows in the total change.
const RELATIVE_TOLERANCE: f64 = 1e-5;
/// Changes below this are nearly linear, so they can be extrapolated, and the flows are worth grouping by.
const CALM: f64 = 0.3;
/// Stale groups are replaced after this many cycles, calm or not.
const MAX_AGE: usize = 12;
/// How often the number of sweeps may be doubled.
const MAX_EFFORT: usize = 4;
/// With rates this far apart, one grouping can hide a slow error, so a second must confirm the result.
const STIFF: f64 = 1e4;

/// Why the cycles on one hierarchy ended.
enum Outcome {
    Converged {
        residual: f64,
    },
    /// The flows are no longer those that the states were grouped by.
    Drifted,
    Stalled,
}

struct Iteration<'a> {
    chain: Balance<'a>,
    exit: &'a [f64],
    options: &'a Options<'a>,
    relative_tolerance: f64,
    x: Vec<f64>,
    cycles: usize,
    error_estimate: f64,
}

/// The steady state of an irreducible chain with two or more states.
pub(super) fn solve(incoming: &Csr, exit: &[f64], options: &Options, accuracy: Accuracy) -> Result<SteadyState, Error> {
    let holding: Vec<f64> = exit.iter().map(|rate| rate.recip()).collect();
    let chain = Balance { incoming, holding: &holding };
    let mut x = holding.clone();
    normalize(&mut x);
    chain.sweep(&mut x, Direction::Alternating, 0..2);
    let direction = chain.direction(&x);
    chain.sweep(&mut x, direction, 0..8);
    normalize(&mut x);

    let relative_tolerance = match accuracy {
        Accuracy::Total => options.tolerance.max(RELATIVE_TOLERANCE),
        Accuracy::EachState => (options.tolerance / 10.0).max(1e-12),
    };
    let mut iteration = Iteration { chain, exit, options, relative_tolerance, x, cycles: 0, error_estimate: 2.0 };
    let (slowest, fastest) =
        incoming.values.iter().fold((f64::MAX, 0.0), |(low, high), &rate| (rate.min(low), rate.max(high)));
    let (mut tactics, mut confirmed) = (Tactics::default(), fastest < STIFF * slowest);
    let residual = loop {
        match iteration.run(tactics)? {
            Outcome::Converged { residual } if confirmed => break residual,
            Outcome::Converged { .. } => (tactics.strict, confirmed) = (!tactics.strict, true),
            Outcome::Drifted => {}
            Outcome::Stalled => {
                tactics = Tactics { effort: MAX_EFFORT.min(tactics.effort + 1), strict: !tactics.strict }
            }
        }
    };
    let Iteration { mut x, cycles: iterations, error_estimate, .. } = iteration;
    x.iter_mut().filter(|probability| **probability < NEGLIGIBLE).for_each(|probability| *probability = 0.0);
    Ok(SteadyState { probabilities: x.into(), method: Method::Multilevel, iterations, residual, error_estimate })
}

impl Iteration<'_> {
    /// Groups the states by the current flows, and cycles for as long as those groups serve.
    fn run(&mut self, tactics: Tactics) -> Result<Outcome, Error> {
        let (chain, options, x) = (self.chain, self.options, &mut self.x);
        let mut levels = Level::top(chain, x, tactics, options)?;
        let (mut progress, mut before, mut anderson) = (Progress::new(x), x.clone(), None::<Anderson>);
        while self.cycles < options.max_iterations {
            options.poll()?;
            self.cycles += 1;
            before.copy_from_slice(x);
            levels.cycle(chain, x, options)?;
            normalize(x);
            let change = Gap::between(&before, x);
            if change.total.is_nan() {
                return Err(Error::OutOfRange("the ratio of two rates"));
            }
            progress.record(&before, x, change, anderson.as_ref().map_or(0.0, Anderson::amplification));
            self.error_estimate = progress.error_estimate();

            let settled = self.error_estimate <= options.tolerance && change.relative <= self.relative_tolerance;
            let due = progress.age().is_multiple_of(2) && (change.relative < CALM || progress.age() > MAX_AGE);
            if (settled || due) && progress.has_drifted(x) {
                return Ok(Outcome::Drifted);
            }
            let residual = settled.then(|| residual(chain.incoming, self.exit, x));
            if let Some(residual) = residual.filter(|&residual| residual <= options.tolerance) {
                return Ok(Outcome::Converged { residual });
            }
            if progress.has_stalled(tactics.effort) {
                return Ok(Outcome::Stalled);
            }

            if change.total < CALM {
                anderson.get_or_insert_with(|| Anderson::new(x)).extrapolate(&before, x);
            } else if anderson.take().is_none() && tactics.effort > 0 {
                // Large changes that persist are an oscillation: go half way.
                x.iter_mut().zip(&before).for_each(|(new, old)| *new = new.sqrt() * old.sqrt());
            }
            normalize(x);
        }
        Err(Error::NoConvergence { iterations: self.cycles, error_estimate: self.error_estimate })
    }
}
