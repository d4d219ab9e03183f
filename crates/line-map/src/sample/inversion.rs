//! Samplers that invert the survival function, for representations that are no Markov chain.
//!
//! A binary search over exponentials of doubling steps finds the step that holds the answer. Within it the survival
//! function is a short Taylor polynomial, which Newton's method solves to rounding.

use std::sync::Arc;

use line_num::{matmul, norm_inf};
use ndarray::{Array2, ArrayView2};
use rand::{Rng, RngExt};
use rand_distr::Open01;

use crate::linalg::row_sums;
use crate::{Interval, Me, Process, Rap};

/// With `‖A‖ step = 1/2`, the first term left out is below 10⁻¹⁵.
const TERMS: usize = 14;
const MAX_LEVELS: usize = 128;

fn flat(matrix: ArrayView2<f64>) -> Vec<f64> {
    matrix.iter().copied().collect()
}

#[inline]
fn dot(a: &[f64], b: &[f64]) -> f64 {
    a.iter().zip(b).map(|(x, y)| x * y).sum()
}

/// `out = row M`, where `columns` is `M` transposed.
#[inline]
fn multiply(row: &[f64], columns: &[f64], out: &mut [f64]) {
    out.iter_mut().zip(columns.chunks_exact(row.len())).for_each(|(out, column)| *out = dot(row, column));
}

#[derive(Debug)]
struct Level {
    length: f64,
    /// `e^{A length}`, transposed.
    exponential: Vec<f64>,
    survival: Vec<f64>,
}

#[derive(Debug)]
struct Tables {
    initial: Vec<f64>,
    step: f64,
    /// From the longest to `step`.
    levels: Vec<Level>,
    /// `(A step)ᵏ 1 / k!` for each `k`.
    taylor: Vec<f64>,
    /// `A step`, transposed.
    scaled: Vec<f64>,
}

impl Tables {
    fn new(me: &Me) -> Self {
        let step = 0.5 / norm_inf(me.subgenerator());
        let scaled = &me.matrix * step;
        let (mut term, mut taylor) = (Array2::eye(me.order()), Vec::new());
        let mut exponential = Array2::zeros(term.dim());
        for k in 1..=TERMS {
            exponential += &term;
            taylor.extend(row_sums(term.view()));
            term = matmul(term.view(), scaled.view()) / k as f64;
        }
        let (mut levels, mut length) = (Vec::new(), step);
        while norm_inf(exponential.view()) > 1e-20 && levels.len() < MAX_LEVELS {
            let survival = row_sums(exponential.view()).to_vec();
            levels.push(Level { length, exponential: flat(exponential.t()), survival });
            (exponential, length) = (matmul(exponential.view(), exponential.view()), 2.0 * length);
        }
        levels.reverse();
        Self { initial: me.initial.to_vec(), step, levels, taylor, scaled: flat(scaled.t()) }
    }
}

/// Draws independent times from an [`Me`]. It is mutable only for its scratch space.
#[derive(Debug, Clone)]
pub struct MeSampler {
    tables: Arc<Tables>,
    row: Vec<f64>,
    spare: Vec<f64>,
}

impl MeSampler {
    /// A time.
    #[inline]
    pub fn sample<R: Rng + ?Sized>(&mut self, rng: &mut R) -> f64 {
        self.row.copy_from_slice(&self.tables.initial);
        self.invert(rng.sample(Open01)).0
    }

    /// The time at which the survival from `row` falls to `level`, and the fraction of a step by which the vector
    /// left in `row` is short of that time.
    fn invert(&mut self, level: f64) -> (f64, f64) {
        let mut time = 0.0;
        for Level { length, exponential, survival } in &self.tables.levels {
            if dot(&self.row, survival) > level {
                multiply(&self.row, exponential, &mut self.spare);
                std::mem::swap(&mut self.row, &mut self.spare);
                time += length;
            }
        }
        let mut polynomial = [0.0; TERMS];
        multiply(&self.row, &self.tables.taylor, &mut polynomial);
        polynomial[0] -= level;
        let fraction = falling_root(&polynomial);
        (time + fraction * self.tables.step, fraction)
    }
}

/// The zero in `[0, 1]` of a polynomial that falls there, by Newton's method within a bracket.
fn falling_root(polynomial: &[f64; TERMS]) -> f64 {
    let (mut low, mut high) = (0.0, 1.0);
    let chord = -polynomial[0] / polynomial[1..].iter().sum::<f64>();
    let mut x = if (low..=high).contains(&chord) { chord } else { 0.5 };
    for _ in 0..60 {
        let (value, slope) =
            polynomial.iter().rfold((0.0, 0.0), |(value, slope), c| (value * x + c, slope * x + value));
        *(if value > 0.0 { &mut low } else { &mut high }) = x;
        let next = x - value / slope;
        if !(low..=high).contains(&next) {
            x = (low + high) / 2.0;
        } else if (next - x).abs() <= 1e-7 * next {
            return next;
        } else {
            x = next;
        }
    }
    x
}

impl Me {
    /// A sampler of this distribution.
    #[doc(alias = "me_sample")]
    pub fn sampler(&self) -> MeSampler {
        MeSampler { tables: Arc::new(Tables::new(self)), row: self.initial.to_vec(), spare: self.initial.to_vec() }
    }
}

/// Draws the successive intervals of a [`Rap`]. Its state is the vector that the past intervals leave.
#[derive(Debug, Clone)]
pub struct RapSampler {
    interval: MeSampler,
    /// `H1`, transposed.
    events: Arc<[f64]>,
    at_event: Vec<f64>,
}

impl RapSampler {
    /// The time to the next event.
    #[inline]
    pub fn sample<R: Rng + ?Sized>(&mut self, rng: &mut R) -> f64 {
        self.advance(rng.sample(Open01))
    }

    fn advance(&mut self, level: f64) -> f64 {
        let (time, fraction) = self.interval.invert(level);
        let MeSampler { tables, row, spare } = &mut self.interval;
        self.at_event.copy_from_slice(row);
        for k in (1..TERMS).rev() {
            multiply(&self.at_event, &tables.scaled, spare);
            let weight = fraction / k as f64;
            self.at_event
                .iter_mut()
                .zip(row.iter().zip(&*spare))
                .for_each(|(x, (start, rest))| *x = start + weight * rest);
        }
        multiply(&self.at_event, &self.events, row);
        let density: f64 = row.iter().sum();
        if density > 0.0 {
            row.iter_mut().for_each(|x| *x /= density);
        } else {
            // Rounding put the event on a zero of the density, where the next state is undefined.
            row.copy_from_slice(&tables.initial);
        }
        time
    }
}

impl Rap {
    /// A sampler of this process.
    #[doc(alias = "rap_sample")]
    pub fn sampler(&self) -> RapSampler {
        let (interval, events) = (self.interval.sampler(), flat(self.d1().t()).into());
        RapSampler { interval, events, at_event: vec![0.0; self.order()] }
    }
}
