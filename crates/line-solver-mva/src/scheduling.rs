//! The stations of a closed or mixed model whose discipline, service or speeds break product form.

use line_dist::{Aph, Distribution, Family};
use line_mam::map::Interval;
use line_pfqn::{Discipline, Scheduled, ScheduledMeans, Visitor};
use line_sn::{ClassId, Feature, NetworkStruct, NodeId, Queue, Sched};
use line_solver_core::{AnswerKind, Error, Refusal, Solution, WarningKind, admit_features};

use crate::chains::ChainModel;
use crate::open_station::{offered, ranks};
use crate::solver::NAME;
use crate::{Method, Mva};

/// The most phases in the fit of a service time that is not of phase type.
const FITTED_PHASES: usize = 10;

pub(crate) struct ScheduledModel<'a> {
    pub(crate) chains: ChainModel<'a>,
    pub(crate) stations: Vec<Scheduled<'a>>,
    /// For each of those, its node and the class of each visitor.
    places: Vec<(NodeId, Vec<ClassId>)>,
    has_phases: bool,
}

fn discipline(sched: Sched) -> Option<Discipline> {
    Some(match sched {
        Sched::Fcfs | Sched::Hol | Sched::Sept | Sched::Lept => Discipline::Fcfs,
        Sched::Lcfs | Sched::LcfsPrio => Discipline::Lcfs,
        Sched::Siro => Discipline::Random,
        Sched::FcfsPrPrio => Discipline::PreemptiveFcfs,
        Sched::LcfsPr | Sched::LcfsPrPrio => Discipline::PreemptiveLcfs,
        Sched::Ps | Sched::Dps | Sched::PsPrio | Sched::DpsPrio => Discipline::Sharing,
        _ => return None,
    })
}

fn has_speeds(queue: &Queue) -> bool {
    queue.class_dependence.is_some() || queue.joint_dependence.is_some()
}

fn is_bursty(feature: Feature) -> bool {
    matches!(feature, Feature::Arrival(family) if family != Family::Exponential)
}

/// The SCV of a class's arrivals at a node. What has passed another node counts as Poisson.
fn arrival_scv(network: &NetworkStruct, node: NodeId, class: ClassId) -> f64 {
    let Some(source) = network.source() else { return 1.0 };
    let excess = |own: ClassId| {
        let route = network.routes(source, own).iter().find(|route| (route.to, route.class) == (node, class))?;
        let gap = network.service(source, own).filter(|gap| !gap.is_exponential())?;
        Some(network.arrival_rate(own) * route.probability.powi(2) * (gap.scv() - 1.0) / offered(network, node, class))
    };
    1.0 + network.classes_at(source).filter_map(excess).sum::<f64>()
}

impl<'a> ScheduledModel<'a> {
    /// `with_phases` lists plain FCFS stations too, and gives every service time as a phase-type distribution.
    pub(crate) fn new(solver: &Mva, network: &'a NetworkStruct, with_phases: bool) -> Result<Self, Refusal> {
        let label = solver.label();
        admit_features(&label, network, |feature| match feature {
            Feature::Priorities | Feature::ClassDependence | Feature::JointDependence => true,
            Feature::Arrival(family) => family.is_renewal(),
            _ => feature.allows_product_form() || feature == Feature::Service(Family::Trace),
        })?;
        let has_bursts = network.features().iter().any(|used| is_bursty(used.feature));
        let is_special = |&(node, queue): &(NodeId, &Queue)| {
            let in_turn = matches!(network.equivalent_sched(node), Some(Sched::Fcfs | Sched::Siro | Sched::Lcfs));
            let is_plain = in_turn && queue.load_dependence.is_empty() && !with_phases;
            let feels_bursts = has_bursts
                && queue.sched != Sched::Inf
                && network.classes_at(node).any(|class| arrival_scv(network, node, class) != 1.0);
            has_speeds(queue) || feels_bursts || (!is_plain && network.check_station_product_form(node).is_err())
        };
        let nodes: Vec<NodeId> = network.queues().filter(is_special).map(|(node, _)| node).collect();
        let chains = ChainModel::with_exempt(NAME, label, network, &nodes)?;
        let mut model = Self { chains, stations: Vec::new(), places: Vec::new(), has_phases: with_phases };
        for (row, (node, queue)) in network.queues().enumerate().filter(|(_, (node, _))| nodes.contains(node)) {
            model.add(row, node, queue)?;
        }
        Ok(model)
    }

    fn add(&mut self, row: usize, node: NodeId, queue: &'a Queue) -> Result<(), Refusal> {
        let (chains, network) = (&self.chains, self.chains.network);
        let refuse = |cause: &str| chains.refuse(network.fault(node, None, format!("it cannot honour {cause}")));
        let sched = network.equivalent_sched(node).unwrap_or(queue.sched);
        let (Some(discipline), Some(servers)) = (discipline(sched), queue.servers.count()) else {
            let speeds = if has_speeds(queue) { " with class-dependent rates" } else { "" };
            return Err(refuse(&format!("the {} discipline{speeds} in this network", queue.sched)));
        };
        let classes: Vec<ClassId> =
            network.classes_at(node).filter(|&class| network.visits(node, class) > 0.0).collect();
        let open_load: f64 =
            classes.iter().map(|&class| offered(network, node, class) * network.mean_service(node, class)).sum();
        if has_speeds(queue) && open_load >= servers as f64 {
            return Err(refuse("class-dependent rates under more open load than the plain servers can take"));
        }
        let mut visitors = Vec::new();
        for (&class, rank) in classes.iter().zip(ranks(network, node, sched, &classes)) {
            let time = network.service(node, class).unwrap_or(&Distribution::Immediate);
            let chain =
                chains.closed.iter().chain(&chains.open).position(|&chain| chain == network.chain_of(class).index());
            let mut visitor = Visitor::new(chain.unwrap_or(0), network.visits(node, class), time.mean());
            (visitor.scv, visitor.priority) = (if time.is_exponential() { 1.0 } else { time.scv() }, rank as u32);
            visitor.weight = if sched.is_weighted() { queue.weight(class) } else { 1.0 };
            visitor.arrival_scv = arrival_scv(network, node, class).max(0.0);
            if !(visitor.scv + visitor.arrival_scv).is_finite() {
                return Err(refuse("a time of infinite variance"));
            }
            if self.has_phases && !time.is_exponential() {
                let fit = || {
                    Some(
                        Aph::fit_mean_scv(time.mean(), time.scv().max(1e-3), FITTED_PHASES)
                            .ok()?
                            .fitted
                            .as_ph()
                            .clone(),
                    )
                };
                visitor.phases =
                    time.to_ph().or_else(fit).map(|ph| (ph.initial().to_vec(), ph.subgenerator().to_owned()));
            }
            visitors.push(visitor);
        }
        let mut station = Scheduled::new(row, servers, discipline, visitors).map_err(|error| chains.explain(error))?;
        if has_speeds(queue) {
            let (classes, count) = (classes.clone(), network.classes.len());
            station = station.with_speed(move |visitor, present| {
                let mut jobs = vec![0; count];
                classes.iter().zip(present).for_each(|(class, present)| jobs[class.index()] = *present);
                queue.class_factor(classes[visitor], &jobs)
            });
        }
        self.stations.push(station);
        self.places.push((node, classes));
        Ok(())
    }

    pub(crate) fn solution(&self, method: Method, solved: &ScheduledMeans) -> Result<Solution, Error> {
        let network = self.chains.network;
        let mut solution = self.chains.solution(method, AnswerKind::Approximate, &solved.means)?;
        for ((node, classes), lengths) in self.places.iter().zip(&solved.visitors) {
            for (&class, &length) in classes.iter().zip(lengths) {
                let metrics = &mut solution.averages[(*node, class)];
                metrics.queue_length = if metrics.queue_length.is_finite() { length } else { metrics.queue_length };
                if self.has_phases && network.service(*node, class).is_some_and(|time| time.to_ph().is_none()) {
                    let cause = "its service time is replaced by a phase-type one, from two moments";
                    solution.warn(WarningKind::Fitted, network.fault(*node, class, cause));
                }
            }
        }
        for used in network.features() {
            if is_bursty(used.feature) {
                let cause = "the variability of its arrivals counts only at queues that the Source feeds directly";
                solution.warn(WarningKind::Inaccurate, network.fault(used.node, used.class, cause));
            }
        }
        solution.averages.derive_response_times(network);
        solution.averages.derive_residence_times(network);
        crate::analyzers::warn_of_traces(network, &mut solution);
        Ok(solution)
    }
}
