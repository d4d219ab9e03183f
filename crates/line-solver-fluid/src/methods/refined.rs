//! The refined mean field: the term of order 1/N in the steady-state means.

use line_solver_core::Error;
use ndarray::Array2;

use super::covariance;
use super::equilibrium::Newton;
use crate::model::{Model, Sharing};

/// Half the second derivatives of each activity, summed against the covariance.
fn curvature(model: &Model, state: &[f64], covariance: &Array2<f64>) -> Vec<f64> {
    let (mut curvature, mut probe) = (vec![0.0; model.effects.len()], state.to_vec());
    for station in model.stations.iter().filter(|station| station.sharing != Sharing::Unlimited) {
        // A table of speeds is curved only over whole jobs.
        let total = station.jobs(state);
        let step = if total > station.servers + 1.0 && !station.speeds.is_empty() { 0.5 } else { 1e-6 * total };
        for moved in station.states.clone().filter(|_| total > 1e-6) {
            let (ahead, behind) = (state[moved] + step, (state[moved] - step).max(0.0));
            for (at, sign) in [(ahead, 0.5), (behind, -0.5)] {
                probe[moved] = at;
                station.at(&probe).for_each_slope(&mut |activity, by, slope| {
                    curvature[activity] += sign * slope * covariance[[moved, by]] / (ahead - behind);
                });
            }
            probe[moved] = state[moved];
        }
    }
    curvature
}

/// Corrects the equilibrium of the plain limit, and returns the corrected activities.
pub(crate) fn refine(model: &Model, newton: &mut Newton, state: &mut [f64]) -> Result<Vec<f64>, Error> {
    let degenerate =
        |why: &str| Error::failed(format!("rmf has no expansion here, since {why}: use the method moments"));
    if model.stations.iter().any(|station| (station.jobs(state) / station.servers - 1.0).abs() < 1e-5) {
        return Err(degenerate("a station is exactly at its capacity"));
    }
    let mut activities = model.activities(state);
    let covariance = covariance(model, model.dense_jacobian(state), &model.noise(&activities, |_| 0.0));
    let tied = || degenerate("the equilibrium is not the only one");
    let curvature = curvature(model, state, &covariance.ok_or_else(tied)?);

    let mut shift = vec![0.0; model.size()];
    for (effect, bend) in model.effects.iter().zip(&curvature) {
        effect.iter().for_each(|&(row, effect)| shift[row] += effect * bend);
    }
    model.invariants.iter().for_each(|invariant| shift[invariant.pivot] = 0.0);
    newton.solve(model, state, &vec![0.0; model.size()], &mut shift).ok_or_else(tied)?;

    activities.iter_mut().zip(&curvature).for_each(|(activity, bend)| *activity += bend);
    model.for_each_slope(state, |activity, by, slope| activities[activity] += slope * shift[by]);
    state.iter_mut().zip(&shift).for_each(|(jobs, shift)| *jobs += shift);
    if state.iter().chain(&activities).any(|&value| value < -1e-9) {
        return Err(degenerate("the correction is larger than the limit"));
    }
    Ok(activities)
}
