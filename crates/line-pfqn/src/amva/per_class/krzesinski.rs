//! Krzesinski's rule: the exact multiserver equation, with the chances of fewer jobs than servers taken from their
//! balance equations, and corrected for the removed job as Linearizer corrects queue lengths.

use super::{Arrival, Queue, Rule};
use crate::ClosedNetwork;

/// The balance equations amplify the corrections exponentially in the number of servers.
pub(super) const MOST_SERVERS: usize = 32;

/// The chances of 0 to c - 1 jobs, and then of c or more.
type Chances = [f64; MOST_SERVERS + 1];

pub(super) struct Krzesinski<'a> {
    network: &'a ClosedNetwork,
    /// By station and removed class, the change in the chances.
    deviations: Vec<Vec<Chances>>,
}

impl<'a> Krzesinski<'a> {
    pub(super) fn new(network: &'a ClosedNetwork) -> Self {
        let none = vec![[0.0; MOST_SERVERS + 1]; network.class_count()];
        Self { network, deviations: vec![none; network.station_count()] }
    }

    /// Solves `min(j, c) p(j) = Σ load of class × p(j - 1 | one job of it fewer)`, as `slope × p(0) + offset`.
    fn chances(&self, queue: &Queue, throughput: &[f64]) -> Chances {
        let servers = queue.servers;
        let loads = || self.network.demands.row(queue.index).into_iter().zip(throughput).map(|(d, x)| d * x);
        let drift =
            |jobs: usize| loads().zip(&self.deviations[queue.index]).map(|(load, by)| load * by[jobs]).sum::<f64>();
        let load: f64 = loads().sum();
        let (mut slope, mut chances) = ([0.0; MOST_SERVERS + 1], [0.0; MOST_SERVERS + 1]);
        if load >= servers as f64 {
            chances[servers] = 1.0;
            return chances;
        }
        slope[0] = 1.0;
        for jobs in 1..=servers {
            let (rate, tail) =
                if jobs < servers { (jobs as f64, 0.0) } else { (servers as f64 - load, drift(servers)) };
            slope[jobs] = load * slope[jobs - 1] / rate;
            chances[jobs] = (load * chances[jobs - 1] + drift(jobs - 1) + tail) / rate;
        }
        let empty = (1.0 - chances.iter().sum::<f64>()) / slope.iter().sum::<f64>();
        chances.iter_mut().zip(slope).for_each(|(chance, slope)| *chance += slope * empty);
        chances
    }
}

impl Rule for Krzesinski<'_> {
    fn residence(&mut self, queue: &Queue, arrival: &Arrival) -> f64 {
        let (chances, change) = (self.chances(queue, arrival.throughput), &self.deviations[queue.index][arrival.class]);
        let spare = queue.servers - 1;
        let idle: f64 = (0..spare).map(|jobs| (spare - jobs) as f64 * (chances[jobs] + change[jobs])).sum();
        let demand = self.network.demands[[queue.index, arrival.class]];
        let others = queue.visits(arrival.class, demand) * arrival.work_seen(queue);
        (demand * (1.0 + idle.clamp(0.0, spare as f64)) + others) / queue.servers as f64
    }

    fn learn(&mut self, queues: &[Queue], full: &[f64], reduced: &[Vec<f64>]) {
        for queue in queues.iter().filter(|queue| queue.servers > 1) {
            let before = self.chances(queue, full);
            let change = |throughput: &Vec<f64>| {
                let after = self.chances(queue, throughput);
                std::array::from_fn(|jobs| after[jobs] - before[jobs])
            };
            self.deviations[queue.index] = reduced.iter().map(change).collect();
        }
    }
}
