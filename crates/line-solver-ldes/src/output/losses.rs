//! The jobs that stations and regions lose, and those in orbit.

use line_sn::{ClassId, NodeId};
use line_solver_core::estimation::Estimates;
use line_solver_core::{Analysis, Cell, Request, Table};

use super::Simulation;
use crate::engine::{Engine, Role};
use crate::node::Tally;

/// How the jobs of one class leave one queue unserved, or try again. Rates are per unit of time.
#[derive(Debug, Clone, Copy, PartialEq)]
#[non_exhaustive]
pub struct Losses {
    /// The queue.
    pub station: NodeId,
    /// The class.
    pub class: ClassId,
    /// The jobs that find no room in the buffer or a region, or run out of retries.
    pub drop_rate: f64,
    /// The jobs that turn away on arrival.
    pub balk_rate: f64,
    /// The jobs that give up waiting, in line or in orbit.
    pub renege_rate: f64,
    /// The jobs that signals remove.
    pub removal_rate: f64,
    /// The tries from the orbit, successful or not.
    pub retrial_rate: f64,
    /// The mean number of jobs in orbit.
    pub orbit_length: f64,
}

impl Losses {
    /// The rate of jobs lost in any way.
    pub fn loss_rate(&self) -> f64 {
        self.drop_rate + self.balk_rate + self.renege_rate + self.removal_rate
    }
}

fn share(part: f64, whole: f64) -> f64 {
    if whole > 0.0 { (part / whole).min(1.0) } else { 0.0 }
}

pub(super) fn row(place: &str, class: &str, numbers: impl IntoIterator<Item = f64>) -> Vec<Cell> {
    [place.into(), class.into()].into_iter().chain(numbers.into_iter().map(Cell::from)).collect()
}

pub(super) fn report(engine: &Engine, estimates: &Estimates, request: &Request, simulation: &mut Simulation) {
    let (network, solution) = (engine.network, &mut simulation.solution);
    let usual = ["JobClass", "ArvR", "Tput", "LossRate", "LossRatio"];
    let causes = ["DropRate", "BalkRate", "RenegeRate", "RemovalRate", "RetrialRate"];
    let mut lost = Table::new(["Station"].into_iter().chain(usual).chain(causes));
    let mut orbits = Table::new(["Station", "JobClass", "QLen", "InService", "Orbit"]);
    for cell in engine.cells.iter().filter(|cell| cell.arrivals > 0) {
        let (Role::Station(index) | Role::Guarded(index)) = cell.role else { continue };
        let (guard, station, class) = (&engine.guards[index as usize], cell.node, cell.class);
        let rate = |tally| guard.column(class, tally).map_or(0.0, |column| estimates.rate(column).mean);
        let rates @ [drop_rate, balk_rate, renege_rate, removal_rate, retrial_rate] =
            [Tally::Dropped, Tally::Balked, Tally::Reneged, Tally::Removed, Tally::Retried].map(rate);
        let (means, served) = (solution.averages[(station, class)], solution.utilization(station, class));
        let orbit_length =
            if means.queue_length.is_infinite() && retrial_rate > 0.0 { f64::INFINITY } else { rate(Tally::Orbit) };
        let losses =
            Losses { station, class, drop_rate, balk_rate, renege_rate, removal_rate, retrial_rate, orbit_length };
        let (place, name) = (&network.node(station).name, &network.class(class).name);
        let flows =
            [means.arrival_rate, means.throughput, losses.loss_rate(), share(losses.loss_rate(), means.arrival_rate)];
        lost.push(row(place, name, flows.into_iter().chain(rates)));
        if guard.queue.retrials.contains_key(&class) {
            let busy = served * guard.queue.servers.count().unwrap_or(1) as f64;
            let serving = if orbit_length.is_finite() { means.queue_length - orbit_length } else { busy };
            orbits.push(row(place, name, [means.queue_length, serving, orbit_length]));
        }
        simulation.losses.push(losses);
    }
    solution.set_report(Analysis::Loss, lost);
    if request.wants(Analysis::Orbit) {
        solution.set_report(Analysis::Orbit, orbits);
    }
    if request.wants(Analysis::RegionLoss) {
        let mut table = Table::new(["Region"].into_iter().chain(usual));
        for (region, class) in
            engine.gates.regions.iter().flat_map(|region| network.class_ids().map(move |class| (region, class)))
        {
            let [entered, dropped] =
                [region.entry_column(class), region.drop_column(class)].map(|column| estimates.rate(column).mean);
            if entered + dropped > 0.0 {
                let numbers = [entered + dropped, entered, dropped, share(dropped, entered + dropped)];
                table.push(row(&region.spec.name, &network.class(class).name, numbers));
            }
        }
        solution.set_report(Analysis::RegionLoss, table);
    }
}
