//! Open networks that turn away the jobs for which they have no room.
//!
//! If a job that is let in always finds room later, the distribution is the product form cut off at the limits.

use line_dist::Family;
use line_pfqn::{ClosedNetwork, Station};
use line_qsys::{Accuracy, LossNetwork, Moments, mg1_finite};
use line_sn::{ClassId, DropRule, Feature, NetworkStruct, NodeId, Region, Sched, Servers};
use line_solver_core::{Analysis, AnswerKind, Averages, Error, Refusal, Request, Solution, Table};
use line_solver_mva::chains::ChainModel;
use ndarray::{Array1, Array2, Axis, concatenate};

use super::{Analyzer, chain_model};
use crate::solver::NAME;
use crate::{Method, Nc};

/// A limit `Σ sizes[class] × jobs[class] ≤ room` on the jobs at some nodes.
struct Limit {
    nodes: Vec<NodeId>,
    sizes: Vec<f64>,
    room: f64,
}

fn limits(network: &NetworkStruct) -> Vec<Limit> {
    let mut regions = network.regions.clone();
    for (node, queue) in network.queues() {
        let mut buffer = Region::new("", [node]);
        (buffer.max_jobs, buffer.class_max_jobs) = (queue.buffer, queue.class_buffers.clone());
        regions.push(buffer);
    }
    let mut limits = Vec::new();
    for region in regions {
        let sizes = |only: Option<ClassId>, by_memory: bool| -> Vec<f64> {
            let size = |class| if by_memory { region.sizes.get(&class).copied().unwrap_or(1.0) } else { 1.0 };
            network
                .class_ids()
                .map(|class| if only.is_none_or(|one| one == class) { size(class) } else { 0.0 })
                .collect()
        };
        let rows = (region.max_jobs.map(|room| (sizes(None, false), room as f64)).into_iter())
            .chain(region.max_memory.map(|room| (sizes(None, true), room)))
            .chain(region.class_max_jobs.iter().map(|(class, room)| (sizes(Some(*class), false), *room as f64)))
            .chain(region.class_max_memory.iter().map(|(class, room)| (sizes(Some(*class), true), *room)))
            .chain(region.constraints.iter().cloned());
        limits.extend(rows.map(|(sizes, room)| Limit { nodes: region.nodes.clone(), sizes, room }));
    }
    limits
}

/// What a job of each chain holds of a limit, in whole units, and how many of those there are. `None` unless each job
/// holds the same for all its stay.
fn circuits(model: &ChainModel, limit: &Limit) -> Option<(Vec<usize>, usize)> {
    let network = model.network;
    let held = |classes: &[ClassId]| {
        let places = network.queues().flat_map(|(node, _)| classes.iter().map(move |&class| (node, class)));
        let size = |(node, class): (NodeId, ClassId)| match limit.nodes.contains(&node) {
            true => limit.sizes.get(class.index()).copied().unwrap_or(0.0),
            false => 0.0,
        };
        let mut sizes = places.filter(|&(node, class)| network.visits(node, class) > 0.0).map(size);
        let first = sizes.next().unwrap_or(0.0);
        (first >= 0.0 && sizes.all(|size| size == first)).then_some(first)
    };
    let sizes: Vec<f64> = network.chains().iter().map(|chain| held(&chain.classes)).collect::<Option<_>>()?;
    let is_whole = |size: f64| (size - size.round()).abs() <= 1e-9 * size;
    let scale = (1..=1000).map(f64::from).find(|scale| sizes.iter().all(|size| is_whole(size * scale)))?;
    Some((
        sizes.iter().map(|size| (size * scale).round() as usize).collect(),
        (limit.room * scale * (1.0 + 1e-12)) as usize,
    ))
}

enum Shape {
    /// Nobody waits: each chain is a route of a loss network.
    Circuits(LossNetwork),
    /// One limit on the jobs in all.
    Capped(usize),
    /// That at a lone server that serves in turn, with any service time.
    General(usize),
}

struct Loss<'a> {
    solver: &'a Nc,
    model: ChainModel<'a>,
    shape: Shape,
}

pub(super) fn select<'a>(solver: &'a Nc, network: &'a NetworkStruct) -> Result<Box<dyn Analyzer + 'a>, Refusal> {
    let drops = |one| matches!(one, Feature::Buffer(DropRule::Drop) | Feature::Region(DropRule::Drop));
    let model = chain_model(solver, network, drops)?;
    let limited = network.features().iter().find(|used| drops(used.feature)).and_then(|used| used.node);
    let refuse = |cause: &str| model.refuse(network.fault(limited, None, cause));
    if network.has_closed_classes() {
        return Err(refuse("it cannot honour closed classes beside a limit that drops jobs"));
    }
    let rows: Option<Vec<(Vec<usize>, usize)>> = limits(network).iter().map(|limit| circuits(&model, limit)).collect();
    let rows =
        rows.ok_or_else(|| refuse("it honours a limit only if a job counts the same towards it for all its stay"))?;
    let is_total = rows.iter().all(|row| row.0.iter().all(|size| *size == row.0[0] && *size > 0));
    let cap = rows.iter().filter(|_| is_total).filter_map(|row| Some(row.1 / row.0.first()?)).min();

    let lone = network.queues().next().filter(|_| network.queues().count() == 1 && network.classes.len() == 1);
    let is_mg1 = lone.is_some_and(|(node, queue)| {
        queue.servers == Servers::Finite(1)
            && network.visits(node, ClassId::new(0)) <= 1.0
            && network
                .routes(node, ClassId::new(0))
                .iter()
                .all(|route| !network.node(route.to).is_station() && network.routes(route.to, route.class).is_empty())
    });
    let is_general = matches!(solver.method, Method::Default | Method::Exact);
    let shape = match cap {
        _ if network.queues().all(|(_, queue)| queue.sched == Sched::Inf && queue.load_dependence.is_empty())
            && (is_general || solver.method == Method::ErlangFixedPoint) =>
        {
            let loads = model.demands.demands.sum_axis(Axis(0)) * arrival_rates(network);
            let sizes = Array2::from_shape_fn((rows.len(), loads.len()), |(link, chain)| rows[link].0[chain]);
            let rooms: Vec<usize> = rows.iter().map(|row| row.1).collect();
            Shape::Circuits(
                LossNetwork::new(&loads.to_vec(), sizes.view(), &rooms).map_err(|error| model.refuse(error))?,
            )
        }
        _ if solver.method == Method::ErlangFixedPoint => return Err(refuse("a loss network has only Delay stations")),
        Some(cap @ 1..) if is_mg1 && is_general && model.require_product_form().is_err() => Shape::General(cap),
        Some(cap) if is_general || solver.method == Method::Convolution => {
            model.require_product_form().map(|()| Shape::Capped(cap))?
        }
        None if is_general => return Err(refuse("where jobs wait, it honours only a limit on the jobs in all")),
        _ => return Err(refuse("it cannot honour a limit that drops jobs; the default method can")),
    };
    Ok(Box::new(Loss { solver, model, shape }))
}

fn arrival_rates(network: &NetworkStruct) -> Array1<f64> {
    network.chains().iter().map(|chain| chain.arrival_rate).collect()
}

/// The method that ran, the share of each chain's jobs that are let in, and the jobs by station and chain.
type Carried = (&'static str, AnswerKind, Array1<f64>, Array2<f64>);

impl Loss<'_> {
    /// The work offered to each station by each chain.
    fn loads(&self) -> Array2<f64> {
        &self.model.demands.demands * &arrival_rates(self.model.network)
    }

    fn circuits(&self, routes: &LossNetwork) -> Result<Carried, Error> {
        let exact = (self.solver.method != Method::ErlangFixedPoint).then(|| routes.exact());
        let (method, blocking) = match exact {
            Some(Ok(blocking)) => ("kaufman-roberts", blocking),
            Some(Err(error)) if self.solver.method == Method::Exact => return Err(self.model.refuse(error).into()),
            _ => (Method::ErlangFixedPoint.name(), routes.erlang_fixed_point().map_err(Error::failed)?.routes),
        };
        let kind = if blocking.accuracy == Accuracy::Exact { AnswerKind::Exact } else { AnswerKind::Approximate };
        let admitted = 1.0 - Array1::from(blocking.loss_probabilities);
        Ok((method, kind, admitted.clone(), self.loads() * admitted))
    }

    /// The free room circulates as jobs do, and waits at one more queue for the next arrival. Chains that share the
    /// room merge into one class.
    fn capped(&self, cap: usize) -> Result<Carried, Error> {
        let loads = self.loads();
        let totals = loads.sum_axis(Axis(1)).insert_axis(Axis(1));
        let stations = self.model.mixed.closed().stations().iter().cloned().chain([Station::Servers(1)]);
        let demands = concatenate(Axis(0), &[totals.view(), Array2::ones((1, 1)).view()]).map_err(Error::failed)?;
        let closed = ClosedNetwork::new(demands.view(), &[cap]).and_then(|closed| closed.with_stations(stations));
        let means = closed.and_then(|closed| line_pfqn::nc::Algorithm::Convolution.solve(&closed));
        let means = means.map_err(|error| self.model.explain(error))?;
        let lengths = Array2::from_shape_fn(loads.dim(), |(row, chain)| match loads[[row, chain]] {
            0.0 => 0.0,
            load => means.queue_length[[row, 0]] * load / totals[[row, 0]],
        });
        Ok((
            Method::Convolution.name(),
            AnswerKind::Exact,
            Array1::from_elem(loads.ncols(), means.throughput[0].min(1.0)),
            lengths,
        ))
    }

    fn general(&self, cap: usize) -> Result<Carried, Error> {
        let (network, node, class) = (self.model.network, self.model.demands.stations[0], ClassId::new(0));
        let service = network.service(node, class).filter(|time| time.family() != Family::Immediate);
        let service = service.ok_or_else(|| Error::failed("the queue has no service time"))?;
        let rate = network.arrival_rate(class) * network.visits(node, class);
        let metrics = Moments::new(service.mean(), service.scv())
            .and_then(|moments| line_qsys::Distribution::new(moments, |time| 1.0 - service.cdf(time)))
            .and_then(|service| mg1_finite(rate, &service, cap))
            .map_err(|error| self.model.refuse(network.fault(node, class, error.to_string())))?;
        let admitted = Array1::from_elem(1, metrics.throughput / rate);
        Ok(("mg1k", AnswerKind::Exact, admitted, Array2::from_elem((1, 1), metrics.queue_length)))
    }
}

impl Analyzer for Loss<'_> {
    fn run(&self, request: &Request) -> Result<Solution, Error> {
        let network = self.model.network;
        let (method, kind, admitted, lengths) = match &self.shape {
            Shape::Circuits(routes) => self.circuits(routes)?,
            Shape::Capped(cap) => self.capped(*cap)?,
            Shape::General(cap) => self.general(*cap)?,
        };
        let throughputs = (&admitted * &arrival_rates(network)).to_vec();
        let averages =
            Averages::from_chains(network, &self.model.demands, &throughputs, |row, chain| lengths[[row, chain]])?;
        let mut solution = Solution::new(network, NAME, method, kind, averages);
        if request.wants(Analysis::RegionLoss) {
            let mut table = Table::new(["Region", "JobClass", "ArvR", "Tput", "LossRate", "LossRatio"]);
            for (region, class) in
                network.regions.iter().flat_map(|region| network.class_ids().map(move |class| (region, class)))
            {
                let (offered, share) = (network.arrival_rate(class), admitted[network.chain_of(class).index()]);
                if offered > 0.0 && region.nodes.iter().any(|&node| network.reaches(node, class)) {
                    let figures = [offered, offered * share, offered * (1.0 - share), 1.0 - share].map(Into::into);
                    table.push(
                        [region.name.as_str().into(), network.class(class).name.as_str().into()]
                            .into_iter()
                            .chain(figures),
                    );
                }
            }
            solution.set_report(Analysis::RegionLoss, table);
        }
        Ok(solution)
    }
}
