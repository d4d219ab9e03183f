//! Aggregation over given blocks of states, for nearly completely decomposable chains.

use ndarray::Array1;

use crate::classes::{components, members};
use crate::csr::{Csr, NONE, distance, normalize};
use crate::error::{check_length, check_states};
use crate::steady::Accuracy;
use crate::{Ctmc, Error, Options};

/// A division of the states `0..n` into blocks.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Partition {
    blocks: Vec<Vec<usize>>,
    /// The block of each state, and its place there.
    homes: Vec<(u32, u32)>,
}

impl Partition {
    /// These blocks, which must hold each state once.
    pub fn new(blocks: Vec<Vec<usize>>) -> Result<Self, Error> {
        let mut homes = vec![(NONE, 0); blocks.iter().map(Vec::len).sum()];
        for (block, states) in (0..).zip(&blocks) {
            check_states(states, homes.len())?;
            if states.is_empty() {
                return Err(Error::Invalid(format!("block {block} is empty")));
            }
            for (place, &state) in (0..).zip(states) {
                if std::mem::replace(&mut homes[state], (block, place)).0 != NONE {
                    return Err(Error::Invalid(format!("state {state} is in two blocks")));
                }
            }
        }
        Ok(Self { blocks, homes })
    }

    /// The classes of states that communicate through rates of at least `threshold`.
    pub fn by_fast_rates(chain: &Ctmc, threshold: f64) -> Result<Self, Error> {
        if threshold.is_nan() {
            return Err(Error::Invalid("the threshold is not a number".to_owned()));
        }
        let fast = (0..chain.states()).map(|state| chain.rates.row(state).filter(|entry| entry.1 >= threshold));
        let (component, count) = components(&Csr::from_rows(fast));
        Self::new(members(&component, &vec![true; count]))
    }

    /// The states of each block.
    pub fn blocks(&self) -> &[Vec<usize>] {
        &self.blocks
    }

    fn block_of(&self, state: usize) -> usize {
        self.homes[state].0 as usize
    }

    fn place_in(&self, block: usize, state: usize) -> Option<usize> {
        (self.block_of(state) == block).then_some(self.homes[state].1 as usize)
    }

    /// Scales each block of `x` to add up to its entry in `totals`.
    fn rescale(&self, x: &mut [f64], totals: impl IntoIterator<Item = f64>) {
        for (states, total) in self.blocks.iter().zip(totals) {
            let sum: f64 = states.iter().map(|&state| x[state]).sum();
            states.iter().for_each(|&state| x[state] = total * (x[state] / sum));
        }
    }
}

/// How the probabilities within a block follow from the flows into it.
#[derive(Clone, Copy, PartialEq)]
enum Disaggregation {
    /// They balance those flows: a step of block Gauss-Seidel.
    KouryMcAllisterStewart,
    /// They are the steady state of the block and one state that stands for all others.
    Takahashi,
}

impl Ctmc {
    /// Courtois's approximation to the steady state: each block in isolation, weighted by the chain between the
    /// blocks. The error is of the order of the ratio of the rates between blocks to those within.
    #[doc(alias = "ctmc_courtois")]
    pub fn courtois(&self, blocks: &Partition, options: &Options) -> Result<Array1<f64>, Error> {
        self.multilevel_courtois(std::slice::from_ref(blocks), options)
    }

    /// Courtois's approximation, applied again to the chain between the blocks: `levels[0]` divides the states,
    /// `levels[1]` divides its blocks, and so on.
    #[doc(alias = "ctmc_multi")]
    pub fn multilevel_courtois(&self, levels: &[Partition], options: &Options) -> Result<Array1<f64>, Error> {
        let Some((partition, higher)) = levels.split_first() else { return self.balanced(options) };
        check_length("the partition", partition.homes.len(), self.states())?;
        let mut x = vec![0.0; self.states()];
        for (block, states) in partition.blocks.iter().enumerate() {
            let isolated = self.restricted(states, |state| partition.place_in(block, state))?;
            let within = isolated.balanced(options).map_err(|error| match error {
                Error::NotUnique { .. } => Error::Invalid(format!("block {block} falls apart in isolation")),
                other => other,
            })?;
            states.iter().zip(within).for_each(|(&state, probability)| x[state] = probability);
        }
        let totals = self.lumped(partition, &x)?.multilevel_courtois(higher, options)?;
        partition.rescale(&mut x, totals);
        Ok(x.into())
    }

    /// The steady state of an irreducible chain by the aggregation and disaggregation of Koury, McAllister and
    /// Stewart. Each step shrinks the error by about the ratio of the rates between blocks to those within.
    #[doc(alias = "ctmc_kms")]
    pub fn koury_mcallister_stewart(&self, blocks: &Partition, options: &Options) -> Result<Array1<f64>, Error> {
        self.aggregate(blocks, Disaggregation::KouryMcAllisterStewart, options)
    }

    /// The steady state of an irreducible chain by Takahashi's iteration, which solves each block together with one
    /// state that stands for the rest.
    #[doc(alias = "ctmc_takahashi")]
    pub fn takahashi(&self, blocks: &Partition, options: &Options) -> Result<Array1<f64>, Error> {
        self.aggregate(blocks, Disaggregation::Takahashi, options)
    }

    fn balanced(&self, options: &Options) -> Result<Array1<f64>, Error> {
        Ok(self.long_run(None, options, Accuracy::EachState)?.probabilities)
    }

    /// The chain between the blocks, given the distribution within each.
    fn lumped(&self, partition: &Partition, within: &[f64]) -> Result<Self, Error> {
        let flows =
            self.rates.entries().map(|(i, j, rate)| (partition.block_of(i), partition.block_of(j), within[i] * rate));
        Self::from_matrix(Csr::from_entries(partition.blocks.len(), flows.filter(|flow| flow.0 != flow.1)))
    }

    fn aggregate(&self, partition: &Partition, rule: Disaggregation, options: &Options) -> Result<Array1<f64>, Error> {
        check_length("the partition", partition.homes.len(), self.states())?;
        if !self.is_irreducible() {
            return Err(Error::Reducible("iterative aggregation"));
        }
        if partition.blocks.len() == 1 {
            return self.balanced(options);
        }
        let (incoming, mut x) = (self.rates.transposed(), vec![(self.states() as f64).recip(); self.states()]);
        let (mut last_change, mut error_estimate) = (0.0, 2.0);
        for _ in 0..options.max_iterations {
            let before = x.clone();
            partition.rescale(&mut x, std::iter::repeat(1.0));
            let totals = self.lumped(partition, &x)?.balanced(options)?;
            partition.rescale(&mut x, totals.iter().map(|total| total.max(1e-200)));
            for (block, total) in totals.into_iter().enumerate() {
                let outside =
                    if rule == Disaggregation::Takahashi { Some((1.0 - total).max(f64::EPSILON)) } else { None };
                self.disaggregate(&incoming, (partition, block), outside, &mut x, options)?;
            }
            normalize(&mut x);
            let change = distance(&before, &x);
            // The sum of the changes to come, if they keep shrinking at this rate.
            error_estimate = if change < last_change { change / (1.0 - change / last_change) } else { 2.0 };
            let converged = error_estimate <= options.tolerance || change < 1e-14;
            if converged && crate::steady::residual(&incoming, &self.exit, &x) <= options.tolerance {
                return Ok(x.into());
            }
            last_change = change;
        }
        Err(Error::NoConvergence { iterations: options.max_iterations, error_estimate })
    }

    /// Solves one block with a further state that feeds it the flows from the others. Takahashi's method gives that
    /// state the probability `outside`; otherwise the flows are taken as they are.
    fn disaggregate(
        &self,
        incoming: &Csr,
        (partition, block): (&Partition, usize),
        outside: Option<f64>,
        x: &mut [f64],
        options: &Options,
    ) -> Result<(), Error> {
        let states = &partition.blocks[block];
        let place = |(to, rate): (usize, f64)| (partition.place_in(block, to).unwrap_or(states.len()), rate);
        let mut rates = Csr::from_rows(states.iter().map(|&state| self.rates.row(state).map(place)));
        let inflow = |&state: &usize| {
            let sources = incoming.row(state).filter(|entry| partition.block_of(entry.0) != block);
            sources.fold(0.0, |sum, (from, rate)| sum + x[from] * rate) / outside.unwrap_or(1.0)
        };
        rates.push_row(states.iter().map(inflow).enumerate());
        let solution = Self::from_matrix(rates)?.balanced(options)?;
        let unit = if outside.is_some() { 1.0 } else { solution[states.len()] };
        states.iter().zip(solution).for_each(|(&state, probability)| x[state] = (probability / unit).max(1e-250));
        Ok(())
    }
}
