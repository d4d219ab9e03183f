//! The order in which exact MVA visits the population lattice, for fixed-rate queues and delays.
//!
//! A *level* is one population of the largest class. Only one level is kept, the *slab*, and the next overwrites
//! it. A large slab is cut into *blocks*, one per population of the second class, which threads solve in waves.

use std::cmp::Reverse;
use std::ops::Range;

use pulp::{Arch, Simd, WithSimd};
use rayon::prelude::*;

use super::METHOD;
use super::kernel::{Class, Sweep};
use crate::lattice::Lattice;
use crate::station::Role;
use crate::wide::Wide;
use crate::{ClosedNetwork, Cost, Error, Means};

/// Below this predicted time, starting threads costs more than it saves.
const THREADED_SECONDS: f64 = 0.02;
/// A wave over a smaller slab is too short to share out.
const THREADED_BYTES: f64 = 5e5;
/// The blocks that a wave touches should stay in the last-level cache.
const WAVE_BYTES: usize = 16 << 20;

pub(super) fn cost(network: &ClosedNetwork, roles: &[Role]) -> Cost {
    let queues = roles.iter().filter(|role| **role != Role::Delay).count();
    let (lanes, classes) = (queues.next_multiple_of(8).max(8) as f64, network.populated().count() as f64);
    let points = Lattice::size(&network.populations);
    let levels = network.populations.iter().max().map_or(1.0, |jobs| *jobs as f64 + 1.0);
    // With one or two classes there are no independent points to overlap.
    let nanoseconds = (classes * (1.0 + 0.3 * lanes)).max(18.0);
    Cost { seconds: 1e-9 * (points * nanoseconds + 10.0 * levels), bytes: 8.0 * lanes * points / levels }
}

pub(super) fn solve(network: &ClosedNetwork, roles: &[Role]) -> Result<Means, Error> {
    let queues: Vec<(usize, f64)> = (roles.iter().enumerate())
        .filter_map(|(station, role)| if let Role::Fixed(rate) = role { Some((station, *rate)) } else { None })
        .collect();
    let mut order: Vec<usize> = network.populated().collect();
    order.sort_by_key(|&class| Reverse(network.populations[class]));
    let cost = cost(network, roles);
    let threaded = order.len() > 2 && cost.seconds > THREADED_SECONDS && cost.bytes > THREADED_BYTES;
    let (seen, constant) = Arch::new().dispatch(Recursion { network, roles, queues: &queues, order: &order, threaded });

    let mut residence = network.demands.clone();
    for (class, seen) in order.iter().zip(&seen) {
        for ((station, rate), stretch) in queues.iter().zip(seen) {
            residence[[*station, *class]] *= stretch / rate;
        }
    }
    let mut means = Means::of_closed(METHOD, network, |station, class| residence[[station, class]])?;
    means.log_normalizing_constant = Some(constant.ln());
    Ok(means)
}

struct Recursion<'a> {
    network: &'a ClosedNetwork,
    roles: &'a [Role],
    /// The stations that fill the lanes, with their speeds.
    queues: &'a [(usize, f64)],
    /// The classes that have jobs, largest first.
    order: &'a [usize],
    threaded: bool,
}

impl WithSimd for Recursion<'_> {
    /// For each class in order, one plus the queue lengths that it sees; and the normalizing constant.
    type Output = (Vec<Vec<f64>>, Wide);

    #[inline(always)]
    fn with_simd<S: Simd>(self, simd: S) -> Self::Output {
        let width = self.queues.len().div_ceil(S::F64_LANES).max(1);
        let pack = |&class: &usize| {
            let mut demands: Vec<f64> =
                self.queues.iter().map(|(station, rate)| self.network.demands[[*station, class]] / rate).collect();
            demands.resize(width * S::F64_LANES, 0.0);
            Class::<S> {
                demands: demands.chunks(S::F64_LANES).map(|lanes| simd.partial_load_f64s(lanes)).collect(),
                delay: self.network.delay(self.roles, class),
                jobs: self.network.populations[class],
            }
        };
        let classes: Vec<Class<S>> = self.order.iter().map(pack).collect();
        let Some((top, others)) = classes.split_first() else { return (Vec::new(), Wide::ONE) };
        let (mut constant, seen_alone) = top.alone(simd);
        if others.is_empty() {
            return (vec![unpack(simd, &seen_alone)], constant);
        }
        let (across, inner) = if self.threaded { (others.first(), &others[1..]) } else { (None, others) };
        let blocks = vec![Vec::new(); across.map_or(1, |class| class.jobs + 1)];
        let block_points = inner.iter().map(|class| class.jobs + 1).product();
        let mut slab = Slab { simd, width, top, across, inner, block_points, blocks };

        let last = slab.blocks.len() * block_points - 1;
        slab.advance(0..top.jobs);
        let mut seen = vec![unpack(simd, slab.point(last))];
        slab.advance(top.jobs..top.jobs + 1);

        // G(n) = G(n - 1) / X(n), from the largest class alone across the final slab.
        let (mut point, mut stride) = (0, 1);
        for class in inner.iter().chain(across) {
            for jobs in 1..=class.jobs {
                constant = constant / class.at(jobs).throughput(simd, slab.point(point)).into();
                point += stride;
            }
            seen.push(unpack(simd, slab.point(last - stride)));
            stride *= class.jobs + 1;
        }
        seen[1..].rotate_right(usize::from(across.is_some()));
        (seen, constant)
    }
}

fn unpack<S: Simd>(simd: S, point: &[S::f64s]) -> Vec<f64> {
    let mut values = vec![0.0; point.len() * S::F64_LANES];
    values.chunks_mut(S::F64_LANES).zip(point).for_each(|(lanes, vector)| simd.partial_store_f64s(lanes, *vector));
    values
}

struct Slab<'a, S: Simd> {
    simd: S,
    width: usize,
    /// The class whose populations are the levels.
    top: &'a Class<S>,
    /// The class whose populations are the blocks, if the slab is cut.
    across: Option<&'a Class<S>>,
    inner: &'a [Class<S>],
    block_points: usize,
    blocks: Vec<Vec<S::f64s>>,
}

impl<S: Simd> Slab<'_, S> {
    fn point(&self, index: usize) -> &[S::f64s] {
        &self.blocks[index / self.block_points][index % self.block_points * self.width..][..self.width]
    }

    /// Solves these levels, which follow the one that the slab holds.
    fn advance(&mut self, levels: Range<usize>) {
        let Self { simd, width, top, across, inner, block_points, .. } = *self;
        let solve = |level: usize, index: usize, block: &mut Vec<S::f64s>, previous: Option<&[S::f64s]>| {
            // The first level allocates, so that the page faults too are shared among threads.
            block.resize(block_points * width, simd.splat_f64s(1.0));
            let beside = across.zip(previous).map(|(class, previous)| (class.at(index), previous));
            Sweep { inner, level: (level > 0).then(|| top.at(level)), beside, width }.run(simd, block);
        };
        if across.is_none() {
            return levels.for_each(|level| solve(level, 0, &mut self.blocks[0], None));
        }

        // A level reads block j - 1 to overwrite block j, so each level trails the one before by two blocks, and
        // the levels of a wave work on disjoint pairs.
        let count = self.blocks.len();
        let pair_bytes = 2 * block_points * width * size_of::<S::f64s>();
        let band = (WAVE_BYTES / pair_bytes).max(1).next_multiple_of(rayon::current_num_threads());
        for first in levels.clone().step_by(band) {
            let depth = band.min(levels.end - first);
            for wave in 0..count + 2 * (depth - 1) {
                let leading = if wave < count { wave } else { count - 1 - (wave - count + 1) % 2 };
                let trailing = wave.saturating_sub(2 * (depth - 1) + 1);
                let window = &mut self.blocks[trailing..=leading];
                window.par_rchunks_mut(2).enumerate().for_each(|(rank, pair)| {
                    let index = leading - 2 * rank;
                    let level = first + (wave - index) / 2;
                    match pair {
                        [previous, block] => solve(level, index, block, Some(previous)),
                        [block] => solve(level, index, block, None),
                        _ => {}
                    }
                });
            }
        }
    }
}
