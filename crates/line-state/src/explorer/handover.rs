//! Going on in one model from a state of another that has the same nodes and classes.

use line_dist::Distribution;
use line_sn::{ClassId, Error, Feature, Grid, JobGroup, NodeId, NodeKind, NodeState, Queue, Sched};

use super::{Explorer, Origin, Successor};
use crate::machine::Machine;
use crate::model::Model;
use crate::pack::Packer;
use crate::view::View;

/// What becomes of the state of one node.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
enum Passage {
    /// It means the same in both models.
    Kept,
    /// Its jobs enter again in their order, those in service first. A service with as many phases as before resumes.
    Rebuilt,
    /// It starts anew.
    Afresh,
}

/// How the states of one [`Model`] become those of another, for [`Explorer::take_over`].
#[derive(Debug, Clone)]
pub struct Handover {
    passages: Vec<Passage>,
    keeps_families: bool,
}

/// Whether all that a node remembers follows from its jobs and their order.
fn is_plain(model: &Model, node: NodeId) -> bool {
    let network = &model.network;
    let is_tied = network.uses(Feature::Fork) || !model.gates.is_empty();
    match &network.node(node).kind {
        NodeKind::Queue(queue) => {
            let has_memory = queue.sched == Sched::Polling || queue.breakdown.is_some() || !queue.setup.is_empty();
            !(is_tied || has_memory) && queue.retrials.is_empty()
        }
        NodeKind::Join(_) | NodeKind::Cache(_) => false,
        _ => true,
    }
}

/// A queue without its rates, which do not bear on what its states are.
fn shape(queue: &Queue) -> Queue {
    let mut shape = queue.clone();
    let pooled = shape.pools.iter_mut().flat_map(|pool| pool.service.values_mut());
    let setups = shape.setup.values_mut().flat_map(|setup| [&mut setup.time, &mut setup.delay_off]);
    let breakdowns = shape
        .breakdown
        .iter_mut()
        .flat_map(|one| [&mut one.failure, &mut one.repair].into_iter().chain(one.down_service.values_mut()));
    let waits = shape.patience.values_mut().map(|patience| &mut patience.time).chain(shape.orbit_patience.values_mut());
    let delays = shape.retrials.values_mut().map(|retrial| &mut retrial.delay).chain(shape.switchover.values_mut());
    for time in pooled.chain(setups).chain(breakdowns).chain(waits).chain(delays).filter(|time| time.is_exponential()) {
        *time = line_dist::Exp::with_rate(1.0).map_or(Distribution::Immediate, Into::into);
    }
    (shape.service, shape.weights, shape.load_dependence, shape.balking) = Default::default();
    (shape.class_dependence, shape.joint_dependence, shape.order_independent_rates) = (None, None, None);
    if shape.sched.is_sharing() {
        shape.servers = 1.into();
    }
    shape
}

fn is_alike(from: &Model, to: &Model, id: NodeId) -> bool {
    let (one, other) = (&from.network, &to.network);
    let (old, new) = (one.node(id), other.node(id));
    let has_memory = |time: Option<&Distribution>| time.is_some_and(|time| !time.family().is_renewal());
    let serves_alike = one.class_ids().all(|class| {
        from.phases(id, class) == to.phases(id, class)
            && has_memory(one.service(id, class)) == has_memory(other.service(id, class))
    });
    let routes_alike = old.strategies.keys().all(|&class| one.routes(id, class) == other.routes(id, class));
    let works_alike = match (&old.kind, &new.kind) {
        (NodeKind::Queue(old), NodeKind::Queue(new)) => {
            let ranks = |network: &line_sn::NetworkStruct| -> Vec<_> {
                let by_mean =
                    |class| matches!(old.sched, Sched::Sept | Sched::Lept).then(|| network.mean_service(id, class));
                network.class_ids().map(|class| (network.class(class).priority, by_mean(class))).collect()
            };
            shape(old) == shape(new) && ranks(one) == ranks(other)
        }
        (NodeKind::Transition(_), _) => old.kind == new.kind,
        _ => true,
    };
    let has_room = from.empty[id.index()].vars.len() == to.empty[id.index()].vars.len();
    serves_alike && routes_alike && works_alike && has_room && old.strategies == new.strategies
}

impl Handover {
    /// Jobs stay where they are. It is an error if a node that remembers more than its jobs changes more than its rates.
    pub fn new(from: &Model, to: &Model) -> Result<Self, Error> {
        let passage = |node: NodeId| match is_alike(from, to, node) {
            true => Ok(Passage::Kept),
            false if is_plain(from, node) && is_plain(to, node) => Ok(Passage::Rebuilt),
            false => Err(to.network.fault(node, None, "only its rates can change while it keeps its state")),
        };
        let mut passages = to.network.node_ids().map(passage).collect::<Result<Vec<_>, _>>()?;
        passages.resize(to.nodes.len(), Passage::Kept);
        Ok(Self { passages, keeps_families: true })
    }

    /// Only caches and arrival processes remember anything.
    pub fn afresh(from: &Model, to: &Model) -> Self {
        let remembers = |node: NodeId| matches!(to.network.node(node).kind, NodeKind::Source(_) | NodeKind::Cache(_));
        let passage = |node| if remembers(node) && is_alike(from, to, node) { Passage::Kept } else { Passage::Afresh };
        let mut passages: Vec<_> = to.network.node_ids().map(passage).collect();
        passages.resize(to.nodes.len(), Passage::Afresh);
        Self { passages, keeps_families: false }
    }
}

/// The jobs with which a node starts again: the oldest of those that it had, and new ones behind them.
fn restart(old: View, new: &Model, node: NodeId, passage: Passage, jobs: Option<&Grid<f64>>) -> NodeState {
    let wanted = |class| jobs.map_or_else(|| old.jobs(node, class), |jobs| jobs[(node, class)] as usize);
    let mut left: Vec<usize> = new.network.class_ids().map(wanted).collect();
    let mut state = if passage == Passage::Afresh { NodeState::default() } else { old.node(node) };
    for JobGroup { class, phase, count } in state.serving.iter_mut().chain(&mut state.waiting) {
        let phases = new.phases(node, *class);
        *phase = phase.filter(|_| phases > 1 && phases == old.machine.model.phases(node, *class));
        *count = left[class.index()].min(*count);
        left[class.index()] -= *count;
    }
    let added = left.into_iter().enumerate().filter(|&(_, count)| count > 0);
    state.waiting.extend(added.map(|(class, count)| JobGroup { class: ClassId::new(class), phase: None, count }));
    state
}

impl Explorer<'_> {
    /// Passes each state of this model that a state of another may become to `visit`, with its probability as its rate.
    ///
    /// With `jobs`, those are the whole numbers at each node afterwards. Call [`load`](Self::load) before exploring on.
    pub fn take_over(
        &mut self,
        handover: &Handover,
        old: View,
        jobs: Option<&Grid<f64>>,
        mut visit: impl FnMut(Successor),
    ) -> Result<(), Error> {
        let (model, before) = (self.machine.model, old.machine);
        let (network, state, mut restarts) = (&model.network, &mut self.machine.state, Vec::new());
        for (index, &passage) in handover.passages.iter().enumerate() {
            let node = (index < network.nodes.len()).then(|| NodeId::new(index));
            let differs = |(node, jobs): (NodeId, &Grid<f64>)| {
                network.class_ids().any(|class| jobs[(node, class)] != old.jobs(node, class) as f64)
            };
            let is_changed = node.zip(jobs).is_some_and(differs);
            let is_kept = passage == Passage::Kept && !is_changed;
            state.locals[index].clone_from(if is_kept { &before.state.locals[index] } else { &model.empty[index] });
            let Some(node) = node.filter(|_| !is_kept) else { continue };
            if passage == Passage::Kept && !is_plain(model, node) {
                return Err(network.fault(node, None, "it remembers more than its jobs, so they cannot be moved"));
            }
            restarts.push((index, restart(old, model, node, passage, jobs)));
        }
        state.families.clear();
        state.families.extend(before.state.families.iter().filter(|_| handover.keeps_families));
        state.transit.clear();
        let kept = Packer::default().pack(model, state).to_vec();
        self.load(&kept);

        let start = |machine: &mut Machine| {
            restarts.iter().for_each(|(node, jobs)| machine.start_node(*node, Some(jobs)));
            machine.settle()
        };
        let (origin, mut moves_on) = (Origin { rate: 1.0, event: None, is_bounded: false, inflow: None }, false);
        self.follow(origin, start, &mut |next: Successor| {
            next.count(|_, rate| moves_on |= rate > 0.0);
            visit(next);
        })?;
        if moves_on { Err(network.fault(None, None, "jobs move on at the very instant of the change")) } else { Ok(()) }
    }
}

impl Model {
    /// Has a station serve nobody, though it keeps its jobs and takes in more.
    pub fn stop(&mut self, node: NodeId) {
        if let Some(crate::model::Kind::Station(station)) = self.nodes.get_mut(node.index()).map(|node| &mut node.kind)
        {
            station.speeds.stop();
        }
    }
}
