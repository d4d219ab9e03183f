//! A network as the estimators see it.
//!
//! The state has a row per closed class. Its first columns are the class's queue lengths; further ones hold what
//! else an arrival needs to see at a [`Centre`]. Every column is a sum over classes that shrinks with their
//! populations, so an estimator treats them all alike and knows nothing of stations.

use ndarray::{Array2, Axis, aview1};

use super::METHOD;
use super::fixed_point::Iteration;
use super::multiserver::{Centre, Multiserver, Seen};
use crate::station::Role;
use crate::{Error, Fcfs, Means, MixedNetwork, Scheduled, ScheduledMeans};

pub(super) struct Model<'a> {
    network: &'a MixedNetwork,
    pub(super) populations: Vec<f64>,
    /// The length of a row of the state.
    pub(super) columns: usize,
    /// The demands, class by class.
    demands: Vec<f64>,
    /// By station, residence over demand is `base + slope * jobs seen`.
    base: Vec<f64>,
    slope: Vec<f64>,
    /// The other stations, each with its first extra column.
    centres: Vec<(Centre<'a>, usize)>,
    /// Likewise. These have a queue length and a throughput for each visitor.
    scheduled: Vec<(&'a Scheduled<'a>, usize)>,
}

/// A solution at one population vector.
#[derive(Clone)]
pub(super) struct State {
    pub(super) populations: Vec<f64>,
    pub(super) rows: Vec<f64>,
    pub(super) throughput: Vec<f64>,
}

impl<'a> Model<'a> {
    pub(super) fn new(
        network: &'a MixedNetwork,
        fcfs: &'a [Fcfs],
        listed: &'a [Scheduled<'a>],
        rule: Multiserver,
    ) -> Result<Self, Error> {
        let closed = &network.closed;
        let stations = closed.station_count();
        let (mut base, mut slope) = (vec![1.0; stations], vec![0.0; stations]);
        let (mut centres, mut columns) = (Vec::new(), stations);
        for (index, fcfs) in network.place(fcfs)?.into_iter().enumerate() {
            let load = network.load(index);
            match closed.stations[index].role(if load > 0.0 { usize::MAX } else { closed.reach(index) }) {
                _ if listed.iter().any(|scheduled| scheduled.station == index) => {}
                Role::Delay => {}
                _ if network.is_unstable(index) => {}
                Role::Fixed(rate) if fcfs.is_none() => (base[index], slope[index]) = [1.0 / (rate - load); 2].into(),
                role => {
                    centres.push((Centre::new(network, index, role, rule, fcfs)?, columns));
                    columns += if fcfs.is_some() { 3 } else { 1 };
                }
            }
        }
        let mut scheduled = Vec::new();
        for station in listed {
            scheduled.push((station, columns));
            columns += 2 * station.visitors.len();
        }
        let populations = closed.populations.iter().map(|jobs| *jobs as f64).collect();
        let demands = closed.demands.t().iter().copied().collect();
        Ok(Self { network, populations, columns: columns.max(1), demands, base, slope, centres, scheduled })
    }

    /// Each class spread evenly over the stations that it visits.
    pub(super) fn initial_state(&self) -> State {
        let classes = self.populations.len();
        let mut rows = vec![0.0; classes * self.columns];
        for (class, row) in rows.chunks_exact_mut(self.columns).enumerate() {
            let demands = self.demands_of(class);
            let share = self.populations[class] / demands.iter().filter(|demand| **demand > 0.0).count() as f64;
            row.iter_mut().zip(demands).filter(|(_, demand)| **demand > 0.0).for_each(|(jobs, _)| *jobs = share);
        }
        State { populations: self.populations.clone(), rows, throughput: vec![0.0; classes] }
    }

    fn demands_of(&self, class: usize) -> &[f64] {
        &self.demands[class * self.base.len()..][..self.base.len()]
    }

    /// One step of MVA: writes the row of a class of `jobs` jobs whose arrivals see `seen`. Returns its throughput.
    pub(super) fn step(&self, class: usize, jobs: f64, seen: &[f64], row: &mut [f64]) -> f64 {
        if jobs == 0.0 {
            row.fill(0.0);
            return 0.0;
        }
        let demands = self.demands_of(class);
        let (times, extra) = row.split_at_mut(demands.len());
        let linear = self.base.iter().zip(&self.slope).zip(seen);
        for ((time, demand), ((base, slope), seen)) in times.iter_mut().zip(demands).zip(linear) {
            *time = demand * (base + slope * seen.max(0.0));
        }
        for (centre, first) in &self.centres {
            times[centre.index] = centre.residence(class, demands[centre.index], read(centre, *first, seen));
        }
        for &(station, first) in &self.scheduled {
            let own = &mut extra[first - demands.len()..][..2 * station.visitors.len()];
            let mut view = seen[first..][..own.len()].to_vec();
            own.fill(0.0);
            if demands[station.station] > 0.0 {
                station.add_open(self.network, &mut view, false);
            }
            for (index, visitor) in station.visitors.iter().enumerate().filter(|entry| entry.1.class == class) {
                own[2 * index] = visitor.visits * station.response(self.network, index, &view, false);
                own[2 * index + 1] = visitor.visits;
            }
            times[station.station] = own.iter().step_by(2).sum();
        }
        let throughput = jobs / (self.network.closed.think_times[class] + aview1(times).sum());
        times.iter_mut().for_each(|time| *time *= throughput);
        if let Some((_, first)) = self.scheduled.first() {
            extra[first - demands.len()..].iter_mut().for_each(|value| *value *= throughput);
        }
        for (centre, first) in &self.centres {
            let (busy, extra) = (throughput * demands[centre.index], &mut extra[first - demands.len()..]);
            extra[0] = busy;
            if let Some(fcfs) = centre.fcfs {
                extra[1] = (times[centre.index] - busy).max(0.0) * fcfs.service_times[class];
                extra[2] = busy * fcfs.residual(class);
            }
        }
        throughput
    }

    /// Iterates to a fixed point. `estimate(class, totals, own row, seen)` fills in what the class's arrivals see.
    pub(super) fn settle(
        &self,
        state: &mut State,
        iteration: &mut Iteration,
        mut estimate: impl FnMut(usize, &[f64], &[f64], &mut [f64]),
    ) {
        let State { populations, rows, throughput } = state;
        let (mut totals, mut seen) = (vec![0.0; self.columns], vec![0.0; self.columns]);
        iteration.solve(rows, |from, to| {
            sum_rows(from, &mut totals);
            for (class, (own, row)) in
                from.chunks_exact(self.columns).zip(to.chunks_exact_mut(self.columns)).enumerate()
            {
                if populations[class] > 0.0 {
                    estimate(class, &totals, own, &mut seen);
                }
                throughput[class] = self.step(class, populations[class], &seen, row);
            }
        });
    }

    pub(super) fn means(&self, state: &State, iteration: &mut Iteration) -> Result<ScheduledMeans, Error> {
        let network = self.network;
        let shape = (self.populations.len(), self.columns);
        let rows = Array2::from_shape_fn(shape, |(class, column)| state.rows[class * self.columns + column]);
        let residence = |station: usize, class: usize| rows[[class, station]] / state.throughput[class];
        let closed = Means::of_closed(METHOD, &network.closed, residence)?;

        let totals = rows.sum_axis(Axis(0)).to_vec();
        let mut open = network.open_demands.clone();
        for (station, mut times) in open.rows_mut().into_iter().enumerate() {
            times *= self.base[station] + self.slope[station] * totals[station];
        }
        for (centre, first) in &self.centres {
            for (class, time) in open.row_mut(centre.index).iter_mut().enumerate() {
                *time = centre.residence(shape.0 + class, *time, read(centre, *first, &totals));
            }
        }
        let mut visitors = Vec::new();
        for &(station, first) in &self.scheduled {
            let mut view = totals[first..][..2 * station.visitors.len()].to_vec();
            iteration.outcome.converged &= station.add_open(network, &mut view, true);
            open.row_mut(station.station).fill(0.0);
            for (visitor, seen) in station.visitors.iter().zip(view.chunks_exact(2)).filter(|(_, seen)| seen[1] > 0.0) {
                if let Some(class) = visitor.class.checked_sub(shape.0) {
                    open[[station.station, class]] += visitor.visits * seen[0] / seen[1];
                }
            }
            visitors.push(view.into_iter().step_by(2).collect());
        }
        Ok(ScheduledMeans { means: network.means(closed, |station, class| open[[station, class]]), visitors })
    }
}

fn read(centre: &Centre, first: usize, seen: &[f64]) -> Seen {
    let work = |offset: usize| if centre.fcfs.is_some() { seen[first + offset].max(0.0) } else { 0.0 };
    Seen {
        jobs: seen[centre.index].max(0.0),
        busy: seen[first].max(0.0),
        waiting_work: work(1),
        residual_work: work(2),
    }
}

/// Sums the rows of a flat matrix that is as wide as `totals`.
pub(super) fn sum_rows(rows: &[f64], totals: &mut [f64]) {
    totals.fill(0.0);
    for row in rows.chunks_exact(totals.len()) {
        add_scaled(totals, 1.0, row);
    }
}

pub(super) fn add_scaled(sum: &mut [f64], weight: f64, terms: &[f64]) {
    sum.iter_mut().zip(terms).for_each(|(sum, term)| *sum += weight * term);
}
