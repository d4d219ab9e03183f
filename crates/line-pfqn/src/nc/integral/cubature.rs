//! Rules for the simplex of directions, over which the integrand is a polynomial.

use line_num::special::ln_factorial;
use rayon::prelude::*;

use super::radial::{self, Rule, unit_legendre};
use super::{Integrand, Sums, seconds_per_point};
use crate::lattice::Lattice;
use crate::nc::essentials::{Essentials, Found};
use crate::nc::saddle::Saddle;
use crate::nc::simplex;
use crate::{Cost, Error};

const GRUNDMANN_MOELLER: &str = "Grundmann-Moeller cubature";

/// The rule's weights alternate in sign. It is refused once they cancel by more than this factor.
const MOST_CANCELLATION: f64 = 1e7;

/// The rule along each ray.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(in crate::nc) enum Ray {
    Legendre,
    Laguerre,
}

impl Ray {
    fn rule(self, network: &Essentials, method: &'static str) -> Result<Rule, Error> {
        match self {
            Self::Legendre => Ok(Rule::legendre(network, radial::PANELS)),
            Self::Laguerre => Rule::laguerre(network, method),
        }
    }

    fn seconds(self, network: &Essentials) -> f64 {
        let nodes =
            if self == Self::Legendre && network.thinks() { 220 } else { radial::laguerre_nodes(network).min(300) };
        (nodes + 1) as f64 * seconds_per_point(network)
    }
}

/// The degree of the integrand over the simplex.
fn degree(network: &Essentials) -> usize {
    if network.queue_count() == 1 { 0 } else { network.jobs() + network.station_count() - network.queue_count() }
}

fn conical_nodes(network: &Essentials) -> usize {
    (degree(network) + network.queue_count()).div_ceil(2)
}

pub(in crate::nc) fn conical_cost(network: &Essentials, ray: Ray) -> Cost {
    let nodes = conical_nodes(network) as f64;
    Cost { seconds: nodes.powi(network.queue_count() as i32 - 1) * ray.seconds(network), bytes: 32.0 * nodes }
}

/// A product of Gauss-Legendre rules, each of which splits off one queue's share. Its weights are positive.
pub(in crate::nc) fn conical(network: &Essentials, ray: Ray, method: &'static str) -> Result<Found, Error> {
    let rule = ray.rule(network, method)?;
    let integrand = Integrand::new(network, &Saddle::find(network)?)?;
    let nodes = unit_legendre(conical_nodes(network));
    let grid = Lattice::new(&vec![nodes.len() - 1; network.queue_count() - 1]);
    let part = |part: usize| {
        let (mut sums, mut direction) = (integrand.zeros(), vec![0.0; network.queue_count()]);
        for point in grid.len * part / 32..grid.len * (part + 1) / 32 {
            let (mut rest, mut log_weight): (f64, f64) = (1.0, 0.0);
            for (share, stride) in direction.iter_mut().zip(&grid.strides) {
                let (node, log_node_weight) = nodes[point / stride % nodes.len()];
                log_weight += log_node_weight + rest.ln();
                (*share, rest) = (rest * node, rest * (1.0 - node));
            }
            direction[grid.strides.len()] = rest;
            rule.add_ray(&integrand, &direction, log_weight, &mut sums);
        }
        sums
    };
    let parts: Vec<Sums> =
        if grid.len > 500 { (0..32).into_par_iter().map(part).collect() } else { (0..32).map(part).collect() };
    let mut sums = integrand.zeros();
    parts.iter().for_each(|part| sums.add_scaled(1.0, part));
    Ok(integrand.found(&sums))
}

/// The cost of the rules up to the one that is exact, or up to the last that cancellation leaves usable.
pub(in crate::nc) fn grundmann_moeller_cost(network: &Essentials, ray: Ray) -> Cost {
    let points = simplex::size(network.queue_count(), (degree(network) / 2).min(25));
    Cost { seconds: points * ray.seconds(network), bytes: 1e3 * network.demands.len() as f64 }
}

/// Raises the order until the rule is exact or, given a tolerance, until two orders agree. The rule of order `s` has
/// degree `2s + 1`, and reuses the points of all lower orders.
pub(in crate::nc) fn grundmann_moeller(network: &Essentials, ray: Ray, tolerance: Option<f64>) -> Result<Found, Error> {
    let rule = ray.rule(network, GRUNDMANN_MOELLER)?;
    let integrand = Integrand::new(network, &Saddle::find(network)?)?;
    let queues = network.queue_count();
    let (mut layers, mut previous) = (Vec::new(), integrand.zeros());
    let mut counts = vec![0; queues];
    for order in 0..=degree(network) / 2 {
        let mut layer = integrand.zeros();
        for _ in 0..simplex::size(queues - 1, order) as usize {
            let share = |count: &usize| (2 * count + 1) as f64 / (2 * order + queues) as f64;
            rule.add_ray(&integrand, &counts.iter().map(share).collect::<Vec<_>>(), 0.0, &mut layer);
            simplex::advance(&mut counts);
        }
        layers.push(layer);

        let (mut sums, mut magnitude) = (integrand.zeros(), 0.0);
        for (level, layer) in layers.iter().enumerate() {
            let power = (2 * order + 1) as f64 * ((2 * level + queues) as f64).ln() - order as f64 * 4f64.ln();
            let weight = (power - ln_factorial(order - level) - ln_factorial(order + level + queues)).exp();
            sums.add_scaled(if (order - level) % 2 == 0 { weight } else { -weight }, layer);
            magnitude += weight * layer.mass;
        }
        // The integral is near 1 in the unit of the sums.
        if magnitude > MOST_CANCELLATION || order > 25 {
            break;
        }
        if order == degree(network) / 2 || tolerance.is_some_and(|tolerance| sums.distance(&previous) < tolerance) {
            return Ok(integrand.found(&sums));
        }
        previous = sums;
    }
    Err(Error::unsupported(GRUNDMANN_MOELLER, "so many jobs, at which its weights cancel"))
}
