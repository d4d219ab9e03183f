//! Laplace's method on the Nørlund-Rice integral.
//!
//! Give each class a complex factor and merge them into one class. The constant of that network, which a short
//! convolution finds exactly, is a polynomial in the factors, and the wanted constant is one of its coefficients. The
//! polynomial is homogeneous, so Cauchy's integral for it has one angle fewer than there are classes.

use std::f64::consts::{PI, TAU};

use line_num::Lu;
use ndarray::{Array1, Array2};
use num_complex::Complex64;

use super::essentials::Essentials;
use super::saddle::{self, Saddle};
use super::table::{add_queue, poisson};
use crate::Error;
use crate::lattice::Lattice;

const FAILED: Error = Error::IllConditioned("the Nørlund-Rice approximation");

/// The distribution function that maps the real line onto each circle.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(super) enum Link {
    Probit,
    Logit,
}

/// The time of one constant, when one queue may have a rate for every number of jobs.
pub(super) fn seconds(network: &Essentials) -> f64 {
    let jobs = network.jobs() as f64;
    let levels = network.levels() as f64 + if network.first_varying().is_some() { jobs } else { 0.0 };
    saddle::seconds(network) + 6e-9 * (network.class_count() as f64).powi(2) * jobs * (levels + 10.0)
}

pub(super) fn log_constant(network: &Essentials, link: Link) -> Result<f64, Error> {
    let (saddle, jobs, angles) = (Saddle::find(network)?, network.jobs(), network.class_count() - 1);
    let lattice = Lattice::new(&[jobs]);
    let thinkers = saddle.thinking.sum();
    let delay = poisson(thinkers, jobs);
    let integrand = |turned: &[(usize, f64)]| {
        let mut z = vec![Complex64::ONE; angles + 1];
        turned.iter().for_each(|(class, angle)| z[*class] *= Complex64::cis(*angle));
        let mix = |shares: &mut dyn Iterator<Item = f64>| shares.zip(&z).map(|(share, z)| z * share).sum::<Complex64>();
        let thinking = mix(&mut saddle.thinking.iter().map(|mean| mean / thinkers.max(f64::MIN_POSITIVE)));
        let powers = std::iter::successors(Some(Complex64::ONE), |power| Some(power * thinking));
        let mut table: Vec<Complex64> = powers.zip(&delay).map(|(power, probability)| power * probability).collect();
        for (queue, copies) in network.copies.iter().enumerate() {
            let share = [mix(&mut saddle.shares.row(queue).iter().copied())];
            (0..*copies).for_each(|_| add_queue(&lattice, &saddle.laws[queue], &share, &mut table));
        }
        let phase: f64 = turned.iter().map(|(class, angle)| network.populations[*class] as f64 * angle).sum();
        table[jobs] * Complex64::cis(-phase)
    };
    let peak = integrand(&[]).re;
    if angles == 0 {
        return Ok(saddle.log_scale(network) + peak.ln());
    }

    // The integrand is a characteristic function: its logarithm has the mean as slope and the covariance as curvature.
    let step = |class: usize| 0.01 / network.populations[class] as f64;
    let single: Vec<Complex64> = (0..angles).map(|class| (integrand(&[(class, step(class))]) / peak).ln()).collect();
    let mut covariance = Array2::zeros((angles, angles));
    for (r, s) in (0..angles).flat_map(|r| (0..=r).map(move |s| (r, s))) {
        let both = (integrand(&[(r, step(r)), (s, step(s))]) / peak).ln().re;
        covariance[[r, s]] = (single[r].re + single[s].re - both) / (step(r) * step(s));
        covariance[[s, r]] = covariance[[r, s]];
    }
    // The density at the origin, and the curvature of its logarithm.
    let (density, curvature) = match link {
        Link::Probit => (1.0 / TAU.sqrt(), 1.0),
        Link::Logit => (0.25, 0.5),
    };
    let slope = 2.0 * PI * density;
    let hessian = covariance * slope * slope + Array2::<f64>::eye(angles) * curvature;
    let offset: Array1<f64> = (0..angles).map(|class| slope * single[class].im / step(class)).collect();
    let factors = Lu::new(hessian.view()).map_err(|_| FAILED)?;
    let off_centre = offset.dot(&factors.solve(offset.view()).map_err(|_| FAILED)?);
    let log_volume = angles as f64 * (density * TAU.sqrt()).ln() - 0.5 * (factors.ln_abs_determinant() + off_centre);
    Ok(saddle.log_scale(network) + peak.ln() + log_volume)
}
