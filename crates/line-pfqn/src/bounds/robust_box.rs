use super::Bounds;
use crate::station::Role;
use crate::{ClosedNetwork, Error, Fcfs, MixedNetwork};

/// The robust box bounds of Majumdar and Woodside on the throughput of each class, among fixed-rate queues and
/// delays. Queues share their processor, except those listed in `fcfs`.
///
/// They need no product form: only that a job in service has, on average, no more left than a new one. Upper bounds
/// limit how often a class can get in another's way, lower bounds limit the capacity left for the others, and each
/// tightens the other. Every round is valid, so stopping early loses nothing but sharpness.
#[doc(alias = "pfqn_mwrbb")]
pub fn robust_box_bounds(network: &ClosedNetwork, fcfs: &[Fcfs]) -> Result<Vec<Bounds>, Error> {
    const METHOD: &str = "the robust box bound";
    network.check_cycles()?;
    let placed = MixedNetwork::from(network.clone()).place(fcfs)?;
    if let Some(fcfs) = fcfs.iter().find(|fcfs| fcfs.scv.iter().any(|scv| *scv > 1.0 + 1e-9)) {
        return Err(Error::unsupported_at(METHOD, "FCFS service more variable than exponential", fcfs.station));
    }
    let roles = network.roles();
    let mut queues = Vec::new();
    for (station, role) in roles.iter().enumerate() {
        match role {
            Role::Delay => {}
            Role::Fixed(rate) => queues.push((&network.demands.row(station) / *rate, placed[station])),
            Role::Varying(_) => {
                return Err(Error::unsupported_at(METHOD, "several servers or load dependence", station));
            }
        }
    }
    let jobs = |class: usize| network.populations[class] as f64;
    let alone =
        |class: usize| network.delay(&roles, class) + queues.iter().map(|(demands, _)| demands[class]).sum::<f64>();

    // The cycles of one job per unit of time.
    let mut rates = vec![Bounds { lower: 0.0, upper: 0.0 }; network.class_count()];
    network.populated().for_each(|class| rates[class].upper = 1.0 / alone(class));
    for _ in 0..1000 {
        let before = rates.clone();
        for class in network.populated() {
            let (mut cycle, mut upper) = (alone(class), rates[class].upper);
            for (demands, fcfs) in queues.iter().filter(|(demands, _)| demands[class] > 0.0) {
                let mut spare = 1.0;
                for other in network.populated() {
                    // Another job delays this one by at most one service per visit, and by no more than all its work.
                    let met = fcfs
                        .map_or(demands[class], |fcfs| fcfs.visits(class, demands[class]) * fcfs.service_times[other]);
                    if other == class {
                        cycle += (jobs(class) - 1.0) * met;
                    } else if demands[other] > 0.0 {
                        cycle += jobs(other) * met.min(demands[other] * rates[other].upper / rates[class].lower);
                        spare -= jobs(other) * demands[other] * rates[other].lower;
                    }
                }
                upper = upper.min(spare / (jobs(class) * demands[class]));
            }
            rates[class] = Bounds { lower: 1.0 / cycle, upper: upper.max(1.0 / cycle) };
        }
        let settled = |(x, y): (&Bounds, &Bounds)| (y.lower - x.lower).max(x.upper - y.upper) <= 1e-12 * y.upper;
        if before.iter().zip(&rates).all(settled) {
            break;
        }
    }
    let total =
        |(class, rate): (usize, &Bounds)| Bounds { lower: jobs(class) * rate.lower, upper: jobs(class) * rate.upper };
    Ok(rates.iter().enumerate().map(total).collect())
}
