//! The state in which the drift vanishes.

use line_sn::{Feature, NetworkStruct};
use line_solver_core::Error;

use crate::model::{Model, Sharing, Smoothing};
use crate::numerics::{Entry, SparseSolver, System, integrate};

/// The imbalance of a state, relative to the flow through it, at which Newton's method stops.
const BALANCED: f64 = 1e-11;
const MAX_STEPS: usize = 120;
/// Rows that say what is conserved are full. Made this small, they are the last pivots and cause no fill.
const LAST_PIVOT: f64 = 1e-10;
/// The exponents through which a smooth solution is carried to a sharp one.
const SHARPENING: [f64; 7] = [1.0, 4.0, 16.0, 64.0, 256.0, 1024.0, 8192.0];
/// A trajectory is looked at so many times, each this factor later than the last.
const LOOKS: (i32, f64) = (200, 1.2);

/// Newton's method, which keeps its factorization's pattern from one call to the next.
#[derive(Default)]
pub(crate) struct Newton {
    solver: Option<SparseSolver>,
    entries: Vec<Entry>,
}

/// The largest drift relative to the flow through its state.
fn imbalance(drift: &[f64], through: &[f64]) -> f64 {
    let floor = 1e-7 * through.iter().copied().fold(1e-30, f64::max);
    drift.iter().zip(through).map(|(drift, through)| drift.abs() / (through + floor)).fold(0.0, f64::max)
}

impl Newton {
    /// Replaces `side` by the `d` with `(damping - J) d = side` that changes each invariant by its entry at the pivot.
    pub(crate) fn solve(&mut self, model: &Model, state: &[f64], damping: &[f64], side: &mut [f64]) -> Option<()> {
        let (entries, mut is_pivot) = (&mut self.entries, vec![false; model.size()]);
        model.invariants.iter().for_each(|invariant| is_pivot[invariant.pivot] = true);
        entries.clear();
        model.jacobian(state, entries);
        entries.iter_mut().for_each(|entry| entry.2 = -entry.2);
        entries.extend(damping.iter().enumerate().map(|(row, &rate)| (row, row, rate)));
        entries.retain(|entry| !is_pivot[entry.0]);
        let scale = LAST_PIVOT * model.slowest_rate();
        for invariant in &model.invariants {
            entries.extend(invariant.terms.iter().map(|&(column, weight)| (invariant.pivot, column, scale * weight)));
            side[invariant.pivot] *= scale;
        }
        if self.solver.is_none() {
            self.solver = SparseSolver::new(model.size(), entries);
        }
        self.solver.as_mut()?.solve(entries, side)
    }

    /// Moves the state to an equilibrium, if it finds one.
    pub(crate) fn balance(&mut self, model: &Model, state: &mut [f64]) -> bool {
        self.balance_to(model, state, BALANCED)
    }

    fn balance_to(&mut self, model: &Model, state: &mut [f64], tolerance: f64) -> bool {
        let [mut step, mut through, mut damping] = [(); 3].map(|()| vec![0.0; state.len()]);
        let (slowest, mut best, mut stalled) = (model.slowest_rate(), f64::INFINITY, 0);
        for _ in 0..MAX_STEPS {
            model.flows(state, &mut step, &mut through);
            let mut error = imbalance(&step, &through);
            for invariant in &model.invariants {
                step[invariant.pivot] = invariant.total - invariant.value(state);
                error = error.max(10.0 * step[invariant.pivot].abs() / (1.0 + invariant.total.abs()));
            }
            if error < tolerance {
                return state.iter().all(|jobs| jobs.is_finite());
            }
            // Damping keeps a step within some multiples of the state, where saturation makes the Jacobian singular.
            let idle = 1e-3 * slowest / (1.0 + state.iter().sum::<f64>());
            for ((damping, through), &jobs) in damping.iter_mut().zip(&through).zip(&*state) {
                *damping = 0.03 * error.min(1.0) * (idle + through / (1.0 + jobs));
            }
            if self.solve(model, state, &damping, &mut step).is_none() {
                return false;
            }
            // Full steps can hop to and fro across the corners of several stations.
            (best, stalled) = if error < 0.9 * best { (error, 0) } else { (best, stalled + 1) };
            if stalled > 4 && stalled % 3 != 0 {
                step.iter_mut().for_each(|step| *step *= 0.3);
            }
            let mut is_cut = false;
            for (jobs, step) in state.iter_mut().zip(&step) {
                is_cut |= *jobs + step < 0.0;
                *jobs = if *jobs + step < 0.0 { 0.1 * *jobs } else { *jobs + step };
            }
            for invariant in model.invariants.iter().filter(|invariant| is_cut && invariant.is_positive()) {
                let factor = invariant.total / invariant.value(state).max(f64::MIN_POSITIVE);
                invariant.terms.iter().for_each(|&(index, _)| state[index] *= factor);
            }
        }
        false
    }

    /// An equilibrium of the model as it is smoothed, reached through smoother ones and with no integration.
    fn by_continuation(&mut self, model: &mut Model, exponents: &[f64]) -> Option<Vec<f64>> {
        let stations: Vec<_> = model.stations.iter().map(|station| station.smoothing).collect();
        let firings: Vec<_> = model.firings.iter().map(|firing| firing.smoothing).collect();
        let mut state = model.initial.clone();
        let linear = model.places.is_empty().then_some(Smoothing::Unlimited);
        for smoothing in linear.into_iter().chain(exponents.iter().map(|&exponent| Smoothing::Norm(exponent))) {
            model.smooth(|_| smoothing);
            let mut next = state.clone();
            if self.balance_to(model, &mut next, 1e-5) {
                state = next;
            }
        }
        model.stations.iter_mut().zip(stations).for_each(|(station, smoothing)| station.smoothing = smoothing);
        model.firings.iter_mut().zip(firings).for_each(|(firing, smoothing)| firing.smooth(smoothing));
        self.balance(model, &mut state).then_some(state)
    }

    /// Follows the trajectory until Newton's method can finish, and reports one that never settles.
    fn by_integration(&mut self, network: &NetworkStruct, model: &Model) -> Result<Vec<f64>, Error> {
        let times: Vec<f64> = (0..LOOKS.0).map(|look| LOOKS.1.powi(look) / model.slowest_rate()).collect();
        let [mut drift, mut through] = [(); 2].map(|()| vec![0.0; model.size()]);
        let (mut settled, mut history, mut near) = (None, Vec::new(), 1e-4);
        let outcome = integrate(model, &model.initial, &times, 1e-7, &mut |_, state| {
            history.push(state.iter().map(|jobs| jobs.max(0.0)).collect::<Vec<_>>());
            model.flows(state, &mut drift, &mut through);
            let still = drift.iter().all(|drift| drift.abs() < 1e-9 * model.slowest_rate());
            if imbalance(&drift, &through) < near || still {
                let mut polished = history[history.len() - 1].clone();
                let is_balanced = self.balance(model, &mut polished);
                let is_close = polished.iter().zip(state).all(|(a, b)| (a - b).abs() <= 0.01 * (1.0 + b));
                settled = (is_balanced && is_close).then_some(polished);
                near = (near / 2.0).max(1e-6);
            }
            settled.is_none()
        });
        match settled {
            Some(state) => Ok(state),
            None => Err(unsettled(network, model, &history).or(outcome.err()).unwrap_or_else(|| {
                Error::failed("the fluid trajectory does not come to rest: ask for the analysis tran-avg")
            })),
        }
    }

    /// The steady state.
    pub(crate) fn find(&mut self, network: &NetworkStruct, model: &mut Model) -> Result<Vec<f64>, Error> {
        if model.size() == 0 {
            return Ok(Vec::new());
        }
        let smoothings = model.stations.iter().map(|station| station.smoothing);
        let is_average =
            smoothings.chain(model.firings.iter().map(|firing| firing.smoothing)).any(|one| one == Smoothing::Averaged);
        if !network.uses(Feature::ReducibleRouting) && (is_average || always_settles(model)) {
            let exponents = if is_average { &SHARPENING[..1] } else { &SHARPENING };
            if let Some(state) = self.by_continuation(model, exponents) {
                return Ok(state);
            }
        }
        self.by_integration(network, model)
    }
}

/// Whether every station shares evenly and never slows down as it fills, so that the start does not matter.
fn always_settles(model: &Model) -> bool {
    let rises = |speeds: &[f64]| speeds.windows(2).all(|pair| pair[0] <= pair[1]);
    let is_even = |weights: &[f64]| weights.iter().all(|&weight| weight == 1.0);
    model.places.is_empty()
        && model
            .stations
            .iter()
            .all(|station| station.sharing != Sharing::InTurn && is_even(&station.weights) && rises(&station.speeds))
}

/// What the state that moves most has been doing lately.
fn unsettled(network: &NetworkStruct, model: &Model, history: &[Vec<f64>]) -> Option<Error> {
    let recent = &history[history.len().checked_sub(12)?..];
    let path = |state: usize| recent.windows(2).map(|pair| (pair[1][state] - pair[0][state]).abs()).sum::<f64>();
    let state = (0..model.size()).max_by(|&a, &b| path(a).total_cmp(&path(b))).filter(|&state| path(state) > 1e-3)?;
    let verb = if recent[11][state] - recent[0][state] > 0.9 * path(state) { "diverges" } else { "oscillates" };
    let ((node, class), advice) = (model.spot_of(state), "so it has no steady state: ask for the analysis tran-avg");
    Some(Error::failed(network.fault(node, class, format!("the fluid trajectory {verb} here, {advice}"))))
}
