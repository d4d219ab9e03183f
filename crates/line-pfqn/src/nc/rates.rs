//! Load-dependent rates that stand for something else.

use ndarray::Array2;

use crate::exact::load_dependent;
use crate::wide::Wide;
use crate::{ClosedNetwork, Error, Station};

/// The speeds, with 1 to `jobs` jobs, of one station that is equivalent to so many copies of this one: the
/// throughputs of a cycle through them all.
#[doc(alias = "pfqn_mu_ms")]
pub fn pooled(station: &Station, copies: usize, jobs: usize) -> Result<Vec<f64>, Error> {
    let cycle = ClosedNetwork::new(Array2::ones((copies, 1)).view(), &[jobs])?;
    let cycle = cycle.with_stations(vec![station.clone(); copies])?;
    let constants = load_dependent::constants(&cycle, &cycle.roles())?;
    Ok(constants.windows(2).map(|pair| (pair[0] / pair[1]).value()).collect())
}

/// The speeds that 1 to `jobs` jobs get at this station when one more job is always there.
#[doc(alias = "pfqn_mushift")]
pub fn shifted(station: &Station, jobs: usize) -> Vec<f64> {
    (1..=jobs).map(|present| station.rate(present + 1)).collect()
}

/// The speeds, with 1 to `jobs` jobs, of the station's functional server: one with the same demands whose addition
/// multiplies the weight of `n > 0` jobs at the station by `1 + n + offset`. With offset 0, it raises the normalizing
/// constant by one plus the mean queue length.
///
/// A speed may be negative. If some number of jobs must weigh nothing, the speeds are infinite from there on and
/// the identity may fail beyond it; another offset avoids that.
#[doc(alias = "pfqn_fnc")]
pub fn functional_server(station: &Station, offset: f64, jobs: usize) -> Result<Vec<f64>, Error> {
    station.check(0)?;
    crate::Cost { seconds: 4e-9 * (jobs as f64).powi(2), bytes: 32.0 * jobs as f64 }.admit("the functional server")?;
    let mut weights = vec![Wide::ONE];
    // The server's weights over the station's, by division of their power series.
    let mut ratios = vec![1.0];
    for total in 1..=jobs {
        weights.push(weights[total - 1] / station.rate(total).into());
        let term = |held: usize| ratios[held] * (weights[held] * weights[total - held] / weights[total]).value();
        let (sum, size) = (0..total).map(term).fold((0.0, 0.0), |(sum, size), term| (sum + term, size + term.abs()));
        let ratio = 1.0 + total as f64 + offset - sum;
        if !ratio.is_finite() {
            return Err(Error::IllConditioned("the functional server"));
        }
        if ratio.abs() <= 1e-13 * size {
            break;
        }
        ratios.push(ratio);
    }
    let speed = |total: usize| station.rate(total) * ratios[total - 1] / ratios[total];
    Ok((1..=jobs).map(|total| if total < ratios.len() { speed(total) } else { f64::INFINITY }).collect())
}
