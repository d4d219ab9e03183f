//! Petri nets that are queueing networks in disguise: every firing moves one token from one place to another.

use line_dist::{Exp, Family};
use line_sn::{ClassId, Feature, Link, Mode, NetworkStruct, NodeId, NodeKind, Queue, Sched};
use line_solver_core::{Averages, Error, Refusal, Request, Solution, Solver, admit_features};

use super::Analyzer;
use crate::Nc;
use crate::solver::NAME;

pub(super) struct StateMachine<'a> {
    solver: &'a Nc,
    network: &'a NetworkStruct,
    /// The same nodes, with a queue for each place.
    queues: NetworkStruct,
    moves: Vec<Move>,
}

/// A mode, with its share of the tokens that leave its place.
struct Move {
    transition: NodeId,
    from: NodeId,
    to: NodeId,
    share: f64,
}

fn modes(network: &NetworkStruct) -> impl Iterator<Item = (NodeId, &Mode)> + Clone {
    network.node_ids().flat_map(|node| match &network.node(node).kind {
        NodeKind::Transition(transition) => transition.modes.iter().map(|mode| (node, mode)).collect(),
        _ => Vec::new(),
    })
}

impl<'a> StateMachine<'a> {
    pub(super) fn new(solver: &'a Nc, network: &'a NetworkStruct) -> Result<Self, Refusal> {
        use Feature::{ClosedClass, Place, Transition};
        admit_features(&solver.label(), network, |one| {
            matches!(one, ClosedClass | Place | Transition(Family::Exponential))
        })?;
        let refuse = |node: Option<NodeId>, cause: &str| Refusal::new(solver.label(), network.fault(node, None, cause));
        if network.classes.len() > 1 {
            return Err(refuse(None, "it cannot honour a Petri net with tokens of several classes"));
        }
        let (mut spec, class) = ((**network).clone(), ClassId::new(0));
        spec.routing.clear();
        spec.rewards.clear();
        for node in &mut spec.nodes {
            (node.kind, node.initial, node.strategies) = (NodeKind::Router, Vec::new(), Default::default());
        }
        let mut moves = Vec::new();
        for (transition, mode) in modes(network) {
            let (from, to) = match (&mode.inputs[..], &mode.outputs[..], mode.inhibitors.is_empty()) {
                ([input], [output], true) if input.count == 1 && output.count == 1 => (input.node, output.node),
                _ => return Err(refuse(Some(transition), "a product form needs firings that just move one token")),
            };
            let rivals = modes(network).filter(|(_, other)| other.inputs.iter().any(|arc| arc.node == from));
            if rivals.clone().any(|(_, other)| (other.servers, other.priority) != (mode.servers, mode.priority)) {
                return Err(refuse(Some(from), "a product form needs the same servers and priority in all its modes"));
            }
            let rate: f64 = rivals.map(|(_, other)| 1.0 / other.time.mean()).sum();
            let mut queue = Queue::new(Sched::Ps);
            queue.servers = mode.servers;
            let time = Exp::with_mean(1.0 / rate).map_err(|error| refuse(Some(from), &error.to_string()))?;
            queue.service.insert(class, time.into());
            spec.nodes[from.index()].kind = NodeKind::Queue(Box::new(queue));
            let share = 1.0 / (mode.time.mean() * rate);
            *spec.routing.entry(Link::new(class, from, to)).or_default() += share;
            moves.push(Move { transition, from, to, share });
        }
        let tokens = |node: NodeId| network.node(node).initial.iter().any(|(_, state)| state.jobs(class) > 0);
        let queues = NetworkStruct::new(spec).map_err(|fault| Refusal::new(solver.label(), fault))?;
        if let Some(node) = network.node_ids().find(|&node| queues.visits(node, class) == 0.0 && tokens(node)) {
            return Err(refuse(Some(node), "a product form needs every token to be able to come back"));
        }
        solver.admit(&queues)?;
        Ok(Self { solver, network, queues, moves })
    }
}

impl Analyzer for StateMachine<'_> {
    fn run(&self, request: &Request) -> Result<Solution, Error> {
        let (inner, class) = (super::select(self.solver, &self.queues)?.run(request)?, ClassId::new(0));
        let mut averages = Averages::zeros(self.network);
        for (place, _) in self.queues.queues() {
            averages[(place, class)] = inner.averages[(place, class)];
            averages[(place, class)].utilization = inner.queue_length(place, class);
            averages[(place, class)].arrival_rate = 0.0;
        }
        for &Move { transition, from, to, share } in &self.moves {
            let rate = share * inner.throughput(from, class);
            averages[(transition, class)].arrival_rate += rate;
            averages[(transition, class)].throughput += rate;
            averages[(to, class)].arrival_rate += rate;
        }
        let mut solution = Solution::new(self.network, NAME, &inner.method, inner.kind, averages);
        let constant = line_solver_core::Analysis::NormalizingConstant;
        inner.report(constant).into_iter().for_each(|report| solution.set_report(constant, report));
        (solution.warnings, solution.half_widths) = (inner.warnings, inner.half_widths);
        Ok(solution)
    }
}
