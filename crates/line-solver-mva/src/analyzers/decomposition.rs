//! Open networks, station by station, with the variability of the flows between them.

use line_dist::{Distribution, Family};
use line_mam::map::Process;
use line_qsys::{FlowNetwork, FlowNode, renewal_dispersion};
use line_sn::{ClassId, Feature, NetworkStruct, NodeId, NodeKind, Sched, Source};
use line_solver_core::{AnswerKind, Averages, Error, Refusal, Request, Solution, WarningKind, admit_features};

use super::{Analyzer, warn_of_traces};
use crate::open_station::{self, OpenStation, moments, offered};
use crate::solver::NAME;
use crate::{Method, Mva};

pub(super) struct Decomposition<'a> {
    network: &'a NetworkStruct,
    stations: Vec<OpenStation<'a>>,
    method: Method,
}

/// Whether an arrival process is known by more than the distribution of one interval.
fn is_correlated(feature: Feature) -> bool {
    matches!(feature, Feature::Arrival(Family::Map | Family::Rap | Family::MarkedMap | Family::BatchMap))
}

impl<'a> Decomposition<'a> {
    /// The waits at Joins are the caller's to add.
    pub(super) fn new(solver: &Mva, network: &'a NetworkStruct) -> Result<Self, Refusal> {
        let label = solver.label();
        admit_features(&label, network, |feature| match feature {
            Feature::Fork | Feature::Join | Feature::BatchArrivals => true,
            Feature::Arrival(family) if family.is_renewal() || family == Family::Trace => true,
            _ => open_station::admits(feature) || (is_correlated(feature) && solver.method != Method::Qna),
        })?;
        if let Some(source) = network.source() {
            let is_wild =
                |&class: &ClassId| network.service(source, class).is_some_and(|time| time.scv().is_infinite());
            if let Some(class) = network.class_ids().find(is_wild) {
                let cause = "it cannot honour times between arrivals of infinite variance";
                return Err(Refusal::new(label, network.fault(source, class, cause)));
            }
        }
        let stations = network.queues().map(|(node, queue)| OpenStation::new(network, node, queue));
        let stations = stations.collect::<Result<_, _>>().map_err(|fault| Refusal::new(label, fault))?;
        let method = if solver.method == Method::Qna { Method::Qna } else { Method::Rqna };
        Ok(Self { network, stations, method })
    }

    /// The network's own nodes, and then a source for each independent stream.
    fn flows(&self) -> Result<FlowNetwork<'a>, line_qsys::Error> {
        let network = self.network;
        let mut nodes: Vec<FlowNode> = network.node_ids().map(|_| FlowNode::junction()).collect();
        let mut flows = std::collections::BTreeMap::<(usize, usize), f64>::new();
        let mut send = |from: usize, node: NodeId, class: ClassId, rate: f64| {
            for route in network.routes(node, class).iter().filter(|_| rate > 0.0) {
                // A job is taken to pass from its Fork to its Join's successors, so siblings end at the Join.
                if !matches!(network.node(route.to).kind, NodeKind::Join(_)) {
                    *flows.entry((from, route.to.index())).or_default() += rate * route.probability;
                }
            }
        };
        let mut bypasses = Vec::new();
        for node in network.node_ids() {
            let arriving = network.class_ids().map(|class| (class, offered(network, node, class)));
            match &network.node(node).kind {
                NodeKind::Source(source) => {
                    for (&class, process) in &source.arrivals {
                        let is_marked = source.marked_classes.contains(&class);
                        if is_marked && class != source.marked_classes[0] {
                            continue;
                        }
                        let fed = if is_marked { &source.marked_classes[..] } else { &[class] };
                        fed.iter().for_each(|&class| send(nodes.len(), node, class, network.arrival_rate(class)));
                        nodes.push(stream(source, class, process));
                    }
                }
                NodeKind::ClassSwitch(switch) => arriving.for_each(|(class, rate)| {
                    switch.row(class).for_each(|(next, share)| send(node.index(), node, next, rate * share));
                }),
                NodeKind::Fork(_) => {
                    nodes[node.index()] = FlowNode::fork();
                    for (class, rate) in arriving {
                        send(node.index(), node, class, rate);
                        if let Some(join) = network.join_of(node).filter(|_| rate > 0.0) {
                            send(join.index(), join, class, rate);
                            bypasses.push(((node.index(), join.index()), rate));
                        }
                    }
                }
                NodeKind::Join(_) => {}
                _ => arriving.for_each(|(class, rate)| send(node.index(), node, class, rate)),
            }
        }
        bypasses.into_iter().for_each(|(link, rate)| *flows.entry(link).or_default() += rate);
        for station in self.stations.iter().filter(|station| station.sched != Sched::Inf) {
            nodes[station.node.index()] = FlowNode::queue(station.mixture(), station.servers);
        }
        FlowNetwork::new(nodes, &flows.into_iter().map(|((from, to), rate)| (from, to, rate)).collect::<Vec<_>>())
    }
}

fn stream<'a>(source: &'a Source, class: ClassId, process: &'a Distribution) -> FlowNode<'a> {
    let batch = source.batches.get(&class).map_or((1.0, 0.0), |size| (size.mean(), size.variance()));
    let (interval, third_moment) = (moments(process), process.moment(3));
    let events = move |window: f64| {
        // Far beyond any memory that the process may have, and short of where a matrix exponential loses its digits.
        let finite = window.min(1e7 * process.mean());
        let dispersion = match process {
            Distribution::Map(map) => map.count_dispersion(finite),
            Distribution::Rap(rap) => rap.count_dispersion(finite),
            Distribution::Mmap(marked) => marked.as_map().count_dispersion(finite),
            Distribution::Bmap(bmap) => {
                bmap.job_count_variance(finite).map(|spread| spread / (bmap.job_rate() * finite))
            }
            _ => return interval.as_ref().map_or(f64::NAN, |&time| renewal_dispersion(time, third_moment, window)),
        };
        dispersion.unwrap_or(f64::NAN)
    };
    FlowNode::source(move |window| batch.0 * events(window) + batch.1 / batch.0)
}

impl Analyzer for Decomposition<'_> {
    fn run(&self, _: &Request) -> Result<Solution, Error> {
        let network = self.network;
        let solve = if self.method == Method::Qna { FlowNetwork::qna } else { FlowNetwork::rqna };
        let ratios = self.flows().and_then(|flows| solve(&flows)).map_err(Error::failed)?;
        let mut averages = super::source_averages(network);
        let fill = |station: &OpenStation| station.fill(ratios[station.node.index()], &mut averages);
        let outcomes = self.stations.iter().map(fill).collect::<Result<Vec<_>, _>>()?;
        Averages::derive(&mut averages, network)?;
        let mut solution = Solution::new(network, NAME, self.method.name(), AnswerKind::Approximate, averages);
        outcomes
            .into_iter()
            .filter_map(|outcome| outcome.overload)
            .for_each(|one| solution.warn(WarningKind::Unstable, one));
        warn_of_traces(network, &mut solution);
        Ok(solution)
    }
}
