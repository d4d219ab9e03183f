//! The time until a set of states is first entered.

use ndarray::Array1;

use super::uniformization::Span;
use crate::classes::reachable;
use crate::csr::Csr;
use crate::error::{check_distribution, check_states};
use crate::{Ctmc, Error, Options};

impl Ctmc {
    /// The probability of having entered one of `targets` by each of `times`. The targets need not be absorbing.
    pub fn absorption_cdf(
        &self,
        initial: &[f64],
        targets: &[usize],
        times: &[f64],
        options: &Options,
    ) -> Result<Array1<f64>, Error> {
        let (stopped, running) = self.stopped_at(targets)?;
        let targets: Vec<usize> = (0..self.states()).filter(|&state| !running[state]).collect();
        let absorbed = |now: &[f64], out: &mut [f64]| out[0] = targets.iter().fold(0.0, |sum, &state| sum + now[state]);
        let column = stopped.observe(initial, (times, Span::Instant), (1, &absorbed), options)?;
        Ok(column.iter().map(|probability| probability.min(1.0)).collect())
    }

    /// The expected time in each state before one of `targets` is first entered; their sum is the mean time to
    /// absorption. It is an error if the chain may never get there.
    pub fn absorption_sojourn(
        &self,
        initial: &[f64],
        targets: &[usize],
        options: &Options,
    ) -> Result<Array1<f64>, Error> {
        check_distribution(initial, self.states())?;
        let (stopped, running) = self.stopped_at(targets)?;
        let reached = reachable(&stopped.rates, (0..self.states()).filter(|&state| initial[state] > 0.0));
        let leads_there = reachable(&stopped.rates.transposed(), targets.iter().copied());
        if let Some(state) = (0..self.states()).find(|&state| reached[state] && !leads_there[state]) {
            return Err(Error::Invalid(format!("the chain can reach state {state}, and from there no target")));
        }
        let sojourn = stopped.sojourn(initial, &running, options)?;
        Ok(sojourn.map_or_else(|| Array1::zeros(self.states()), |sojourn| sojourn.probabilities))
    }

    /// The chain with `targets` made absorbing, and which states are not among them.
    fn stopped_at(&self, targets: &[usize]) -> Result<(Self, Vec<bool>), Error> {
        check_states(targets, self.states())?;
        let mut running = vec![true; self.states()];
        targets.iter().for_each(|&state| running[state] = false);
        let rows = running.iter().enumerate().map(|(state, &running)| self.rates.row(state).filter(move |_| running));
        Ok((Self::from_matrix(Csr::from_rows(rows))?, running))
    }
}
