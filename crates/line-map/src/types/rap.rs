use line_num::{eigenvalues, norm_inf};
use ndarray::{Array1, Array2, ArrayView2};

use super::me::DensityGrid;
use crate::linalg::{null_vector, rebuild_diagonal};
use crate::{Error, Interval, Me, Moments, Process, Result, TOLERANCE, check};

/// A rational arrival process: the formulas of a [`Map`](crate::Map), with no rule on the signs of `H0` and `H1`.
#[derive(Debug, Clone, PartialEq)]
pub struct Rap {
    /// `H0`, with the stationary vector just after an event.
    pub(crate) interval: Me,
    pub(crate) events: Array2<f64>,
    pub(crate) stationary: Array1<f64>,
}

impl Rap {
    /// Checks that the rows of `H0 + H1` sum to 0, that there is one steady state, and that the densities of one
    /// interval and of two successive ones are not negative on a grid of times. No finite test covers longer runs.
    pub fn new(h0: ArrayView2<f64>, h1: ArrayView2<f64>) -> Result<Self> {
        check::square("H0", h0, h0.nrows())?;
        check::square("H1", h1, h0.nrows())?;
        check::balanced("H0 + H1", h0, h1, TOLERANCE)?;
        let grid = DensityGrid::new("H0", h0)?;
        let generator = generator(h0, h1);
        let zero = 1e-13 * norm_inf(generator.view());
        if eigenvalues(generator.view())?.iter().filter(|value| value.re >= -zero).count() > 1 {
            let cause = "H0 + H1 has a second eigenvalue that does not decay, so there is no single steady state";
            return Err(Error::Invalid(cause.to_owned()));
        }
        let rap = Self::assemble(h0.to_owned(), h1.to_owned(), null_vector(&generator)?)?;
        grid.check(rap.initial(), "the density")?;
        grid.check_pairs(rap.initial(), h1)?;
        Ok(rap)
    }

    pub(super) fn assemble(hidden: Array2<f64>, events: Array2<f64>, stationary: Array1<f64>) -> Result<Self> {
        let flow = stationary.dot(&events);
        check::positive("the rate of events", flow.sum())?;
        Ok(Self { interval: Me::assemble(&flow / flow.sum(), hidden)?, events, stationary })
    }

    /// The same process on another time scale, so that its intervals have this mean.
    pub fn with_mean(&self, mean: f64) -> Result<Self> {
        let interval = self.interval.with_mean(mean)?;
        Ok(Self { interval, events: &self.events * (self.mean() / mean), stationary: self.stationary.clone() })
    }
}

/// `hidden + events`, with a diagonal that is free of their cancellation.
pub(crate) fn generator(hidden: ArrayView2<f64>, events: ArrayView2<f64>) -> Array2<f64> {
    let mut generator = &hidden + &events;
    rebuild_diagonal(&mut generator, Array1::zeros(hidden.nrows()).view());
    generator
}

impl Interval for Rap {
    fn as_me(&self) -> &Me {
        &self.interval
    }
}

impl Process for Rap {
    fn as_rap(&self) -> &Rap {
        self
    }
}
