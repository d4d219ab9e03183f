//! The ways to a steady state.

pub(crate) mod cache;
pub(crate) mod equilibrium;
pub(crate) mod mfq;
pub(crate) mod moments;
pub(crate) mod overload;
pub(crate) mod pstar;
pub(crate) mod refined;

use ndarray::{Array1, Array2};

use crate::model::Model;
use crate::numerics::solve_lyapunov;

/// The stationary covariance of the linear noise around an equilibrium. `None` if that is not stable.
fn covariance(model: &Model, mut jacobian: Array2<f64>, noise: &Array2<f64>) -> Option<Array2<f64>> {
    // Conserved sums have no variance, so letting them decay changes nothing but makes the equation regular.
    let (rate, mut basis) = (jacobian.diag().mean()?.abs().max(model.slowest_rate()), Vec::<Array1<f64>>::new());
    for invariant in &model.invariants {
        let mut direction = Array1::zeros(model.size());
        invariant.terms.iter().for_each(|&(state, weight)| direction[state] = weight);
        for known in &basis {
            let overlap = known.dot(&direction);
            direction.scaled_add(-overlap, known);
        }
        direction /= direction.dot(&direction).sqrt();
        for (mut row, &weight) in jacobian.rows_mut().into_iter().zip(&direction) {
            row.scaled_add(-rate * weight, &direction);
        }
        basis.push(direction);
    }
    solve_lyapunov(&jacobian, noise)
}
