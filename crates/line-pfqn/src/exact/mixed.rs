//! Open and mixed networks, by reduction to a closed one.

use super::open_load::{self, effective_capacities, role_under_load};
use crate::station::Role;
use crate::{ClosedNetwork, Cost, Error, Means, MixedMeans, MixedNetwork, Station};

/// The exact means of an open or mixed network.
///
/// Summing over the open jobs leaves a closed network with slower stations (Bruell, Balbo and Afshari, 1984), which
/// [`mva`](crate::mva) solves; the open classes follow from the closed jobs' distribution at each station. It is
/// accurate with any number of servers. An overloaded station is listed in the result, or is an error if closed
/// jobs visit it.
#[doc(alias = "pfqn_mvamx", alias = "pfqn_mvams", alias = "pfqn_mvaldms", alias = "pfqn_mvaldmx")]
pub fn mva_mixed(network: &MixedNetwork) -> Result<MixedMeans, Error> {
    network.check()?;
    mva_mixed_cost(network).admit(super::METHOD)?;
    let reduced = Reduced::new(network)?;
    let (mut closed, distributions) = super::solve(&reduced.closed, &reduced.roles)?;
    if reduced.under_load.iter().any(Option::is_some) {
        closed.log_normalizing_constant = None;
    }
    Ok(reduced.expand(closed, &distributions))
}

/// The closed network that is left when the open jobs are summed out.
pub(crate) struct Reduced<'a> {
    network: &'a MixedNetwork,
    under_load: Vec<Option<Role>>,
    pub(crate) closed: ClosedNetwork,
    pub(crate) roles: Vec<Role>,
}

impl<'a> Reduced<'a> {
    pub(crate) fn new(network: &'a MixedNetwork) -> Result<Self, Error> {
        network.check()?;
        let (under_load, roles) = plan(network);
        let mut closed = network.closed.clone();
        for (index, role) in under_load.iter().enumerate() {
            let levels = match role {
                None => continue,
                Some(Role::Delay) => {
                    closed.stations[index] = Station::Delay;
                    continue;
                }
                Some(Role::Fixed(_)) => 1,
                Some(Role::Varying(levels)) => *levels,
            };
            let jobs = levels.min(closed.reach(index) + 1);
            let capacities = effective_capacities(&closed.stations[index], network.load(index), jobs)?;
            closed.stations[index] =
                Station::LoadDependent(capacities.time_per_work.iter().map(|time| 1.0 / time).collect());
        }
        Ok(Self { network, under_load, closed, roles })
    }

    /// The first station at which the open classes depend on more than the mean number of closed jobs.
    pub(crate) fn first_needing_distribution(&self) -> Option<usize> {
        (0..self.roles.len()).find(|&at| self.under_load[at].is_some() && matches!(self.roles[at], Role::Varying(_)))
    }

    /// The means of the mixed network. A distribution may stop where its station's speed becomes constant.
    pub(crate) fn expand(&self, mut closed: Means, distributions: &[Vec<f64>]) -> MixedMeans {
        let original = &self.network.closed;
        for (index, mut row) in closed.utilization.rows_mut().into_iter().enumerate() {
            row.assign(&(&original.demands.row(index) * &closed.throughput / original.stations[index].capacity()));
        }
        // An open job arrives to the steady state, and is slowed as one more closed job would be.
        let stretch = |index: usize| {
            let (station, crowd) = (&self.closed.stations[index], 1.0 + closed.queue_length.row(index).sum());
            match (self.under_load[index], self.roles[index]) {
                (None | Some(Role::Delay), _) => 1.0,
                (_, Role::Varying(_)) => {
                    let terms = || distributions[index].iter().zip(1..).map(|(p, jobs)| (p * jobs as f64, jobs));
                    let beyond = (crowd - terms().map(|term| term.0).sum::<f64>()).max(0.0) / station.limiting_rate();
                    beyond + terms().map(|(share, jobs)| share / station.rate(jobs)).sum::<f64>()
                }
                _ => crowd / station.rate(1),
            }
        };
        let stretches: Vec<f64> = (0..self.roles.len()).map(stretch).collect();
        self.network.means(closed, |station, class| self.network.open_demands[[station, class]] * stretches[station])
    }
}

/// What [`mva_mixed`] would cost.
pub fn mva_mixed_cost(network: &MixedNetwork) -> Cost {
    let (under_load, roles) = plan(network);
    let mut cost = super::cost(&network.closed, &roles);
    for (index, role) in under_load.iter().enumerate() {
        if let Some(Role::Varying(levels)) = *role {
            cost.seconds += open_load::cost(levels, levels.min(network.closed.reach(index) + 1)).seconds;
        }
    }
    cost
}

/// The role of each stable station that has open load, and every station's role in the reduced closed network.
fn plan(network: &MixedNetwork) -> (Vec<Option<Role>>, Vec<Role>) {
    let of_station = |(index, station): (usize, &Station)| {
        let (load, reach) = (network.load(index), network.closed.reach(index));
        if load == 0.0 || network.is_unstable(index) {
            return (None, station.role(reach));
        }
        let under_load = role_under_load(station, load, reach + 1);
        let reduced = match under_load {
            Role::Fixed(rate) => Role::Fixed(rate - load),
            Role::Varying(levels) if reach > 0 => Role::Varying(levels.min(reach)),
            _ => Role::Delay,
        };
        (Some(under_load), reduced)
    };
    network.closed.stations.iter().enumerate().map(of_station).unzip()
}
