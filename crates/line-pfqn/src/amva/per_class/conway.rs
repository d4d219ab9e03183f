//! Conway's rule: a job waits for a departure if all servers are busy, and for one more per job in line. The time
//! between departures is averaged over a multinomial mix of the classes in service.

use line_num::special::{ln_binomial, ln_factorial};
use ndarray::aview1;

use super::super::multiserver::all_busy;
use super::{Arrival, Queue, Rule};

#[derive(Default)]
pub(super) struct Conway {
    /// By class, the servers that an arrival finds it using.
    busy: Vec<f64>,
    /// The mix being built: jobs in service, by class.
    mix: Vec<usize>,
    /// The weight, and the weighted time between departures, of the mixes that hold each class; last, of all.
    sums: Vec<(f64, f64)>,
}

/// The number of mixes that one residence time enumerates.
pub(super) fn mixes(queue: &Queue) -> f64 {
    let classes = queue.fcfs.map_or(1, |fcfs| fcfs.scv.len().max(1));
    ln_binomial(queue.servers + classes - 1, classes - 1).exp()
}

impl Rule for Conway {
    fn residence(&mut self, queue: &Queue, arrival: &Arrival) -> f64 {
        let (demands, classes) = (arrival.network.demands.row(queue.index), arrival.others.len());
        self.busy.clear();
        self.busy.extend((0..classes).map(|class| {
            // Little's law on the class's jobs at all stations, whose times are taken not to change.
            let present: f64 = arrival.lengths.iter().skip(class).step_by(classes).sum();
            let kept = if present > 0.0 { arrival.seen.column(class).sum() / present } else { 0.0 };
            demands[class] * arrival.throughput[class] * kept
        }));
        self.sums.clear();
        if queue.fcfs.is_some() {
            self.sums.resize(classes + 1, (0.0, 0.0));
            self.mix.resize(classes, 0);
            let scale = ln_factorial(queue.servers) - queue.servers as f64 * aview1(&self.busy).sum().ln();
            self.enumerate(queue, arrival, 0, queue.servers, scale, 0.0);
        } else {
            self.sums.resize(classes + 1, (1.0, 1.0 / queue.servers as f64));
        }

        let gap = |index: usize| if self.sums[index].0 > 0.0 { self.sums[index].1 / self.sums[index].0 } else { 0.0 };
        let in_line = |class: usize| arrival.seen[[queue.index, class]] - self.busy[class];
        let first = all_busy(queue.servers, demands.dot(&aview1(arrival.throughput))) * gap(classes);
        let wait = first + (0..classes).map(|class| gap(class) * in_line(class)).sum::<f64>();
        demands[arrival.class] + queue.visits(arrival.class, demands[arrival.class]) * wait.max(0.0)
    }

    /// As in LINE, classes of one or two jobs keep the proportional estimate.
    fn deviates(&self, jobs: usize) -> bool {
        jobs > 2
    }
}

impl Conway {
    /// Shares `free` servers among the classes from `class` on, within their populations.
    fn enumerate(&mut self, queue: &Queue, arrival: &Arrival, class: usize, free: usize, log_weight: f64, rate: f64) {
        if free == 0 {
            let weight = log_weight.exp();
            for index in (0..class).filter(|&index| self.mix[index] > 0).chain([self.mix.len()]) {
                self.sums[index] = (self.sums[index].0 + weight, self.sums[index].1 + weight / rate);
            }
        } else if class < self.mix.len() {
            let most = if self.busy[class] > 0.0 { free.min(arrival.others[class] as usize) } else { 0 };
            let least = if class + 1 == self.mix.len() { free } else { 0 };
            for jobs in least..=most {
                self.mix[class] = jobs;
                let (mut log_weight, mut rate) = (log_weight, rate);
                if jobs > 0 {
                    log_weight += jobs as f64 * self.busy[class].ln() - ln_factorial(jobs);
                    rate += jobs as f64 / queue.service_time(class);
                }
                self.enumerate(queue, arrival, class + 1, free - jobs, log_weight, rate);
            }
        }
    }
}
