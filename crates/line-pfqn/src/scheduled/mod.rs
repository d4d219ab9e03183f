//! Stations outside product form: priorities, weights, general service and speeds that depend on the mix of jobs.

mod isolated;
mod marie;
mod response;

use ndarray::Array2;

pub use marie::Marie;

use crate::error::{check_length, check_non_negative};
use crate::{Error, MixedMeans, MixedNetwork, Station};

/// How a [`Scheduled`] station chooses among its most urgent jobs.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum Discipline {
    /// The oldest, without preemption.
    Fcfs,
    /// The newest, without preemption.
    Lcfs,
    /// A random one, without preemption.
    Random,
    /// The oldest. A more urgent job preempts, and the other later resumes.
    PreemptiveFcfs,
    /// The newest, with preemption and resumption.
    PreemptiveLcfs,
    /// All share by weight. Unlike weights or priorities need a single server.
    Sharing,
}

impl Discipline {
    fn preempts(self) -> bool {
        !matches!(self, Self::Fcfs | Self::Lcfs | Self::Random)
    }
}

/// One kind of visit to a [`Scheduled`] station. A class may make several kinds.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct Visitor {
    /// The class, counting the closed ones and then the open ones.
    pub class: usize,
    /// The visits in a cycle, or for one arrival.
    pub visits: f64,
    /// The mean service time of a visit.
    pub mean: f64,
    /// Its squared coefficient of variation (SCV).
    pub scv: f64,
    /// 0 is the most urgent.
    pub priority: u32,
    /// Its weight under [`Discipline::Sharing`].
    pub weight: f64,
    /// For an open class, the SCV of the times between its arrivals here.
    pub arrival_scv: f64,
    /// The service time as a phase-type distribution: initial probabilities and subgenerator. [`Marie`] needs it
    /// unless the time is exponential.
    pub phases: Option<(Vec<f64>, Array2<f64>)>,
}

impl Visitor {
    /// Exponential service, priority 0 and weight 1.
    pub fn new(class: usize, visits: f64, mean: f64) -> Self {
        Self { class, visits, mean, scv: 1.0, priority: 0, weight: 1.0, arrival_scv: 1.0, phases: None }
    }
}

type Speed<'a> = Box<dyn Fn(usize, &[usize]) -> f64 + 'a>;

/// A station that breaks product form. Its visitors must account for its demands.
pub struct Scheduled<'a> {
    pub(crate) station: usize,
    servers: usize,
    discipline: Discipline,
    pub(crate) visitors: Vec<Visitor>,
    speed: Option<Speed<'a>>,
}

impl<'a> Scheduled<'a> {
    /// The station with this index. Its [`Station::rate`] is shared among `servers` jobs at most.
    pub fn new(station: usize, servers: usize, discipline: Discipline, visitors: Vec<Visitor>) -> Result<Self, Error> {
        for visitor in &visitors {
            check_non_negative(
                "visits, times and SCVs",
                &[visitor.visits, visitor.mean, visitor.scv, visitor.arrival_scv],
            )?;
            if !(visitor.weight > 0.0 && visitor.weight.is_finite()) {
                return Err(Error::Invalid("a weight must be positive and finite".to_owned()));
            }
            if let Some((initial, rates)) = &visitor.phases {
                check_length("rates between phases", rates.len(), initial.len() * rates.nrows())?;
                check_length("initial probabilities", initial.len(), rates.nrows())?;
            }
        }
        Station::Servers(servers).check(station)?;
        let is_even =
            visitors.windows(2).all(|two| (two[0].priority, two[0].weight) == (two[1].priority, two[1].weight));
        if discipline == Discipline::Sharing && servers > 1 && !is_even {
            return Err(Error::unsupported_at("sharing by weight or priority", "several servers", station));
        }
        Ok(Self { station, servers, discipline, visitors, speed: None })
    }

    /// Multiplies the speed of each visitor by `factor(visitor, jobs of each visitor present)`.
    pub fn with_speed(mut self, factor: impl Fn(usize, &[usize]) -> f64 + 'a) -> Self {
        self.speed = Some(Box::new(factor));
        self
    }
}

/// The mean performance of a network with [`Scheduled`] stations.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct ScheduledMeans {
    /// By station and class.
    pub means: MixedMeans,
    /// The queue length of each visitor, for each scheduled station.
    pub visitors: Vec<Vec<f64>>,
}

pub(crate) fn check(network: &MixedNetwork, stations: &[Scheduled]) -> Result<(), Error> {
    let classes = network.closed.class_count() + network.arrival_rates.len();
    for (index, Scheduled { station, visitors, .. }) in stations.iter().enumerate() {
        let is_queue = network.closed.stations.get(*station).is_some_and(|kind| *kind != Station::Delay);
        if !is_queue || stations[..index].iter().any(|other| other.station == *station) {
            return Err(Error::Invalid(format!("station {station} is not a queue, or is scheduled twice")));
        }
        let demands = network.closed.demands.row(*station).into_iter().chain(network.open_demands.row(*station));
        let is_met = |(class, demand): (usize, &f64)| {
            let work: f64 = visitors.iter().filter(|one| one.class == class).map(|one| one.visits * one.mean).sum();
            (work - demand).abs() <= 1e-6 * demand
        };
        if visitors.iter().any(|visitor| visitor.class >= classes) || !demands.enumerate().all(is_met) {
            return Err(Error::Invalid(format!("the visitors of station {station} do not match its demands")));
        }
    }
    Ok(())
}
