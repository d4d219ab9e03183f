//! Running an algorithm on a closed or mixed network.

use line_num::special::student_quantile;
use ndarray::{Array2, Axis};

use super::asymptotic::{knessl_tier, logistic, panacea};
use super::essentials::{Essentials, Found};
use super::integral::cubature::{self, Ray};
use super::integral::radial;
use super::integral::sampling::{self, Density};
use super::moments::{self, Shape};
use super::norlund_rice::{self, Link};
use super::probabilities::log_open_totals;
use super::saddle::Saddle;
use super::{Algorithm, convolution, inversion, rates, recal, reduction, repairman};
use crate::exact::{any_varying, load_dependent, mixed};
use crate::station::Role;
use crate::{ClosedNetwork, Error, Means, MixedMeans, MixedNetwork, Station};

/// The means of a network, with what it takes to put intervals on those of a random algorithm.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct Estimate {
    /// The means. The constant, which `closed` has, sums over the open jobs too; an unstable network has none.
    pub means: MixedMeans,
    /// The same from each independent batch of the samples. Empty unless the algorithm is random.
    pub batches: Vec<MixedMeans>,
}

/// The half-width of the 95% confidence interval of a quantity, from its value in each batch; 0 without batches.
pub fn half_width(values: impl IntoIterator<Item = f64>) -> f64 {
    let values: Vec<f64> = values.into_iter().collect();
    if values.iter().all(|value| *value == values[0]) {
        return 0.0;
    }
    let count = values.len() as f64;
    let mean = values.iter().sum::<f64>() / count;
    let variance = values.iter().map(|value| (value - mean).powi(2)).sum::<f64>() / (count - 1.0);
    student_quantile(0.975, count - 1.0) * (variance / count).sqrt()
}

/// The solution of a closed network.
pub(super) struct Solved {
    pub(super) means: Means,
    batches: Vec<Means>,
    /// For each `Varying` station, if the algorithm gives them: the probabilities of 0, 1, ... jobs, at least up to
    /// where its speed is constant.
    pub(super) distributions: Vec<Vec<f64>>,
}

impl Algorithm {
    /// The natural logarithm of the normalizing constant. Fails before allocating if the cost is not feasible.
    pub fn log_constant(self, network: &ClosedNetwork) -> Result<f64, Error> {
        let roles = network.roles();
        let essentials = self.admit(network, &roles)?;
        if self == Self::Convolution && any_varying(&roles) {
            return Ok(load_dependent::constants(network, &roles)?.last().map_or(0.0, |constant| constant.ln()));
        }
        let log_constant = self.find(&essentials, false)?.0.log_constant + essentials.log_offset;
        if log_constant.is_finite() { Ok(log_constant) } else { Err(Error::IllConditioned(self.name())) }
    }

    /// The means and the normalizing constant. They conserve the jobs and obey Little's law under every algorithm.
    pub fn solve(self, network: &ClosedNetwork) -> Result<Means, Error> {
        Ok(self.solve_closed(network, &network.roles(), 0)?.means)
    }

    /// The same with open classes, which are summed out as in [`mva_mixed`](crate::mva_mixed), and with the batches of
    /// a random algorithm.
    pub fn solve_mixed(self, network: &MixedNetwork) -> Result<Estimate, Error> {
        self.cost(network)?;
        let reduced = mixed::Reduced::new(network)?;
        let solved = self.solve_closed(&reduced.closed, &reduced.roles, 0)?;
        let of_open_jobs = |(index, station): (usize, &Station)| match network.load(index) {
            0.0 => Some(0.0),
            load => Some(log_open_totals(station, index, load, 0).ok()?[0]),
        };
        let log_open: Option<f64> = network.closed.stations.iter().enumerate().map(of_open_jobs).sum();
        let expand = |means: Means| {
            let log_normalizing_constant = means.log_normalizing_constant.zip(log_open).map(|(one, other)| one + other);
            reduced.expand(Means { log_normalizing_constant, ..means }, &solved.distributions)
        };
        Ok(Estimate {
            batches: solved.batches.iter().cloned().map(expand).collect(),
            means: expand(solved.means.clone()),
        })
    }

    fn admit(self, network: &ClosedNetwork, roles: &[Role]) -> Result<Essentials, Error> {
        network.check_cycles()?;
        let essentials = Essentials::with_roles(network, roles);
        self.cost_of(network, roles, &essentials)?.admit(self.name())?;
        Ok(essentials)
    }

    /// An approximate distribution goes up to `most` jobs at least.
    pub(super) fn solve_closed(self, network: &ClosedNetwork, roles: &[Role], most: usize) -> Result<Solved, Error> {
        let essentials = self.admit(network, roles)?;
        let restore = |found: &Found| essentials.restore(self.name(), network, found);
        let of_queues = |of_queue: &dyn Fn(usize) -> Vec<f64>| -> Vec<Vec<f64>> {
            essentials.queue_of.iter().map(|queue| queue.map_or(vec![1.0], of_queue)).collect()
        };
        let (means, distributions) = match self {
            _ if essentials.class_count() == 0 => (restore(&Found::constant(0.0))?, of_queues(&|_| Vec::new())),
            Self::Convolution if any_varying(roles) => load_dependent::solve(network, roles)?,
            Self::LoadDependentComom => {
                let (found, distribution) = repairman::solve_load_dependent(&essentials)?;
                (restore(&found)?, of_queues(&|_| distribution.clone()))
            }
            Self::KnesslTier => {
                let saddle = Saddle::find(&essentials)?;
                let head = |queue: usize| {
                    let law = &saddle.laws[queue];
                    (0..law.head.len().max(most + 1)).map(|jobs| law.probability(jobs)).collect()
                };
                let means = restore(&knessl_tier::expand(&essentials, &saddle)?)?;
                (knessl_tier::refine(network, roles, &essentials, means)?, of_queues(&head))
            }
            Self::LogisticExpansion => (
                knessl_tier::refine(network, roles, &essentials, restore(&logistic::expand(&essentials)?)?)?,
                Vec::new(),
            ),
            Self::Panacea | Self::NorlundRiceProbit | Self::NorlundRiceLogit => (self.by_ratios(network)?, Vec::new()),
            _ => {
                let (found, batches) = self.find(&essentials, true)?;
                let batches = batches.iter().map(restore).collect::<Result<_, _>>()?;
                return Ok(Solved { means: restore(&found)?, batches, distributions: Vec::new() });
            }
        };
        Ok(Solved { means, batches: Vec::new(), distributions })
    }

    fn find(self, network: &Essentials, with_means: bool) -> Result<(Found, Vec<Found>), Error> {
        let found = match self {
            _ if network.class_count() == 0 => Found::constant(0.0),
            Self::Convolution => convolution::solve(network, with_means)?,
            Self::Recal => recal::solve(network, with_means),
            Self::Mom => moments::solve(network, Shape::Copies)?,
            Self::Comom => moments::solve(network, Shape::Jobs)?,
            Self::HomogeneousComom => repairman::solve(network),
            Self::LoadDependentComom => repairman::solve_load_dependent(network)?.0,
            Self::GrundmannMoeller => cubature::grundmann_moeller(network, Ray::Laguerre, None)?,
            Self::Cubature => cubature::grundmann_moeller(network, Ray::Legendre, Some(1e-8))?,
            Self::GaussLaguerre => cubature::conical(network, Ray::Laguerre, self.name())?,
            Self::GaussLegendre => cubature::conical(network, Ray::Legendre, self.name())?,
            Self::AdaptiveQuadrature => radial::adaptive(network)?,
            Self::Inversion => inversion::solve(network)?,
            Self::KnesslTier => knessl_tier::expand(network, &Saddle::find(network)?)?,
            Self::LogisticExpansion => logistic::expand(network)?,
            Self::Panacea => Found::constant(panacea::log_constant(network)?),
            Self::NorlundRiceProbit => Found::constant(norlund_rice::log_constant(network, Link::Probit)?),
            Self::NorlundRiceLogit => Found::constant(norlund_rice::log_constant(network, Link::Logit)?),
            Self::Reduction => reduction::solve(network, with_means)?,
            Self::MonteCarlo(points) => return sampling::estimate(network, Density::Plain, points),
            Self::ImportanceSampling(points) => return sampling::estimate(network, Density::Stretched, points),
            Self::LogisticSampling(points) => return sampling::estimate(network, Density::Logistic, points),
        };
        Ok((found, Vec::new()))
    }

    /// The means from constants alone. A residence time is the demand times the ratio by which the constant at one job
    /// fewer grows when the station's generating function is replaced by its derivative.
    fn by_ratios(self, network: &ClosedNetwork) -> Result<Means, Error> {
        let log_constant = self.log_constant(network)?;
        let mut residence: Array2<f64> = network.demands.clone();
        for class in network.populated() {
            let mut fewer = network.clone();
            fewer.populations[class] -= 1;
            let base = self.log_constant(&fewer)?;
            for (index, role) in network.roles().into_iter().enumerate() {
                let (station, mut derived) = (&network.stations[index], fewer.clone());
                match role {
                    _ if network.demands[[index, class]] == 0.0 => continue,
                    Role::Delay => continue,
                    Role::Fixed(rate) => {
                        let rows: Vec<usize> = (0..network.station_count()).chain([index]).collect();
                        derived.demands = network.demands.select(Axis(0), &rows);
                        derived.stations.push(Station::LoadDependent(vec![rate]));
                    }
                    Role::Varying(_) => {
                        let speeds = rates::shifted(station, network.reach(index)).into_iter().zip(1..);
                        let speeds = speeds.map(|(speed, jobs)| speed * f64::from(jobs) / f64::from(jobs + 1));
                        derived.stations[index] = Station::LoadDependent(speeds.collect());
                    }
                }
                residence[[index, class]] *= (self.log_constant(&derived)? - base).exp() / station.rate(1);
            }
        }
        let means = Means::of_closed(self.name(), network, |station, class| residence[[station, class]])?;
        Ok(Means { log_normalizing_constant: Some(log_constant), ..means })
    }
}
