//! Several closed chains, with or without open ones.
//!
//! A job's response time is its service and a multiple of the work that it finds, in which its own chain counts one
//! job fewer. The multiple comes from the station solved as an open queue, and the throughputs from the populations.

use line_solver_core::Error;

use super::fork_join::Forks;
use super::{Estimate, Limits, change, open};
use crate::flows::{Flows, Shape, at_class_rates};
use crate::model::{Kind, Model, Station};
use crate::station::Budget;

/// The highest load at which a station is solved as an open queue.
const MAX_LOAD: f64 = 0.999;
const MAX_SWEEPS: usize = 20_000;

struct Coupling<'m> {
    model: &'m Model<'m>,
    forks: &'m Forks,
    /// By cell.
    visits: Vec<f64>,
    chains: Vec<usize>,
    multiples: Vec<f64>,
    /// By station, what stretches the waits so that it is not more than fully used.
    stretches: Vec<f64>,
    /// By chain; infinite if it is open.
    populations: Vec<f64>,
}

pub(crate) fn solve(model: &Model, forks: &Forks, shape: Shape, limits: Limits) -> Result<Estimate, Error> {
    let (network, mut estimate) = (model.network, Estimate::zeros(model));
    let classes = model.stations.iter().flat_map(|station| &station.classes);
    let at_first = |station: &Station| vec![station.work_rate(usize::MAX).recip(); station.classes.len()];
    let mut coupling = Coupling {
        model,
        forks,
        visits: model.visits(),
        chains: classes.map(|&class| network.chain_of(class).index()).collect(),
        multiples: model.stations.iter().flat_map(at_first).collect(),
        stretches: vec![1.0; model.stations.len()],
        populations: network
            .chains()
            .iter()
            .map(|chain| chain.population.map_or(f64::INFINITY, |jobs| jobs as f64))
            .collect(),
    };
    let (mut flows, order) = (Flows::new(model, shape, Vec::new()), open::sweep_order(model).0);
    let (mut step, mut last_change) = (0.7, f64::INFINITY);
    for _ in 0..limits.iterations {
        let before = estimate.lengths.clone();
        let settled = coupling.balance(&mut estimate, limits.tolerance / 100.0);
        let moved = change(&before, &estimate.lengths);
        estimate.converged = settled && moved < limits.tolerance * step;
        if estimate.converged {
            break;
        }
        (step, last_change) = (if moved > last_change { (step * 0.7f64).max(0.02) } else { step }, moved);

        flows.throughputs =
            model.stations.iter().flat_map(|station| coupling.seen_rates(station, &estimate.throughputs)).collect();
        flows.prepare().map_err(Error::failed)?;
        for &index in &order {
            limits.heed_cancellation()?;
            let (station, fault) = (&model.stations[index], model.fault(index));
            let Some(inflow) = flows.inflow(index, Budget::SHARED).map_err(&fault)? else { continue };
            let rates = &flows.throughputs[station.cells.clone()];
            let arrivals = at_class_rates(&inflow.process, rates).map_err(&fault)?;
            let outcome = station.solve(&arrivals, Budget::SHARED).map_err(&fault)?;
            estimate.fitted[index] = outcome.is_fitted;
            for (slot, cell) in station.cells.clone().enumerate().filter(|_| station.kind != Kind::Delay) {
                let wait =
                    outcome.lengths[slot] / outcome.throughputs[slot] - station.mean(slot) / station.work_rate(1);
                let multiple = wait / found(station, slot, outcome.lengths.iter().copied());
                coupling.multiples[cell] +=
                    if multiple.is_finite() { step * (multiple - coupling.multiples[cell]) } else { 0.0 };
            }
            flows.record(index, &arrivals, &outcome).map_err(&fault)?;
        }
    }
    Ok(estimate)
}

/// The work that a job of one class must get through, among so many jobs of each class.
fn found(station: &Station, slot: usize, jobs: impl Iterator<Item = f64>) -> f64 {
    jobs.enumerate()
        .map(|(other, jobs)| jobs * station.mean(if station.kind == Kind::Sharing { slot } else { other }))
        .sum()
}

impl Coupling<'_> {
    /// The rates of the jobs that the average job meets at a station.
    fn seen_rates(&self, station: &Station, throughputs: &[f64]) -> Vec<f64> {
        let rates = &throughputs[station.cells.clone()];
        let (chains, total) = (&self.chains[station.cells.clone()], rates.iter().sum::<f64>());
        let share =
            |chain: usize| rates.iter().zip(chains).filter(|own| *own.1 == chain).map(|own| own.0 / total).sum::<f64>();
        let seen: Vec<f64> = rates
            .iter()
            .zip(chains)
            .map(|(rate, &chain)| rate * (1.0 - share(chain) / self.populations[chain]).max(1e-6))
            .collect();
        let scale = (MAX_LOAD * station.work_rate(usize::MAX) / station.load(&seen)).min(1.0);
        seen.into_iter().map(|rate| rate * scale).collect()
    }

    /// Iterates on the throughputs and queue lengths, with the multiples held. Says whether they settled.
    fn balance(&mut self, estimate: &mut Estimate, tolerance: f64) -> bool {
        let (model, mut times) = (self.model, vec![0.0; self.model.cells()]);
        for _ in 0..MAX_SWEEPS {
            for (station, stretch) in model.stations.iter().zip(&mut self.stretches) {
                let used = station.load(&estimate.throughputs[station.cells.clone()]) / station.peak_work_rate();
                *stretch = (*stretch * used.clamp(0.5, 2.0).sqrt()).max(1.0);
                for (slot, cell) in station.cells.clone().enumerate() {
                    let own = self.chains[cell];
                    let seen = |other: usize| {
                        estimate.lengths[other] * (1.0 - f64::from(self.chains[other] == own) / self.populations[own])
                    };
                    let wait = if station.kind == Kind::Delay {
                        0.0
                    } else {
                        self.multiples[cell] * found(station, slot, station.cells.clone().map(seen))
                    };
                    let time = (station.mean(slot) / station.work_rate(1) + wait)
                        .max(station.mean(slot) / station.peak_speed());
                    times[cell] = time * if self.populations[own].is_finite() { *stretch } else { 1.0 };
                }
            }
            let mut cycles = vec![0.0; self.populations.len()];
            (0..times.len()).for_each(|cell| cycles[self.chains[cell]] += self.visits[cell] * times[cell]);
            for joined in self.forks.join(model, &times, &estimate.throughputs) {
                cycles[self.chains[joined.cell]] -= self.visits[joined.cell] * joined.overlap;
                times[joined.cell] = joined.waiting;
            }
            let before = estimate.lengths.clone();
            for (cell, &chain) in self.chains.iter().enumerate() {
                let open_rate = model.network.chains()[chain].arrival_rate;
                let rate = if self.populations[chain].is_finite() {
                    self.populations[chain] / cycles[chain]
                } else {
                    open_rate
                };
                estimate.throughputs[cell] = rate * self.visits[cell];
                estimate.lengths[cell] = estimate.throughputs[cell] * times[cell];
            }
            if change(&before, &estimate.lengths) < tolerance {
                return true;
            }
        }
        false
    }
}
