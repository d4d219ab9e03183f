//! Random chains and sample paths.

use ndarray::Array2;
use rand::{Rng, RngExt};

use crate::error::{check_distribution, check_size};
use crate::{Ctmc, Dtmc, Error};

/// A stay in one state of a sample path.
#[derive(Debug, Clone, Copy, PartialEq)]
#[non_exhaustive]
pub struct Visit {
    /// The state.
    pub state: usize,
    /// How long the chain stays there; `None` if for ever.
    pub duration: Option<f64>,
}

/// Draws a state in proportion to weights that add up to `total`, but for rounding.
fn draw(weights: impl Iterator<Item = (usize, f64)>, total: f64, random: &mut impl Rng) -> Option<usize> {
    let (mut point, mut drawn) = (total * random.random::<f64>(), None);
    for (state, weight) in weights.filter(|entry| entry.1 > 0.0) {
        (point, drawn) = (point - weight, Some(state));
        if point < 0.0 {
            break;
        }
    }
    drawn
}

fn uniform_matrix(states: usize, random: &mut impl Rng) -> Result<Array2<f64>, Error> {
    check_size("the random matrix", 3.0 * (states as f64).powi(2))?;
    Ok(Array2::from_shape_simple_fn((states, states), || 1.0 - random.random::<f64>()))
}

impl Ctmc {
    /// A chain whose rates are all uniform between 0 and 1.
    #[doc(alias = "ctmc_rand")]
    pub fn random(states: usize, random: &mut impl Rng) -> Result<Self, Error> {
        Self::from_rates(uniform_matrix(states, random)?.view())
    }

    /// A sample path, which ends only in an absorbing state.
    #[doc(alias = "ctmc_simulate")]
    pub fn simulate<R: Rng>(
        &self,
        initial: &[f64],
        mut random: R,
    ) -> Result<impl Iterator<Item = Visit> + use<'_, R>, Error> {
        check_distribution(initial, self.states())?;
        let mut next = draw(initial.iter().copied().enumerate(), 1.0, &mut random);
        Ok(std::iter::from_fn(move || {
            let state = next?;
            next = draw(self.rates.row(state), self.exit[state], &mut random);
            Some(Visit { state, duration: next.map(|_| -(-random.random::<f64>()).ln_1p() / self.exit[state]) })
        }))
    }
}

impl Dtmc {
    /// A chain whose rows are uniform random numbers, scaled to add up to 1.
    #[doc(alias = "dtmc_rand")]
    pub fn random(states: usize, random: &mut impl Rng) -> Result<Self, Error> {
        Self::from_weights(uniform_matrix(states, random)?.view())
    }

    /// The endless sequence of states on a sample path, the initial one first.
    #[doc(alias = "dtmc_simulate")]
    pub fn simulate<R: Rng>(
        &self,
        initial: &[f64],
        mut random: R,
    ) -> Result<impl Iterator<Item = usize> + use<'_, R>, Error> {
        check_distribution(initial, self.states())?;
        let first = draw(initial.iter().copied().enumerate(), 1.0, &mut random);
        Ok(std::iter::successors(first, move |&state| {
            draw(self.jumps.rates.row(state).chain([(state, 1.0 - self.jumps.exit[state])]), 1.0, &mut random)
        }))
    }
}
