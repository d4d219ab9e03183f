//! Quadrature along one ray from the origin. With identical queues, that is the whole integral.

use gauss_quad::{GaussLaguerre, GaussLegendre};
use line_num::find_root;
use line_num::special::ln_gamma;

use super::{Integrand, Sums};
use crate::Error;
use crate::nc::essentials::{Essentials, Found};
use crate::nc::saddle::Saddle;

/// How far the logarithm of the integrand falls at the ends of the range of a Gauss-Legendre rule.
const DROP: f64 = 42.0;
const PANEL_NODES: usize = 24;
pub(super) const PANELS: usize = 8;
const MOST_LAGUERRE_NODES: usize = 300;

pub(super) enum Rule {
    /// Nodes, each with the logarithm of its weight.
    Fixed(Vec<(f64, f64)>),
    /// The same on the unit interval, to be stretched over the range in which the integrand matters.
    Stretched(Vec<(f64, f64)>),
}

/// The Gauss-Legendre rule on the unit interval, with the logarithms of its weights.
pub(super) fn unit_legendre(nodes: usize) -> Vec<(f64, f64)> {
    match GaussLegendre::new(nodes) {
        Ok(rule) => rule.iter().map(|(node, weight)| ((node + 1.0) / 2.0, (weight / 2.0).ln())).collect(),
        // The library has no rule of one node.
        Err(_) => vec![(0.5, 0.0)],
    }
}

/// The nodes of a Gauss-Laguerre rule that is exact for this network.
pub(super) fn laguerre_nodes(network: &Essentials) -> usize {
    if network.thinks() { (network.jobs() + network.station_count()) / 2 + 2 } else { 1 }
}

impl Rule {
    /// Without think times the integrand is a power of the radius times `e^-radius`, and one node is exact.
    fn single(network: &Essentials) -> Option<Self> {
        let power = (network.jobs() + network.station_count() - 1) as f64;
        let stirling = match power {
            ..100.0 => ln_gamma(power + 1.0) - power * power.ln() + power,
            _ => 0.5 * (std::f64::consts::TAU * power).ln() + (1.0 - 1.0 / (30.0 * power * power)) / (12.0 * power),
        };
        (!network.thinks()).then(|| Self::Fixed(vec![(power, stirling)]))
    }

    pub(super) fn legendre(network: &Essentials, panels: usize) -> Self {
        Self::single(network).unwrap_or_else(|| {
            let (unit, count) = (unit_legendre(PANEL_NODES), panels as f64);
            let panel =
                |start: usize| unit.iter().map(move |node| ((start as f64 + node.0) / count, node.1 - count.ln()));
            Self::Stretched((0..panels).flat_map(panel).collect())
        })
    }

    pub(super) fn laguerre(network: &Essentials, method: &'static str) -> Result<Self, Error> {
        if let Some(rule) = Self::single(network) {
            return Ok(rule);
        }
        let nodes = laguerre_nodes(network);
        let rule = (nodes <= MOST_LAGUERRE_NODES).then(|| GaussLaguerre::new(nodes, 0.0).ok()).flatten();
        let rule = rule.ok_or(Error::unsupported(method, "more than about 590 jobs with think times"))?;
        // The library's weights are eigenvectors, without relative accuracy. The Christoffel sum has it.
        let log_weight = |node: f64| {
            let (mut before, mut value, mut sum) = (0.0, (-node / 2.0).exp(), 0.0);
            for degree in (0..nodes).map(|degree| degree as f64) {
                sum += value * value;
                (before, value) = (value, ((2.0 * degree + 1.0 - node) * value - degree * before) / (degree + 1.0));
            }
            -f64::ln(sum)
        };
        Ok(Self::Fixed(rule.nodes().map(|node| (*node, log_weight(*node))).collect()))
    }

    /// Adds the integral along the ray through a point of the unit simplex.
    pub(super) fn add_ray(&self, integrand: &Integrand, direction: &[f64], log_weight: f64, sums: &mut Sums) {
        let (nodes, (start, length)) = match self {
            Self::Fixed(nodes) => (nodes, (0.0, 1.0)),
            Self::Stretched(nodes) => (nodes, range(integrand.network, direction)),
        };
        let (mut point, log_weight) = (direction.to_vec(), log_weight + length.ln());
        for (node, log_node_weight) in nodes {
            let radius = start + length * node;
            point.iter_mut().zip(direction).for_each(|(value, share)| *value = radius * share);
            let log_surface = (direction.len() - 1) as f64 * radius.ln();
            integrand.add(&point, log_weight + log_node_weight + log_surface, sums);
        }
    }
}

/// The start and length of the range that matters. The integrand is log-concave along a ray.
fn range(network: &Essentials, direction: &[f64]) -> (f64, f64) {
    let stations = network.station_count() as f64;
    let of_class = |class: usize| {
        let demand: f64 =
            network.demands.column(class).iter().zip(direction).map(|(demand, share)| demand * share).sum();
        (network.populations[class] as f64, network.think_times[class] / demand)
    };
    let classes: Vec<(f64, f64)> = (0..network.class_count()).map(of_class).collect();
    let slope = |v: f64| stations / v - 1.0 + classes.iter().map(|(jobs, slack)| jobs / (slack + v)).sum::<f64>();
    let centre = find_root(slope, 0.5 * stations, 2.0 * (stations + network.jobs() as f64)).unwrap_or(stations);
    let has_fallen = |step: f64| {
        let of_jobs: f64 = classes.iter().map(|(jobs, slack)| jobs * (step / (slack + centre)).ln_1p()).sum();
        step <= -centre || of_jobs + (stations - 1.0) * (step / centre).ln_1p() - step < -DROP
    };
    let reach = |sign: f64| {
        let mut steps = (0..200).map(|k| sign * centre.sqrt() * 1.3f64.powi(k));
        steps.find(|step| has_fallen(*step)).unwrap_or(f64::NAN)
    };
    let start = (centre + reach(-1.0)).max(0.0);
    (start, centre + reach(1.0) - start)
}

/// Identical queues, with more panels until the sums settle.
pub(in crate::nc) fn adaptive(network: &Essentials) -> Result<Found, Error> {
    let integrand = Integrand::new(network, &Saddle::find(network)?)?;
    let tolerance = 1e-12 + 1e-14 * (network.jobs() as f64).sqrt();
    let mut coarse = integrand.zeros();
    for panels in (1..12).map(|doublings| 1 << doublings) {
        let mut sums = integrand.zeros();
        Rule::legendre(network, panels).add_ray(&integrand, &[1.0], 0.0, &mut sums);
        if sums.distance(&coarse) < tolerance {
            return Ok(integrand.found(&sums));
        }
        coarse = sums;
    }
    Err(Error::IllConditioned("adaptive quadrature"))
}
