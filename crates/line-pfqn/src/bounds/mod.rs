//! Bounds that take no iteration over the population.

mod balanced;
mod geometric;
mod harel;
mod robust_box;

pub use robust_box::robust_box_bounds;

use crate::station::Role;
use crate::{ClosedNetwork, Error, Station};

/// An interval that holds the true value.
#[derive(Debug, Clone, Copy, PartialEq)]
#[non_exhaustive]
pub struct Bounds {
    /// The true value is at least this.
    pub lower: f64,
    /// The true value is at most this.
    pub upper: f64,
}

/// A way to bound the throughput of a single class.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum Bound {
    /// A job waits for nobody, or for everybody (Lazowska et al., 1984).
    #[doc(alias = "pfqn_xzabalow", alias = "pfqn_xzabaup")]
    Asymptotic,
    /// Every job found costs the average demand, or the largest (Lazowska et al., 1984).
    BalancedJob,
    /// As `BalancedJob`, with queues at least in proportion to their demands.
    Proportional,
    /// Geometric square-root bounds, from geometric series for the queues (Casale, Muntz and Serazzi, 2008).
    #[doc(alias = "pfqn_xzgsblow", alias = "pfqn_xzgsbup")]
    Geometric,
    /// `Harel` of order 3 in closed form, within the bottleneck's limit. No think time.
    Simple,
    /// From the convexity of the cycle time in the population (Harel, Namn and Sturm, 1999). The upper bound
    /// extrapolates from `order` jobs, so it is exact for no more than that. No think time.
    #[doc(alias = "pfqn_harel_bounds")]
    Harel {
        /// From 2 to 1000.
        order: usize,
    },
}

/// One class among fixed-rate queues.
struct SingleClass {
    /// The positive demands.
    demands: Vec<f64>,
    think: f64,
    jobs: f64,
    total: f64,
    largest: f64,
}

/// Bounds on the throughput of a network in which one class has jobs.
///
/// A station with several servers or load-dependent rates counts at its slowest rate for the lower bound and at
/// its fastest for the upper, so the bounds hold but are wider.
pub fn throughput_bounds(network: &ClosedNetwork, bound: Bound) -> Result<Bounds, Error> {
    let of = |class: SingleClass| match bound {
        Bound::Harel { order } if !(2..=1000).contains(&order) => {
            Err(Error::Invalid(format!("the order of Harel's bound must be from 2 to 1000, not {order}")))
        }
        _ if class.jobs == 0.0 => Ok(Bounds { lower: 0.0, upper: 0.0 }),
        _ if class.jobs == 1.0 || class.demands.is_empty() => {
            let exact = class.jobs / (class.think + class.total);
            Ok(Bounds { lower: exact, upper: exact })
        }
        Bound::Asymptotic => Ok(class.asymptotic(class.jobs)),
        Bound::BalancedJob => Ok(balanced::balanced_job(&class)),
        Bound::Proportional => Ok(balanced::proportional(&class)),
        Bound::Geometric => Ok(geometric::throughput(&class)),
        Bound::Simple => harel::bounds(&class, 3).map(|b| Bounds { upper: b.upper.min(1.0 / class.largest), ..b }),
        Bound::Harel { order } => harel::bounds(&class, order),
    };
    let (slowest, fastest) = (SingleClass::new(network, f64::min)?, SingleClass::new(network, f64::max)?);
    Ok(Bounds { lower: of(slowest)?.lower, upper: of(fastest)?.upper })
}

/// The geometric bounds of Casale, Muntz and Serazzi (2008) on each station's queue length, in a network of
/// fixed-rate queues and delays in which one class has jobs.
#[doc(alias = "pfqn_qzgblow", alias = "pfqn_qzgbup")]
pub fn queue_length_bounds(network: &ClosedNetwork) -> Result<Vec<Bounds>, Error> {
    let class = SingleClass::new(network, f64::min)?;
    let throughput = throughput_bounds(network, Bound::Geometric)?;
    let of_station = |(station, role): (usize, Role)| {
        let demand: f64 = network.populated().map(|class| network.demands[[station, class]]).sum();
        match role {
            Role::Delay => Ok(Bounds { lower: demand * throughput.lower, upper: demand * throughput.upper }),
            Role::Fixed(rate) => Ok(geometric::queue_length(&class, demand / rate, class.jobs)),
            Role::Varying(_) => Err(Error::unsupported_at("the queue-length bound", "a varying rate", station)),
        }
    };
    network.roles().into_iter().enumerate().map(of_station).collect()
}

impl SingleClass {
    /// `choose` picks, from two rates, the one at which a varying station is taken to run.
    fn new(network: &ClosedNetwork, choose: fn(f64, f64) -> f64) -> Result<Self, Error> {
        network.check_cycles()?;
        if network.populated().count() > 1 {
            return Err(Error::unsupported("this bound", "several classes"));
        }
        let Some(class) = network.populated().next() else {
            return Ok(Self { demands: Vec::new(), think: 0.0, jobs: 0.0, total: 0.0, largest: 0.0 });
        };
        let roles = network.roles();
        let demand = |(station, role): (usize, &Role)| {
            let rate = match (*role, &network.stations[station]) {
                (Role::Delay, _) => return None,
                (Role::Fixed(rate), _) => rate,
                (Role::Varying(levels), Station::LoadDependent(rates)) => {
                    rates[..levels].iter().copied().reduce(choose)?
                }
                (Role::Varying(servers), _) => choose(1.0, servers as f64),
            };
            Some(network.demands[[station, class]] / rate).filter(|demand| *demand > 0.0)
        };
        let demands: Vec<f64> = roles.iter().enumerate().filter_map(demand).collect();
        let (total, largest) = (demands.iter().sum(), demands.iter().copied().fold(0.0, f64::max));
        Ok(Self {
            demands,
            think: network.delay(&roles, class),
            jobs: network.populations[class] as f64,
            total,
            largest,
        })
    }

    fn asymptotic(&self, jobs: f64) -> Bounds {
        if jobs == 0.0 {
            return Bounds { lower: 0.0, upper: 0.0 };
        }
        let upper = (jobs / (self.think + self.total)).min(1.0 / self.largest);
        Bounds { lower: jobs / (self.think + jobs * self.total), upper }
    }

    /// The sum of a power of the demands, relative to the largest so that it cannot overflow.
    fn power_sum(&self, power: f64) -> f64 {
        self.demands.iter().map(|demand| (demand / self.largest).powf(power)).sum()
    }

    /// The mean demand, weighted by a power of the demands.
    fn weighted_demand(&self, power: f64) -> f64 {
        self.largest * self.power_sum(power + 1.0) / self.power_sum(power)
    }
}
