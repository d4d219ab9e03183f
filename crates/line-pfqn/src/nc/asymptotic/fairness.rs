//! The throughputs of a network with very many jobs, as a convex program.

use line_num::solve;
use ndarray::{Array1, Array2, Axis};

use crate::{ClosedNetwork, Error, Station};

const FAILED: Error = Error::IllConditioned("the proportionally fair allocation");

/// What [`proportionally_fair`] maximizes, as a sum over classes of `N` jobs, think time `Z` and throughput `X`. The
/// two agree without think times.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum Utility {
    /// `N ln X - Z X`, whose optimum is the limit of the throughputs as jobs and think times grow together.
    Fluid,
    /// `(N - Z X) ln X`, as in LINE. Its optimum changes with the unit of time.
    QueuedJobs,
}

/// The throughputs that share the queues' capacities in a proportionally fair way, by a barrier method.
#[doc(alias = "pfqn_propfair")]
pub fn proportionally_fair(network: &ClosedNetwork, utility: Utility) -> Result<Array1<f64>, Error> {
    network.check_cycles()?;
    let classes: Vec<usize> = network.populated().collect();
    let mut throughputs = Array1::zeros(network.class_count());
    if classes.is_empty() {
        return Ok(throughputs);
    }
    let stations = &network.stations;
    let loads = Array2::from_shape_fn((stations.len(), classes.len()), |(station, column)| {
        network.demands[[station, classes[column]]] / stations[station].limiting_rate()
    });
    let think_time = |&class: &usize| {
        let delays = stations.iter().zip(network.demands.column(class)).filter(|pair| *pair.0 == Station::Delay);
        network.think_times[class] + delays.map(|pair| pair.1).sum::<f64>()
    };
    let think: Array1<f64> = classes.iter().map(think_time).collect();
    let jobs: Array1<f64> = classes.iter().map(|&class| network.populations[class] as f64).collect();

    // Derivatives are by relative changes of the throughputs.
    let gradient = |x: &Array1<f64>, barrier: f64| {
        let thinking = &think * x;
        let extra = if utility == Utility::QueuedJobs { &thinking * &x.mapv(f64::ln) } else { 0.0 * x };
        &jobs - thinking - extra - (barrier / (1.0 - loads.dot(x))).dot(&loads) * x
    };
    let mut x = &jobs / &(&think + &(loads.sum_axis(Axis(0)) * 2.0 * jobs.sum()));
    for barrier in (0..=22).map(|stage| jobs.sum() * 10f64.powf(-0.5 * f64::from(stage))) {
        for _ in 0..50 {
            let pressure = &loads * &x / (1.0 - loads.dot(&x)).insert_axis(Axis(1));
            let own = if utility == Utility::QueuedJobs { &jobs + &(&think * &x) } else { jobs.clone() };
            let hessian = pressure.t().dot(&pressure) * barrier + Array2::from_diag(&own);
            let slope = gradient(&x, barrier);
            let step = solve(hessian.view(), slope.view()).map_err(|_| FAILED)?;
            let gain = step.dot(&slope);
            if gain < 1e-6 * barrier {
                break;
            }
            let mut trials = (0..60).map(|halvings| &x * &(1.0 + &step * 0.5f64.powi(halvings)));
            let accepted = trials.find(|trial| {
                let is_inside = trial.iter().all(|rate| *rate > 0.0) && loads.dot(trial).iter().all(|load| *load < 1.0);
                is_inside && (gradient(trial, barrier) * &x / trial).dot(&step) >= -0.5 * gain
            });
            x = accepted.ok_or(FAILED)?;
        }
    }
    classes.iter().zip(x).for_each(|(&class, rate)| throughputs[class] = rate);
    Ok(throughputs)
}
