//! Continuous-time chains: construction and access.

use ndarray::{Array2, ArrayView2};

use crate::csr::{Csr, NONE};
use crate::error::{check_size, check_states};
use crate::{Dtmc, Error};

/// A continuous-time Markov chain on the states `0..n`, held as its sparse off-diagonal rates: 12 bytes a
/// transition and 16 a state.
#[derive(Debug, Clone, PartialEq)]
pub struct Ctmc {
    pub(crate) rates: Csr,
    pub(crate) exit: Vec<f64>,
}

pub(crate) fn check_order(states: usize) -> Result<(), Error> {
    if (1..NONE as usize).contains(&states) {
        return Ok(());
    }
    Err(Error::Invalid(format!("a chain needs from 1 to {} states, not {states}", NONE - 1)))
}

/// The entries of a square matrix that are not zero.
pub(crate) fn sparse(matrix: ArrayView2<f64>) -> Result<Csr, Error> {
    if !matrix.is_square() {
        return Err(Error::Invalid(format!("the matrix is {} by {}, not square", matrix.nrows(), matrix.ncols())));
    }
    let rows = matrix.rows().into_iter();
    Ok(Csr::from_rows(rows.map(|row| row.into_iter().copied().enumerate().filter(|entry| entry.1 != 0.0))))
}

impl Ctmc {
    /// The chain with this generator, whose rows must add up to zero (within 1e-9 of their exit rate).
    pub fn new(generator: ArrayView2<f64>) -> Result<Self, Error> {
        let chain = Self::from_rates(generator)?;
        for (state, (&diagonal, &exit)) in generator.diag().iter().zip(&chain.exit).enumerate() {
            if diagonal.is_nan() || (diagonal + exit).abs() > 1e-9 * exit {
                return Err(Error::Invalid(format!("row {state} adds up to {:e}, not 0", diagonal + exit)));
            }
        }
        Ok(chain)
    }

    /// The chain with these rates off the diagonal. The diagonal is ignored.
    #[doc(alias = "ctmc_makeinfgen")]
    pub fn from_rates(rates: ArrayView2<f64>) -> Result<Self, Error> {
        Self::from_matrix(sparse(rates)?)
    }

    /// The chain with these `(from, to, rate)` transitions. Repeated ones add up and self-loops are ignored.
    pub fn from_transitions(states: usize, transitions: &[(usize, usize, f64)]) -> Result<Self, Error> {
        check_order(states)?;
        transitions.iter().try_for_each(|&(from, to, _)| check_states(&[from, to], states))?;
        Self::from_matrix(Csr::from_entries(states, transitions.iter().copied()))
    }

    /// Takes over compressed sparse rows without copying them: the transitions out of state `i` are the entries
    /// `offsets[i]..offsets[i + 1]` of `targets` and `rates`.
    ///
    /// A row may be in any order. Repeated targets add up; self-loops and zero rates are dropped.
    pub fn from_csr(offsets: Vec<usize>, targets: Vec<u32>, rates: Vec<f64>) -> Result<Self, Error> {
        let spans_all = offsets.first() == Some(&0) && offsets.last() == Some(&targets.len()) && offsets.is_sorted();
        if !spans_all || targets.len() != rates.len() {
            let cause = "the offsets must rise from 0 to the number of targets, and each target needs a rate";
            return Err(Error::Invalid(cause.to_owned()));
        }
        Self::from_matrix(Csr { offsets, columns: targets, values: rates })
    }

    pub(crate) fn from_matrix(mut rates: Csr) -> Result<Self, Error> {
        let states = rates.order();
        check_order(states)?;
        let is_bad = |&(from, to, rate): &(usize, usize, f64)| {
            to >= states || (from != to && !(0.0..f64::INFINITY).contains(&rate))
        };
        if let Some((from, to, rate)) = rates.entries().find(is_bad) {
            check_states(&[to], states)?;
            return Err(Error::Invalid(format!("the rate from state {from} to state {to} is {rate}")));
        }
        rates.tidy();
        let exit: Vec<f64> = (0..states).map(|state| rates.row(state).fold(0.0, |sum, entry| sum + entry.1)).collect();
        if exit.contains(&f64::INFINITY) {
            return Err(Error::OutOfRange("an exit rate"));
        }
        Ok(Self { rates, exit })
    }

    /// The number of states.
    pub fn states(&self) -> usize {
        self.exit.len()
    }

    /// The number of pairs of distinct states with a positive rate.
    pub fn transition_count(&self) -> usize {
        self.rates.values.len()
    }

    /// Every `(from, to, rate)`, ordered by `from` and then by `to`.
    pub fn transitions(&self) -> impl Iterator<Item = (usize, usize, f64)> + '_ {
        self.rates.entries()
    }

    /// The `(to, rate)` transitions out of a state; none if there is no such state.
    pub fn transitions_from(&self, state: usize) -> impl Iterator<Item = (usize, f64)> + '_ {
        (state < self.states()).then(|| self.rates.row(state)).into_iter().flatten()
    }

    /// The rate from one state to another, or 0 if there is no such transition.
    pub fn rate(&self, from: usize, to: usize) -> f64 {
        if from.max(to) >= self.states() {
            return 0.0;
        }
        let found = self.rates.neighbours(from).binary_search(&(to as u32));
        found.map_or(0.0, |entry| self.rates.values[self.rates.offsets[from] + entry])
    }

    /// The total rate out of each state.
    pub fn exit_rates(&self) -> &[f64] {
        &self.exit
    }

    /// The largest exit rate.
    pub fn max_exit_rate(&self) -> f64 {
        self.exit.iter().copied().fold(0.0, f64::max)
    }

    /// The generator as a dense matrix.
    pub fn generator(&self) -> Result<Array2<f64>, Error> {
        check_size("the dense matrix", (self.states() as f64).powi(2))?;
        let mut generator = Array2::zeros((self.states(), self.states()));
        self.transitions().for_each(|(from, to, rate)| generator[[from, to]] = rate);
        generator.diag_mut().iter_mut().zip(&self.exit).for_each(|(diagonal, exit)| *diagonal -= exit);
        Ok(generator)
    }

    /// The discrete-time chain `I + Q / rate`, for a rate of at least the largest exit rate.
    #[doc(alias = "ctmc_randomization")]
    pub fn uniformized(&self, rate: f64) -> Result<Dtmc, Error> {
        let least = self.max_exit_rate();
        if !(rate.is_normal() && rate >= least) {
            return Err(Error::Invalid(format!("the rate must be positive and at least {least}, not {rate}")));
        }
        Ok(Dtmc { jumps: self.scaled(rate.recip())? })
    }

    pub(crate) fn scaled(&self, factor: f64) -> Result<Self, Error> {
        let mut rates = self.rates.clone();
        rates.values.iter_mut().for_each(|rate| *rate *= factor);
        Self::from_matrix(rates)
    }

    /// The chain on `states` without the transitions that leave them. `position` gives a state's place in `states`.
    pub(crate) fn restricted(
        &self,
        states: &[usize],
        position: impl Fn(usize) -> Option<usize>,
    ) -> Result<Self, Error> {
        let row = |&state: &usize| self.rates.row(state).filter_map(|(to, rate)| Some((position(to)?, rate)));
        Self::from_matrix(Csr::from_rows(states.iter().map(row)))
    }
}
