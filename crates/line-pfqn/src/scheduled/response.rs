//! The time of a visit to a scheduled station, from the means that the arriving job sees.

use super::{Discipline, Scheduled};
use crate::amva::all_busy;
use crate::{MixedNetwork, Station};

/// More urgent work is never taken to leave less than this share of the servers.
const LEAST_SPARE: f64 = 1e-6;
const MOST_SWEEPS: usize = 20_000;

impl Scheduled<'_> {
    /// Fills in the open visitors of `seen`, which holds a queue length and a throughput for each visitor. Returns
    /// whether their queues settled. Bursts lengthen the waits of the open jobs themselves, but closed jobs arrive
    /// between them, so their view goes without.
    pub(crate) fn add_open(&self, network: &MixedNetwork, seen: &mut [f64], with_bursts: bool) -> bool {
        let first = network.closed.class_count();
        let open = || self.visitors.iter().enumerate().filter(|(_, visitor)| visitor.class >= first);
        for (index, visitor) in open() {
            (seen[2 * index], seen[2 * index + 1]) =
                (0.0, visitor.visits * network.arrival_rates[visitor.class - first]);
        }
        (0..MOST_SWEEPS).any(|_| {
            let mut has_settled = true;
            for (index, _) in open() {
                let jobs = (seen[2 * index + 1] * self.response(network, index, seen, with_bursts)).min(1e15);
                has_settled &= jobs < 1e15 && (jobs - seen[2 * index]).abs() <= 1e-12 * jobs;
                seen[2 * index] = jobs;
            }
            has_settled
        })
    }

    /// At one server with Poisson arrivals this is exact, but for sharing by weight or priority and varying speeds.
    pub(crate) fn response(&self, network: &MixedNetwork, own: usize, seen: &[f64], with_bursts: bool) -> f64 {
        let (me, servers) = (&self.visitors[own], self.servers as f64);
        let jobs = |other: usize| seen[2 * other].max(0.0);
        let load_factor = match &network.closed.stations[self.station] {
            table @ Station::LoadDependent(_) => {
                let present = 1.0 + (0..self.visitors.len()).map(jobs).sum::<f64>();
                table.interpolated_rate(present) / present.min(servers)
            }
            _ => 1.0,
        };
        let time = |other: usize| self.visitors[other].mean / (load_factor * self.mean_speed(other, own, seen));
        let (shares, service) = (self.discipline == Discipline::Sharing, time(own));
        let load: f64 = self.visitors.iter().zip(seen.chunks_exact(2)).map(|(one, seen)| seen[1] * one.mean).sum();

        let (mut busy, mut urgent, mut in_line, mut in_service) = (0.0, 0.0, 0.0, 0.0);
        for (index, other) in self.visitors.iter().enumerate() {
            let (mean, is_peer) = (time(index), other.priority == me.priority);
            let serving = seen[2 * index + 1].max(0.0) * mean;
            if other.priority > me.priority && self.discipline.preempts() {
                continue;
            }
            busy += serving;
            urgent += if other.priority < me.priority { serving } else { 0.0 };
            let (delay, residual) = if is_peer && shares {
                // The ratio of two response times moves from that of the means to that of the means over the weights.
                let ratio = service * (other.weight / me.weight).powf(load.clamp(0.0, 1.0));
                let overlap = other.weight * service / (other.weight * service + me.weight * mean);
                [if service > 0.0 { (mean + ratio) * overlap } else { 0.0 }; 2].into()
            } else if is_peer && self.discipline == Discipline::PreemptiveLcfs {
                (service, service)
            } else {
                (if other.priority <= me.priority { mean } else { 0.0 }, mean * (1.0 + other.scv) / 2.0)
            };
            in_line += (jobs(index) - serving).max(0.0) * delay;
            let bursts = if with_bursts { (other.arrival_scv - 1.0) / (1.0 + other.scv) } else { 0.0 };
            in_service += serving * residual * (1.0 + bursts);
        }
        if self.discipline.preempts() {
            in_service += service * urgent;
        }
        let share = if busy > 0.0 && self.servers > 1 { all_busy(self.servers, busy) / busy } else { 1.0 };
        service + (in_line + share * in_service) / (servers - urgent).max(LEAST_SPARE * servers)
    }

    /// A visitor's speed factor at the jobs seen and the arriving one, linear on each simplex of the table.
    fn mean_speed(&self, visitor: usize, arriving: usize, seen: &[f64]) -> f64 {
        let Some(speed) = &self.speed else { return 1.0 };
        let count =
            |index: usize| (seen[2 * index].max(0.0) + f64::from(index == arriving)).max(f64::from(index == visitor));
        let mut corner: Vec<usize> = (0..self.visitors.len()).map(|index| count(index) as usize).collect();
        let mut order: Vec<usize> = (0..corner.len()).collect();
        order.sort_by(|&a, &b| count(b).fract().total_cmp(&count(a).fract()));
        let mut previous = speed(visitor, &corner);
        let mut factor = previous;
        for index in order {
            corner[index] = corner[index].saturating_add(1);
            let next = speed(visitor, &corner);
            factor += count(index).fract() * (next - previous);
            previous = next;
        }
        factor
    }
}
