//! The cycle of a non-preemptive and a preemptive last-come first-served queue.

use ndarray::{Array1, Array2};

use crate::lattice::Lattice;
use crate::wide::Wide;
use crate::{ClosedNetwork, Cost, Error, Means};

const METHOD: &str = "the LCFS cycle";

/// The solution of [`lcfs_cycle`].
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct LcfsCycle {
    /// The exact means and normalizing constant. Station 0 is the non-preemptive one.
    pub means: Means,
    /// The probability that every job is at the non-preemptive station.
    pub all_at_first: f64,
}

/// Solves, exactly, a closed cycle of two single exponential servers whose means may differ by class: the `first`
/// is last-come first-served without preemption, and the `second` preempts and resumes.
///
/// The product form depends on the order of the jobs. Number them from the bottom of the first stack to its top, and
/// on from the top of the second stack down. With means α and β, job `j` weighs `α^j` at the first station and
/// `α^(j-1) β` at the second. The sums over all orders take two passes over the population vectors.
#[doc(alias = "pfqn_lcfsqn_ca", alias = "pfqn_lcfsqn_nc", alias = "pfqn_lcfsqn_mva")]
pub fn lcfs_cycle(first: &[f64], second: &[f64], populations: &[usize]) -> Result<LcfsCycle, Error> {
    crate::error::check_length("service times at the second station", second.len(), first.len())?;
    let demands = Array2::from_shape_fn((2, first.len()), |(station, class)| [first, second][station][class]);
    let network = ClosedNetwork::new(demands.view(), populations)?;
    if let Some(class) = network.populated().find(|&class| first[class] == 0.0 || second[class] == 0.0) {
        return Err(Error::Invalid(format!("class {class} needs a positive service time at both stations")));
    }
    let (points, classes) = (Lattice::size(populations), populations.len());
    let bytes = 32.0 * points + 16.0 * (classes as f64) * (network.total_population() as f64);
    Cost { seconds: 2e-8 * points * (classes + 1) as f64, bytes }.admit(METHOD)?;

    let lattice = Lattice::new(populations);
    let powers_of = |mean: &f64| -> Vec<Wide> {
        let powers = std::iter::successors(Some(Wide::ONE), |power| Some(*power * Wide::from(*mean)));
        powers.take(network.total_population() + 1).collect()
    };
    let powers: Vec<Vec<Wide>> = first.iter().map(powers_of).collect();

    // By the jobs at the second station: the weight of all their orders.
    let mut rest = vec![Wide::ONE; lattice.len];
    let mut jobs = vec![0; classes];
    for point in 1..lattice.len {
        lattice.advance(&mut jobs);
        let before = network.total_population() - jobs.iter().sum::<usize>();
        let on_top = |class: usize| powers[class][before] * second[class].into() * rest[point - lattice.strides[class]];
        rest[point] = (0..classes).filter(|&class| jobs[class] > 0).map(on_top).sum();
    }

    let last = lattice.len - 1;
    let mut stack = vec![Wide::ONE; lattice.len];
    let mut constant = Wide::ZERO;
    let mut sums = vec![[Wide::ZERO; 3]; classes];
    jobs.fill(0);
    for point in 0..lattice.len {
        let total: usize = jobs.iter().sum();
        if point > 0 {
            let on_top = |class: usize| powers[class][total] * stack[point - lattice.strides[class]];
            stack[point] = (0..classes).filter(|&class| jobs[class] > 0).map(on_top).sum();
        }
        let weight = stack[point] * rest[last - point];
        constant = constant + weight;
        for (class, [at_first, at_second, completions]) in sums.iter_mut().enumerate() {
            let elsewhere = populations[class] - jobs[class];
            *at_first = *at_first + weight * (jobs[class] as f64).into();
            if elsewhere > 0 {
                *at_second = *at_second + weight * (elsewhere as f64).into();
                let below = rest[last - point - lattice.strides[class]];
                *completions = *completions + stack[point] * powers[class][total] * below;
            }
        }
        lattice.advance(&mut jobs);
    }

    let throughput: Array1<f64> = sums.iter().map(|sums| (sums[2] / constant).value()).collect();
    let residence = Array2::from_shape_fn((2, classes), |(station, class)| {
        if populations[class] > 0 { (sums[class][station] / sums[class][2]).value() } else { 0.0 }
    });
    let mut means = Means::new(demands.view(), network.stations(), throughput, residence);
    // A starved class has a throughput below the range of a float, and still a queue length.
    means.queue_length =
        Array2::from_shape_fn((2, classes), |(station, class)| (sums[class][station] / constant).value());
    means.log_normalizing_constant = Some(constant.ln());
    Ok(LcfsCycle { means, all_at_first: (stack[last] / constant).value() })
}
