//! The distribution of a response time, by following one marked job from the moment it enters a station.

use line_mc::Options;
use line_sn::{ClassId, NodeId};
use line_solver_core::{Error, Request, TimeDistribution};
use line_state::{Fate, StateSet};
use ndarray::Array2;

use crate::generate::{Limit, ending, generate};
use crate::solver::Solved;
use crate::{guard, steady};

/// The steps of the curve, and the probability that may lie beyond its end.
const STEPS: usize = 200;
const TAIL: f64 = 1e-5;
/// The steps into which the bracket of a percentile is split, and how many times.
const SPLITS: (usize, usize) = (32, 3);

/// The chain of the network with one job marked. It stops in state 0 if that job is served, and in 1 if it is lost.
struct Visit<'a> {
    chain: line_mc::Ctmc,
    initial: Vec<f64>,
    options: &'a Options<'a>,
}

impl<'a> Visit<'a> {
    /// Nothing if no such job ever enters.
    fn new(
        solved: &Solved,
        at: (NodeId, ClassId),
        limit: Limit,
        (request, options): (&Request, &'a Options),
    ) -> Result<Option<Self>, Error> {
        let (space, mut states, mut initial) = (&solved.space, StateSet::default(), vec![0.0; 2]);
        for key in [Fate::Served, Fate::Lost].map(ending) {
            states.add(&key, StateSet::hash(&key));
        }
        let mut explorer = space.explorer();
        explorer.watch(Some(at));
        for (state, probability) in solved.probabilities.iter().enumerate().filter(|entry| *entry.1 > 0.0) {
            explorer.load(space.states.get(state));
            explorer.successors(|mut next| {
                if next.marks() {
                    let (flow, end) = (probability * next.rate, next.fate().map(ending));
                    let key = end.as_ref().map_or_else(|| next.state(), |end| &end[..]);
                    let entered = states.add(key, StateSet::hash(key)) as usize;
                    initial.resize(states.len(), 0.0);
                    initial[entered] += flow;
                }
            })?;
        }
        let flow: f64 = initial.iter().sum();
        if flow == 0.0 {
            return Ok(None);
        }
        let generated = generate((&space.model, space.cutoff), (&mut states, 2), limit, &request.monitor)?;
        let chain = generated.ok_or_else(|| guard::outgrown(&space.model, space.cutoff, limit))?.chain;
        initial.iter_mut().for_each(|share| *share /= flow);
        initial.resize(chain.states(), 0.0);
        Ok(Some(Self { chain, initial, options }))
    }

    /// The mean length of a visit, and the probability that it ends in service.
    fn outlook(&self) -> Result<(f64, f64), line_mc::Error> {
        let times = self.chain.absorption_sojourn(&self.initial, &[0, 1], self.options)?;
        let later: f64 = times.iter().enumerate().map(|(state, time)| time * self.chain.rate(state, 0)).sum();
        Ok((times.sum(), self.initial[0] + later))
    }

    /// The probability of having been served by each time, over `served`.
    fn cdf(&self, times: &[f64], served: f64) -> Result<Vec<f64>, line_mc::Error> {
        let is_served = Array2::from_shape_fn((1, self.chain.states()), |(_, state)| f64::from(state == 0));
        let values = self.chain.transient_rewards(&self.initial, times, is_served.view(), self.options)?;
        Ok(values.iter().map(|value| (value / served).min(1.0)).collect())
    }

    fn distribution(
        &self,
        (node, class): (NodeId, ClassId),
        levels: &[f64],
    ) -> Result<Option<TimeDistribution>, line_mc::Error> {
        let (mean, served) = self.outlook()?;
        if served == 0.0 {
            return Ok(None);
        }
        let grid = |(from, to): (f64, f64), steps: usize| {
            (0..=steps).map(move |k| from + (to - from) * k as f64 / steps as f64)
        };
        let coverage = levels.iter().map(|level| level / 100.0).fold(1.0 - TAIL, f64::max).min(1.0 - 1e-8);
        let mut horizon = 4.0 * mean;
        while horizon < 1e9 * mean && self.cdf(&[horizon], served)?[0] < coverage {
            horizon *= 1.5;
        }
        let times: Vec<f64> = grid((0.0, horizon), if mean > 0.0 { STEPS } else { 1 }).collect();
        let probabilities = self.cdf(&times, served)?;

        let bracket = |times: &[f64], values: &[f64], level: f64| {
            let above = values.partition_point(|&value| value < level / 100.0).min(times.len() - 1);
            (times[above.saturating_sub(1)], times[above])
        };
        let mut brackets: Vec<_> = levels.iter().map(|&level| bracket(&times, &probabilities, level)).collect();
        for _ in 0..SPLITS.1 {
            let finer: Vec<f64> = brackets.iter().flat_map(|&ends| grid(ends, SPLITS.0)).collect();
            let values = self.cdf(&finer, served)?;
            let parts = finer.chunks(SPLITS.0 + 1).zip(values.chunks(SPLITS.0 + 1)).zip(levels);
            brackets = parts.map(|((times, values), &level)| bracket(times, values, level)).collect();
        }
        let mut distribution = TimeDistribution::new(Some(node), class, times, probabilities);
        distribution.percentiles =
            levels.iter().zip(brackets).map(|(&level, (from, to))| (level, from.midpoint(to))).collect();
        Ok(Some(distribution))
    }
}

/// One for each Queue or Delay and each class that it serves, or for those that the request names.
pub(crate) fn distributions(
    solved: &Solved,
    request: &Request,
    limit: Limit,
    options: &Options,
) -> Result<Vec<TimeDistribution>, Error> {
    let (network, mut all) = (solved.space.model.network(), Vec::new());
    for (node, _) in network.queues().filter(|(node, _)| request.node.is_none_or(|wanted| wanted == *node)) {
        for class in network.classes_at(node).filter(|&class| request.class.is_none_or(|wanted| wanted == class)) {
            let Some(visit) = Visit::new(solved, (node, class), limit, (request, options))? else { continue };
            all.extend(visit.distribution((node, class), &request.percentiles).map_err(steady::error)?);
        }
    }
    Ok(all)
}
