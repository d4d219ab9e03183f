//! Time reversal and stochastic bounds.

use crate::csr::Csr;
use crate::steady::Accuracy;
use crate::{Ctmc, Error, Options};

impl Ctmc {
    /// The stationary chain run backwards, with rates `πⱼ qⱼᵢ / πᵢ`. It must be irreducible.
    #[doc(alias = "ctmc_timereverse")]
    pub fn time_reversed(&self) -> Result<Self, Error> {
        if !self.is_irreducible() {
            return Err(Error::Reducible("time reversal"));
        }
        let steady = self.long_run(None, &Options::default(), Accuracy::EachState)?.probabilities;
        if !steady.iter().all(|probability| probability.is_normal()) {
            return Err(Error::OutOfRange("the probability of a state"));
        }
        let reversed = self.rates.entries().map(|(from, to, rate)| (to, from, steady[from] / steady[to] * rate));
        Self::from_matrix(Csr::from_entries(self.states(), reversed))
    }

    /// Kolmogorov's criterion: whether the product of the rates round every cycle is the same in both directions,
    /// within a relative 1e-8. Such a chain is in detailed balance, so its steady state has a product form.
    ///
    /// Only the cycles that a spanning tree closes are tested, as they generate the rest. Nothing is solved.
    #[doc(alias = "ctmc_testpf_kolmogorov")]
    pub fn is_reversible(&self) -> bool {
        let mut log_weights: Vec<Option<f64>> = vec![None; self.states()];
        let mut queue = std::collections::VecDeque::new();
        for root in 0..self.states() {
            if log_weights[root].is_none() {
                log_weights[root] = Some(0.0);
                queue.push_back((root, 0.0));
            }
            while let Some((from, log_weight)) = queue.pop_front() {
                for (to, rate) in self.rates.row(from) {
                    let implied = log_weight + (rate.ln() - self.rate(to, from).ln());
                    let known = *log_weights[to].get_or_insert_with(|| {
                        queue.push_back((to, implied));
                        implied
                    });
                    if implied.is_infinite() || (implied - known).abs() > 1e-8 {
                        return false;
                    }
                }
            }
        }
        true
    }

    /// A stochastically monotone chain that bounds this one from above, in the order of the states and in the same
    /// unit of time: [`crate::Dtmc::monotone_upper_bound`] of the chain uniformized at its largest exit rate.
    #[doc(alias = "ctmc_stmonotone")]
    pub fn monotone_upper_bound(&self) -> Result<Self, Error> {
        match self.max_exit_rate() {
            0.0 => Ok(self.clone()),
            rate => self.uniformized(rate)?.monotone_upper_bound()?.jumps.scaled(rate),
        }
    }
}
