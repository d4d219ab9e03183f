//! The logistic expansion: Laplace's method on the McKenna-Mitra integral, in logistic coordinates.

use std::f64::consts::TAU;

use line_num::special::ln_gamma;
use ndarray::{Array1, Array2, Axis};

use super::knessl_tier;
use crate::nc::essentials::{Essentials, Found};
use crate::nc::integral::Integrand;
use crate::nc::saddle::Saddle;
use crate::{ClosedNetwork, Error};

/// The point about which the logistic expansion is made. It has a coordinate for each distinct queue.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct LogisticMode {
    /// The point on the unit simplex: roughly, each queue's share of the queued jobs.
    pub direction: Array1<f64>,
    /// Its distance from the origin: roughly, the queues plus the jobs in them.
    pub radius: f64,
    /// The negated Hessian of the logarithm of the integrand. Its coordinates are `ln(direction[i] / direction[last])`
    /// and then, if some class thinks, `ln(radius)`.
    pub hessian: Array2<f64>,
}

/// The mode of the integrand of [`Algorithm::LogisticExpansion`](crate::nc::Algorithm), and its curvature there.
#[doc(alias("pfqn_le_fpi", "pfqn_le_fpiz", "pfqn_le_hessian", "pfqn_le_hessianz"))]
pub fn logistic_mode(network: &ClosedNetwork) -> Result<LogisticMode, Error> {
    let essentials = super::limits::fixed_rate_queues(network, "the logistic expansion")?;
    let integrand = Integrand::new(&essentials, &Saddle::find(&essentials)?)?;
    let (radius, last) = (integrand.mode.sum(), integrand.mode.len() - 1);
    let direction = &integrand.mode / radius;
    let mut jacobian = Array2::eye(last + 1) - direction.view().insert_axis(Axis(0));
    jacobian.column_mut(last).fill(1.0);
    let jacobian = jacobian.slice_axis(Axis(1), (..last + usize::from(essentials.thinks())).into());
    Ok(LogisticMode { direction, radius, hessian: jacobian.t().dot(&integrand.curvature).dot(&jacobian) })
}

/// The two expansions are dual: their constants differ by factors that do not depend on the demands, so they have the
/// same means.
pub(in crate::nc) fn expand(network: &Essentials) -> Result<Found, Error> {
    let saddle = Saddle::find(network)?;
    let mut log_constant = Integrand::new(network, &saddle)?.log_laplace;
    if !network.thinks() {
        // The radial integral is then a gamma function, which needs no approximation.
        let order = (network.jobs() + network.station_count()) as f64;
        log_constant += ln_gamma(order) - (order * order.ln() - order + 0.5 * (TAU / order).ln());
    }
    Ok(Found { log_constant, ..knessl_tier::expand(network, &saddle)? })
}
