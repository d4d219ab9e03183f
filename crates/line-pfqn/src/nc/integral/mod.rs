//! The McKenna-Mitra integral: `G = ∫ ∏ᵣ (Zᵣ + Dᵣ·u)^Nᵣ / Nᵣ! ∏ᵢ uᵢ^(mᵢ-1) e^-uᵢ / (mᵢ-1)! du`.
//!
//! One job fewer divides the integrand by its cycle time `Zᵣ + Dᵣ·u`, and one more copy of a queue multiplies it by
//! `uᵢ/mᵢ`. So any weighted set of points gives all the means along with the constant.

pub(super) mod cubature;
pub(super) mod radial;
pub(super) mod sampling;

use std::f64::consts::TAU;

use line_num::Lu;
use line_num::special::ln_factorial;
use ndarray::{Array1, Array2, Axis};

use super::essentials::{Essentials, Found};
use super::saddle::Saddle;
use crate::Error;

pub(super) struct Integrand<'a> {
    network: &'a Essentials,
    /// The mode, in the logarithms of the variables.
    pub(super) mode: Array1<f64>,
    /// The negated Hessian there, in the same logarithms.
    pub(super) curvature: Array2<f64>,
    /// The cycle times at the mode.
    cycles: Array1<f64>,
    /// The logarithm of Laplace's approximation of the integral, which is the unit of all [`Sums`].
    pub(super) log_laplace: f64,
    /// The logarithm of the integrand at the mode, in that unit.
    log_peak: f64,
}

/// Weighted sums of the integrand and of its variants.
#[derive(Clone)]
pub(super) struct Sums {
    mass: f64,
    squares: f64,
    /// For each class: with one job fewer, and with that and each variable as a factor.
    fewer: Array2<f64>,
    cycles: Vec<f64>,
}

impl<'a> Integrand<'a> {
    pub(super) fn new(network: &'a Essentials, saddle: &Saddle) -> Result<Self, Error> {
        let copies: Array1<f64> = network.copies.iter().map(|copies| *copies as f64).collect();
        let mode = &copies / &saddle.laws.iter().map(|law| 1.0 - law.load).collect::<Array1<f64>>();
        let cycles = mode.dot(&network.demands) + Array1::from(network.think_times.clone());
        let jobs = network.population_array();
        let shares = &network.demands * &mode.view().insert_axis(Axis(1)) / &cycles;
        let curvature = (&shares * &jobs).dot(&shares.t()) + Array2::from_diag(&copies);
        let factors = Lu::new(curvature.view()).map_err(|_| Error::IllConditioned("the McKenna-Mitra integral"))?;
        let logs = mode.mapv(f64::ln);
        let log_volume = logs.sum() + 0.5 * (mode.len() as f64 * TAU.ln() - factors.ln_abs_determinant());
        let factorials = network.log_factorials() + network.copies.iter().map(|m| ln_factorial(m - 1)).sum::<f64>();
        let at_mode = jobs.dot(&cycles.mapv(f64::ln)) + (copies - 1.0).dot(&logs) - mode.sum() - factorials;
        Ok(Self { network, mode, curvature, cycles, log_laplace: at_mode + log_volume, log_peak: -log_volume })
    }

    fn zeros(&self) -> Sums {
        let (queues, classes) = self.network.demands.dim();
        Sums { mass: 0.0, squares: 0.0, fewer: Array2::zeros((classes, queues + 1)), cycles: vec![0.0; classes] }
    }

    /// Everything is taken relative to the mode, so that large populations cost few digits.
    fn add(&self, point: &[f64], log_weight: f64, sums: &mut Sums) {
        let mut exponent = log_weight + self.log_peak;
        for ((value, mode), copies) in point.iter().zip(&self.mode).zip(&self.network.copies) {
            exponent += mode - value + if *copies > 1 { (copies - 1) as f64 * (value / mode).ln() } else { 0.0 };
        }
        for (class, demands) in self.network.demands.columns().into_iter().enumerate() {
            let (mut cycle, mut change) = (self.network.think_times[class], 0.0);
            for ((demand, value), mode) in demands.iter().zip(point).zip(&self.mode) {
                cycle += demand * value;
                change += demand * (value - mode);
            }
            let change = change / self.cycles[class];
            let log_ratio = if change > -0.5 { change.ln_1p() } else { (cycle / self.cycles[class]).ln() };
            exponent += self.network.populations[class] as f64 * log_ratio;
            sums.cycles[class] = cycle;
        }
        let weight = exponent.exp();
        if weight > 0.0 {
            sums.mass += weight;
            sums.squares += weight * weight;
            for (mut row, cycle) in sums.fewer.rows_mut().into_iter().zip(&sums.cycles) {
                let share = weight / cycle;
                row.iter_mut().zip([1.0].iter().chain(point)).for_each(|(sum, value)| *sum += share * value);
            }
        }
    }

    fn found(&self, sums: &Sums) -> Found {
        let residence = Array2::from_shape_fn(self.network.demands.dim(), |(queue, class)| {
            let crowd = sums.fewer[[class, queue + 1]] / sums.fewer[[class, 0]];
            self.network.demands[[queue, class]] * crowd / self.network.copies[queue] as f64
        });
        Found { log_constant: self.log_laplace + sums.mass.ln(), residence }
    }
}

impl Sums {
    fn add_scaled(&mut self, factor: f64, other: &Self) {
        self.mass += factor * other.mass;
        self.squares += factor * factor * other.squares;
        self.fewer.scaled_add(factor, &other.fewer);
    }

    /// The largest relative difference from other sums, among those that give the throughputs.
    fn distance(&self, other: &Self) -> f64 {
        let pairs = self.fewer.column(0).into_iter().zip(other.fewer.column(0)).chain([(&self.mass, &other.mass)]);
        pairs.map(|(one, other)| (one / other - 1.0).abs()).max_by(f64::total_cmp).unwrap_or(0.0)
    }
}

/// The time that [`Integrand::add`] takes.
fn seconds_per_point(network: &Essentials) -> f64 {
    1e-9 * (30.0 + network.class_count() as f64 * (25.0 + 3.0 * network.queue_count() as f64))
}
