//! The closure on two moments.
//!
//! Each rate is averaged over a law of the number of jobs that has the current mean and variance. The means balance
//! those rates. The covariance solves the Lyapunov equation in which each rate is replaced by its regression on the
//! state, and gives the laws their next variances. What it says about the mix of classes at a station is kept in the
//! station's weights, so the result is again a [`Model`], whose trajectories end in this steady state.

use line_num::find_root;
use line_num::special::normal_cdf;
use line_sn::NetworkStruct;
use line_solver_core::{Error, Monitor};
use ndarray::{Array2, ArrayView2, Axis};

use super::covariance;
use super::equilibrium::Newton;
use crate::model::{Firing, Meet, Model, Place, Sharing, Station, p_norm, serves_in_turn};

pub(crate) struct Iteration<'a> {
    pub(crate) tolerance: f64,
    pub(crate) limit: usize,
    pub(crate) monitor: &'a Monitor,
}

/// Carries `state` from the equilibrium of laws with no shape to that of the closure. Returns the last change.
pub(crate) fn close(
    network: &NetworkStruct,
    model: &mut Model,
    newton: &mut Newton,
    state: &mut [f64],
    iteration: &Iteration,
) -> Result<f64, Error> {
    let nominal: Vec<Vec<f64>> = model.stations.iter().map(|station| station.weights.clone()).collect();
    let (mut known, mut share, mut change) = (None::<Array2<f64>>, 0.8, f64::INFINITY);
    let is_open: Vec<bool> = (0..state.len()).map(|one| network.class(model.spot_of(one).1).is_open()).collect();
    let mut last_move = vec![0.0; state.len()];
    for round in 0..iteration.limit {
        if iteration.monitor.is_cancelled() {
            return Err(Error::Cancelled);
        }
        let (activities, mut jacobian) = (model.activities(state), model.dense_jacobian(state));
        if let Some(known) = &known {
            model.stations.iter().for_each(|station| regress_on_total(model, station, state, known, &mut jacobian));
        }
        let busy = busy_shares(model, state, &activities);
        let next = covariance(model, jacobian, &model.noise(&activities, |activity| busy[activity]));
        let next =
            next.ok_or_else(|| Error::failed("the closure's equilibrium is not stable, so it has no variance"))?;
        let blended = known.take().map_or_else(|| next.clone(), |old| &old + (&next - &old) * share);
        let known = known.insert(blended);

        for (station, nominal) in
            model.stations.iter_mut().zip(&nominal).filter(|pair| pair.0.sharing != Sharing::Unlimited)
        {
            station.law.reshape(station.jobs(state), block(&next, station).sum(), share);
            reweigh(network, station, nominal, &is_open, state, known);
        }
        for place in &mut model.places {
            place.law.reshape(state[place.state], next[[place.state, place.state]], share);
        }
        model.firings.iter_mut().for_each(|firing| correlate(firing, &model.places, state, known));

        let before = state.to_vec();
        if !newton.balance(model, state) {
            return Err(Error::failed("the closure's equations have no solution near the last one"));
        }
        let moved: Vec<f64> = state.iter().zip(&before).map(|(now, then)| (now - then) / (now + then + 1e-6)).collect();
        let (size, reverses) = (moved.iter().fold(0.0, |size, one| one.abs().max(size)), dot(&moved, &last_move) < 0.0);
        let scaled = 2.0 * size / share;
        share = if reverses && scaled > 0.6 * change { (0.6 * share).max(0.05) } else { (1.05 * share).min(0.9) };
        (change, last_move) = (scaled, moved);
        if change < iteration.tolerance && round > 1 {
            break;
        }
    }
    Ok(change)
}

fn dot(a: &[f64], b: &[f64]) -> f64 {
    a.iter().zip(b).map(|(a, b)| a * b).sum()
}

fn block<'a>(covariance: &'a Array2<f64>, station: &Station) -> ArrayView2<'a, f64> {
    let rows = covariance.slice_axis(Axis(0), station.states.clone().into());
    rows.slice_axis_move(Axis(1), station.states.clone().into())
}

/// For each activity, the probability that all its servers are busy.
fn busy_shares(model: &Model, state: &[f64], activities: &[f64]) -> Vec<f64> {
    let mut busy = vec![0.0; activities.len()];
    for station in model.stations.iter().filter(|station| station.sharing != Sharing::Unlimited) {
        let full = station.law.at(station.jobs(state)).expect(|jobs| f64::from(jobs >= station.servers));
        busy[station.states.clone()].fill(full);
    }
    for (activity, firing) in (model.size()..).zip(&model.firings) {
        busy[activity] = (activities[activity] / firing.servers).clamp(0.0, 1.0).powf(firing.servers.sqrt());
    }
    busy
}

/// How the mix at a station depends on its total `n`: each state's share of the jobs is taken to be linear in `n`.
struct Mix {
    /// The slope of the regression of each state on the total.
    growth: Vec<f64>,
    /// What one job of each state would get under even sharing, relative to the mean job.
    paces: Vec<f64>,
    /// The slope of the regression of that activity on the total.
    slopes: Vec<f64>,
    rate: f64,
    slope: f64,
}

impl Mix {
    fn new(station: &Station, state: &[f64], covariance: &Array2<f64>) -> Option<Self> {
        let (jobs, total, block) = (&state[station.states.clone()], station.jobs(state), block(covariance, station));
        let variance = block.sum();
        if station.sharing == Sharing::Unlimited || jobs.len() < 2 || total < 1e-7 {
            return None;
        }
        let law = station.law.at(total);
        let (rate, slope) = law.regress(|n| station.rate(n));
        // The moments of the total as a job sees it.
        let seen = total + law.variance / total;
        let spread = law.expect(|n| n * (n - seen).powi(2));
        let is_fixed = variance < 1e-9 || law.variance == 0.0;
        let scale = if is_fixed || spread < 1e-6 * total { 0.0 } else { law.variance / spread };
        let (shift, shift_slope) = law.regress(|n| station.rate(n) * (n - seen));
        // A law can be wider than it should be, where its counts are far apart.
        let shift = shift * (variance / law.variance).clamp(0.0, 1.0);
        let mut mix = Self { growth: Vec::new(), paces: Vec::new(), slopes: Vec::new(), rate, slope };
        for (row, part) in block.rows().into_iter().zip(jobs.iter().map(|jobs| jobs / total)) {
            let growth = if is_fixed { part } else { row.sum() / variance };
            let trend = scale * (growth - part);
            let pace = if scale > 0.0 && part > 1e-9 { 1.0 + trend * shift / (part * rate) } else { 1.0 };
            mix.growth.push(growth);
            mix.paces.push(pace.clamp(0.2, 5.0));
            mix.slopes.push(part * slope + trend * shift_slope);
        }
        Some(mix)
    }
}

/// Makes the linearized activities of a station covary with its total as the [`Mix`] has it.
fn regress_on_total(
    model: &Model,
    station: &Station,
    state: &[f64],
    covariance: &Array2<f64>,
    jacobian: &mut Array2<f64>,
) {
    let Some(mix) = Mix::new(station, state, covariance) else { return };
    let (shares, first, even) = (station.at(state), station.states.start, mix.rate / station.jobs(state));
    let mut gaps: Vec<f64> =
        (0..mix.slopes.len()).map(|k| mix.slopes[k] * shares.pace(k) / (even * mix.paces[k])).collect();
    let missing = mix.slope - gaps.iter().sum::<f64>();
    shares.for_each_activity(&mut |activity, level| gaps[activity - first] += missing * level / mix.rate);
    shares.for_each_slope(&mut |activity, by, slope| gaps[activity - first] -= slope * mix.growth[by - first]);
    for (activity, gap) in station.states.clone().zip(gaps) {
        for &(row, effect) in &model.effects[activity] {
            station.states.clone().for_each(|column| jacobian[[row, column]] += effect * gap);
        }
    }
}

/// Sets the weights by whom a job of each state meets at the station.
fn reweigh(
    network: &NetworkStruct,
    station: &mut Station,
    nominal: &[f64],
    is_open: &[bool],
    state: &[f64],
    covariance: &Array2<f64>,
) {
    let Some(queue) = network.node(station.node).queue() else { return };
    let Some(mix) = Mix::new(station, state, covariance) else { return };
    let (jobs, total, block) = (&state[station.states.clone()], station.jobs(state), block(covariance, station));
    let stretch = total * station.speed(total).0 / mix.rate;
    let company = total / station.law.at(total).expect(|n| f64::from(n > 0.0));
    for (k, &own) in nominal.iter().enumerate() {
        // The mean weight, or service time, of the other jobs present.
        let pairs =
            |l: usize| (block[[k, l]] / jobs[k].max(1e-12) + jobs[l] - f64::from(k == l)).max(0.0) + 1e-3 * jobs[l];
        let met = (0..jobs.len()).map(|l| pairs(l) * nominal[l]).sum::<f64>() / (0..jobs.len()).map(pairs).sum::<f64>();
        station.weights[k] = if serves_in_turn(queue.sched) && is_open[station.states.start + k] {
            // An open job finds the station as it is on average, whatever its class.
            own * total / dot(jobs, nominal)
        } else if station.sharing == Sharing::InTurn {
            let queueing = (stretch - 1.0).max(1e-6);
            own / (met * ((stretch / mix.paces[k] - 1.0) / queueing).clamp(0.05, 20.0))
        } else if queue.sched.is_weighted() {
            let others = (company / mix.paces[k] - 1.0).max(0.0);
            mix.paces[k] * (1.0 + others) / (1.0 + others * met / own)
        } else {
            mix.paces[k]
        };
    }
}

/// Sets how the arcs of a mode combine, from the covariance of their places.
fn correlate(firing: &mut Firing, places: &[Place], state: &[f64], covariance: &Array2<f64>) {
    firing.activity(places, state);
    let degree = |arc: usize| firing.arcs[arc].degree.get();
    let at = |arc: usize| places[firing.arcs[arc].place].state;
    let between = |a: usize, b: usize| degree(a).1 * degree(b).1 * covariance[[at(a), at(b)]];
    let is_chance = |arc: usize| firing.arcs[arc].inhibits || firing.meet == Meet::Product;
    let mut correlation = 1.0;
    for (a, b) in (0..firing.arcs.len()).flat_map(|a| (0..a).map(move |b| (a, b))) {
        let likeliest = [a, b].into_iter().filter(|&arc| is_chance(arc)).map(|arc| degree(arc).0).reduce(f64::max);
        if let Some(likeliest) = likeliest.filter(|_| degree(a).0 * degree(b).0 > 1e-12) {
            correlation *= (1.0 + between(a, b) / (degree(a).0 * degree(b).0)).max(0.05).min(likeliest.recip());
        }
    }

    let mut inputs: Vec<usize> = (0..firing.arcs.len()).filter(|&arc| !is_chance(arc)).collect();
    inputs.sort_by(|&a, &b| degree(a).0.total_cmp(&degree(b).0));
    if let [a, b, ..] = inputs[..] {
        // Clark's mean of the lesser of two normal variables.
        let (low, high) = (degree(a).0, degree(b).0);
        let deviation = (between(a, a) + between(b, b) - 2.0 * between(a, b)).max(1e-18).sqrt();
        let z = (high - low) / deviation;
        let density = (-z * z / 2.0).exp() / std::f64::consts::TAU.sqrt();
        let least = (low - deviation * (density - z * normal_cdf(-z))).max(low * high.min(1.0) / 2.0);
        let exponent = find_root(|ln: f64| p_norm(low, high, ln.exp()) - least, -3.0, 8.0);
        firing.meet = Meet::Norm(exponent.unwrap_or(8.0).exp());
    }
    firing.correlation = correlation;
}
