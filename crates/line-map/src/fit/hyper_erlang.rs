//! Mixtures of Erlang distributions by expectation-maximization.

use line_num::special::ln_gamma;
use line_trace::Trace;

use super::Fit;
use super::histogram::Histogram;
use crate::{Aph, Moments, Ph, Result, check};

pub(super) const MAX_BRANCHES: usize = 8;
const MAX_STEPS: usize = 300;

/// One Erlang distribution of a mixture.
#[derive(Debug, Clone, Copy, PartialEq)]
#[non_exhaustive]
pub struct Branch {
    /// The probability of this branch.
    pub probability: f64,
    /// Its number of phases.
    pub phases: usize,
    /// The rate of each phase.
    pub rate: f64,
}

/// A mixture of Erlang distributions.
#[derive(Debug, Clone, PartialEq)]
pub struct HyperErlang(Vec<Branch>);

impl HyperErlang {
    /// The mixture of at most `max_order` phases that makes the trace's intervals most likely, as far as a local search
    /// finds. Branches are added, up to eight, while the Bayesian information criterion improves.
    ///
    /// It follows the shape of the distribution. Of the moments it matches only the mean.
    pub fn fit(trace: &Trace, max_order: usize) -> Result<Fit<Self>> {
        let max_order = check::order(&[max_order])?;
        Ok(Search { histogram: &Histogram::new(trace), max_order, max_phases: max_order }.run(1..=MAX_BRANCHES))
    }

    /// The branches, by rising mean.
    pub fn branches(&self) -> &[Branch] {
        &self.0
    }

    /// The same distribution as a phase type.
    pub fn to_aph(&self) -> Result<Aph> {
        let erlang = |branch: &Branch| Aph::erlang(branch.mean(), branch.phases).map(Ph::from);
        let parts = self.0.iter().map(erlang).collect::<Result<Vec<_>>>()?;
        let probabilities: Vec<f64> = self.0.iter().map(|branch| branch.probability).collect();
        Ph::mixture(&probabilities, &parts.iter().collect::<Vec<_>>())?.try_into()
    }

    pub(super) fn parameters(&self) -> usize {
        parameters(&self.0)
    }
}

impl Moments for HyperErlang {
    fn moment(&self, k: u32) -> f64 {
        let own = |b: &Branch| (0..k).map(|i| (b.phases as f64 + f64::from(i)) / b.rate).product::<f64>();
        self.0.iter().map(|branch| branch.probability * own(branch)).sum()
    }
}

impl Branch {
    fn mean(&self) -> f64 {
        self.phases as f64 / self.rate
    }

    fn with(self, phases: usize, mean: f64) -> Self {
        Self { phases, rate: phases as f64 / mean, ..self }
    }
}

/// A rate and a probability for each branch, and a number of phases for each that is not exponential.
fn parameters(branches: &[Branch]) -> usize {
    2 * branches.len() - 1 + branches.iter().filter(|branch| branch.phases > 1).count()
}

/// The intervals that a branch is responsible for.
#[derive(Clone, Copy, Default)]
struct Tally {
    count: f64,
    sum: f64,
    log_sum: f64,
}

impl Tally {
    /// What one phase more adds to the log-likelihood, at the best rate. It falls with `phases`.
    fn gain(self, phases: usize) -> f64 {
        let k = phases as f64;
        self.count * ((k + 1.0) * (1.0 / k).ln_1p() - 1.0 - (self.sum / self.count).ln()) + self.log_sum
    }
}

struct Mixture {
    branches: Vec<Branch>,
    /// The log-likelihood, less the information criterion's charge for the parameters.
    score: f64,
}

pub(super) struct Search<'a> {
    pub(super) histogram: &'a Histogram,
    /// The most phases in all the branches together.
    pub(super) max_order: usize,
    /// The most phases in one branch.
    pub(super) max_phases: usize,
}

impl Search<'_> {
    /// The best mixture with a number of branches in this range.
    pub(super) fn run(&self, branches: std::ops::RangeInclusive<usize>) -> Fit<HyperErlang> {
        let mut best = self.converge(vec![Branch { probability: 1.0, phases: 1, rate: 1.0 }], true);
        for count in 2..=self.max_order.min(*branches.end()) {
            let starts = (0..best.branches.len()).map(|i| halved(&best.branches, i)).chain([self.by_quantiles(count)]);
            let next = starts.map(|start| self.converge(start, true)).max_by(|a, b| a.score.total_cmp(&b.score));
            match next.map(|next| self.adjust_phases(next)) {
                Some(next) if next.score > best.score || count <= *branches.start() => best = next,
                _ => break,
            }
        }
        let (mut branches, unit) = (best.branches, self.histogram.unit);
        let mean: f64 = branches.iter().map(|branch| branch.probability * branch.mean()).sum();
        branches.iter_mut().for_each(|branch| branch.rate *= mean / unit);
        branches.sort_by(|a, b| a.mean().total_cmp(&b.mean()));
        Fit::of_moments(HyperErlang(branches), &[unit])
    }

    /// Narrow branches at evenly spaced quantiles.
    fn by_quantiles(&self, count: usize) -> Vec<Branch> {
        let phases = (self.max_order / count).min(self.max_phases).min(count);
        let branch = |i: usize| {
            let mut left = self.histogram.samples * (i as f64 + 0.5) / count as f64;
            let mut passed = self.histogram.bins.iter().skip_while(|bin| {
                left -= bin.count;
                left > 0.0
            });
            Branch {
                probability: 1.0 / count as f64,
                phases,
                rate: phases as f64 / passed.next().map_or(1.0, |bin| bin.mean),
            }
        };
        (0..count).map(branch).collect()
    }

    /// The steps of EM hardly move a whole number of phases, so try each neighbour and let the rest settle around it.
    fn adjust_phases(&self, mut best: Mixture) -> Mixture {
        for index in 0..best.branches.len() {
            for change in [1, -1] {
                for _ in 0..8 {
                    let (mut trial, branch) = (best.branches.clone(), best.branches[index]);
                    trial[index] = branch.with(branch.phases.saturating_add_signed(change), branch.mean());
                    let order: usize = trial.iter().map(|branch| branch.phases).sum();
                    if !(1..=self.max_phases).contains(&trial[index].phases) || order > self.max_order {
                        break;
                    }
                    match self.converge(trial, false) {
                        trial if trial.score > best.score && trial.branches.len() == best.branches.len() => {
                            best = trial
                        }
                        _ => break,
                    }
                }
            }
        }
        best
    }

    fn converge(&self, mut branches: Vec<Branch>, free_phases: bool) -> Mixture {
        let samples = self.histogram.samples;
        let mut reached = f64::NEG_INFINITY;
        for step in 0..MAX_STEPS {
            let (log_likelihood, mut tallies) = self.expect(&branches);
            if step > 1 && log_likelihood - reached < 1e-3 + 1e-9 * samples {
                break;
            }
            reached = log_likelihood;
            let mut alive = tallies.iter().map(|tally| tally.count > 1e-6);
            branches.retain(|_| alive.next().unwrap_or(false));
            tallies.retain(|tally| tally.count > 1e-6);
            let phases =
                if free_phases { self.allocate(&tallies) } else { branches.iter().map(|b| b.phases).collect() };
            let total: f64 = tallies.iter().map(|tally| tally.count).sum();
            for ((branch, tally), phases) in branches.iter_mut().zip(&tallies).zip(phases) {
                *branch =
                    Branch { probability: tally.count / total, phases, rate: phases as f64 * tally.count / tally.sum };
            }
        }
        Mixture { score: reached - samples.ln() / 2.0 * parameters(&branches) as f64, branches }
    }

    /// The log-likelihood, and each branch's part of the intervals.
    fn expect(&self, branches: &[Branch]) -> (f64, Vec<Tally>) {
        let constant = |b: &Branch| b.probability.ln() + b.phases as f64 * b.rate.ln() - ln_gamma(b.phases as f64);
        let constants: Vec<f64> = branches.iter().map(constant).collect();
        let (mut log_likelihood, mut tallies) = (0.0, vec![Tally::default(); branches.len()]);
        let mut weights = vec![0.0; branches.len()];
        for bin in &self.histogram.bins {
            for ((weight, branch), constant) in weights.iter_mut().zip(branches).zip(&constants) {
                *weight = constant + (branch.phases - 1) as f64 * bin.mean_log - branch.rate * bin.mean;
            }
            let top = weights.iter().copied().fold(f64::NEG_INFINITY, f64::max);
            weights.iter_mut().for_each(|weight| *weight = (*weight - top).exp());
            let total: f64 = weights.iter().sum();
            log_likelihood += bin.count * (top + total.ln());
            for (tally, weight) in tallies.iter_mut().zip(&weights) {
                let count = bin.count * weight / total;
                tally.count += count;
                tally.sum += count * bin.mean;
                tally.log_sum += count * bin.mean_log;
            }
        }
        (log_likelihood, tallies)
    }

    /// Hands out phases one at a time to the branch that gains most, which is optimal since gains fall.
    fn allocate(&self, tallies: &[Tally]) -> Vec<usize> {
        let mut phases = vec![1; tallies.len()];
        let mut gains: Vec<f64> = tallies.iter().map(|tally| tally.gain(1)).collect();
        for _ in tallies.len()..self.max_order {
            let open = (0..tallies.len()).filter(|&i| phases[i] < self.max_phases && gains[i] > 0.0);
            let Some(best) = open.max_by(|&a, &b| gains[a].total_cmp(&gains[b])) else { break };
            phases[best] += 1;
            gains[best] = tallies[best].gain(phases[best]);
        }
        phases
    }
}

/// The mixture with one branch replaced by a shorter and a longer one.
fn halved(branches: &[Branch], index: usize) -> Vec<Branch> {
    let half = Branch { probability: branches[index].probability / 2.0, ..branches[index] };
    let stretch = (1.0 / half.phases as f64).sqrt().exp();
    let mut branches = branches.to_vec();
    branches[index] = half.with(half.phases, half.mean() / stretch);
    branches.push(half.with(half.phases, half.mean() * stretch));
    branches
}
