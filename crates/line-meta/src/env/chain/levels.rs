//! A chain as a level-dependent quasi-birth-death process, whose level is a number of jobs.

use line_mam::{LevelDependentQbd, Qbd};
use line_num::{Lu, matmul};
use line_sn::NodeId;
use line_solver_core::Error;
use ndarray::{Array1, Array2};

use super::Occupancy;
use super::joint::{Joint, moves_within};
use super::sojourn::{Outcome, Sojourn};
use super::spaces::{Space, Spaces};
use crate::env::phases::Phases;
use crate::env::plan::refusal;

/// The most numbers in the blocks, and the most multiplications to eliminate them.
const MAX_ENTRIES: f64 = 5e7;
const MAX_WORK: f64 = 2e10;

/// The level of each state: its open jobs, or in a closed network its jobs at the first station.
fn levels(space: &Space) -> Vec<usize> {
    let network = space.model.network();
    let holds_jobs = |node: &NodeId| Some(*node) != network.source();
    let stations = network.stations().filter(holds_jobs).take(if network.has_open_classes() { usize::MAX } else { 1 });
    let counted = network.class_ids().filter(|&class| network.class(class).is_open() == network.has_open_classes());
    let places: Vec<_> = stations.flat_map(|node| counted.clone().map(move |class| (node, class))).collect();
    space.survey(|view| places.iter().map(|&(node, class)| view.jobs(node, class)).sum())
}

/// A generator in blocks. `up[n]` leads from level `n` to the next, and `down[n]` back.
struct Blocks {
    /// The states of each level.
    members: Vec<Vec<usize>>,
    down: Vec<Array2<f64>>,
    local: Vec<Array2<f64>>,
    up: Vec<Array2<f64>>,
}

impl Blocks {
    /// From every `(level, state)` in order, and the moves out of a state. A move to no state leaves the chain.
    fn new(states: &[(usize, usize)], moves: impl Fn(usize) -> Vec<(Option<usize>, f64)>) -> Result<Self, Error> {
        let of_level = |level: &[(usize, usize)]| level.iter().map(|one| one.1).collect::<Vec<_>>();
        let members: Vec<_> = states.chunk_by(|one, other| one.0 == other.0).map(of_level).collect();
        let cost = |power: i32| members.iter().map(|level| (level.len() as f64).powi(power)).sum::<f64>();
        if 3.0 * cost(2) > MAX_ENTRIES || cost(3) > MAX_WORK {
            return Err(refusal("its levels have too many phases for dense blocks"));
        }
        let mut place = vec![(0, 0); states.len()];
        for (level, states) in members.iter().enumerate() {
            states.iter().enumerate().for_each(|(phase, &state)| place[state] = (level, phase));
        }
        let block = |from: &Vec<usize>, to: &Vec<usize>| Array2::zeros((from.len(), to.len()));
        let mut local: Vec<_> = members.iter().map(|level| block(level, level)).collect();
        let (mut up, mut down): (Vec<_>, Vec<_>) =
            members.windows(2).map(|two| (block(&two[0], &two[1]), block(&two[1], &two[0]))).unzip();
        for (state, &(level, phase)) in place.iter().enumerate() {
            for (next, rate) in moves(state) {
                local[level][[phase, phase]] -= rate;
                match next.map(|next| place[next]) {
                    None => {}
                    Some((to, next)) if to == level => local[level][[phase, next]] += rate,
                    Some((to, next)) if to == level + 1 => up[level][[phase, next]] += rate,
                    Some((to, next)) if to + 1 == level => down[to][[phase, next]] += rate,
                    Some(_) => {
                        return Err(refusal("a batch, fork or reset moves several jobs at once, and so skips levels"));
                    }
                }
            }
        }
        Ok(Self { members, down, local, up })
    }

    /// Within a level the states are in the order of their packed forms, which pairs them with those of the next.
    fn of_joint(joint: &Joint, spaces: &Spaces) -> Result<Self, Error> {
        let mut states = Vec::new();
        for ((space, part), &order) in spaces.stages.iter().zip(&joint.parts).zip(&joint.orders) {
            let (level, mut sorted) = (levels(space), (0..space.len()).collect::<Vec<_>>());
            sorted.sort_by_key(|&state| space.states.get(state));
            for state in sorted {
                states.extend((0..order).map(|phase| (level[state], part.start + state * order + phase)));
            }
        }
        states.sort_by_key(|state| state.0);
        Self::new(&states, |state| joint.chain.transitions_from(state).map(|(next, rate)| (Some(next), rate)).collect())
    }

    fn gather(&self, level: usize, weights: &[f64]) -> Array1<f64> {
        self.members[level].iter().map(|&state| weights[state]).collect()
    }

    /// From a vector for each of the first levels to one over all the states.
    fn scatter(&self, by_level: impl Iterator<Item = Array1<f64>>) -> Vec<f64> {
        let mut weights = vec![0.0; self.members.iter().map(Vec::len).sum()];
        for (states, level) in self.members.iter().zip(by_level) {
            states.iter().zip(level).for_each(|(&state, weight)| weights[state] = weight);
        }
        weights
    }
}

/// The steady state of a finite joint chain.
pub(super) fn solve_finite(joint: &Joint, spaces: &Spaces) -> Result<Occupancy, Error> {
    let blocks = Blocks::of_joint(joint, spaces)?;
    let steady = LevelDependentQbd::new(&blocks.down, &blocks.local, &blocks.up).and_then(|chain| chain.stationary());
    Ok(joint.occupancy(&blocks.scatter(steady.map_err(refusal)?.levels())))
}

/// What the levels of a queue with no cutoff come to.
pub(super) enum Endless {
    /// Weights under which every mean is right. Each mean is linear in a level that repeats, so two such levels can
    /// stand for all; the lower one's weights may be negative.
    Solved(Occupancy),
    Unstable,
    /// The levels do not repeat.
    Irregular,
}

/// Takes the last three levels of a truncated chain, but for its very last, to go on for ever.
pub(super) fn solve_endless(joint: &Joint, spaces: &Spaces) -> Result<Endless, Error> {
    let blocks = Blocks::of_joint(joint, spaces)?;
    let Blocks { down, local, up, .. } = &blocks;
    let repeats = |two: &[Array2<f64>]| {
        two[0].dim() == two[1].dim() && two[0].iter().zip(&two[1]).all(|(a, b)| (a - b).abs() <= 1e-12 * a.abs())
    };
    let last = local.len().checked_sub(4);
    let Some(last) = last.filter(|&n| repeats(&up[n..]) && repeats(&down[n..]) && repeats(&local[n + 1..])) else {
        return Ok(Endless::Irregular);
    };
    let tail = Qbd::new(down[last].view(), local[last + 1].view(), up[last].view()).map_err(refusal)?;
    let rate = match tail.solve() {
        Err(line_mam::Error::Unstable { .. }) => return Ok(Endless::Unstable),
        solved => solved.map_err(refusal)?.r,
    };
    let chain = LevelDependentQbd::with_tail(&down[..last], &local[..=last], &up[..last], tail);
    let steady = chain.and_then(|chain| chain.stationary()).map_err(refusal)?;
    let series = Lu::new((Array2::eye(rate.nrows()) - &rate).view()).map_err(refusal)?;
    let mass = series.solve_left(steady.level(last + 1).view()).map_err(refusal)?;
    let excess = series.solve_left(mass.dot(&rate).view()).map_err(refusal)?;
    let weights = steady.levels().take(last + 1).chain([&mass - &excess, excess]);
    Ok(Endless::Solved(joint.occupancy(&blocks.scatter(weights))))
}

/// A stay of phase-type length, as the time to absorption of a process in levels.
pub(super) struct Absorption<'p> {
    phases: &'p Phases,
    ways: Vec<usize>,
    blocks: Blocks,
    /// For each level, the negated generator of the process watched there until it falls below.
    censored: Vec<Lu>,
}

impl<'p> Absorption<'p> {
    pub(super) fn new(space: &Space, phases: &'p Phases, ways: Vec<usize>) -> Result<Self, Error> {
        let (level, order) = (levels(space), phases.len());
        let mut states: Vec<_> = (0..space.len() * order).map(|pair| (level[pair / order], pair)).collect();
        states.sort_unstable();
        let blocks = Blocks::new(&states, |pair| {
            let exits = phases.exits[pair % order].iter().map(|exit| (None, exit.1));
            moves_within(space, phases, pair).map(|(next, rate)| (Some(next), rate)).chain(exits).collect()
        })?;
        let mut censored: Vec<Lu> = Vec::new();
        for (level, local) in blocks.local.iter().enumerate().rev() {
            let mut negated = -local;
            if let Some(above) = censored.last() {
                negated -= &matmul(
                    blocks.up[level].view(),
                    above.solve_matrix(blocks.down[level].view()).map_err(refusal)?.view(),
                );
            }
            censored.push(Lu::new(negated.view()).map_err(refusal)?);
        }
        censored.reverse();
        Ok(Self { phases, ways, blocks, censored })
    }

    /// The mean time in each state and phase, from these starting weights.
    fn times(&self, start: &[f64]) -> Result<Vec<f64>, line_num::Error> {
        let (blocks, count) = (&self.blocks, self.censored.len());
        let mut levels: Vec<_> = (0..count).map(|level| blocks.gather(level, start)).collect();
        for level in (1..count).rev() {
            let falling = self.censored[level].solve_left(levels[level].view())?.dot(&blocks.down[level - 1]);
            levels[level - 1] += &falling;
        }
        for level in 0..count {
            if level > 0 {
                let rising = levels[level - 1].dot(&blocks.up[level - 1]);
                levels[level] += &rising;
            }
            levels[level] = self.censored[level].solve_left(levels[level].view())?;
        }
        Ok(blocks.scatter(levels.into_iter()))
    }
}

impl Sojourn for Absorption<'_> {
    fn follow(&self, entry: &[f64]) -> Result<Outcome, Error> {
        let order = self.phases.len();
        let mut start = vec![0.0; entry.len() * order];
        for (pairs, weight) in start.chunks_mut(order).zip(entry) {
            self.phases.entry.iter().for_each(|&(phase, probability)| pairs[phase] = weight * probability);
        }
        let times = self.times(&start).map_err(Error::failed)?;
        let weighted = |weights: Vec<f64>| -> Vec<f64> {
            times
                .chunks(order)
                .map(|times| times.iter().zip(&weights).map(|(time, weight)| time * weight).sum())
                .collect()
        };
        let rates = |&way: &usize| {
            let rate = |exits: &Vec<(usize, f64)>| exits.iter().find(|exit| exit.0 == way).map_or(0.0, |exit| exit.1);
            self.phases.exits.iter().map(rate).collect()
        };
        Ok(Outcome { exits: self.ways.iter().map(rates).map(weighted).collect(), times: weighted(vec![1.0; order]) })
    }
}
