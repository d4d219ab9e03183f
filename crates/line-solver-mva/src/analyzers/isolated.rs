//! A Source, one queue and a Sink, by the best formula for that queue.

use line_dist::{Distribution, Family};
use line_mam::Stream;
use line_qsys::{Abandonment, BirthDeath, Gmk, gg1, mg1_finite};
use line_sn::{BalkingStrategy, ClassId, DropRule, Feature, Impatience, NetworkStruct, NodeId, NodeKind, Queue, Sched};
use line_solver_core::{AnswerKind, Error, Refusal, Request, Solution, WarningKind, admit_features};

use super::{Analyzer, source_averages, warn_of_traces};
use crate::open_station::{self, OpenStation, tabulated};
use crate::solver::NAME;
use crate::{Method, Mva};

/// The joint phases up to which a matrix-geometric solution takes a fraction of a second.
const MOST_PHASES: f64 = 200.0;
const MOST_LEVELS: usize = 10_000_000;
const MOST_GENERAL_LEVELS: usize = 5_000;

/// The one queue of a model, which each job visits once.
#[derive(Clone, Copy)]
pub(crate) struct Lone<'a> {
    pub(crate) network: &'a NetworkStruct,
    pub(crate) node: NodeId,
    pub(crate) queue: &'a Queue,
}

/// A lone queue that has one class.
#[derive(Clone, Copy)]
pub(crate) struct OneClass<'a> {
    pub(crate) lone: Lone<'a>,
    pub(crate) class: ClassId,
    pub(crate) arrivals: &'a Distribution,
    pub(crate) service: &'a Distribution,
    pub(crate) rate: f64,
    pub(crate) servers: usize,
}

impl<'a> Lone<'a> {
    pub(crate) fn of(network: &'a NetworkStruct) -> Option<Self> {
        let (source, (node, queue)) =
            (network.source()?, network.queues().find(|(node, _)| network.classes_at(*node).count() > 0)?);
        let is_direct = |class: ClassId| {
            matches!(network.routes(source, class), [route] if (route.to, route.class) == (node, class))
                && network.routes(node, class).iter().all(|route| network.node(route.to).kind == NodeKind::Sink)
        };
        (!network.has_closed_classes() && network.classes_at(source).all(is_direct)).then_some(Self {
            network,
            node,
            queue,
        })
    }

    /// Only if its means are those of first come, first served.
    pub(crate) fn one_class(self) -> Option<OneClass<'a>> {
        let Self { network, node, queue } = self;
        let &[class] = &network.classes_at(node).collect::<Vec<_>>()[..] else { return None };
        let (arrivals, service) = (network.service(network.source()?, class)?, network.service(node, class)?);
        let is_in_turn = matches!(network.equivalent_sched(node)?, Sched::Fcfs | Sched::Lcfs | Sched::Siro);
        let is_memoryless = service.is_exponential() && network.check_station_product_form(node).is_ok();
        let (rate, servers) = (network.arrival_rate(class), queue.servers.count()?);
        ((is_in_turn || is_memoryless) && service.mean() > 0.0).then_some(OneClass {
            lone: self,
            class,
            arrivals,
            service,
            rate,
            servers,
        })
    }
}

impl OneClass<'_> {
    pub(crate) fn load(&self) -> f64 {
        self.rate * self.service.mean() / self.servers as f64
    }

    /// Whether the queue has nothing but its arrivals, service and servers.
    pub(crate) fn is_bare(feature: Feature) -> bool {
        use Feature::*;
        matches!(feature, OpenClass | ClassSwitching | Sched(_) | Multiserver | Arrival(_) | Service(_))
    }

    pub(crate) fn solution(
        &self,
        method: Method,
        kind: AnswerKind,
        (throughput, jobs): (f64, f64),
    ) -> Result<Solution, Error> {
        let Lone { network, node, .. } = self.lone;
        let mut averages = source_averages(network);
        averages.set(network, node, self.class, throughput, jobs);
        averages.derive(network)?;
        let is_replayed = [self.arrivals, self.service].iter().any(|time| time.family() == Family::Trace);
        let kind = if is_replayed { AnswerKind::Approximate } else { kind };
        let mut solution = Solution::new(network, NAME, method.name(), kind, averages);
        warn_of_traces(network, &mut solution);
        Ok(solution)
    }

    /// The number of jobs as a birth-death process, if arrivals and service are exponential and nobody reneges.
    pub(crate) fn birth_death(&self) -> Result<BirthDeath, line_qsys::Error> {
        let (queue, levels) = (self.lone.queue, self.levels());
        let joins = |jobs: usize| match queue.balking.get(&self.class) {
            _ if self.room().is_some_and(|room| jobs >= room) => 0.0,
            balking => self.rate * (1.0 - balking.map_or(0.0, |balking| balking.probability(jobs))),
        };
        let leaves = |jobs: usize| jobs.min(self.servers) as f64 * queue.load_factor(jobs) / self.service.mean();
        BirthDeath::new(&(0..=levels).map(joins).collect::<Vec<_>>(), &(1..=levels).map(leaves).collect::<Vec<_>>())
    }

    fn room(&self) -> Option<usize> {
        self.lone.queue.buffer.into_iter().chain(self.lone.queue.class_buffers.get(&self.class).copied()).min()
    }

    /// The number of jobs from which no rate changes.
    fn levels(&self) -> usize {
        let ranges = self.lone.queue.balking.get(&self.class).into_iter().flat_map(|balking| &balking.thresholds);
        let ends = ranges.map(|range| range.max_jobs.map_or(range.min_jobs, |most| most.saturating_add(1)));
        self.room().unwrap_or(ends.fold(self.servers.max(self.lone.queue.load_dependence.len()), usize::max)).max(1)
    }
}

#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Formula {
    BirthDeath,
    FiniteGeneral,
    Abandonment,
    ExponentialService,
    MatrixGeometric,
    ConstantService,
    Lindley,
}

fn stream(time: &Distribution) -> Option<Stream> {
    match time {
        Distribution::Rap(rap) => Some((&**rap).into()),
        Distribution::Me(me) => Some((&**me).into()),
        _ => time.to_map().map(|map| (&map).into()),
    }
}

impl Formula {
    /// The exact formula for a queue that is more than an M/G/k, if there is one.
    pub(crate) fn of(one: &OneClass) -> Option<Self> {
        use {Family::*, Feature::*};
        let network = one.lone.network;
        let only = |extra: &dyn Fn(Feature) -> bool| {
            network.features().iter().all(|used| OneClass::is_bare(used.feature) || extra(used.feature))
        };
        let (arrivals, service, is_single) = (one.arrivals.family(), one.service.family(), one.servers == 1);
        let is_markovian = arrivals == Exponential && service == Exponential;
        if !only(&|_| false) {
            let is_loss = |feature| feature == Buffer(DropRule::Drop);
            let is_level =
                |feature| is_loss(feature) || matches!(feature, LoadDependence | Balking(BalkingStrategy::QueueLength));
            let reneges = |feature| {
                matches!(feature, Timer(family) if family.is_renewal()) || feature == Patience(Impatience::Reneging)
            };
            let is_fcfs = network.equivalent_sched(one.lone.node) == Some(line_sn::Sched::Fcfs);
            return if is_markovian && only(&is_level) && !only(&|feature| feature == LoadDependence) {
                (one.levels() <= MOST_LEVELS).then_some(Self::BirthDeath)
            } else if arrivals == Exponential && service.is_renewal() && is_single && only(&is_loss) {
                (one.levels() <= MOST_GENERAL_LEVELS).then_some(Self::FiniteGeneral)
            } else {
                (is_markovian && is_fcfs && network.uses(Patience(Impatience::Reneging)) && only(&reneges))
                    .then_some(Self::Abandonment)
            };
        }
        let has_phases = |family| matches!(family, Exponential | PhaseType | MatrixExponential | Map | Rap | MarkedMap);
        let (servers, phases) = (one.servers as f64, one.service.phases());
        let joint =
            (1..phases).fold(one.arrivals.phases() as f64, |count, more| count * (servers + more as f64) / more as f64);
        let is_small = joint <= MOST_PHASES && joint.powi(3) * servers <= 1e8;
        if one.load() >= 1.0 - 1e-9 || (arrivals == Exponential && service.is_renewal() && (is_single || is_markovian))
        {
            None
        } else if service == Exponential && (arrivals.is_renewal() || arrivals == Trace) {
            Some(Self::ExponentialService)
        } else if is_small && has_phases(service) && is_single && (has_phases(arrivals) || arrivals == BatchMap) {
            Some(Self::MatrixGeometric)
        } else if is_small && matches!(service, Exponential | PhaseType) && has_phases(arrivals) {
            Some(Self::MatrixGeometric)
                .filter(|_| !matches!(arrivals, Rap | MatrixExponential) || service == Exponential)
        } else if one.service.variance() == 0.0 && matches!(arrivals, Exponential | PhaseType | Map) {
            (joint * (servers + 10.0) <= 2.0 * MOST_PHASES).then_some(Self::ConstantService)
        } else {
            let is_light =
                |time: &Distribution| time.family().is_renewal() && time.moment(4).is_finite() && time.scv() <= 20.0;
            (is_single && one.load() <= 0.95 && is_light(one.arrivals) && is_light(one.service))
                .then_some(Self::Lindley)
        }
    }

    /// The throughput and the queue length.
    pub(crate) fn solve(self, one: &OneClass) -> Result<(f64, f64), Error> {
        let (rate, speed, servers) = (one.rate, 1.0 / one.service.mean(), one.servers);
        let closed_form = || {
            let metrics = match self {
                Self::BirthDeath => return one.birth_death().map(|jobs| (jobs.throughput(), jobs.queue_length())),
                Self::FiniteGeneral => mg1_finite(rate, &tabulated(one.service)?, one.levels())?,
                Self::Abandonment => match &one.lone.queue.patience[&one.class].time {
                    time if time.is_exponential() => {
                        Abandonment::erlang_a(rate, speed, servers, 1.0 / time.mean())?.metrics()?
                    }
                    time => Abandonment::new(rate, speed, servers, &tabulated(time)?)?.metrics()?,
                },
                Self::Lindley => gg1(&tabulated(one.arrivals)?, &tabulated(one.service)?)?,
                _ => Gmk::new(rate, |s| one.arrivals.laplace(s).unwrap_or(f64::NAN), speed, servers)?.metrics(),
            };
            Ok((metrics.throughput, metrics.queue_length))
        };
        let fail = |cause: String| Error::failed(one.lone.network.fault(one.lone.node, None, cause));
        let solved = match (self, one.arrivals, stream(one.arrivals).zip(stream(one.service)), one.arrivals.to_map()) {
            (Self::MatrixGeometric, Distribution::Bmap(batches), Some((_, service)), _) => {
                line_mam::batch_arrivals(batches, &service)
            }
            (Self::MatrixGeometric, _, Some((arrivals, service)), _) => {
                line_mam::Queue::new(&arrivals, &service).with_servers(servers).solve()
            }
            (Self::ConstantService, _, _, Some(arrivals)) => {
                line_mam::deterministic_service(&arrivals, one.service.mean(), servers)
            }
            (Self::MatrixGeometric | Self::ConstantService, ..) => {
                return Err(fail("its times have no matrix form".to_owned()));
            }
            _ => return closed_form().map_err(|cause| fail(cause.to_string())),
        };
        solved.map(|solved| (rate, solved.metrics.queue_length)).map_err(|cause| fail(cause.to_string()))
    }
}

pub(super) enum Isolated<'a> {
    General(OneClass<'a>, Formula),
    Poisson(Lone<'a>, OpenStation<'a>),
}

impl<'a> Isolated<'a> {
    pub(super) fn new(solver: &Mva, network: &'a NetworkStruct) -> Result<Self, Refusal> {
        let label = solver.label();
        let lone = Lone::of(network).ok_or_else(|| Refusal::new(&label, NOT_LONE))?;
        if let Some((one, formula)) = lone.one_class().and_then(|one| Some((one, Formula::of(&one)?))) {
            return Ok(Self::General(one, formula));
        }
        admit_features(&label, network, |feature| {
            open_station::admits(feature) || feature == Feature::Arrival(Family::Exponential)
        })?;
        let station = OpenStation::new(network, lone.node, lone.queue).map_err(|fault| Refusal::new(label, fault))?;
        Ok(Self::Poisson(lone, station))
    }

    pub(super) fn is_exact(&self) -> bool {
        match self {
            Self::General(one, formula) => *formula != Formula::Lindley && one.arrivals.family() != Family::Trace,
            Self::Poisson(..) => self.run(&Request::default()).is_ok_and(|solved| solved.kind == AnswerKind::Exact),
        }
    }
}

pub(super) const NOT_LONE: &str = "it needs a Source, one queue that each job visits once, and a Sink";

impl Analyzer for Isolated<'_> {
    fn run(&self, _: &Request) -> Result<Solution, Error> {
        let kind = |is_exact: bool| if is_exact { AnswerKind::Exact } else { AnswerKind::Approximate };
        match self {
            Self::General(one, formula) => one.solution(Method::Isolated, kind(self.is_exact()), formula.solve(one)?),
            Self::Poisson(Lone { network, .. }, station) => {
                let mut averages = source_averages(network);
                let outcome = station.fill(1.0, &mut averages)?;
                averages.derive(network)?;
                let mut solution =
                    Solution::new(network, NAME, Method::Isolated.name(), kind(outcome.is_exact), averages);
                outcome.overload.into_iter().for_each(|overload| solution.warn(WarningKind::Unstable, overload));
                warn_of_traces(network, &mut solution);
                Ok(solution)
            }
        }
    }
}
