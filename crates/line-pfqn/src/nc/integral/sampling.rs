//! Monte Carlo integration.

use std::f64::consts::PI;

use line_num::special::{ln_factorial, ln_gamma};
use ndarray::Array2;
use rand::RngExt;
use rand_distr::{Gamma, StandardNormal};
use rand_pcg::Pcg64;
use rayon::prelude::*;

use super::{Integrand, Sums, seconds_per_point};
use crate::nc::essentials::{Essentials, Found};
use crate::nc::saddle::Saddle;
use crate::{Cost, Error};

const METHOD: &str = "Monte Carlo integration";
const BATCHES: u64 = 20;

/// With fewer effective samples than this, a handful of points decides both the estimate and its interval.
const FEWEST_EFFECTIVE: f64 = 100.0;

/// The degrees of freedom of the Student density of logistic sampling. The integrand's tails are exponential, so a
/// normal density would give an infinite variance.
const FREEDOM: f64 = 8.0;

/// How many random points to draw, and from which stream. A seed gives one result at any number of threads.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub struct Sampling {
    /// The number of points.
    pub samples: u64,
    /// The seed.
    pub seed: u64,
}

impl Sampling {
    /// So many points from the stream of this seed.
    pub fn new(samples: u64, seed: u64) -> Self {
        Self { samples, seed }
    }
}

impl Default for Sampling {
    fn default() -> Self {
        Self::new(100_000, 1)
    }
}

/// Where the points come from.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(in crate::nc) enum Density {
    /// The integrand's own gamma factors.
    Plain,
    /// Those, stretched to have their means at the mode.
    Stretched,
    /// A Student density of the logarithms, with the mode and curvature of the integrand.
    Logistic,
}

pub(in crate::nc) fn cost(network: &Essentials, sampling: Sampling) -> Cost {
    let queues = network.queue_count() as f64;
    let seconds = sampling.samples as f64 * (seconds_per_point(network) + 1e-9 * queues * (30.0 + queues / 2.0));
    Cost { seconds, bytes: 8.0 * queues * (3.0 * queues + 50.0 * network.class_count() as f64) }
}

/// The lower triangle `L` with `L Lᵀ = matrix`.
fn cholesky(matrix: &Array2<f64>) -> Array2<f64> {
    let mut lower: Array2<f64> = Array2::zeros(matrix.dim());
    for (i, j) in (0..matrix.nrows()).flat_map(|i| (0..=i).map(move |j| (i, j))) {
        let rest = matrix[[i, j]] - lower.row(i).dot(&lower.row(j));
        lower[[i, j]] = if i == j { rest.sqrt() } else { rest / lower[[j, j]] };
    }
    lower
}

/// The estimate from all the points, and that of each independent batch.
pub(in crate::nc) fn estimate(
    network: &Essentials,
    density: Density,
    sampling: Sampling,
) -> Result<(Found, Vec<Found>), Error> {
    let integrand = Integrand::new(network, &Saddle::find(network)?)?;
    let (queues, each) = (network.queue_count(), sampling.samples.div_ceil(BATCHES));
    let gamma = |shape: f64| Gamma::new(shape, 1.0).map_err(|_| Error::IllConditioned(METHOD));
    let gammas = network.copies.iter().map(|copies| gamma(*copies as f64)).collect::<Result<Vec<_>, _>>()?;
    let (spread, lower) = (gamma(FREEDOM / 2.0)?, cholesky(&integrand.curvature));
    let stretch = |queue: usize| match density {
        Density::Plain => 1.0,
        _ => integrand.mode[queue] / network.copies[queue] as f64,
    };
    let (stretches, power): (Vec<f64>, f64) = ((0..queues).map(stretch).collect(), (FREEDOM + queues as f64) / 2.0);
    let log_normalizer = if density == Density::Logistic {
        let student = ln_gamma(FREEDOM / 2.0) - ln_gamma(power) + queues as f64 / 2.0 * (FREEDOM * PI).ln();
        student + (&integrand.mode / &lower.diag()).mapv(f64::ln).sum()
    } else {
        stretches.iter().zip(&network.copies).map(|(stretch, copies)| stretch.ln() + ln_factorial(copies - 1)).sum()
    };

    // Each fills in a point, and returns the logarithm of the reciprocal of its density, up to that normalizer.
    let draw_gammas = |random: &mut Pcg64, point: &mut [f64]| {
        let mut log_weight = 0.0;
        for (queue, value) in point.iter_mut().enumerate() {
            let (draw, copies): (f64, usize) = (random.sample(gammas[queue]), network.copies[queue]);
            log_weight += draw - if copies > 1 { (copies - 1) as f64 * draw.ln() } else { 0.0 };
            *value = draw * stretches[queue];
        }
        log_weight
    };
    let draw_student = |random: &mut Pcg64, point: &mut [f64]| {
        let (scale, mut squares) = ((FREEDOM / 2.0 / random.sample(spread)).sqrt(), 0.0);
        for i in (0..queues).rev() {
            let draw = scale * random.sample::<f64, _>(StandardNormal);
            squares += draw * draw;
            point[i] = (draw - (i + 1..queues).map(|j| lower[[j, i]] * point[j]).sum::<f64>()) / lower[[i, i]];
        }
        let log_weight = point.iter().sum::<f64>() + power * (squares / FREEDOM).ln_1p();
        point.iter_mut().zip(&integrand.mode).for_each(|(value, mode)| *value = mode * value.exp());
        log_weight
    };
    let batch = |batch: u64| {
        let mut random: Pcg64 =
            rand::SeedableRng::seed_from_u64(sampling.seed.wrapping_mul(BATCHES).wrapping_add(batch));
        let (mut sums, mut point) = (integrand.zeros(), vec![0.0; queues]);
        let log_share = log_normalizer - (each as f64).ln();
        for _ in 0..each {
            let log_weight = match density {
                Density::Logistic => draw_student(&mut random, &mut point),
                _ => draw_gammas(&mut random, &mut point),
            };
            integrand.add(&point, log_weight + log_share, &mut sums);
        }
        sums
    };
    let batches: Vec<Sums> = (0..BATCHES).into_par_iter().map(batch).collect();
    let mut sums = integrand.zeros();
    batches.iter().for_each(|batch| sums.add_scaled(1.0 / BATCHES as f64, batch));
    if !(sums.squares > 0.0 && sums.mass * sums.mass >= FEWEST_EFFECTIVE * sums.squares) {
        return Err(Error::unsupported(METHOD, "a load at which fewer than 100 of its samples count"));
    }
    Ok((integrand.found(&sums), batches.iter().map(|batch| integrand.found(batch)).collect()))
}
