//! Where a job goes next.

use line_sn::{ClassId, NetworkStruct, NodeId, Route, RoutingStrategy};

use crate::chance::{Chance, Weights};
use crate::machine::Machine;
use crate::model::Vars;

/// A draw among routes by their probabilities.
#[derive(Debug, Clone, Default)]
pub(crate) struct Hops {
    hops: Vec<(u16, u16)>,
    weights: Weights,
}

impl Hops {
    pub(crate) fn new(routes: &[Route]) -> Self {
        let hops = routes.iter().map(|route| (route.to.index() as u16, route.class.index() as u16)).collect();
        Self { hops, weights: Weights::new(routes.iter().map(|route| route.probability)) }
    }

    /// The routes to each destination.
    pub(crate) fn by_destination(routes: &[Route]) -> Vec<Self> {
        routes.chunk_by(|a, b| a.to == b.to).map(Self::new).collect()
    }

    pub(crate) fn destination(&self) -> usize {
        self.hops[0].0.into()
    }

    #[inline(always)]
    pub(crate) fn draw(&self, chance: &mut Chance) -> (usize, u16) {
        let (node, class) = self.hops[chance.pick(&self.weights)];
        (node.into(), class)
    }
}

#[derive(Debug, Clone)]
pub(crate) enum Routing {
    /// The only route.
    Fixed(u16, u16),
    Random(Hops),
    Dynamic(Box<Dynamic>),
}

#[derive(Debug, Clone)]
pub(crate) struct Dynamic {
    destinations: Vec<Hops>,
    rule: Rule,
}

#[derive(Debug, Clone)]
enum Rule {
    /// The place of the turn counter, and the turn at which each destination's run ends.
    InTurn {
        var: usize,
        ends: Vec<usize>,
    },
    /// The distribution of the best rank, by length, among the queues drawn.
    Shortest(Weights),
    Branches,
}

impl Routing {
    pub(crate) fn new(network: &NetworkStruct, node: NodeId, class: ClassId, vars: &mut Vars) -> Self {
        let routes = network.routes(node, class);
        if let [only] = routes {
            return Self::Fixed(only.to.index() as u16, only.class.index() as u16);
        }
        let destinations = Hops::by_destination(routes);
        let mut in_turn = |turns: &dyn Fn(NodeId) -> usize| {
            let ends = destinations.iter().scan(0, |end, hops| {
                *end += turns(NodeId::new(hops.destination()));
                Some(*end)
            });
            Rule::InTurn { var: vars.reserve(1), ends: ends.collect() }
        };
        let has_branches = network.branch_routing.as_ref().is_some_and(|by| (by.entry, by.class) == (node, class));
        let rule = match network.node(node).strategies.get(&class) {
            _ if destinations.len() < 2 => return Self::Random(Hops::new(routes)),
            _ if has_branches => Rule::Branches,
            Some(RoutingStrategy::RoundRobin) => in_turn(&|_| 1),
            Some(RoutingStrategy::WeightedRoundRobin(weights)) => in_turn(&|to| weights.get(&to).copied().unwrap_or(1)),
            Some(RoutingStrategy::ShortestQueue) => Rule::Shortest(Weights::new([1.0])),
            Some(&RoutingStrategy::ShortestOf(drawn)) => Rule::Shortest(best_rank(destinations.len(), drawn)),
            _ => return Self::Random(Hops::new(routes)),
        };
        Self::Dynamic(Box::new(Dynamic { destinations, rule }))
    }
}

/// The least of `drawn` different numbers below `queues`: rank `j` has the weight `C(queues - j - 1, drawn - 1)`.
fn best_rank(queues: usize, drawn: usize) -> Weights {
    let drawn = drawn.min(queues);
    let mut weights = vec![1.0];
    for rank in 0..queues - drawn {
        weights.push(weights[rank] * (queues - rank - drawn) as f64 / (queues - rank - 1) as f64);
    }
    Weights::new(weights)
}

impl Machine<'_> {
    /// The node that a job reaches next, and its class there.
    #[inline(always)]
    pub(crate) fn route(&mut self, node: usize, class: usize) -> (usize, u16) {
        match &self.model.nodes[node].routing[class] {
            &Routing::Fixed(to, class) => (to.into(), class),
            Routing::Random(hops) => hops.draw(&mut self.chance),
            Routing::Dynamic(routing) => {
                let chosen = self.choose(node, routing);
                routing.destinations[chosen].draw(&mut self.chance)
            }
        }
    }

    fn choose(&mut self, node: usize, Dynamic { destinations, rule }: &Dynamic) -> usize {
        let locals = &self.state.locals;
        match rule {
            Rule::InTurn { var, ends } => {
                let counter = &mut self.state.edit(node).vars[*var];
                let turn = *counter as usize;
                *counter = ((turn + 1) % ends[ends.len() - 1]) as u32;
                ends.partition_point(|&end| end <= turn)
            }
            Rule::Shortest(ranks) => {
                let length = |index: usize| locals[destinations[index].destination()].total;
                let lengths = &mut self.scratch.get_mut().counts;
                lengths.clear();
                lengths.extend((0..destinations.len()).map(length));
                let best = *lengths.select_nth_unstable(self.chance.pick(ranks)).1;
                self.chance.pick_by(destinations.len(), |index| f64::from(length(index) == best)).unwrap_or(0)
            }
            Rule::Branches => {
                let Some(routing) = &self.model.network.branch_routing else { return 0 };
                let jobs = &mut self.scratch.get_mut().sizes;
                jobs.clear();
                let inside =
                    |nodes: &Vec<NodeId>| nodes.iter().map(|node| locals[node.index()].total as usize).sum::<usize>();
                jobs.extend(routing.branches.iter().map(inside));
                let (branches, share) = (routing.branches.len(), |branch| routing.probability(branch, jobs));
                let rest = 1.0 - (0..branches).map(share).sum::<f64>();
                let rest = if rest > 1e-12 { rest } else { 0.0 };
                let taken =
                    self.chance.pick_by(branches + 1, |branch| if branch < branches { share(branch) } else { rest });
                let next =
                    taken.and_then(|branch| routing.branches.get(branch)).map_or(routing.departure, |nodes| nodes[0]);
                destinations.iter().position(|hops| hops.destination() == next.index()).unwrap_or(0)
            }
        }
    }
}
