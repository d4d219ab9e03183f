//! Schmidt's recursion for FCFS stations whose classes differ in their mean service time.

use ndarray::{Array2, Axis, concatenate};

use crate::lattice::Lattice;
use crate::station::Role;
use crate::{ClosedNetwork, Cost, Error, Fcfs, Means, MixedNetwork};

const METHOD: &str = "Schmidt's method";

/// Mean value analysis over all populations, with the joint distribution of the classes at each multiserver or
/// load-dependent station. At a station listed in `fcfs`, a job waits for the departures of those
/// it finds, at their average service time. With none listed the result is exact.
///
/// Service must be exponential. The cost grows with the square of the number of population vectors. The recursion
/// finds the chance of an empty station by subtraction, so it is run twice, and fails if rounding shows.
#[doc(alias = "pfqn_schmidt", alias = "pfqn_schmidt_amva")]
pub fn schmidt(network: &ClosedNetwork, fcfs: &[Fcfs]) -> Result<Means, Error> {
    Recursion::new(network, fcfs)?.solve()
}

/// As [`schmidt`], with the time between departures at a multiserver FCFS station taken from the mix of classes in
/// service. That mix comes from a further solution, per station and class, in which one job stays at the station.
pub fn schmidt_extended(network: &ClosedNetwork, fcfs: &[Fcfs]) -> Result<Means, Error> {
    let mut recursion = Recursion::new(network, fcfs)?;
    let pools: Vec<&Fcfs> =
        fcfs.iter().filter(|pool| matches!(recursion.roles[pool.station], Role::Varying(_))).collect();
    let mut cost = recursion.cost();
    cost.seconds *= (1 + 3 * pools.len() * network.class_count()) as f64;
    cost.admit(METHOD)?;
    for pool in pools {
        let station = pool.station;
        for class in network.populated().filter(|&class| network.demands[[station, class]] > 0.0) {
            let busy = with_pinned_job(network, fcfs, station, class)?.utilization;
            let visitors = || network.populated().filter(|&other| network.demands[[station, other]] > 0.0);
            let in_service: f64 = visitors().map(|other| busy[[station, other]]).sum();
            let departures: f64 = visitors().map(|other| busy[[station, other]] / pool.service_times[other]).sum();
            recursion.service_ahead[[station, class]] = Some(in_service / departures);
        }
    }
    recursion.solve()
}

/// Moves one job of the class to a class of its own that visits only this station.
fn with_pinned_job(network: &ClosedNetwork, fcfs: &[Fcfs], station: usize, class: usize) -> Result<Means, Error> {
    let mut pinned = network.clone();
    let mut demands = Array2::zeros((network.station_count(), 1));
    demands[[station, 0]] = network.demands[[station, class]];
    pinned.demands = concatenate![Axis(1), network.demands, demands];
    pinned.populations[class] -= 1;
    pinned.populations.push(1);
    pinned.think_times.push(0.0);
    let extend =
        |fcfs: &Fcfs| Fcfs::new(fcfs.station, &[&fcfs.service_times[..], &[fcfs.service_times[class]]].concat());
    schmidt(&pinned, &fcfs.iter().map(extend).collect::<Result<Vec<_>, _>>()?)
}

struct Recursion<'a> {
    network: &'a ClosedNetwork,
    roles: Vec<Role>,
    fcfs: Vec<Option<&'a Fcfs>>,
    /// By station and arriving class, the mean service time of the jobs ahead, if not that of the jobs found.
    service_ahead: Array2<Option<f64>>,
}

impl<'a> Recursion<'a> {
    fn new(network: &'a ClosedNetwork, fcfs: &'a [Fcfs]) -> Result<Self, Error> {
        network.check_cycles()?;
        fcfs.iter().try_for_each(|fcfs| fcfs.require_exponential(METHOD))?;
        let fcfs = MixedNetwork::from(network.clone()).place(fcfs)?;
        Ok(Self {
            network,
            roles: network.roles(),
            fcfs,
            service_ahead: Array2::from_elem(network.demands.dim(), None),
        })
    }

    fn varying(&self) -> impl Iterator<Item = usize> + '_ {
        (0..self.roles.len()).filter(|&station| matches!(self.roles[station], Role::Varying(_)))
    }

    fn cost(&self) -> Cost {
        let pairs: f64 =
            self.network.populations.iter().map(|&jobs| (jobs as f64 + 1.0) * (jobs as f64 / 2.0 + 1.0)).product();
        let points = Lattice::size(&self.network.populations);
        let cells = self.varying().count() as f64 * (pairs + 8.0 * points) + self.roles.len() as f64 * points;
        Cost { seconds: 2e-8 * cells * self.network.class_count() as f64, bytes: 8.0 * cells }
    }

    fn solve(&self) -> Result<Means, Error> {
        self.cost().admit(METHOD)?;
        let residence = self.residence(0.0);
        if self.varying().next().is_some() {
            let disturbed = self.residence(1e-15);
            if !residence.iter().zip(&disturbed).all(|(x, y)| (x - y).abs() <= 1e-7 * x) {
                return Err(Error::IllConditioned(METHOD));
            }
        }
        Means::of_closed(METHOD, self.network, |station, class| residence[[station, class]])
    }

    /// The residence time of a class at a varying station that holds `present`, the arriving job included.
    fn time_among(&self, station: usize, class: usize, present: &[usize]) -> f64 {
        let (demand, total) = (self.network.demands[[station, class]], present.iter().sum::<usize>());
        let rate = self.network.stations[station].rate(total);
        match self.fcfs[station] {
            Some(fcfs) if total as f64 > rate => {
                let ahead = self.service_ahead[[station, class]].unwrap_or_else(|| {
                    let work: f64 =
                        present.iter().zip(&fcfs.service_times).map(|(jobs, time)| *jobs as f64 * time).sum();
                    (work - fcfs.service_times[class]) / (total - 1) as f64
                });
                demand + fcfs.visits(class, demand) * (total as f64 - rate) * ahead / rate
            }
            _ => demand * total as f64 / rate,
        }
    }

    /// The residence times at the full population, with `disturbance` added to each chance of an empty station.
    fn residence(&self, disturbance: f64) -> Array2<f64> {
        let network = self.network;
        let (stations, classes) = network.demands.dim();
        let lattice = Lattice::new(&network.populations);
        // By point: the work at each fixed-rate station, and the distribution at each varying one.
        let mut work = Array2::<f64>::zeros((lattice.len, stations));
        let mut chances: Vec<Vec<Vec<f64>>> = vec![Vec::new(); stations];
        self.varying().for_each(|station| chances[station].push(vec![1.0]));
        let service = |station: usize, class: usize| self.fcfs[station].map_or(1.0, |fcfs| fcfs.service_times[class]);

        let mut residence = network.demands.clone();
        let (mut jobs, mut throughput) = (vec![0; classes], vec![0.0; classes]);
        for point in 1..lattice.len {
            lattice.advance(&mut jobs);
            let active = || (0..classes).filter(|&class| jobs[class] > 0);
            for class in active() {
                let before = point - lattice.strides[class];
                for (station, role) in self.roles.iter().enumerate() {
                    let demand = network.demands[[station, class]];
                    residence[[station, class]] = match role {
                        _ if demand == 0.0 => 0.0,
                        Role::Delay => demand,
                        Role::Fixed(rate) => demand * (1.0 + work[[before, station]] / service(station, class)) / rate,
                        Role::Varying(_) => {
                            let mut mean = 0.0;
                            self.arrivals(station, class, &jobs, &chances[station][before], |_, _, time| mean += time);
                            mean
                        }
                    };
                }
                throughput[class] = jobs[class] as f64 / (network.think_times[class] + residence.column(class).sum());
                for station in 0..stations {
                    work[[point, station]] += throughput[class] * residence[[station, class]] * service(station, class);
                }
            }
            for station in self.varying() {
                // Little's law, state by state.
                let mut next = vec![0.0; Lattice::size(&jobs) as usize];
                for class in active() {
                    let before = &chances[station][point - lattice.strides[class]];
                    self.arrivals(station, class, &jobs, before, |state, total, time| {
                        next[state] += throughput[class] * time / total as f64;
                    });
                }
                let occupied: f64 = next.iter().sum();
                next.iter_mut().for_each(|chance| *chance /= occupied.max(1.0));
                next[0] = (1.0 - occupied).max(0.0) + disturbance;
                chances[station].push(next);
            }
        }
        residence
    }

    /// Calls `visit(state, jobs in it, chance × time)` for each state that an arrival of the class can make, given
    /// the distribution that it finds.
    fn arrivals(
        &self,
        station: usize,
        class: usize,
        jobs: &[usize],
        found: &[f64],
        mut visit: impl FnMut(usize, usize, f64),
    ) {
        let states = Lattice::new(jobs);
        let (mut present, mut found) = (vec![0; jobs.len()], found.iter());
        for state in 0..states.len {
            if present[class] > 0
                && let Some(chance) = found.next()
            {
                visit(state, present.iter().sum(), chance * self.time_among(station, class, &present));
            }
            states.advance(&mut present);
        }
    }
}
