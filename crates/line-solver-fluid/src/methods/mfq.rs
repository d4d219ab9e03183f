//! One queue as a Markov-modulated fluid queue.

use line_dist::Distribution;
use line_mam::FluidQueue;
use line_map::prelude::*;
use line_num::{kron, kron_sum};
use line_sn::{ClassId, Feature, NetworkStruct, NodeId, NodeKind, Sched};
use line_solver_core::{AnswerKind, Averages, Error, Refusal, Solution, WarningKind, admit_features};
use ndarray::{Array1, Array2, Axis, array};

use crate::model::{arrival_process, phase_type};

const SOLVER: &str = "fld.mfq";
const MAX_STATES: usize = 1500;

struct Layout<'a> {
    source: NodeId,
    node: NodeId,
    class: ClassId,
    servers: f64,
    arrivals: &'a Distribution,
    service: &'a Distribution,
}

impl<'a> Layout<'a> {
    fn find(network: &'a NetworkStruct) -> Option<Self> {
        let source = network.source()?;
        let [class] = network.classes_at(source).collect::<Vec<_>>()[..] else { return None };
        let [route] = network.routes(source, class) else { return None };
        let (node, servers) = (route.to, network.node(route.to).queue()?.servers.count()? as f64);
        let leaves =
            network.routes(node, class).iter().all(|route| matches!(network.node(route.to).kind, NodeKind::Sink));
        let (arrivals, service) = (network.service(source, class)?, network.service(node, class)?);
        (leaves && service.mean() > 0.0).then_some(Self { source, node, class, servers, arrivals, service })
    }

    /// Whether the model describes flows, and not jobs.
    fn is_flow(&self) -> bool {
        [self.arrivals, self.service].iter().any(|process| matches!(process, Distribution::Mmdp2(_)))
    }
}

pub(crate) fn admit(network: &NetworkStruct) -> Result<(), Refusal> {
    use line_dist::Family::{Exponential, General, Map, Modulated, PhaseType, Trace};
    admit_features(SOLVER, network, |feature| match feature {
        Feature::Arrival(family) | Feature::Service(family) => {
            matches!(family, Exponential | PhaseType | General | Trace | Map | Modulated)
        }
        _ => matches!(
            feature,
            Feature::OpenClass | Feature::Multiserver | Feature::Sched(Sched::Fcfs | Sched::Lcfs | Sched::Siro)
        ),
    })?;
    let reason = match Layout::find(network) {
        None => "it takes one open class that goes from the Source through one queue to the Sink",
        Some(layout) if [layout.arrivals, layout.service].iter().any(|one| matches!(one, Distribution::Dmap(_))) => {
            "it takes no DMAP"
        }
        Some(layout) if layout.servers > 1.0 && !layout.is_flow() => "it takes several servers only for an MMDP2 flow",
        Some(_) => return Ok(()),
    };
    Err(Refusal::new(SOLVER, reason))
}

/// The generator of a process's background chain, and its rate in each state.
fn modulation(process: &Distribution) -> (Array2<f64>, Array1<f64>) {
    match process {
        Distribution::Mmdp2(flow) => {
            let [up, down] = flow.switching();
            (array![[-up, up], [down, -down]], flow.rates().into_iter().collect())
        }
        Distribution::Map(map) => (map.generator(), map.d1().sum_axis(Axis(1))),
        _ => (array![[0.0]], array![process.mean().recip()]),
    }
}

fn mean_level(generator: &Array2<f64>, rates: &[f64]) -> Result<f64, Error> {
    if rates.iter().all(|&rate| rate <= 0.0) {
        return Ok(0.0);
    }
    Ok(FluidQueue::new(generator.view(), rates).and_then(|queue| queue.solve()).map_err(Error::failed)?.level.mean())
}

fn affordable(states: usize) -> Result<(), Error> {
    let reason = format!("its background chain would have {states} states, and the limit is {MAX_STATES}");
    if states <= MAX_STATES { Ok(()) } else { Err(Refusal::new(SOLVER, reason).into()) }
}

/// The mean content of a buffer that one flow fills and another drains.
fn buffered(layout: &Layout) -> Result<f64, Error> {
    let ((filling, inflows), (draining, outflows)) = (modulation(layout.arrivals), modulation(layout.service));
    affordable(inflows.len() * outflows.len())?;
    let net = inflows.iter().flat_map(|inflow| outflows.iter().map(move |outflow| inflow - layout.servers * outflow));
    mean_level(&kron_sum(filling.view(), draining.view()), &net.collect::<Vec<_>>())
}

/// The mean number of jobs that wait. The fluid is the work in the queue, with each jump stretched into a slope.
fn waiting(arrivals: &Map, service: &Ph) -> Result<f64, Error> {
    let (idle, size) = (arrivals.order(), arrivals.order() * (1 + service.order()));
    affordable(size)?;
    let (mut generator, same) = (Array2::zeros((size, size)), Array2::eye(idle));
    let (entry, exits) = (service.initial().insert_axis(Axis(0)), service.exit_rates().insert_axis(Axis(1)));
    let (idle_rows, work_rows) = generator.view_mut().split_at(Axis(0), idle);
    let ((mut draining, mut arriving), (mut ending, mut rising)) =
        (idle_rows.split_at(Axis(1), idle), work_rows.split_at(Axis(1), idle));
    draining.assign(&arrivals.d0());
    arriving.assign(&kron(arrivals.d1(), entry));
    ending.assign(&kron(same.view(), exits.mapv(|rate| rate.max(0.0)).view()));
    rising.assign(&kron(same.view(), service.subgenerator()));
    let level =
        mean_level(&generator, &(0..size).map(|state| if state < idle { -1.0 } else { 1.0 }).collect::<Vec<_>>())?;
    // The area under the slopes equals that under the work itself: λ (E[W] E[S] + E[S²] / 2) for each unit of time.
    let (rate, mean) = (arrivals.rate(), service.mean());
    Ok(((level * (1.0 + rate * mean) - rate * service.moment(2)) / (2.0 * mean)).max(0.0))
}

pub(crate) fn solve(network: &NetworkStruct) -> Result<Solution, Error> {
    let layout = Layout::find(network).ok_or_else(|| Refusal::new(SOLVER, "it takes one open queue"))?;
    let Layout { source, node, class, servers, .. } = layout;
    let (rate, mean, mut notes) = (network.arrival_rate(class), layout.service.mean(), Vec::new());
    let is_stable = rate * mean < servers * (1.0 - 1e-12);
    let queued = if !is_stable {
        f64::INFINITY
    } else if layout.is_flow() {
        for (at, process) in [(source, layout.arrivals), (node, layout.service)] {
            let is_even = matches!(process, Distribution::Mmdp2(_) | Distribution::Det(_));
            notes.extend((!is_even).then(|| (at, format!("its {} process is taken as an even flow", process.name()))));
        }
        buffered(&layout)?
    } else {
        let ((arrivals, first), (service, second)) = (arrival_process(layout.arrivals)?, phase_type(layout.service)?);
        notes.extend(first.map(|note| (source, note)).into_iter().chain(second.map(|note| (node, note))));
        waiting(&arrivals, &service)?
    };
    let mut averages = Averages::zeros(network);
    averages[(source, class)].throughput = rate;
    averages.set(network, node, class, rate.min(servers / mean), queued + rate * mean);
    averages.derive(network)?;
    let kind = if notes.is_empty() && !layout.is_flow() { AnswerKind::Exact } else { AnswerKind::Approximate };
    let mut solution = Solution::new(network, "fld", "mfq", kind, averages);
    notes.into_iter().for_each(|(at, note)| solution.warn(WarningKind::Fitted, network.fault(at, class, note)));
    if !is_stable {
        solution.warn(WarningKind::Unstable, network.fault(node, None, "its queue grows without bound"));
    }
    Ok(solution)
}
