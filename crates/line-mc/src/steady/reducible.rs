//! Chains with transient states or several closed classes.

use ndarray::Array1;

use super::{Accuracy, Method, SteadyState};
use crate::classes::reachable;
use crate::csr::{Csr, NONE, normalize, positions};
use crate::{Ctmc, Error, Options};

impl SteadyState {
    /// Takes on the cost and the error of a part of the solution.
    fn include(&mut self, part: &Self) {
        self.method = if part.method == Method::Gth { self.method } else { part.method };
        self.iterations += part.iterations;
        self.residual = self.residual.max(part.residual);
        self.error_estimate = self.error_estimate.max(part.error_estimate);
    }
}

impl Ctmc {
    pub(super) fn solve_reducible(
        &self,
        initial: Option<&[f64]>,
        options: &Options,
        accuracy: Accuracy,
    ) -> Result<SteadyState, Error> {
        let classes = self.closed_classes();
        let mut place = vec![NONE; self.states()];
        classes.iter().flat_map(|class| (0..).zip(class)).for_each(|(k, &state)| place[state] = k);
        let probabilities = Array1::zeros(self.states());
        let mut whole =
            SteadyState { probabilities, method: Method::Gth, iterations: 0, residual: 0.0, error_estimate: 0.0 };
        let mut weights = vec![1.0];
        if classes.len() > 1 {
            let mut entered = initial.ok_or(Error::NotUnique { closed_classes: classes.len() })?.to_vec();
            let transient: Vec<bool> = place.iter().map(|&place| place == NONE).collect();
            if let Some(sojourn) = self.sojourn(&entered, &transient, options)? {
                self.transitions().for_each(|(from, to, rate)| entered[to] += sojourn.probabilities[from] * rate);
                whole.include(&sojourn);
            }
            weights = classes.iter().map(|class| class.iter().map(|&state| entered[state]).sum()).collect();
            normalize(&mut weights);
        }
        for (class, weight) in classes.iter().zip(weights).filter(|&(_, weight)| weight > 0.0) {
            let chain = self.restricted(class, |state| Some(place[state] as usize))?;
            let part = chain.solve_irreducible(&chain.rates.transposed(), options, accuracy)?;
            class.iter().zip(&part.probabilities).for_each(|(&state, p)| whole.probabilities[state] = weight * p);
            whole.include(&part);
        }
        Ok(whole)
    }

    /// The expected time in each state until the chain first leaves the states `inside`, in place of probabilities;
    /// `None` if it starts outside. It must be sure to leave.
    ///
    /// A chain that starts again whenever it leaves spends its time in the same proportions, so the steady-state
    /// methods apply, with their accuracy.
    pub(crate) fn sojourn(
        &self,
        initial: &[f64],
        inside: &[bool],
        options: &Options,
    ) -> Result<Option<SteadyState>, Error> {
        let starts = || (0..self.states()).filter(|&state| inside[state] && initial[state] > 0.0);
        let reached = reachable(&self.rates, starts());
        let states: Vec<usize> = (0..self.states()).filter(|&state| reached[state] && inside[state]).collect();
        if states.is_empty() {
            return Ok(None);
        }
        let (position, restart) = (positions(&states, self.states()), states.len());
        let redirect = |(to, rate): (usize, f64)| ((position[to] as usize).min(restart), rate);
        let mut rates = Csr::from_rows(states.iter().map(|&state| self.rates.row(state).map(redirect)));
        rates.push_row(starts().map(|state| redirect((state, initial[state]))));
        let mut solution = Ctmc::from_matrix(rates)?.long_run(None, options, Accuracy::EachState)?;
        let unit = solution.probabilities[restart];
        if !unit.is_normal() {
            return Err(Error::OutOfRange("the time to absorption"));
        }
        let mut times = Array1::zeros(self.states());
        states.iter().zip(&solution.probabilities).for_each(|(&state, share)| times[state] = share / unit);
        solution.probabilities = times;
        Ok(Some(solution))
    }
}
