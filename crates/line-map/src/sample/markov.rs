//! Samplers that walk a Markov chain, at a constant cost for each transition.

use std::ops::Range;
use std::sync::Arc;

use ndarray::{ArrayView1, ArrayView2, Axis};
use rand::{Rng, RngExt};
use rand_distr::Exp1;

use super::categorical::{Column, columns, draw};
use crate::{Aph, Bmap, Dmap, Interval, Map, Mmap, Ph, Process};

#[derive(Debug, Clone, Copy)]
struct Jump {
    to: u32,
    /// 0 without an event, and otherwise one more than the mark.
    label: u32,
}

#[derive(Debug, Clone)]
struct Phase {
    /// What a unit exponential is multiplied by to give the time in the phase.
    scale: f64,
    jumps: Range<usize>,
}

#[derive(Debug, Clone)]
struct Chain {
    start: Vec<Column<u32>>,
    phases: Vec<Phase>,
    jumps: Vec<Column<Jump>>,
}

impl Chain {
    fn new(initial: ArrayView1<f64>, hidden: ArrayView2<f64>, events: &[ArrayView2<f64>]) -> Self {
        let start = columns((0..).zip(initial.iter().copied()));
        let mut chain = Self { start, phases: Vec::new(), jumps: Vec::new() };
        for from in 0..initial.len() {
            // The diagonal of `hidden` is negative, so the table leaves it out.
            let rows = std::iter::once(hidden.row(from)).chain(events.iter().map(|matrix| matrix.row(from)));
            let jumps =
                (0..).zip(rows).flat_map(|(label, row)| (0..).zip(row).map(move |(to, &x)| (Jump { to, label }, x)));
            let first = chain.jumps.len();
            chain.jumps.extend(columns(jumps));
            chain.phases.push(Phase { scale: -1.0 / hidden[[from, from]], jumps: first..chain.jumps.len() });
        }
        chain
    }

    /// The time to the next event, and its jump. `stay` turns an exponential time into the time in a phase.
    #[inline]
    fn walk<R: Rng + ?Sized>(&self, from: Option<u32>, stay: impl Fn(f64) -> f64, rng: &mut R) -> (f64, Jump) {
        let (mut at, mut time) = (from.unwrap_or_else(|| draw(&self.start, rng)), 0.0);
        loop {
            let phase = &self.phases[at as usize];
            time += stay(phase.scale * rng.sample::<f64, _>(Exp1));
            let jump = draw(&self.jumps[phase.jumps.clone()], rng);
            if jump.label != 0 {
                return (time, jump);
            }
            at = jump.to;
        }
    }
}

/// Draws independent times from a [`Ph`] or an [`Aph`].
#[derive(Debug, Clone)]
pub struct PhSampler(Arc<Chain>);

impl PhSampler {
    /// A time.
    #[inline]
    pub fn sample<R: Rng + ?Sized>(&self, rng: &mut R) -> f64 {
        self.0.walk(None, |time| time, rng).0
    }
}

impl Ph {
    /// A sampler of this distribution.
    pub fn sampler(&self) -> PhSampler {
        let exits = self.exits().insert_axis(Axis(1));
        PhSampler(Arc::new(Chain::new(self.initial(), self.subgenerator(), &[exits.view()])))
    }
}

impl Aph {
    /// A sampler of this distribution.
    pub fn sampler(&self) -> PhSampler {
        self.as_ph().sampler()
    }
}

/// Draws the successive intervals of a [`Map`]. A clone shares the tables and has a phase of its own.
#[derive(Debug, Clone)]
pub struct MapSampler {
    chain: Arc<Chain>,
    phase: Option<u32>,
}

impl MapSampler {
    fn new(chain: Chain) -> Self {
        Self { chain: Arc::new(chain), phase: None }
    }

    #[inline]
    fn step<R: Rng + ?Sized>(&mut self, stay: impl Fn(f64) -> f64, rng: &mut R) -> (f64, usize) {
        let (time, jump) = self.chain.walk(self.phase, stay, rng);
        self.phase = Some(jump.to);
        (time, jump.label as usize)
    }

    /// The time to the next event.
    #[inline]
    pub fn sample<R: Rng + ?Sized>(&mut self, rng: &mut R) -> f64 {
        self.step(|time| time, rng).0
    }

    /// The phase after the last event, or `None` before the first.
    pub fn phase(&self) -> Option<usize> {
        self.phase.map(|phase| phase as usize)
    }
}

impl Map {
    /// A sampler of this process.
    #[doc(alias = "map_sample")]
    pub fn sampler(&self) -> MapSampler {
        MapSampler::new(Chain::new(self.initial(), self.d0(), &[self.d1()]))
    }
}

/// An event of an [`Mmap`].
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct MarkedEvent {
    /// The time since the event before.
    pub interval: f64,
    /// The mark, from 0.
    pub mark: usize,
}

/// Draws the successive events of an [`Mmap`].
#[derive(Debug, Clone)]
pub struct MmapSampler(MapSampler);

impl MmapSampler {
    /// The next event.
    #[inline]
    pub fn sample<R: Rng + ?Sized>(&mut self, rng: &mut R) -> MarkedEvent {
        let (interval, label) = self.0.step(|time| time, rng);
        MarkedEvent { interval, mark: label - 1 }
    }
}

impl Mmap {
    /// A sampler of this process.
    #[doc(alias = "mmap_sample")]
    pub fn sampler(&self) -> MmapSampler {
        let marks: Vec<_> = self.marks().iter().map(|matrix| matrix.view()).collect();
        MmapSampler(MapSampler::new(Chain::new(self.initial(), self.d0(), &marks)))
    }
}

/// An event of a [`Bmap`].
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Batch {
    /// The time since the batch before.
    pub interval: f64,
    /// The number of jobs, from 1.
    pub size: usize,
}

/// Draws the successive batches of a [`Bmap`].
#[derive(Debug, Clone)]
pub struct BmapSampler(MmapSampler);

impl BmapSampler {
    /// The next batch.
    #[inline]
    pub fn sample<R: Rng + ?Sized>(&mut self, rng: &mut R) -> Batch {
        let MarkedEvent { interval, mark } = self.0.sample(rng);
        Batch { interval, size: mark + 1 }
    }
}

impl Bmap {
    /// A sampler of this process.
    pub fn sampler(&self) -> BmapSampler {
        BmapSampler(self.as_mmap().sampler())
    }
}

/// Draws the successive intervals of a [`Dmap`]. Idle slots in one phase are skipped in one draw.
#[derive(Debug, Clone)]
pub struct DmapSampler(MapSampler);

impl DmapSampler {
    /// The number of slots to the next event, from 1.
    #[inline]
    pub fn sample<R: Rng + ?Sized>(&mut self, rng: &mut R) -> u64 {
        self.0.step(|time| time.floor() + 1.0, rng).0 as u64
    }
}

impl Dmap {
    /// A sampler of this process.
    #[doc(alias = "dmap_sample")]
    pub fn sampler(&self) -> DmapSampler {
        let hidden = self.continuous.d0();
        let mut chain = Chain::new(self.initial(), hidden, &[self.d1()]);
        for (phase, minus_leaving) in chain.phases.iter_mut().zip(hidden.diag()) {
            // An exponential time, rounded down, is geometric.
            phase.scale = -1.0 / minus_leaving.max(-1.0).ln_1p();
        }
        DmapSampler(MapSampler::new(chain))
    }
}
