//! Discrete-time chains. `P` and the generator `P - I` share their long-run behaviour, so [`Ctmc`] does the work.

use ndarray::{Array1, Array2, ArrayView2};

use crate::csr::Csr;
use crate::ctmc::{check_order, sparse};
use crate::error::{check_distribution, check_size, check_states};
use crate::{Ctmc, Error, Options, SteadyState};

/// A discrete-time Markov chain on the states `0..n`, held as its sparse transition probabilities.
#[derive(Debug, Clone, PartialEq)]
pub struct Dtmc {
    pub(crate) jumps: Ctmc,
}

/// The sum of each row of a matrix without negative entries.
fn row_sums(matrix: &Csr) -> Result<Vec<f64>, Error> {
    if let Some((from, to, value)) = matrix.entries().find(|entry| !(0.0..f64::INFINITY).contains(&entry.2)) {
        return Err(Error::Invalid(format!("the entry from state {from} to state {to} is {value}")));
    }
    Ok((0..matrix.order()).map(|state| matrix.row(state).fold(0.0, |sum, entry| sum + entry.1)).collect())
}

impl Dtmc {
    /// The chain with this transition matrix. The error names a negative entry, or a row that does not add up to 1
    /// within 1e-9.
    #[doc(alias = "dtmc_isfeasible")]
    pub fn new(probabilities: ArrayView2<f64>) -> Result<Self, Error> {
        Self::from_matrix(sparse(probabilities)?)
    }

    /// The chain with these `(from, to, probability)` transitions, self-loops included. Repeated ones add up.
    pub fn from_transitions(states: usize, transitions: &[(usize, usize, f64)]) -> Result<Self, Error> {
        check_order(states)?;
        transitions.iter().try_for_each(|&(from, to, _)| check_states(&[from, to], states))?;
        Self::from_matrix(Csr::from_entries(states, transitions.iter().copied()))
    }

    /// The chain whose rows are in proportion to these weights. A row of zeros makes its state absorbing.
    #[doc(alias = "dtmc_makestochastic")]
    pub fn from_weights(weights: ArrayView2<f64>) -> Result<Self, Error> {
        let mut matrix = sparse(weights)?;
        for (state, total) in row_sums(&matrix)?.into_iter().enumerate() {
            if total.is_infinite() {
                return Err(Error::OutOfRange("the sum of a row"));
            }
            let span = matrix.span(state);
            matrix.values[span].iter_mut().for_each(|weight| *weight /= total);
        }
        Ok(Self { jumps: Ctmc::from_matrix(matrix)? })
    }

    fn from_matrix(matrix: Csr) -> Result<Self, Error> {
        match row_sums(&matrix)?.into_iter().enumerate().find(|(_, total)| (total - 1.0).abs() > 1e-9) {
            Some((state, total)) => Err(Error::Invalid(format!("row {state} adds up to {total}, not 1"))),
            None => Ok(Self { jumps: Ctmc::from_matrix(matrix)? }),
        }
    }

    /// The number of states.
    pub fn states(&self) -> usize {
        self.jumps.states()
    }

    /// The transition matrix, dense.
    pub fn matrix(&self) -> Result<Array2<f64>, Error> {
        let mut matrix = self.jumps.generator()?;
        matrix.diag_mut().mapv_inplace(|diagonal| (1.0 + diagonal).max(0.0));
        Ok(matrix)
    }

    /// The chain with generator `P - I`, which takes this one's steps at the events of a Poisson process of rate 1.
    /// Its classes and its mean times to absorption are this chain's, and its [`Ctmc::transient`] distribution is
    /// this chain's after a Poisson number of steps.
    #[doc(alias = "dtmc_uniformization")]
    pub fn as_ctmc(&self) -> &Ctmc {
        &self.jumps
    }

    /// The long-run share of steps spent in each state, periodic or not. See [`Ctmc::steady_state`].
    #[doc(alias = "dtmc_solve")]
    pub fn steady_state(&self, options: &Options) -> Result<SteadyState, Error> {
        self.jumps.steady_state(options)
    }

    /// The same from an initial distribution, with any number of closed classes. See [`Ctmc::steady_state_from`].
    #[doc(alias = "dtmc_solve_reducible")]
    pub fn steady_state_from(&self, initial: &[f64], options: &Options) -> Result<SteadyState, Error> {
        self.jumps.steady_state_from(initial, options)
    }

    /// The distribution after a number of steps. Cost: one pass over the transitions per step.
    pub fn distribution_after(&self, initial: &[f64], steps: usize) -> Result<Array1<f64>, Error> {
        check_distribution(initial, self.states())?;
        let (mut now, mut next) = (initial.to_vec(), initial.to_vec());
        for _ in 0..steps {
            (0..now.len()).for_each(|state| next[state] = now[state] * (1.0 - self.jumps.exit[state]).max(0.0));
            self.jumps.transitions().for_each(|(from, to, probability)| next[to] += now[from] * probability);
            std::mem::swap(&mut now, &mut next);
        }
        Ok(now.into())
    }

    /// The chain watched only while it is in `keep`. See [`Ctmc::stochastic_complement`].
    #[doc(alias = "dtmc_stochcomp")]
    pub fn stochastic_complement(&self, keep: &[usize]) -> Result<Self, Error> {
        Ok(Self { jumps: self.jumps.stochastic_complement(keep)? })
    }

    /// The stationary chain run backwards. It must be irreducible.
    #[doc(alias = "dtmc_timereverse")]
    pub fn time_reversed(&self) -> Result<Self, Error> {
        Ok(Self { jumps: self.jumps.time_reversed()? })
    }

    /// The least stochastically monotone chain that bounds this one from above, in the order of the states: each
    /// tail sum of a row is the largest of that row and all before it. Cost: O(n²).
    pub fn monotone_upper_bound(&self) -> Result<Self, Error> {
        let states = self.states();
        check_size("the monotone bound", (states as f64).powi(2))?;
        let (mut bound, mut tails, mut row) = (Csr::new(), vec![0.0; states + 1], vec![0.0; states]);
        for state in 0..states {
            row.fill(0.0);
            row[state] = (1.0 - self.jumps.exit[state]).max(0.0);
            self.jumps.rates.row(state).for_each(|(to, probability)| row[to] = probability);
            let mut tail = 0.0;
            for to in (0..states).rev() {
                tail += row[to];
                tails[to] = tail.max(tails[to]);
            }
            bound.push_row(tails.windows(2).map(|pair| pair[0] - pair[1]).enumerate().filter(|entry| entry.1 > 0.0));
        }
        Ok(Self { jumps: Ctmc::from_matrix(bound)? })
    }
}
