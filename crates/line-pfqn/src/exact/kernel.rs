//! The inner loop of exact MVA, with stations in vector lanes.
//!
//! A point of the lattice is stored as one plus the queue length of each station: the factor by which an arriving
//! job's demand is stretched. Lanes beyond the last station have no demand.

use pulp::Simd;

use crate::wide::Wide;

/// Rows of a plane that advance together. A point waits for a division at its left neighbour, so a lone row would
/// leave the processor idle; the points of a diagonal do not depend on one another.
const STRIP: usize = 5;

/// Compiles `work` for the instruction set. The `FnOnce` bound matters: any other closure is called through a shim
/// that is not inlined, and runs thirty times slower.
#[inline(always)]
fn vectorized<S: Simd, T>(simd: S, work: impl FnOnce() -> T) -> T {
    simd.vectorize(work)
}

/// A class, with its demands packed into vectors.
pub(super) struct Class<S: Simd> {
    pub(super) demands: Vec<S::f64s>,
    pub(super) delay: f64,
    pub(super) jobs: usize,
}

/// A class at one of its populations.
#[derive(Clone, Copy)]
pub(super) struct Term<'a, S: Simd> {
    demands: &'a [S::f64s],
    delay: f64,
    jobs: f64,
}

impl<S: Simd> Class<S> {
    #[inline(always)]
    pub(super) fn at(&self, jobs: usize) -> Term<'_, S> {
        Term { demands: &self.demands, delay: self.delay, jobs: jobs as i64 as f64 }
    }

    /// The normalizing constant of the class on its own, and the point that its arrivals then see.
    pub(super) fn alone(&self, simd: S) -> (Wide, Vec<S::f64s>) {
        vectorized(
            simd,
            #[inline(always)]
            || {
                let one = simd.splat_f64s(1.0);
                let (mut constant, mut seen) = (Wide::ONE, vec![one; self.demands.len()]);
                for jobs in 1..=self.jobs {
                    let throughput = self.at(jobs).throughput(simd, &seen);
                    constant = constant / throughput.into();
                    if jobs < self.jobs {
                        for (seen, demand) in seen.iter_mut().zip(&self.demands) {
                            *seen =
                                simd.mul_add_e_f64s(simd.splat_f64s(throughput), simd.mul_f64s(*demand, *seen), one);
                        }
                    }
                }
                (constant, seen)
            },
        )
    }
}

impl<S: Simd> Term<'_, S> {
    /// The class's throughput, when its arrivals see this point.
    #[inline(always)]
    pub(super) fn throughput(self, simd: S, seen: &[S::f64s]) -> f64 {
        let demands = &self.demands[..seen.len()];
        let mut residence = simd.mul_f64s(demands[0], seen[0]);
        for lane in 1..seen.len() {
            residence = simd.mul_add_e_f64s(demands[lane], seen[lane], residence);
        }
        self.jobs / (self.delay + simd.reduce_sum_f64s(residence))
    }

    /// Adds the class's queue lengths to `next`.
    #[inline(always)]
    fn add_to(self, simd: S, seen: &[S::f64s], next: &mut [S::f64s]) {
        let (demands, seen) = (&self.demands[..next.len()], &seen[..next.len()]);
        let throughput = simd.splat_f64s(self.throughput(simd, seen));
        for lane in 0..next.len() {
            next[lane] = simd.mul_add_e_f64s(throughput, simd.mul_f64s(demands[lane], seen[lane]), next[lane]);
        }
    }
}

/// The step that solves a block: all the populations of the `inner` classes, at one population of the others.
pub(super) struct Sweep<'a, S: Simd> {
    /// The classes that vary within the block, fastest first.
    pub(super) inner: &'a [Class<S>],
    /// The class of which the block, on entry, holds one job fewer. It is overwritten in place.
    pub(super) level: Option<Term<'a, S>>,
    /// A class of which another block holds one job fewer.
    pub(super) beside: Option<(Term<'a, S>, &'a [S::f64s])>,
    /// Vectors per point.
    pub(super) width: usize,
}

impl<S: Simd> Sweep<'_, S> {
    pub(super) fn run(&self, simd: S, block: &mut [S::f64s]) {
        vectorized(
            simd,
            #[inline(always)]
            || {
                // A point of a known small width stays in registers.
                let one = simd.splat_f64s(1.0);
                match self.width {
                    1 => self.planes(simd, block, &mut [one; 1]),
                    2 => self.planes(simd, block, &mut [one; 2]),
                    3 => self.planes(simd, block, &mut [one; 3]),
                    4 => self.planes(simd, block, &mut [one; 4]),
                    width => self.planes(simd, block, &mut vec![one; width]),
                }
            },
        );
    }

    #[inline(always)]
    fn planes(&self, simd: S, block: &mut [S::f64s], next: &mut [S::f64s]) {
        let width = next.len();
        let extent = |axis: usize| self.inner.get(axis).map_or(1, |class| class.jobs + 1);
        let (columns, rows) = (extent(0), extent(1));
        let plane_len = columns * rows * width;
        let mut outer: Vec<(Term<S>, usize)> = Vec::new();
        for plane in 0..block.len() / plane_len {
            outer.clear();
            let (mut rest, mut stride) = (plane, plane_len);
            for class in self.inner.iter().skip(2) {
                let jobs = rest % (class.jobs + 1);
                if jobs > 0 {
                    outer.push((class.at(jobs), stride));
                }
                rest /= class.jobs + 1;
                stride *= class.jobs + 1;
            }
            for first in (0..rows).step_by(STRIP) {
                let strip = STRIP.min(rows - first);
                for diagonal in 0..columns + strip - 1 {
                    for offset in diagonal.saturating_sub(columns - 1)..strip.min(diagonal + 1) {
                        let (row, column) = (first + offset, diagonal - offset);
                        let at = plane * plane_len + (row * columns + column) * width;
                        next.fill(simd.splat_f64s(1.0));
                        if let Some(term) = self.level {
                            term.add_to(simd, &block[at..at + width], next);
                        }
                        if let Some((term, other)) = self.beside {
                            term.add_to(simd, &other[at..at + width], next);
                        }
                        for (term, stride) in &outer {
                            term.add_to(simd, &block[at - stride..], next);
                        }
                        if row > 0 {
                            self.inner[1].at(row).add_to(simd, &block[at - columns * width..], next);
                        }
                        if column > 0 {
                            self.inner[0].at(column).add_to(simd, &block[at - width..], next);
                        }
                        block[at..at + width].copy_from_slice(next);
                    }
                }
            }
        }
    }
}
