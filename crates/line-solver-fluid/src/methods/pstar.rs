//! The search for each station's exponent in the p-norm smoothing.

use line_num::find_root;
use line_sn::{NetworkStruct, NodeId};
use line_solver_core::Error;

use super::equilibrium::Newton;
use crate::model::{Model, Sharing, Smoothing, Station, p_norm};

/// The logarithms of the least and greatest exponents.
const RANGE: (f64, f64) = (-4.0, 9.0);

/// Gives the station the exponent with which so many jobs get this much work done, or the nearest.
fn pass_through(station: &mut Station, jobs: f64, rate: f64) {
    let gap = |ln: f64| p_norm(jobs, station.servers, ln.exp()) - rate / station.speed(jobs).0;
    let nearest =
        if gap(RANGE.1) <= 1e-12 * jobs { RANGE.1 } else { find_root(gap, RANGE.0, RANGE.1).unwrap_or(RANGE.0) };
    station.smoothing = Smoothing::Norm(nearest.exp());
}

/// Sets the exponents, and returns the steady state under them.
///
/// A station with a target queue length gets the exponent that gives it that length. Any other keeps as many servers
/// busy as it would alone, under Poisson arrivals and with the same mean length.
pub(crate) fn search(
    network: &NetworkStruct,
    model: &mut Model,
    newton: &mut Newton,
    targets: &[(NodeId, f64)],
) -> Result<Vec<f64>, Error> {
    model.average();
    let mut state = newton.find(network, model)?;
    for station in model.stations.iter_mut().filter(|station| station.sharing != Sharing::Unlimited) {
        let jobs = station.jobs(&state);
        pass_through(station, jobs, station.mean_rate(jobs).0);
    }
    let mut worst = None;
    for _ in 0..500 {
        if !newton.balance(model, &mut state) {
            state = newton.find(network, model)?;
        }
        worst = None;
        for station in model.stations.iter_mut().filter(|station| station.sharing != Sharing::Unlimited) {
            let Some(&(node, target)) = targets.iter().find(|target| target.0 == station.node) else { continue };
            let jobs = station.jobs(&state);
            worst = worst.or(((jobs - target).abs() > 1e-6 * target).then_some(node));
            pass_through(station, (jobs * target).sqrt(), station.mean_rate(jobs).0);
        }
        if worst.is_none() {
            return Ok(state);
        }
    }
    Err(Error::failed(network.fault(worst, None, "no exponent gives it the target queue length")))
}
