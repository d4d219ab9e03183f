//! The wait at a Join, from the times on the branches of its Fork.

use line_map::prelude::*;
use line_num::special::gamma_p;
use line_sn::NodeKind;
use line_solver_core::Error;

use super::{Estimate, Surroundings};
use crate::model::{Kind, Model, next_stations};

/// The most phases in the QBD of two parallel queues.
const MAX_PHASES: usize = 700;
/// The probability at the edge of that QBD at which it is exact, and at which it is still better than the formula.
const EXACT_EDGE: f64 = 1e-9;
const USEFUL_EDGE: f64 = 1e-3;
/// The points at which the distribution of the longest branch is integrated.
const POINTS: usize = 200;

/// The visits of a sibling to one cell of its branch.
struct Visit {
    station: usize,
    cell: usize,
    count: f64,
}

/// For each cell of a Join, the branches that lead to it.
pub(crate) struct Forks(Vec<(usize, Vec<Vec<Visit>>)>);

/// The means for each job that passes a Join.
pub(crate) struct Joined {
    pub(crate) cell: usize,
    /// The waits of its siblings there, together.
    pub(crate) waiting: f64,
    /// By how much the sum of the branches' times exceeds the longest.
    pub(crate) overlap: f64,
}

impl Forks {
    pub(crate) fn new(model: &Model) -> Result<Self, Error> {
        let (network, mut forks) = (model.network, Vec::new());
        // What one arrival in each cell leads to, short of the Join, solves `(I - Pᵀ) visits = arrivals`.
        let mut entries: Vec<_> = (0..model.cells()).map(|cell| (cell, cell, 1.0)).collect();
        let is_join = |station: usize| matches!(network.node(model.stations[station].node).kind, NodeKind::Join(_));
        let onward = model.links.iter().enumerate().filter(|links| !is_join(links.0)).flat_map(|links| links.1);
        entries.extend(onward.map(|link| (link.to, link.from, -link.probability * (1.0 - 1e-14))));
        for station in &model.stations {
            let NodeKind::Join(join) = &network.node(station.node).kind else { continue };
            for (&class, cell) in station.classes.iter().zip(station.cells.clone()) {
                let mut branches = Vec::new();
                for route in network.routes(join.fork, class) {
                    let mut first = vec![0.0; model.cells()];
                    let reached = next_stations(network, [((route.to, route.class), 1.0)].into_iter());
                    reached
                        .iter()
                        .filter_map(|(place, &p)| Some((model.cell_of.get(place)?.1, p)))
                        .for_each(|(cell, p)| first[cell] = p);
                    let counts = line_num::solve_sparse(&entries, &first).map_err(Error::failed)?;
                    let cells = model
                        .stations
                        .iter()
                        .enumerate()
                        .flat_map(|(index, one)| one.cells.clone().map(move |cell| (index, cell)));
                    let visits = cells.map(|(station, cell)| Visit { station, cell, count: counts[cell] });
                    branches.push(visits.filter(|visit| visit.count > 1e-12).collect());
                }
                forks.push((cell, branches));
            }
        }
        Ok(Self(forks))
    }

    /// From each cell's response time: the longest of independent gamma times, shortened for the arrivals that the
    /// branches have in common as the formula of Nelson and Tantawi shortens it for M/M/1 queues.
    pub(crate) fn join(&self, model: &Model, times: &[f64], throughputs: &[f64]) -> Vec<Joined> {
        let joined = |(cell, branches): &(usize, Vec<Vec<Visit>>)| {
            let moments: Vec<(f64, f64)> =
                branches.iter().map(|branch| mean_and_variance(model, branch, times)).collect();
            let (sum, slowest) = moments.iter().fold((0.0, 0.0f64), |all, one| (all.0 + one.0, all.1.max(one.0)));
            if !sum.is_finite() {
                return Joined { cell: *cell, waiting: f64::INFINITY, overlap: 0.0 };
            }
            let common = |visit: &Visit| {
                let station = &model.stations[visit.station];
                throughputs[*cell] * visit.count * station.mean(visit.cell - station.cells.start)
                    / station.peak_work_rate()
            };
            let load = branches.iter().map(|branch| branch.iter().map(common).fold(0.0, f64::max)).sum::<f64>()
                / branches.len() as f64;
            let longest = slowest
                + (longest_independent(&moments) - slowest).max(0.0)
                    * independence(branches.len(), load.min(1.0) * others(model, *cell));
            Joined { cell: *cell, waiting: branches.len() as f64 * longest - sum, overlap: sum - longest }
        };
        self.0.iter().map(joined).collect()
    }

    /// Fills in the Joins of an open network. Two single servers with no other jobs are solved as one QBD.
    pub(crate) fn complete(&self, model: &Model, estimate: &mut Estimate) -> Result<(), Error> {
        let per_job = |(length, &rate): (&f64, &f64)| if rate > 0.0 { length / rate } else { 0.0 };
        let times: Vec<f64> = estimate.lengths.iter().zip(&estimate.throughputs).map(per_job).collect();
        for (joined, (_, branches)) in self.join(model, &times, &estimate.throughputs).into_iter().zip(&self.0) {
            let rate = estimate.throughputs[joined.cell];
            let pair = if joined.waiting.is_finite() { solve_pair(model, branches, rate, estimate)? } else { None };
            estimate.lengths[joined.cell] = pair.map_or(rate * joined.waiting, |pair| pair.0);
            estimate.is_exact &= pair.is_some_and(|pair| pair.1);
        }
        Ok(())
    }
}

/// The waiting siblings of two plain queues in parallel, and whether that is exact.
fn solve_pair(
    model: &Model,
    branches: &[Vec<Visit>],
    rate: f64,
    estimate: &Estimate,
) -> Result<Option<(f64, bool)>, Error> {
    let [first, second] = branches else { return Ok(None) };
    let ([first], [second]) = (&first[..], &second[..]) else { return Ok(None) };
    let is_plain = |visit: &Visit| {
        let station = &model.stations[visit.station];
        let alone = station.classes.len() == 1 && (estimate.throughputs[visit.cell] / rate - 1.0).abs() < 1e-9;
        let in_order = station.kind == Kind::InTurn && station.sched == line_sn::Sched::Fcfs && station.repeats == 1.0;
        alone && in_order && station.servers == 1 && station.speeds.is_empty() && station.setup.is_none()
    };
    let Surroundings::Stream(arrivals) = &estimate.surroundings[first.station] else { return Ok(None) };
    if !(is_plain(first) && is_plain(second)) {
        return Ok(None);
    }
    let fault = model.fault(first.station);
    let [a, b] = [first, second].map(|visit| model.stations[visit.station].times[0].stream(4, true));
    let (a, b) = (a.map_err(&fault)?, b.map_err(&fault)?);
    let widest = (MAX_PHASES / (arrivals.order() * a.form.order() * b.form.order())).saturating_sub(1) / 2;
    let mut best = None;
    for lead in [widest / 8, widest / 3, widest].into_iter().filter(|&lead| lead >= 2) {
        best = match line_mam::fork_join(arrivals.as_map(), [&a.form, &b.form], lead) {
            // Pausing the leader can overload a pair that is stable.
            Err(line_mam::Error::Unstable { .. }) => None,
            solved => Some(solved.map_err(&fault)?),
        };
        if best.is_some_and(|best| best.edge_probability < EXACT_EDGE) {
            break;
        }
    }
    let best = best.filter(|best| best.edge_probability < USEFUL_EDGE);
    Ok(best.map(|best| (best.waiting_tasks, best.edge_probability < EXACT_EDGE && a.is_exact && b.is_exact)))
}

/// A visit varies as its service does when nobody waits, and as an exponential time does when all is waiting.
fn mean_and_variance(model: &Model, branch: &[Visit], times: &[f64]) -> (f64, f64) {
    branch.iter().fold((0.0, 0.0), |(mean, variance), visit| {
        let (station, time) = (&model.stations[visit.station], times[visit.cell]);
        let service = station.times.get(visit.cell - station.cells.start);
        let own = time * time + service.map_or(0.0, |service| service.mean().powi(2) * (service.scv() - 1.0));
        (mean + visit.count * time, variance + visit.count * (own.max(0.0) + (1.0 - visit.count).abs() * time * time))
    })
}

/// The mean of the longest of independent gamma times, by the midpoint rule on a stretched scale.
fn longest_independent(moments: &[(f64, f64)]) -> f64 {
    let scale = moments.iter().map(|time| time.0).fold(0.0, f64::max);
    let done = |t: f64| {
        let shapes = moments
            .iter()
            .filter(|time| time.0 > 0.0)
            .map(|&(mean, variance)| (mean, (mean * mean / variance).clamp(1e-3, 1e4)));
        shapes.map(|(mean, shape)| gamma_p(shape, t * shape / mean)).product::<f64>()
    };
    let area = |k: usize| {
        let u = (k as f64 + 0.5) / POINTS as f64;
        (1.0 - done(scale * u / (1.0 - u))) * scale / (1.0 - u).powi(2) / POINTS as f64
    };
    (0..POINTS).map(area).sum()
}

/// The share of the excess over one branch that is left when so many M/M/1 queues have their arrivals in common.
fn independence(branches: usize, load: f64) -> f64 {
    let harmonic: f64 = (1..=branches.max(2)).map(|k| (k as f64).recip()).sum();
    let ratio = harmonic / 1.5;
    ((ratio + 4.0 / 11.0 * (1.0 - ratio) * load) * (1.5 - load / 8.0) - 1.0) / (harmonic - 1.0)
}

/// The share of its chain's jobs that a job can find ahead of it.
fn others(model: &Model, cell: usize) -> f64 {
    let class = model.stations.iter().flat_map(|station| &station.classes).nth(cell);
    let population = class.and_then(|&class| model.network.chains()[model.network.chain_of(class).index()].population);
    population.map_or(1.0, |jobs| 1.0 - (jobs as f64).recip())
}
