//! Exact means with load-dependent stations, without a subtraction.
//!
//! A table holds a normalizing constant for every population vector: the coefficients of a generating function in
//! `z`. With `u = demands · z`, adding a station of rates μ₁, μ₂, ... μ_b multiplies that function by
//! `1 + u/μ₁ (1 + u/μ₂ (... 1 / (1 - u/μ_b)))`, which takes one pass over the table per rate. Each load-dependent
//! station is then read off the table of all the others, and halving shares the work among those tables.

use ndarray::Array2;

use super::METHOD;
use crate::lattice::Lattice;
use crate::station::Role;
use crate::wide::Wide;
use crate::{ClosedNetwork, Cost, Error, Means};

pub(crate) fn cost(network: &ClosedNetwork, roles: &[Role]) -> Cost {
    let varying = roles.iter().filter(|role| matches!(role, Role::Varying(_))).count();
    let depth = f64::from(varying.next_power_of_two().ilog2());
    let passes = |role: &Role| match role {
        Role::Delay => 0.0,
        Role::Fixed(_) => 2.5,
        Role::Varying(levels) => (*levels as f64 + 0.5) * (depth + 1.0) + 4.0,
    };
    let points = Lattice::size(&network.populations);
    let nanoseconds = (3.0 + 3.0 * network.populated().count() as f64) * (2.0 + roles.iter().map(passes).sum::<f64>());
    let distributions = (8 * varying + 32) as f64 * network.total_population() as f64;
    Cost { seconds: 1e-9 * points * nanoseconds, bytes: 16.0 * points * (depth + 3.0) + distributions }
}

pub(crate) fn solve(network: &ClosedNetwork, roles: &[Role]) -> Result<(Means, Vec<Vec<f64>>), Error> {
    let tables = Tables::new(network);
    let last = tables.lattice.len - 1;
    let (base, varying) = tables.without_varying(roles);

    let whole = tables.with(&varying, base.clone());
    let constant = whole[last];
    let one_fewer = |table: &[Wide], class: usize| table[last - tables.lattice.strides[class]];
    let mut residence = network.demands.clone();
    for (station, role) in roles.iter().enumerate() {
        // One plus a fixed-rate queue's length is the ratio by which a second copy of it raises the constant.
        let Role::Fixed(rate) = *role else { continue };
        let mut doubled = whole.clone();
        tables.add_fixed(station, rate, &mut doubled);
        for class in network.populated() {
            residence[[station, class]] *= (one_fewer(&doubled, class) / one_fewer(&whole, class)).value() / rate;
        }
    }
    let cycles: Vec<(usize, f64)> =
        network.populated().map(|class| (class, (constant / one_fewer(&whole, class)).value())).collect();
    drop(whole);

    let mut lengths = Array2::zeros(residence.dim());
    let mut distributions = vec![Vec::new(); roles.len()];
    tables.leave_one_out(&varying, base, &mut |station, others| {
        distributions[station] = tables.distribution(station, others, constant, |class, jobs| {
            lengths[[station, class]] = jobs;
        });
    });
    for (station, _) in varying {
        for &(class, time_per_cycle) in &cycles {
            residence[[station, class]] = lengths[[station, class]] * time_per_cycle;
        }
    }
    let mut means = Means::of_closed(METHOD, network, |station, class| residence[[station, class]])?;
    means.log_normalizing_constant = Some(constant.ln());
    Ok((means, distributions))
}

/// The constant at every population vector.
pub(crate) fn constants(network: &ClosedNetwork, roles: &[Role]) -> Result<Vec<Wide>, Error> {
    cost(network, roles).admit("the convolution")?;
    let tables = Tables::new(network);
    let (base, varying) = tables.without_varying(roles);
    Ok(tables.with(&varying, base))
}

/// The weight of the states in which each station has so many jobs, and the others think.
pub(crate) fn weight_of_totals(network: &ClosedNetwork, totals: &[usize]) -> Result<Wide, Error> {
    cost(network, &[Role::Varying(totals.iter().sum())]).admit("the convolution")?;
    let tables = Tables::new(network);
    let mut table = tables.poisson(|class| network.think_times[class]);
    let nothing = vec![Wide::ZERO; table.len()];
    for (station, total) in totals.iter().enumerate() {
        (1..=*total).for_each(|jobs| tables.nest(station, network.stations[station].rate(jobs), &nothing, &mut table));
    }
    Ok(table[table.len() - 1])
}

pub(crate) struct Tables<'a> {
    network: &'a ClosedNetwork,
    pub(crate) lattice: Lattice,
}

impl<'a> Tables<'a> {
    pub(crate) fn new(network: &'a ClosedNetwork) -> Self {
        Self { network, lattice: Lattice::new(&network.populations) }
    }

    /// The table of the delays and fixed-rate queues, and the other stations with their numbers of distinct rates.
    fn without_varying(&self, roles: &[Role]) -> (Vec<Wide>, Vec<(usize, usize)>) {
        let mut base = self.poisson(|class| self.network.delay(roles, class));
        let mut varying = Vec::new();
        for (station, role) in roles.iter().enumerate() {
            match *role {
                Role::Delay => {}
                Role::Fixed(rate) => self.add_fixed(station, rate, &mut base),
                Role::Varying(levels) => varying.push((station, levels)),
            }
        }
        (base, varying)
    }

    /// The table of a delay alone: the product over the classes of `demand^jobs / jobs!`.
    fn poisson(&self, demand: impl Fn(usize) -> f64) -> Vec<Wide> {
        let mut table = Vec::with_capacity(self.lattice.len);
        table.push(Wide::ONE);
        for class in self.network.populated() {
            let (stride, demand) = (self.lattice.strides[class], Wide::from(demand(class)));
            for jobs in 1..=self.lattice.populations[class] {
                let factor = demand / (jobs as f64).into();
                for point in (jobs - 1) * stride..jobs * stride {
                    table.push(table[point] * factor);
                }
            }
        }
        table
    }

    /// The classes that visit the station, each with its stride and its demand over the rate.
    fn factors(&self, station: usize, rate: f64) -> Vec<(usize, usize, Wide)> {
        let demands = self.network.demands.row(station);
        let factor = |class: usize| (class, self.lattice.strides[class], Wide::from(demands[class]) / rate.into());
        self.network.populated().filter(|&class| demands[class] > 0.0).map(factor).collect()
    }

    /// Divides by `1 - u/rate`.
    fn add_fixed(&self, station: usize, rate: f64, table: &mut [Wide]) {
        let factors = self.factors(station, rate);
        let mut jobs = vec![0; self.lattice.populations.len()];
        for point in 0..table.len() {
            let present = factors.iter().filter(|(class, ..)| jobs[*class] > 0);
            table[point] = present.fold(table[point], |sum, &(_, stride, factor)| sum + factor * table[point - stride]);
            self.lattice.advance(&mut jobs);
        }
    }

    /// Replaces `table` by `constant + (u/rate) table`, from the top so that it reads only old entries.
    fn nest(&self, station: usize, rate: f64, constant: &[Wide], table: &mut [Wide]) {
        let factors = self.factors(station, rate);
        let most = &self.lattice.populations;
        let mut missing = vec![0; most.len()];
        for point in (0..table.len()).rev() {
            let present = factors.iter().filter(|(class, ..)| missing[*class] < most[*class]);
            table[point] =
                present.fold(constant[point], |sum, &(_, stride, factor)| sum + factor * table[point - stride]);
            self.lattice.advance(&mut missing);
        }
    }

    /// The table with these stations added, each given with its number of distinct rates.
    pub(crate) fn with(&self, stations: &[(usize, usize)], mut table: Vec<Wide>) -> Vec<Wide> {
        let mut before = Vec::new();
        for &(station, levels) in stations {
            let kind = &self.network.stations[station];
            before.clone_from(&table);
            self.add_fixed(station, kind.rate(levels), &mut table);
            for jobs in (1..levels).rev() {
                self.nest(station, kind.rate(jobs), &before, &mut table);
            }
        }
        table
    }

    /// Calls `visit` with each station and the table of `base` and all the other stations.
    fn leave_one_out(&self, stations: &[(usize, usize)], base: Vec<Wide>, visit: &mut impl FnMut(usize, &[Wide])) {
        match stations {
            [] => {}
            [(station, _)] => visit(*station, &base),
            _ => {
                let (left, right) = stations.split_at(stations.len() / 2);
                self.leave_one_out(left, self.with(right, base.clone()), visit);
                self.leave_one_out(right, self.with(left, base), visit);
            }
        }
    }

    /// The distribution of the station's total number of jobs. `record` gets the mean of each class.
    fn distribution(
        &self,
        station: usize,
        others: &[Wide],
        constant: Wide,
        mut record: impl FnMut(usize, f64),
    ) -> Vec<f64> {
        let kind = &self.network.stations[station];
        // A queue weighs a state as a delay would, times total! / (μ₁ ... μ_total).
        let mut weights = vec![Wide::ONE / constant];
        for total in 1..=self.network.reach(station) {
            weights.push(weights[total - 1] * (total as f64).into() / kind.rate(total).into());
        }
        let as_delay = self.poisson(|class| self.network.demands[[station, class]]);
        let mut distribution = vec![0.0; weights.len()];
        let mut jobs = vec![0; self.lattice.populations.len()];
        let mut means = vec![0.0; jobs.len()];
        for (here, elsewhere) in as_delay.iter().zip(others.iter().rev()) {
            let total: usize = jobs.iter().sum();
            if let Some(weight) = weights.get(total) {
                let probability = (*here * *elsewhere * *weight).value();
                distribution[total] += probability;
                means.iter_mut().zip(&jobs).for_each(|(mean, jobs)| *mean += probability * *jobs as f64);
            }
            self.lattice.advance(&mut jobs);
        }
        means.into_iter().enumerate().for_each(|(class, mean)| record(class, mean));
        distribution
    }
}
