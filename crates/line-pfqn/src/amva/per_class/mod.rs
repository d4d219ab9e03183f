//! Linearizer for the multiserver rules that need each class's queue as an arrival sees it.

mod conway;
mod krzesinski;

use ndarray::{Array2, Array3};

use super::fixed_point::Iteration;
use super::{Amva, Estimator, Multiserver};
use crate::station::Role;
use crate::{ClosedNetwork, Cost, Error, Fcfs, Means, MixedNetwork, Station};

/// A station at which jobs wait for one of a number of servers.
struct Queue<'a> {
    index: usize,
    servers: usize,
    fcfs: Option<&'a Fcfs>,
}

impl Queue<'_> {
    /// A product-form station behaves as if every visit took one unit of time.
    fn service_time(&self, class: usize) -> f64 {
        self.fcfs.map_or(1.0, |fcfs| fcfs.service_times[class])
    }

    fn visits(&self, class: usize, demand: f64) -> f64 {
        self.fcfs.map_or(demand, |fcfs| fcfs.visits(class, demand))
    }
}

/// An arriving job's view of the network.
struct Arrival<'a> {
    network: &'a ClosedNetwork,
    class: usize,
    /// The populations without the arriving job.
    others: &'a [f64],
    /// The queue lengths that it sees, by station and class.
    seen: &'a Array2<f64>,
    /// The queue lengths, station by station, and the throughputs with the job present.
    lengths: &'a [f64],
    throughput: &'a [f64],
}

impl Arrival<'_> {
    fn work_seen(&self, queue: &Queue) -> f64 {
        self.seen.row(queue.index).iter().enumerate().map(|(class, jobs)| jobs * queue.service_time(class)).sum()
    }
}

trait Rule {
    /// The residence time at a queue with several servers.
    fn residence(&mut self, queue: &Queue, arrival: &Arrival) -> f64;

    /// Whether removing a job from a class of this size is taken to change the fractions.
    fn deviates(&self, _jobs: usize) -> bool {
        true
    }

    /// Called after each pass with the throughputs of the full population and of each with one job fewer.
    fn learn(&mut self, _queues: &[Queue], _full: &[f64], _reduced: &[Vec<f64>]) {}
}

pub(super) fn solve(options: &Amva, mixed: &MixedNetwork, iteration: &mut Iteration) -> Result<Means, Error> {
    let network = &mixed.closed;
    let is_conway = options.multiserver == Multiserver::Conway;
    let method = if is_conway { "the Conway rule" } else { "the Krzesinski rule" };
    let passes = match options.estimator {
        Estimator::Linearizer => options.corrections.unwrap_or(2),
        Estimator::BardSchweitzer => 0,
        _ => return Err(Error::unsupported(method, "an estimator other than Linearizer and Bard-Schweitzer")),
    };
    if !mixed.arrival_rates.is_empty() {
        return Err(Error::unsupported(method, "open classes"));
    }
    let mut queues = Vec::new();
    for (index, (fcfs, role)) in mixed.place(&options.fcfs)?.into_iter().zip(network.roles()).enumerate() {
        fcfs.map_or(Ok(()), |fcfs| fcfs.require_exponential(method))?;
        match network.stations[index] {
            _ if role == Role::Delay => {}
            Station::Servers(servers) if !is_conway && servers > krzesinski::MOST_SERVERS => {
                return Err(Error::unsupported_at(method, "more than 32 servers", index));
            }
            Station::Servers(servers) => queues.push(Queue { index, servers, fcfs }),
            _ => return Err(Error::unsupported_at(method, "load dependence", index)),
        }
    }
    let (stations, classes) = (network.station_count() as f64, network.class_count() as f64);
    let mixes: f64 = if is_conway { queues.iter().map(conway::mixes).sum() } else { 0.0 };
    let per_iteration = 2e-9 * classes * classes * (stations + 10.0 * mixes);
    let seconds = 70.0 * (passes as f64 * (classes + 1.0) + 1.0) * per_iteration;
    Cost { seconds, bytes: 16.0 * stations * classes * classes }.admit(method)?;

    let mut rule: Box<dyn Rule> =
        if is_conway { Box::new(conway::Conway::default()) } else { Box::new(krzesinski::Krzesinski::new(network)) };
    let residence = linearize(network, &queues, rule.as_mut(), passes, iteration);
    let mut means = Means::of_closed(method, network, |station, class| residence[[station, class]])?;
    means.convergence = Some(iteration.outcome);
    Ok(means)
}

/// The residence times. A state is the queue lengths, station by station, and then the throughputs.
fn linearize(
    network: &ClosedNetwork,
    queues: &[Queue],
    rule: &mut dyn Rule,
    passes: usize,
    iteration: &mut Iteration,
) -> Array2<f64> {
    let (stations, classes) = network.demands.dim();
    let cells = stations * classes;
    let populations: Vec<f64> = network.populations.iter().map(|jobs| *jobs as f64).collect();
    let mut full: Vec<f64> = (0..cells).map(|cell| populations[cell % classes] / stations as f64).collect();
    full.resize(cells + classes, 0.0);
    // Indexed by the removed class, the station and the class whose fraction changes.
    let mut deviations = Array3::zeros((classes, stations, classes));
    for _ in 0..passes {
        settle(network, queues, rule, &populations, &deviations, &mut full, iteration);
        let mut renewed = Array3::zeros(deviations.dim());
        let mut throughputs = vec![full[cells..].to_vec(); classes];
        for removed in network.populated() {
            let (mut fewer, mut reduced) = (populations.clone(), full.clone());
            fewer[removed] -= 1.0;
            settle(network, queues, rule, &fewer, &deviations, &mut reduced, iteration);
            throughputs[removed].copy_from_slice(&reduced[cells..]);
            if !rule.deviates(network.populations[removed]) {
                continue;
            }
            for cell in (0..cells).filter(|cell| fewer[cell % classes] > 0.0) {
                let class = cell % classes;
                renewed[[removed, cell / classes, class]] =
                    reduced[cell] / fewer[class] - full[cell] / populations[class];
            }
        }
        rule.learn(queues, &full[cells..], &throughputs);
        deviations = renewed;
    }
    settle(network, queues, rule, &populations, &deviations, &mut full, iteration)
}

fn settle(
    network: &ClosedNetwork,
    queues: &[Queue],
    rule: &mut dyn Rule,
    populations: &[f64],
    deviations: &Array3<f64>,
    state: &mut [f64],
    iteration: &mut Iteration,
) -> Array2<f64> {
    let classes = populations.len();
    let mut residence = network.demands.clone();
    let (mut seen, mut others) = (Array2::zeros(residence.dim()), populations.to_vec());
    iteration.solve(state, |from, to| {
        let (lengths, throughput) = from.split_at(residence.len());
        to.fill(0.0);
        for class in (0..classes).filter(|&class| populations[class] > 0.0) {
            others[class] -= 1.0;
            for (((station, other), jobs), length) in seen.indexed_iter_mut().zip(lengths) {
                let fraction = length / populations[other].max(1.0) + deviations[[class, station, other]];
                *jobs = others[other] * fraction.max(0.0);
            }
            let arrival = Arrival { network, class, others: &others, seen: &seen, lengths, throughput };
            for queue in queues {
                let demand = network.demands[[queue.index, class]];
                residence[[queue.index, class]] = if queue.servers > 1 && demand > 0.0 {
                    rule.residence(queue, &arrival)
                } else {
                    demand + queue.visits(class, demand) * arrival.work_seen(queue)
                };
            }
            others[class] += 1.0;
            let rate = populations[class] / (network.think_times[class] + residence.column(class).sum());
            for (station, time) in residence.column(class).iter().enumerate() {
                to[station * classes + class] = rate * time;
            }
            to[lengths.len() + class] = rate;
        }
    });
    residence
}
