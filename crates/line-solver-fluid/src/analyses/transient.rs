//! The means over time.

use line_num::expm;
use line_sn::NetworkStruct;
use line_solver_core::{Error, Request, Trajectory};
use ndarray::Array1;

use super::averages::measure;
use crate::model::{Conditions, Model};
use crate::numerics::integrate;

/// The most numbers in a set of curves, and the most states of a dense exponential.
const MAX_VALUES: usize = 100_000_000;
const MAX_DENSE: usize = 300;

/// Whether no job can ever wait, so that the drift is one matrix times the state.
fn is_linear(network: &NetworkStruct, model: &Model) -> bool {
    let most = if network.has_open_classes() { f64::INFINITY } else { model.initial.iter().sum() };
    let is_even = |weights: &[f64]| weights.iter().all(|&weight| weight == 1.0);
    model.places.is_empty()
        && model.stations.iter().all(|one| one.servers >= most && one.speeds.is_empty() && is_even(&one.weights))
}

fn exponentiate(model: &Model, times: &[f64], visit: &mut dyn FnMut(f64, &[f64]) -> bool) -> Result<(), Error> {
    let (matrix, mut state) = (model.dense_jacobian(&vec![0.0; model.size()]), Array1::from(model.initial.clone()));
    let (mut now, mut step, mut advance) = (0.0, 0.0, ndarray::Array2::eye(model.size()));
    for &time in times {
        if f64::abs(time - now - step) > 1e-9 * step {
            (step, advance) = (time - now, expm((&matrix * (time - now)).view()).map_err(Error::failed)?);
        }
        (now, state) = (time, advance.dot(&state));
        if !visit(time, &state.to_vec()) {
            break;
        }
    }
    Ok(())
}

/// With `by_exponential`, equations that are linear are not integrated.
pub(crate) fn trajectories(
    network: &NetworkStruct,
    conditions: &Conditions,
    model: &Model,
    request: &Request,
    tolerance: f64,
    by_exponential: bool,
) -> Result<Vec<Trajectory>, Error> {
    let times = request.times()?;
    let spots: Vec<_> =
        network.stations().flat_map(|node| network.classes_at(node).map(move |class| (node, class))).collect();
    if 4 * spots.len() * times.len() > MAX_VALUES {
        return Err(Error::BadOption(format!(
            "{} curves of {} times are too many: use a longer time step",
            spots.len(),
            times.len()
        )));
    }
    let mut curves: Vec<_> = spots.iter().map(|&(node, class)| Trajectory::zeros(node, class, &times)).collect();
    let mut index = 0;
    let mut record = |_: f64, state: &[f64]| {
        let averages = measure(network, conditions, model, state, &model.activities(state));
        for curve in &mut curves {
            let now = averages[(curve.station, curve.class)];
            curve.queue_length[index] = now.queue_length;
            curve.utilization[index] = now.utilization;
            curve.throughput[index] = now.throughput;
        }
        index += 1;
        !request.monitor.is_cancelled()
    };
    match model.size() {
        0 => {}
        ..=MAX_DENSE if by_exponential && is_linear(network, model) => exponentiate(model, &times, &mut record)?,
        _ => integrate(model, &model.initial, &times, tolerance, &mut record)?,
    }
    if request.monitor.is_cancelled() { Err(Error::Cancelled) } else { Ok(curves) }
}
