//! Every random choice of a firing goes through here, so that one code both samples and enumerates.

use rand::RngExt;
use rand_pcg::Pcg64Mcg;

/// After this many branchings an enumeration pauses, so that paths which meet again are merged.
const DEEP: usize = 4;

/// A fixed distribution on `0..n`.
#[derive(Debug, Clone, Default)]
pub(crate) struct Weights {
    probabilities: Vec<f64>,
    cumulative: Vec<f64>,
    /// The outcome, if only one is possible.
    certain: Option<usize>,
}

impl Weights {
    /// From weights of any scale. Those below zero are rounding noise.
    pub(crate) fn new(weights: impl IntoIterator<Item = f64>) -> Self {
        let mut probabilities: Vec<f64> = weights.into_iter().map(|weight| weight.max(0.0)).collect();
        let last = probabilities.iter().rposition(|&weight| weight > 0.0).unwrap_or(0);
        probabilities.truncate(last + 1);
        let total: f64 = probabilities.iter().sum();
        probabilities.iter_mut().for_each(|weight| *weight /= total);
        let sums = probabilities[..last].iter().scan(0.0, |sum, probability| {
            *sum += probability;
            Some(*sum)
        });
        let cumulative: Vec<f64> = sums.collect();
        let certain = cumulative.last().is_none_or(|&before| before == 0.0).then_some(last);
        Self { probabilities, cumulative, certain }
    }
}

#[derive(Debug, Clone, Copy)]
struct Branch {
    taken: usize,
    next: Option<usize>,
}

/// A walk through the tree of choices, depth first. Each firing replays the path to one leaf.
#[derive(Debug, Clone, Default)]
pub(crate) struct Tree {
    path: Vec<Branch>,
    depth: usize,
    branchings: usize,
    probability: f64,
}

impl Tree {
    fn pick(&mut self, outcomes: usize, probability: impl Fn(usize) -> f64) -> usize {
        let possible_from = |start: usize| (start..outcomes).find(|&outcome| probability(outcome) > 0.0);
        if self.depth == self.path.len() {
            self.path.push(Branch { taken: possible_from(0).unwrap_or(0), next: None });
        }
        let branch = &mut self.path[self.depth];
        branch.next = possible_from(branch.taken + 1);
        let share = probability(branch.taken);
        self.depth += 1;
        self.branchings += usize::from(share < 1.0);
        self.probability *= share;
        branch.taken
    }
}

/// The source of a firing's choices.
#[derive(Debug, Clone)]
pub(crate) enum Chance {
    Sampled(Pcg64Mcg),
    Enumerated(Tree),
}

impl Chance {
    pub(crate) fn enumerated() -> Self {
        Self::Enumerated(Tree { probability: 1.0, ..Tree::default() })
    }

    #[inline(always)]
    pub(crate) fn pick(&mut self, weights: &Weights) -> usize {
        match weights.certain {
            Some(outcome) => outcome,
            None => self.pick_uncertain(weights),
        }
    }

    fn pick_uncertain(&mut self, weights: &Weights) -> usize {
        match self {
            Self::Sampled(rng) => {
                let draw: f64 = rng.random();
                weights.cumulative.partition_point(|&sum| sum <= draw)
            }
            Self::Enumerated(tree) => tree.pick(weights.probabilities.len(), |outcome| weights.probabilities[outcome]),
        }
    }

    /// One of `0..outcomes` in proportion to its weight; none if all weights are 0.
    pub(crate) fn pick_by(&mut self, outcomes: usize, weight: impl Fn(usize) -> f64) -> Option<usize> {
        let total: f64 = (0..outcomes).map(&weight).sum();
        if total <= 0.0 {
            return None;
        }
        Some(match self {
            Self::Sampled(rng) => {
                let mut left = rng.random::<f64>() * total;
                let reached = |&outcome: &usize| {
                    left -= weight(outcome);
                    left < 0.0
                };
                (0..outcomes).find(reached).or_else(|| (0..outcomes).rfind(|&outcome| weight(outcome) > 0.0))?
            }
            Self::Enumerated(tree) => tree.pick(outcomes, |outcome| weight(outcome) / total),
        })
    }

    /// One of `0..outcomes`, all equally likely.
    pub(crate) fn uniform(&mut self, outcomes: usize) -> usize {
        match self {
            _ if outcomes <= 1 => 0,
            Self::Sampled(rng) => rng.random_range(0..outcomes),
            Self::Enumerated(tree) => tree.pick(outcomes, |_| 1.0 / outcomes as f64),
        }
    }

    pub(crate) fn happens(&mut self, probability: f64) -> bool {
        let weights = [probability, 1.0 - probability];
        probability >= 1.0 || (probability > 0.0 && self.pick_by(2, |outcome| weights[outcome]) == Some(0))
    }

    /// Takes both ways, each with the whole probability. A sample takes neither.
    pub(crate) fn splits(&mut self) -> bool {
        let Self::Enumerated(tree) = self else { return false };
        tree.pick(2, |_| 1.0) == 0
    }

    #[inline]
    pub(crate) fn is_deep(&self) -> bool {
        matches!(self, Self::Enumerated(tree) if tree.branchings >= DEEP)
    }

    /// The probability of the choices made on this path.
    pub(crate) fn probability(&self) -> f64 {
        if let Self::Enumerated(tree) = self { tree.probability } else { 1.0 }
    }

    /// Moves to the next path. After the last it is ready for a new tree, and returns false.
    pub(crate) fn next_path(&mut self) -> bool {
        let Self::Enumerated(tree) = self else { return false };
        (tree.depth, tree.branchings, tree.probability) = (0, 0, 1.0);
        while let Some(branch) = tree.path.pop() {
            if let Some(taken) = branch.next {
                tree.path.push(Branch { taken, next: None });
                return true;
            }
        }
        false
    }
}
