//! Marginal and joint probabilities of the numbers of jobs.

use ndarray::{ArrayView2, Axis};

use super::essentials::{Essentials, log_delay_weight};
use super::{Algorithm, simplex};
use crate::error::check_length;
use crate::exact::{load_dependent, mixed};
use crate::lattice::Lattice;
use crate::station::Role;
use crate::wide::Wide;
use crate::{ClosedNetwork, Cost, Error, MixedNetwork, Station, effective_capacities};

/// The logarithms of the factors by which a queue weighs `held + 0`, `held + 1`, ... jobs more than a delay does.
fn log_stretches(station: &Station, held: usize) -> impl Iterator<Item = f64> {
    let further = (held + 1..).scan(0.0, |sum, jobs| {
        *sum += (jobs as f64 / station.rate(jobs)).ln();
        Some(*sum)
    });
    [0.0].into_iter().chain(further)
}

/// The logarithm of the weight of these jobs, with these loads or demands, when `held` others are at the station.
fn log_weight(station: &Station, demands: &[f64], jobs: &[usize], held: usize) -> f64 {
    log_delay_weight(demands, jobs) + log_stretches(station, held).nth(jobs.iter().sum()).unwrap_or(0.0)
}

fn without(network: &ClosedNetwork, stations: &[usize]) -> Result<ClosedNetwork, Error> {
    let others: Vec<usize> = (0..network.station_count()).filter(|station| !stations.contains(station)).collect();
    if others.len() + stations.len() != network.station_count() {
        return Err(Error::Invalid("a station is listed twice, or is not in the network".to_owned()));
    }
    let stations = others.iter().map(|station| network.stations[*station].clone()).collect();
    Ok(ClosedNetwork { demands: network.demands.select(Axis(0), &others), stations, ..network.clone() })
}

impl Algorithm {
    /// The probability that each of these stations has so many jobs of each closed class and then each open one, given
    /// as `[[listed station, class]]`. The other stations and the think times may hold anything.
    #[doc(alias = "pfqn_joint")]
    pub fn state_probability(
        self,
        network: &MixedNetwork,
        stations: &[usize],
        jobs: ArrayView2<usize>,
    ) -> Result<f64, Error> {
        let whole = mixed::Reduced::new(network)?.closed;
        check_length("rows of jobs", jobs.nrows(), stations.len())?;
        check_length("columns of jobs", jobs.ncols(), whole.class_count() + network.arrival_rates.len())?;
        Cost { seconds: 2e-8 * jobs.fold(0.0, |sum, jobs| sum + *jobs as f64), bytes: 0.0 }.admit("a probability")?;
        let mut rest = without(&whole, stations)?;
        let mut logarithm = -self.log_constant(&whole)?;
        for (left, listed) in rest.populations.iter_mut().zip(jobs.columns()) {
            let Some(fewer) = left.checked_sub(listed.sum()) else { return Ok(0.0) };
            *left = fewer;
        }
        for (&index, jobs) in stations.iter().zip(jobs.rows()) {
            let (station, jobs) = (&network.closed.stations[index], jobs.to_vec());
            let (closed, open) = jobs.split_at(whole.class_count());
            logarithm += log_weight(&whole.stations[index], &whole.demands.row(index).to_vec(), closed, 0);
            let (held, loads) = (closed.iter().sum(), &network.open_demands.row(index) * &network.arrival_rates);
            logarithm += log_weight(station, &loads.to_vec(), open, held);
            if network.load(index) > 0.0 {
                logarithm -= log_open_totals(station, index, network.load(index), held)?[held];
            }
        }
        if rest.check_cycles().is_err() {
            return Ok(0.0);
        }
        Ok((logarithm + self.log_constant(&rest)?).exp().min(1.0))
    }

    /// For each listed station, the probabilities of 0 to `most` jobs there, open ones included.
    ///
    /// [`Convolution`](Self::Convolution) is exact, as is [`LoadDependentComom`](Self::LoadDependentComom) for a lone
    /// queue. [`KnesslTier`](Self::KnesslTier) gives each station's distribution in the open network at the saddle
    /// point, which is near the truth except in the tail of a bottleneck. The others refuse.
    #[doc(alias = "pfqn_procomom")]
    pub fn marginals(self, network: &MixedNetwork, stations: &[usize], most: usize) -> Result<Vec<Vec<f64>>, Error> {
        let (reduced, roles) = self.expose(network, stations, most)?;
        let solved = self.solve_closed(&reduced.closed, &roles, most)?;
        let with_open_jobs = |&station: &usize| {
            let closed = &solved.distributions[station];
            add_open_jobs(network, station, closed, most)
        };
        stations.iter().map(with_open_jobs).collect()
    }

    /// The exact algorithm that is predicted to give these [`marginals`](Self::marginals) soonest.
    pub fn for_marginals(network: &MixedNetwork, stations: &[usize], most: usize) -> Self {
        let seconds = |algorithm: Self| {
            let (reduced, roles) = algorithm.expose(network, stations, most).ok()?;
            Some(
                algorithm
                    .cost_of(&reduced.closed, &roles, &Essentials::with_roles(&reduced.closed, &roles))
                    .ok()?
                    .seconds,
            )
        };
        match (seconds(Self::LoadDependentComom), seconds(Self::Convolution)) {
            (Some(one), Some(other)) if one < other => Self::LoadDependentComom,
            _ => Self::Convolution,
        }
    }

    fn expose<'a>(
        self,
        network: &'a MixedNetwork,
        stations: &[usize],
        most: usize,
    ) -> Result<(mixed::Reduced<'a>, Vec<Role>), Error> {
        let reduced = mixed::Reduced::new(network)?;
        let (mut roles, length) = (reduced.roles.clone(), most as f64 + 1.0);
        for &station in stations {
            let role =
                roles.get_mut(station).ok_or_else(|| Error::Invalid(format!("there is no station {station}")))?;
            *role = role.exposed(reduced.closed.reach(station));
            let mixes =
                if network.load(station) > 0.0 { length.min(reduced.closed.reach(station) as f64 + 1.0) } else { 1.0 };
            Cost { seconds: 1e-8 * length * mixes, bytes: 32.0 * length * stations.len() as f64 }
                .admit("a distribution")?;
        }
        if !self.gives_distributions(&Essentials::with_roles(&reduced.closed, &roles)) {
            return Err(Error::unsupported(self.name(), "a request for these queue-length distributions"));
        }
        Ok((reduced, roles))
    }
}

/// The logarithms of the total weight of the open jobs beside 0 to `held` closed ones.
pub(super) fn log_open_totals(station: &Station, index: usize, load: f64, held: usize) -> Result<Vec<f64>, Error> {
    match effective_capacities(station, load, held) {
        Err(Error::Unstable { utilization, .. }) => Err(Error::Unstable { station: index, utilization }),
        other => Ok(other?.log_weight),
    }
}

/// Given `k` closed jobs, `j` open ones weigh `C(j + k, k) load^j / (μ(k + 1) ... μ(k + j))`.
fn add_open_jobs(network: &MixedNetwork, index: usize, closed: &[f64], most: usize) -> Result<Vec<f64>, Error> {
    let (station, load) = (&network.closed.stations[index], network.load(index));
    let closed = &closed[..closed.len().min(most + 1)];
    let mut totals = vec![0.0; most + 1];
    if load == 0.0 {
        totals[..closed.len()].copy_from_slice(closed);
        return Ok(totals);
    }
    let log_totals = log_open_totals(station, index, load, closed.len())?;
    for (held, probability) in closed.iter().enumerate() {
        let mut weight = Wide::from(*probability) * Wide::exp(-log_totals[held]);
        for (total, sum) in totals.iter_mut().enumerate().skip(held) {
            *sum += weight.value();
            weight = weight * ((total + 1) as f64 / (total + 1 - held) as f64 * load / station.rate(total + 1)).into();
        }
    }
    Ok(totals)
}

/// The exact probability that each station has so many jobs in all, of whichever classes; the rest think. It takes a
/// pass over the population vectors for each job at a station.
pub fn totals_probability(network: &ClosedNetwork, totals: &[usize]) -> Result<f64, Error> {
    check_length("totals", totals.len(), network.station_count())?;
    let log_constant = Algorithm::Convolution.log_constant(network)?;
    if totals.iter().try_fold(network.total_population(), |left, jobs| left.checked_sub(*jobs)).is_none() {
        return Ok(0.0);
    }
    Ok((load_dependent::weight_of_totals(network, totals)?.ln() - log_constant).exp().min(1.0))
}

/// The exact probabilities of 0, 1, ... jobs of one class at a station, by convolution.
pub fn class_marginal(network: &ClosedNetwork, station: usize, class: usize) -> Result<Vec<f64>, Error> {
    let jobs = network.populations.get(class).ok_or_else(|| Error::Invalid(format!("there is no class {class}")))?;
    let (rest, log_constant) = (without(network, &[station])?, Algorithm::Convolution.log_constant(network)?);
    let others = load_dependent::constants(&rest, &rest.roles())?;
    let stretches: Vec<f64> =
        log_stretches(&network.stations[station], 0).take(network.total_population() + 1).collect();
    let (lattice, demands) = (Lattice::new(&network.populations), network.demands.row(station).to_vec());
    let (mut here, mut probabilities) = (vec![0; demands.len()], vec![0.0; jobs + 1]);
    for elsewhere in others.iter().rev() {
        let weight = log_delay_weight(&demands, &here) + stretches[here.iter().sum::<usize>()];
        probabilities[here[class]] += (weight + elsewhere.ln() - log_constant).exp();
        lattice.advance(&mut here);
    }
    Ok(probabilities)
}

/// The [`totals_probability`] of every way to place all the jobs at the stations that can occur, in lexicographic
/// order. There must be no think times: give a delay a station of its own.
pub fn totals_distribution(network: &ClosedNetwork) -> Result<Vec<(Vec<usize>, f64)>, Error> {
    if network.think_times.iter().any(|time| *time > 0.0) || network.station_count() == 0 {
        return Err(Error::unsupported("the joint distribution", "think times"));
    }
    let (free, jobs) = (network.station_count() - 1, network.total_population());
    let (states, each) = (simplex::size(free, jobs), load_dependent::cost(network, &[Role::Varying(jobs)]));
    Cost { seconds: states * each.seconds, bytes: each.bytes + states * 80.0 * (free + 2) as f64 }
        .admit("the joint distribution")?;
    let log_constant = Algorithm::Convolution.log_constant(network)?;
    let mut distribution = Vec::new();
    for mut totals in simplex::up_to(free, jobs) {
        totals.push(jobs - totals.iter().sum::<usize>());
        let probability = (load_dependent::weight_of_totals(network, &totals)?.ln() - log_constant).exp();
        distribution.extend((probability > 0.0).then_some((totals, probability)));
    }
    distribution.sort_by(|a, b| a.0.cmp(&b.0));
    Ok(distribution)
}
