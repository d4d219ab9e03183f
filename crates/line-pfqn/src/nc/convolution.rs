//! The convolution of fixed-rate queues, and of stations with complex demands.

use ndarray::{Array2, ArrayView2};
use num_complex::Complex64;

use super::essentials::{Essentials, Found};
use super::saddle::{self, Saddle};
use super::table::{add_geometric, add_queue, poisson, product};
use crate::lattice::Lattice;
use crate::{ClosedNetwork, Cost, Error, Station};

pub(super) fn cost(network: &Essentials) -> Cost {
    let points = Lattice::size(&network.populations);
    let width = network.populations.iter().max().map_or(1.0, |jobs| *jobs as f64 + 1.0);
    let pass = points * (1.0 + network.class_count() as f64 * (0.25 + 3.0 / width));
    let passes = (network.station_count() + network.queue_count() + 5) as f64;
    Cost { seconds: 1e-9 * (pass * passes + 15.0 * width) + saddle::seconds(network), bytes: 16.0 * (points + width) }
}

/// The classes that have jobs, the largest first, since rows are vectorized along it.
fn widest_first(populations: &[usize]) -> (Vec<usize>, Lattice) {
    let mut order: Vec<usize> = (0..populations.len()).filter(|&class| populations[class] > 0).collect();
    order.sort_by_key(|&class| std::cmp::Reverse(populations[class]));
    let lattice = Lattice::new(&order.iter().map(|&class| populations[class]).collect::<Vec<_>>());
    (order, lattice)
}

/// Scaled to the saddle point, every entry is a probability and the wanted ones are among the largest. So nothing
/// overflows, and what underflows is negligible.
pub(super) fn solve(network: &Essentials, with_means: bool) -> Result<Found, Error> {
    let saddle = Saddle::find(network)?;
    let (order, lattice) = widest_first(&network.populations);
    let vectors = pulp::Arch::new();
    let add = |queue: usize, factor: f64, table: &mut [f64]| {
        let loads: Vec<f64> =
            order.iter().map(|&class| network.demands[[queue, class]] * saddle.rates[class]).collect();
        vectors.dispatch(
            #[inline(always)]
            || add_geometric(&lattice, &loads, factor, table),
        );
    };
    let mut table = product(&lattice, |axis| poisson(saddle.thinking[order[axis]], lattice.populations[axis]));
    for (queue, copies) in network.copies.iter().enumerate() {
        (0..*copies).for_each(|_| add(queue, saddle.laws[queue].head[0], &mut table));
    }
    let last = lattice.len - 1;
    let log_constant = table[last].ln() + saddle.log_scale(network);
    if !with_means {
        return Ok(Found::constant(log_constant));
    }

    // One plus a queue's length is the ratio by which a second copy of it raises the constant.
    let mut residence = network.demands.clone();
    let mut doubled = Vec::new();
    for queue in 0..network.queue_count() {
        doubled.clone_from(&table);
        add(queue, 1.0, &mut doubled);
        for (&class, stride) in order.iter().zip(&lattice.strides) {
            residence[[queue, class]] *= doubled[last - stride] / table[last - stride];
        }
    }
    Ok(Found { log_constant, residence })
}

/// The logarithm of the normalizing constant of stations whose demands are complex, as contour integrals need.
///
/// It is a convolution, with a pass over the population vectors for each distinct rate of each station. Its error is
/// the rounding of the constant that the demands' magnitudes give.
#[doc(alias = "pfqn_gld_complex", alias = "pfqn_gldsingle_complex")]
pub fn complex_log_constant(
    demands: ArrayView2<Complex64>,
    populations: &[usize],
    stations: &[Station],
) -> Result<Complex64, Error> {
    const METHOD: &str = "the complex convolution";
    let magnitudes = demands.mapv(Complex64::norm);
    let network = ClosedNetwork::new(magnitudes.view(), populations)?.with_stations(stations.iter().cloned())?;
    network.check_cycles()?;
    if network.total_population() == 0 {
        return Ok(Complex64::ZERO);
    }
    // Delays stay stations of their own, since their demands do not add up as their magnitudes do.
    let essentials = Essentials::with_roles(&network, &network.exposed_roles());
    let work = Lattice::size(populations) * (populations.len() + 1) as f64;
    Cost { seconds: 3e-9 * work * essentials.levels() as f64, bytes: 32.0 * Lattice::size(populations) }
        .admit(METHOD)?;

    let saddle = Saddle::find(&essentials)?;
    let (order, lattice) = widest_first(populations);
    let phases: Array2<Complex64> = demands.mapv(|demand| Complex64::cis(demand.arg()));
    let mut table = vec![Complex64::ZERO; lattice.len];
    table[0] = Complex64::ONE;
    for (station, queue) in essentials.queue_of.iter().enumerate().filter_map(|(at, queue)| Some((at, (*queue)?))) {
        let column = |class: usize| network.populated().take_while(|other| *other < class).count();
        let share = |class: &usize| phases[[station, *class]] * saddle.shares[[queue, column(*class)]];
        add_queue(&lattice, &saddle.laws[queue], &order.iter().map(share).collect::<Vec<_>>(), &mut table);
    }
    Ok(table[lattice.len - 1].ln() + saddle.log_scale(&essentials) + essentials.log_offset)
}
