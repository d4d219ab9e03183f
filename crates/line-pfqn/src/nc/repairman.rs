//! The class-oriented method of moments for identical queues and a delay.

use ndarray::Array2;

use super::essentials::{Essentials, Found};
use super::rates::pooled;
use crate::wide::Wide;
use crate::{Cost, Error, Station};

pub(super) fn cost(network: &Essentials) -> Cost {
    let (jobs, classes) = (network.jobs() as f64, network.class_count() as f64);
    Cost { seconds: 1e-9 * jobs * (12.0 + 1.5 * classes), bytes: 64.0 * classes }
}

/// Single servers, in time linear in the jobs.
///
/// The basis holds G with m and with m + 1 queues, at the population and at one job fewer of each earlier class. Its
/// ratios are kept in place of its entries, and the classes go in order of think time over demand. The subtraction in
/// the recurrence then turns into the constant `excess`, which is not negative, so rounding errors do not grow.
pub(super) fn solve(network: &Essentials) -> Found {
    let (demands, copies) = (network.demands.row(0), network.copies[0] as f64);
    let slack = |class: usize| network.think_times[class] / demands[class];
    let mut order: Vec<usize> = (0..network.class_count()).collect();
    order.sort_by(|a, b| slack(*a).total_cmp(&slack(*b)));

    let mut constant = Wide::ONE;
    // The queues plus the mean jobs in them.
    let mut crowd = copies;
    let mut earlier: Vec<Class> = Vec::new();
    for &class in &order {
        let (demand, slack) = (demands[class], slack(class));
        earlier.iter_mut().for_each(|other| other.excess = slack - other.slack);
        let mut current = Class { jobs: 0.0, slack, excess: 0.0, queued: 0.0, turnover: 0.0 };
        for _ in 0..network.populations[class] {
            current.jobs += 1.0;
            constant = constant * Wide::from(demand) * ((slack + crowd) / current.jobs).into();
            current.turnover = 1.0 / (slack + crowd);
            current.queued = crowd * current.turnover;
            crowd = copies + current.jobs * current.queued;
            for other in &mut earlier {
                other.turnover = (slack * other.turnover + other.queued) * current.turnover;
                other.queued = other.excess * current.turnover * other.queued + current.queued;
                crowd += other.jobs * other.queued;
            }
        }
        earlier.push(current);
    }
    let mut residence = network.demands.clone();
    order.iter().zip(earlier).for_each(|(&class, of)| residence[[0, class]] *= of.queued / of.turnover / copies);
    Found { log_constant: constant.ln(), residence }
}

struct Class {
    jobs: f64,
    /// Think time over demand.
    slack: f64,
    /// How much more slack the current class has.
    excess: f64,
    /// The probability that a job is at the queues.
    queued: f64,
    /// A job's throughput times its demand.
    turnover: f64,
}

pub(super) fn load_dependent_cost(network: &Essentials) -> Cost {
    let (jobs, classes) = (network.jobs() as f64, network.class_count() as f64);
    let steps = jobs * (jobs / 2.0 + classes * classes + 2.0 * network.levels() as f64);
    Cost { seconds: 7e-9 * steps, bytes: 80.0 * jobs }
}

/// Queues of any speeds, in quadratic time. The basis is the unnormalized distribution of the jobs in all of them,
/// which is returned too.
pub(super) fn solve_load_dependent(network: &Essentials) -> Result<(Found, Vec<f64>), Error> {
    let (classes, copies) = (network.class_count(), network.copies[0]);
    let rates = pooled(&Station::LoadDependent(network.rates[0].clone()), copies, network.jobs())?;
    let stretch: Vec<Wide> = rates.iter().enumerate().map(|(jobs, rate)| ((jobs + 1) as f64 / rate).into()).collect();
    let add_job = |class: usize, basis: &mut Vec<Wide>| {
        let (think, demand) = (Wide::from(network.think_times[class]), Wide::from(network.demands[[0, class]]));
        let mut joining = Wide::ZERO;
        for (entry, stretch) in basis.iter_mut().zip(&stretch) {
            (*entry, joining) = (think * *entry + joining, demand * *stretch * *entry);
        }
        basis.push(joining);
    };
    let mut shared = vec![Wide::ONE];
    (0..classes).for_each(|class| (1..network.populations[class]).for_each(|_| add_job(class, &mut shared)));

    let mut residence: Array2<f64> = &network.demands / copies as f64;
    let mut basis = Vec::new();
    for last in 0..classes {
        basis.clone_from(&shared);
        (0..classes).filter(|class| *class != last).for_each(|class| add_job(class, &mut basis));
        let stretched: Wide = basis.iter().zip(&stretch).map(|(entry, stretch)| *entry * *stretch).sum();
        residence[[0, last]] *= (stretched / basis.iter().copied().sum()).value();
        add_job(last, &mut basis);
    }
    let total: Wide = basis.iter().copied().sum();
    let distribution = basis.iter().map(|entry| (*entry / total).value()).collect();
    Ok((Found { log_constant: total.ln() - network.log_factorials(), residence }, distribution))
}
