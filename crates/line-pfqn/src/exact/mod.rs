//! Exact mean value analysis.

mod kernel;
pub(crate) mod load_dependent;
pub(crate) mod mixed;
mod open_load;
mod recursion;

use ndarray::Array2;

pub use mixed::{mva_mixed, mva_mixed_cost};
pub use open_load::{EffectiveCapacities, effective_capacities};

use crate::station::Role;
use crate::{ClosedNetwork, Cost, Error, Means};

const METHOD: &str = "exact MVA";

/// The exact means and normalizing constant of a closed network.
///
/// With fixed-rate queues and delays this is the recursion of Reiser and Lavenberg (1980) over all population
/// vectors, in time proportional to stations × classes × ∏(jobs + 1). It keeps only the vectors of one value of the
/// largest class, and uses several threads once the lattice is large.
///
/// With several servers or load-dependent rates, the textbook recursion finds the chance of an empty station by
/// subtraction and loses every digit under load. Here such a station's distribution comes from the normalizing
/// constant of the network without it (Reiser, 1981), by sums of positive terms with an unbounded exponent. That is
/// accurate at any size, and costs a pass over the lattice per server or distinct rate.
///
/// Fails before allocating if [`mva_cost`] is not feasible.
#[doc(alias = "pfqn_mva", alias = "pfqn_mvald")]
pub fn mva(network: &ClosedNetwork) -> Result<Means, Error> {
    Ok(solve(network, &network.roles())?.0)
}

/// What [`mva`] would cost, in time linear in the size of the demand matrix.
pub fn mva_cost(network: &ClosedNetwork) -> Cost {
    cost(network, &network.roles())
}

/// The exact probability of each total number of jobs at each station, indexed `[[station, jobs]]`.
pub fn marginals(network: &ClosedNetwork) -> Result<Array2<f64>, Error> {
    let distributions = solve(network, &network.exposed_roles())?.1;
    let shape = (network.station_count(), network.total_population() + 1);
    Ok(Array2::from_shape_fn(shape, |(station, jobs)| distributions[station].get(jobs).copied().unwrap_or(0.0)))
}

pub(crate) fn any_varying(roles: &[Role]) -> bool {
    roles.iter().any(|role| matches!(role, Role::Varying(_)))
}

fn cost(network: &ClosedNetwork, roles: &[Role]) -> Cost {
    if any_varying(roles) { load_dependent::cost(network, roles) } else { recursion::cost(network, roles) }
}

/// The means, and the distribution of the number of jobs at each station whose role is `Varying`.
fn solve(network: &ClosedNetwork, roles: &[Role]) -> Result<(Means, Vec<Vec<f64>>), Error> {
    network.check_cycles()?;
    cost(network, roles).admit(METHOD)?;
    if any_varying(roles) {
        load_dependent::solve(network, roles)
    } else {
        Ok((recursion::solve(network, roles)?, vec![Vec::new(); roles.len()]))
    }
}
