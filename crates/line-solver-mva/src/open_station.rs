//! One station of an open network, and its waits when arrivals are Poisson.

use line_dist::{Distribution, Family};
use line_qsys::{
    Accuracy, BirthDeath, Metrics, Moments, MultiClass, PolledQueue, Polling, SizeBased, SizePolicy, Visit,
};
use line_sn::{ClassId, Feature, NetworkStruct, NodeId, PollingKind, Queue, Sched};
use line_solver_core::{Averages, Error};

use crate::chains::overload;

/// A load within rounding of the capacity counts as reaching it.
const FULL: f64 = 1.0 - 1e-12;
/// The load up to which the Markov chain of two polled queues takes a fraction of a second.
const QUICK_POLLING: f64 = 0.7;
const MOST_SERVERS: usize = 10_000_000;

pub(crate) struct OpenStation<'a> {
    network: &'a NetworkStruct,
    pub(crate) node: NodeId,
    pub(crate) queue: &'a Queue,
    pub(crate) sched: Sched,
    pub(crate) servers: usize,
    pub(crate) classes: Vec<ClassId>,
    pub(crate) rates: Vec<f64>,
    /// How long each class holds a server, with any switchover that comes first.
    pub(crate) times: Vec<Moments>,
    /// 0 is the most urgent.
    ranks: Vec<usize>,
}

/// What was found at a station.
pub(crate) struct Outcome {
    /// Whether the means are exact, given Poisson arrivals.
    pub(crate) is_exact: bool,
    pub(crate) overload: Option<line_sn::Error>,
}

/// Whether an open station's formulas can honour a feature.
pub(crate) fn admits(feature: Feature) -> bool {
    use Feature::*;
    match feature {
        OpenClass | ClassSwitching | Sched(_) | Priorities | Multiserver | LoadDependence | Switchover => true,
        Service(family) => family.is_renewal() || family == Family::Trace,
        Timer(family) => family.is_renewal(),
        _ => false,
    }
}

pub(crate) fn moments(time: &Distribution) -> Result<Moments, line_qsys::Error> {
    Moments::new(time.mean(), time.scv())
}

pub(crate) fn tabulated(time: &Distribution) -> Result<line_qsys::Distribution<'_>, line_qsys::Error> {
    line_qsys::Distribution::new(moments(time)?, |t| 1.0 - time.cdf(t))
}

/// The jobs of a class that come to a node per unit of time.
pub(crate) fn offered(network: &NetworkStruct, node: NodeId, class: ClassId) -> f64 {
    network.chains()[network.chain_of(class).index()].arrival_rate * network.visits(node, class)
}

/// Where each class stands in the order of service, from 0.
pub(crate) fn ranks(network: &NetworkStruct, node: NodeId, sched: Sched, classes: &[ClassId]) -> Vec<usize> {
    let key = |class: &ClassId| match sched {
        Sched::Sept => network.mean_service(node, *class),
        Sched::Lept => -network.mean_service(node, *class),
        _ if sched.uses_priorities() => f64::from(network.class(*class).priority),
        _ => 0.0,
    };
    classes.iter().map(|own| classes.iter().filter(|other| key(other) < key(own)).count()).collect()
}

fn size_policy(sched: Sched) -> Option<SizePolicy> {
    Some(match sched {
        Sched::Srpt | Sched::SrptPrio => SizePolicy::ShortestRemainingTime,
        Sched::Psjf => SizePolicy::PreemptiveShortestJob,
        Sched::Fb => SizePolicy::LeastAttainedService,
        Sched::Sjf => SizePolicy::ShortestJob,
        Sched::Ljf => SizePolicy::LongestJob,
        _ => return None,
    })
}

impl<'a> OpenStation<'a> {
    pub(crate) fn new(network: &'a NetworkStruct, node: NodeId, queue: &'a Queue) -> Result<Self, line_sn::Error> {
        use Sched::*;
        let classes: Vec<ClassId> =
            network.classes_at(node).filter(|&class| offered(network, node, class) > 0.0).collect();
        let rates: Vec<f64> = classes.iter().map(|&class| offered(network, node, class)).collect();
        let is_plain = classes.is_empty() || network.check_station_product_form(node).is_ok();
        let switches = queue.switchover.values().any(|time| time.mean() > 0.0);
        let sched = match network.equivalent_sched(node).unwrap_or(queue.sched) {
            Inf => Inf,
            _ if is_plain && !switches => Ps,
            sched => sched,
        };
        let servers = queue.servers.count().unwrap_or(usize::MAX);
        let pools = matches!(sched, Inf | Ps | Fcfs | Lcfs | Siro | Hol | LcfsPrio | Sept | Lept | FcfsPrPrio);
        let is_single = matches!(sched, Dps | PsPrio | LcfsPrPrio | Lrpt | Polling) || size_policy(sched).is_some();
        let lacking = if !pools && !is_single {
            Some(format!("the {} discipline", queue.sched))
        } else if is_single && servers > 1 {
            Some(format!("several servers under {}", queue.sched))
        } else if !queue.load_dependence.is_empty() && (sched != Ps || servers > MOST_SERVERS) {
            Some("load dependence at this station".to_owned())
        } else if switches && sched != Polling && (sched != Fcfs || servers > 1) {
            Some("switchover times other than at one FCFS or polling server".to_owned())
        } else {
            None
        };
        if let Some(lacking) = lacking {
            return Err(network.fault(node, None, format!("it cannot honour {lacking}")));
        }

        let total: f64 = rates.iter().sum();
        let held = |&class: &ClassId| {
            let time = network.service(node, class).unwrap_or(&Distribution::Immediate);
            let switchover = |power: u32| -> f64 {
                let before = classes.iter().zip(&rates).filter(|_| sched != Polling);
                before
                    .filter_map(|(&last, rate)| {
                        Some(queue.switchover.get(&(last, Some(class)))?.moment(power) * rate / total)
                    })
                    .sum()
            };
            let (mean, variance) =
                (time.mean() + switchover(1), time.variance() + switchover(2) - switchover(1).powi(2));
            let is_blind = matches!(sched, Inf | Ps) && variance.is_infinite();
            Moments::new(mean, if is_blind || mean == 0.0 { 1.0 } else { (variance / mean.powi(2)).max(0.0) })
                .map_err(|_| network.fault(node, class, "it cannot honour a service time of infinite variance"))
        };
        let times = classes.iter().map(held).collect::<Result<_, _>>()?;
        let ranks = ranks(network, node, sched, &classes);
        Ok(Self { network, node, queue, sched, servers, classes, rates, times, ranks })
    }

    /// The service time over all classes, at the station's final speed.
    pub(crate) fn mixture(&self) -> Moments {
        let average = |of: fn(Moments) -> f64| {
            self.rates.iter().zip(&self.times).map(|(rate, &time)| rate * of(time)).sum::<f64>()
                / self.rates.iter().sum::<f64>()
        };
        let mean = average(Moments::mean);
        let scv = average(Moments::second_moment) / mean.powi(2) - 1.0;
        Moments::new(mean / self.queue.load_factor(usize::MAX), scv.max(0.0)).unwrap_or(Moments::ZERO)
    }

    /// The work offered over the most that can be done.
    pub(crate) fn load(&self) -> f64 {
        self.rates.iter().sum::<f64>() * self.mixture().mean() / self.servers as f64
    }

    pub(crate) fn is_stable(&self) -> bool {
        self.load() < FULL
    }

    fn service(&self, index: usize) -> &'a Distribution {
        self.network.service(self.node, self.classes[index]).unwrap_or(&Distribution::Immediate)
    }

    fn is_exponential(&self) -> bool {
        (0..self.classes.len()).all(|index| self.service(index).is_exponential())
    }

    /// Sets the station's averages, with waits that are `ratio` times those under Poisson arrivals.
    pub(crate) fn fill(&self, ratio: f64, averages: &mut Averages) -> Result<Outcome, Error> {
        let (network, count) = (self.network, self.classes.len());
        // Under overload the more urgent classes keep their service, and the rest share what is left.
        let load = |keep: &dyn Fn(usize) -> bool| {
            let work: f64 =
                (0..count).filter(|&at| keep(self.ranks[at])).map(|at| self.rates[at] * self.times[at].mean()).sum();
            work / (self.servers as f64 * self.queue.load_factor(usize::MAX))
        };
        let share = |&own: &usize| match load(&|rank| rank <= own) {
            total if total < FULL => 1.0,
            _ => ((FULL - 1e-10 - load(&|rank| rank < own)) / load(&|rank| rank == own)).max(0.0),
        };
        let shares: Vec<f64> = self.ranks.iter().map(share).collect();
        let carried: Vec<f64> = shares.iter().zip(&self.rates).map(|(share, rate)| share * rate).collect();
        let mut excess = (!self.is_stable()).then(|| self.load());
        let (waits, is_exact) = match shares.contains(&1.0).then(|| self.waits(&carried, ratio)) {
            Some(Ok(found)) => found,
            Some(Err(line_qsys::Error::Unstable { load })) => {
                excess = Some(load);
                (vec![f64::INFINITY; count], false)
            }
            Some(Err(cause)) => return Err(Error::failed(network.fault(self.node, None, cause.to_string()))),
            None => (vec![f64::INFINITY; count], count == 0),
        };
        for (index, &class) in self.classes.iter().enumerate() {
            let time = if shares[index] < 1.0 { f64::INFINITY } else { waits[index] + self.times[index].mean() };
            averages.set(network, self.node, class, self.rates[index], self.rates[index] * time);
            averages[(self.node, class)].utilization *= shares[index];
        }
        let is_replayed = (0..count).any(|index| !self.service(index).family().is_renewal());
        let warning = |load| format!("{}; throughputs are the offered ones, here and downstream", overload(load));
        Ok(Outcome {
            is_exact: is_exact && excess.is_none() && !is_replayed,
            overload: excess.map(|load| network.fault(self.node, None, warning(load))),
        })
    }

    fn waits(&self, rates: &[f64], ratio: f64) -> Result<(Vec<f64>, bool), line_qsys::Error> {
        let classes: Vec<(f64, Moments)> = rates.iter().copied().zip(self.times.iter().copied()).collect();
        let queue = || MultiClass::new(&classes, self.servers);
        let scaled = |rows: Vec<Metrics>, assumptions_hold: bool| {
            let is_exact = assumptions_hold && rows.iter().all(|row| row.accuracy == Accuracy::Exact);
            (rows.iter().map(|row| ratio * row.waiting_time).collect(), is_exact)
        };
        let moments_suffice = (self.servers == 1 || self.is_exponential()) && self.queue.switchover.is_empty();
        Ok(match self.sched {
            Sched::Inf => (vec![0.0; rates.len()], true),
            Sched::Ps if !self.queue.load_dependence.is_empty() => (self.load_dependent_waits(ratio)?, true),
            Sched::Ps => scaled(queue()?.processor_sharing()?, true),
            Sched::Lrpt => scaled(queue()?.longest_remaining_time()?, true),
            Sched::FcfsPrPrio => scaled(queue()?.preemptive_priority(&self.ranks)?, moments_suffice),
            Sched::Dps => {
                let served = || (0..rates.len()).filter(|&at| self.times[at].mean() > 0.0);
                let exponential = served().map(|at| Ok((rates[at], Moments::new(self.times[at].mean(), 1.0)?)));
                let queue = MultiClass::new(&exponential.collect::<Result<Vec<_>, line_qsys::Error>>()?, 1)?;
                let weights: Vec<f64> = served().map(|at| self.queue.weight(self.classes[at])).collect();
                let mut waits = vec![0.0; rates.len()];
                served()
                    .zip(queue.discriminatory_sharing(&weights)?)
                    .for_each(|(at, row)| waits[at] = ratio * row.waiting_time);
                (waits, self.is_exponential())
            }
            Sched::LcfsPrPrio | Sched::PsPrio => {
                // A job stays for a busy period of all that is as urgent, which starts with it and the more urgent work.
                let wait = |(&rank, time): (&usize, &Moments)| {
                    let sum = |end: usize, of: fn(Moments) -> f64| -> f64 {
                        classes
                            .iter()
                            .zip(&self.ranks)
                            .filter(|(_, rank)| **rank < end)
                            .map(|(class, _)| class.0 * of(class.1))
                            .sum()
                    };
                    let found = sum(rank, Moments::second_moment) / (2.0 * (1.0 - sum(rank, Moments::mean)));
                    ratio * ((time.mean() + found) / (1.0 - sum(rank + 1, Moments::mean)) - time.mean())
                };
                (self.ranks.iter().zip(&self.times).map(wait).collect(), self.sched == Sched::LcfsPrPrio)
            }
            Sched::Polling => {
                // Switchovers delay a job however evenly jobs arrive.
                let change = (ratio - 1.0) * queue()?.fcfs()?[0].waiting_time;
                let rows = self.polled()?;
                let is_exact = rows.iter().all(|row| row.accuracy == Accuracy::Exact);
                (
                    self.classes.iter().map(|class| (rows[class.index()].waiting_time + change).max(0.0)).collect(),
                    is_exact,
                )
            }
            sched => match size_policy(sched) {
                Some(policy) => {
                    let sizes =
                        (0..rates.len()).map(|at| tabulated(self.service(at))).collect::<Result<Vec<_>, _>>()?;
                    let classes: Vec<_> = rates.iter().copied().zip(&sizes).collect();
                    scaled(SizeBased::new(&classes)?.solve_with_priorities(policy, &self.ranks)?, true)
                }
                None => scaled(queue()?.priority(&self.ranks)?, moments_suffice),
            },
        })
    }

    /// The distribution of the jobs at a product-form station.
    pub(crate) fn birth_death(&self) -> Result<BirthDeath, line_qsys::Error> {
        let speed = |jobs: usize| jobs.min(self.servers) as f64 * self.queue.load_factor(jobs);
        let work = self.work();
        let levels =
            self.servers.min((2.0 * work / self.queue.load_factor(usize::MAX)) as usize + 1000).min(MOST_SERVERS);
        BirthDeath::new(&[work], &(1..=levels.max(self.queue.load_dependence.len())).map(speed).collect::<Vec<_>>())
    }

    fn work(&self) -> f64 {
        self.rates.iter().zip(&self.times).map(|(rate, time)| rate * time.mean()).sum()
    }

    fn load_dependent_waits(&self, ratio: f64) -> Result<Vec<f64>, line_qsys::Error> {
        let stretch = if self.work() > 0.0 { self.birth_death()?.queue_length() / self.work() } else { 0.0 };
        let least = stretch.min(1.0 / self.queue.load_factor(1));
        Ok(self.times.iter().map(|time| time.mean() * (least + ratio * (stretch - least) - 1.0)).collect())
    }

    /// A row for every class of the model, since the server also passes the buffers that stay empty.
    fn polled(&self) -> Result<Vec<Metrics>, line_qsys::Error> {
        let (visit, limit) = match self.queue.polling.kind {
            PollingKind::Gated => (Visit::Gated, f64::INFINITY),
            PollingKind::KLimited => (Visit::Limited(self.queue.polling.limit), self.queue.polling.limit as f64),
            PollingKind::Decrementing => (Visit::Decrementing, 1.0),
            _ => (Visit::Exhaustive, f64::INFINITY),
        };
        let switchover = |class| self.queue.switchover.get(&(class, None)).unwrap_or(&Distribution::Immediate);
        let buffer = |class: ClassId| {
            let own = self.classes.iter().position(|&one| one == class);
            let (rate, time) = own.map_or((0.0, Moments::ZERO), |at| (self.rates[at], self.times[at]));
            PolledQueue::new(rate, time, moments(switchover(class))?, visit)
        };
        let system = Polling::new(&self.network.class_ids().map(buffer).collect::<Result<Vec<_>, _>>()?)?;
        let rows = system.solve()?;
        let switching = system.cycle_time() * (1.0 - self.load());
        let is_quick =
            rows.len() == 2 && self.rates.iter().all(|rate| self.load() + rate * switching / limit <= QUICK_POLLING);
        let is_markovian = self.is_exponential()
            && self.queue.switchover.values().all(|time| time.is_exponential() || time.mean() == 0.0);
        let can_improve = rows[0].accuracy != Accuracy::Exact && is_quick && is_markovian;
        Ok(can_improve.then(|| system.markov_chain().ok()).flatten().unwrap_or(rows))
    }
}
