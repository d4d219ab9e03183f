//! Numerical inversion of the generating function, by the trapezoidal rule on a torus.

use std::f64::consts::TAU;

use ndarray::Array2;
use num_complex::Complex64;
use rayon::prelude::*;

use super::essentials::{Essentials, Found};
use super::saddle::Saddle;
use crate::lattice::Lattice;
use crate::{Cost, Error};

/// The torus lies so far inside the saddle point that the rule's aliases are damped by this factor.
const ALIASING: f64 = 1e-13;

/// Points on each circle. With four for each job, the damping multiplies rounding errors by 2000 at most.
fn points(network: &Essentials) -> usize {
    4 * network.jobs() + 1
}

pub(super) fn cost(network: &Essentials) -> Cost {
    let (queues, classes) = (network.queue_count() as f64, network.class_count() as f64);
    let each = 60.0 + 4.0 * network.levels() as f64 + queues * (20.0 + 4.0 * classes);
    Cost { seconds: 0.5e-9 * each * (points(network) as f64).powf(classes), bytes: 16.0 * points(network) as f64 }
}

pub(super) fn solve(network: &Essentials) -> Result<Found, Error> {
    let (queues, classes, points) = (network.queue_count(), network.class_count(), points(network));
    let rates = Saddle::find(network)?.rates * ALIASING.powf(1.0 / points as f64);
    let centre = Saddle::at(network, rates).ok_or(Error::IllConditioned("the inversion"))?;
    let circle: Vec<Complex64> = (0..points).map(|step| Complex64::cis(TAU * step as f64 / points as f64)).collect();
    let others = Lattice::new(&vec![points - 1; classes - 1]);

    // Rows: each queue's jobs, then the cycles. The last column has the mass. Conjugate points come in pairs.
    let part = |part: usize| {
        let mut sums: Array2<f64> = Array2::zeros((queues + 1, classes + 1));
        let (mut steps, mut z, mut slopes) = (vec![0; classes], vec![Complex64::ZERO; classes], Vec::new());
        for first in (part..=points / 2).step_by(32) {
            steps[0] = first;
            for _ in 0..others.len {
                z.iter_mut().zip(&steps).for_each(|(z, step)| *z = circle[*step]);
                let turns = steps.iter().zip(&network.populations).map(|(step, jobs)| *step as u128 * *jobs as u128);
                let thinking: Complex64 = z.iter().zip(&centre.thinking).map(|(z, mean)| (z - 1.0) * mean).sum();
                let mut value = thinking.exp() * circle[(turns.sum::<u128>() % points as u128) as usize].conj();
                value *= if first == 0 { 1.0 } else { 2.0 };
                slopes.clear();
                for ((law, shares), copies) in centre.laws.iter().zip(centre.shares.rows()).zip(&network.copies) {
                    let (factor, slope) = law.transform(z.iter().zip(shares).map(|(z, share)| z * share).sum());
                    value *= factor.powu(*copies as u32);
                    slopes.push(if factor.norm_sqr() > 1e-280 { slope / factor } else { Complex64::ZERO });
                }
                slopes.push(Complex64::ONE);
                for (mut row, slope) in sums.rows_mut().into_iter().zip(&slopes) {
                    let weight = value * slope;
                    row.iter_mut().zip(z.iter().chain([&Complex64::ONE])).for_each(|(sum, z)| *sum += (weight * z).re);
                }
                others.advance(&mut steps[1..]);
            }
        }
        sums
    };
    let parts: Vec<Array2<f64>> = (0..32).into_par_iter().map(part).collect();
    let sums = parts.iter().fold(Array2::<f64>::zeros((queues + 1, classes + 1)), |sum, part| sum + part);
    let residence = Array2::from_shape_fn((queues, classes), |(queue, class)| {
        centre.shares[[queue, class]] * sums[[queue, class]] / (sums[[queues, class]] * centre.rates[class])
    });
    let log_probability = sums[[queues, classes]].ln() - classes as f64 * (points as f64).ln();
    Ok(Found { log_constant: log_probability + centre.log_scale(network), residence })
}
