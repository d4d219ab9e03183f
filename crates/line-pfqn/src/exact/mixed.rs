//! Open and mixed networks, by reduction to a closed one.

use super::open_load::{self, effective_capacities, role_under_load};
use crate::station::Role;
use crate::{Cost, Error, MixedMeans, MixedNetwork, Station};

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
    let original = &network.closed;
    let (under_load, roles) = plan(network);
    let mut reduced = original.clone();
    for (index, role) in under_load.iter().enumerate() {
        let levels = match role {
            None | Some(Role::Delay) => continue,
            Some(Role::Fixed(_)) => 1,
            Some(Role::Varying(levels)) => *levels,
        };
        let jobs = levels.min(original.reach(index) + 1);
        let capacities = effective_capacities(&original.stations[index], network.load(index), jobs)?;
        reduced.stations[index] =
            Station::LoadDependent(capacities.time_per_work.iter().map(|time| 1.0 / time).collect());
    }

    let (mut closed, distributions) = super::solve(&reduced, &roles)?;
    for (index, mut row) in closed.utilization.rows_mut().into_iter().enumerate() {
        row.assign(&(&original.demands.row(index) * &closed.throughput / original.stations[index].capacity()));
    }
    if under_load.iter().any(Option::is_some) {
        closed.log_normalizing_constant = None;
    }

    // An open job arrives to the steady state, and is slowed as one more closed job would be.
    let stretch = |index: usize| {
        let among = |jobs: usize| (jobs + 1) as f64 / reduced.stations[index].rate(jobs + 1);
        match (under_load[index], roles[index]) {
            (None | Some(Role::Delay), _) => 1.0,
            (_, Role::Varying(_)) => distributions[index].iter().enumerate().map(|(jobs, p)| p * among(jobs)).sum(),
            _ => (1.0 + closed.queue_length.row(index).sum()) * among(0),
        }
    };
    let stretches: Vec<f64> = (0..roles.len()).map(stretch).collect();
    Ok(network.means(closed, |station, class| network.open_demands[[station, class]] * stretches[station]))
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
