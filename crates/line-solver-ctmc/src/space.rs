//! The states of a network and the chain on them.

use line_solver_core::{Error, Monitor};
use line_state::{Cutoff, Explorer, Model, Occupancy, StateSet, View};
use rayon::prelude::*;

use crate::flows::Flows;
use crate::generate::{Generated, Limit, generate};

/// The states that one task sums over. Fixed, so that rounding does not depend on the threads.
const BLOCK: usize = 8192;

/// The tangible states that a network can reach, numbered breadth first from its initial states, and their chain.
#[doc(alias("ctmc_ssg", "ctmc_ssg_reachability"))]
#[derive(Debug, Clone)]
pub struct StateSpace {
    pub(crate) model: Model,
    pub(crate) cutoff: Option<Cutoff>,
    pub(crate) states: StateSet,
    pub(crate) edge: Vec<u32>,
    chain: line_mc::Ctmc,
    flows: Option<Flows>,
    /// The probabilities of the first states, in which it may start.
    initial: Vec<f64>,
}

impl StateSpace {
    /// Gives nothing if the chain passes the limit.
    pub(crate) fn new(
        model: &Model,
        cutoff: Option<Cutoff>,
        limit: Limit,
        monitor: &Monitor,
    ) -> Result<Option<Self>, Error> {
        let (mut states, mut initial) = (StateSet::default(), Vec::new());
        Explorer::initial(model, |mut start| {
            let (probability, key) = (start.rate, start.state());
            let state = states.add(key, StateSet::hash(key)) as usize;
            initial.resize(states.len(), 0.0);
            initial[state] += probability;
        })?;
        let total: f64 = initial.iter().sum();
        if total < 1.0 - 1e-6 {
            return Err(model.network().fault(None, None, "a job finds no room as the network starts").into());
        }
        initial.iter_mut().for_each(|probability| *probability /= total);
        let generated = generate((model, cutoff), (&mut states, 0), limit, monitor)?;
        Ok(generated.map(|Generated { chain, edge, flows }| Self {
            model: model.clone(),
            cutoff,
            states,
            edge,
            chain,
            flows,
            initial,
        }))
    }

    /// The number of states.
    pub fn states(&self) -> usize {
        self.states.len()
    }

    /// The chain, whose methods give its generator and its steady and transient distributions.
    pub fn chain(&self) -> &line_mc::Ctmc {
        &self.chain
    }

    /// The probability of starting in each state.
    pub fn initial(&self) -> Vec<f64> {
        self.initial.iter().copied().chain(std::iter::repeat(0.0)).take(self.states()).collect()
    }

    /// The cutoff, if the network needs one.
    pub fn cutoff(&self) -> Option<Cutoff> {
        self.cutoff
    }

    /// The value of a function in each state.
    pub fn map<T>(&self, mut value: impl FnMut(View) -> T) -> Vec<T> {
        let mut explorer = self.explorer();
        let of_state = |state| {
            explorer.load(self.states.get(state));
            value(explorer.view())
        };
        (0..self.states()).map(of_state).collect()
    }

    /// A distribution over the states, to ask for marginal probabilities and the means of functions.
    pub fn occupancy<'a>(&'a self, probabilities: &'a [f64]) -> Occupancy<'a> {
        Occupancy::new(&self.model, &self.states, probabilities)
    }

    /// The probability, under a distribution, of the states in which the cutoff holds a firing back.
    pub fn edge_probability(&self, probabilities: &[f64]) -> f64 {
        self.edge.iter().filter_map(|&state| probabilities.get(state as usize)).fold(0.0, |sum, p| sum + p)
    }

    pub(crate) fn explorer(&self) -> Explorer<'_> {
        Explorer::new(&self.model, self.cutoff)
    }

    /// Passes each measure of a state that is not 0 to `add`: its gauges and, if `fires`, the rates of its counters.
    #[inline]
    pub(crate) fn measure(
        &self,
        (explorer, gauges): (&mut Explorer, &mut [f64]),
        (state, fires): (usize, bool),
        mut add: impl FnMut(usize, f64),
    ) -> Result<(), Error> {
        explorer.load(self.states.get(state));
        explorer.view().gauges(gauges);
        (self.model.counters()..gauges.len()).filter(|&at| gauges[at] != 0.0).for_each(|at| add(at, gauges[at]));
        if fires {
            explorer.successors(|next| next.count(&mut add))?;
        }
        Ok(())
    }

    /// The mean of every measure under a distribution.
    pub(crate) fn means(&self, probabilities: &[f64]) -> Result<Vec<f64>, Error> {
        let (zeros, fires) = (|| vec![0.0; self.model.measures()], self.flows.is_none());
        let sum_block = |(block, probabilities): (usize, &[f64])| {
            let (mut explorer, mut gauges, mut sums) = (self.explorer(), zeros(), zeros());
            for (state, &probability) in (block * BLOCK..).zip(probabilities).filter(|entry| *entry.1 > 0.0) {
                self.measure((&mut explorer, &mut gauges), (state, fires), |at, value| {
                    sums[at] += probability * value
                })?;
            }
            Ok(sums)
        };
        let blocks: Result<Vec<Vec<f64>>, Error> = match probabilities.len() {
            ..=BLOCK => sum_block((0, probabilities)).map(|sums| vec![sums]),
            _ => probabilities.par_chunks(BLOCK).enumerate().map(sum_block).collect(),
        };
        let mut means = zeros();
        blocks?.iter().for_each(|sums| means.iter_mut().zip(sums).for_each(|(mean, sum)| *mean += sum));
        self.flows.iter().for_each(|flows| flows.add_means(probabilities, &mut means));
        Ok(means)
    }
}
