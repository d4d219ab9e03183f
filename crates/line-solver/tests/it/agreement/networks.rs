//! A random network: a first station, and a stage of one kind that leads back to it or out.

use line_solver::prelude::*;
use line_solver::sn::{NodeKind, Region, RemovalPolicy, SignalKind};

use super::Dice;
use super::stations::{self, Visitors};

struct Builder<'a> {
    dice: &'a mut Dice,
    model: Network,
    /// The classes of each chain, with the node at which its round ends.
    chains: Vec<(Vec<ClassId>, NodeId)>,
    visitors: Visitors<'a>,
    stations: Vec<NodeId>,
}

impl Builder<'_> {
    fn station(&mut self) -> NodeId {
        let mut queue = stations::draw(self.dice, &self.visitors);
        // Limits on the open classes keep the chain small, and lose no closed job.
        queue.class_buffers.extend(self.visitors.open.iter().map(|&class| (class, self.dice.count(1, 2))));
        self.stations.push(self.model.add_node(format!("Q{}", self.stations.len()), NodeKind::Queue(Box::new(queue))));
        self.stations[self.stations.len() - 1]
    }

    /// Links two nodes for every class, or a node to the end of the round. A chain of two classes may switch there.
    fn link(&mut self, from: NodeId, to: Option<NodeId>, probability: f64) {
        for (classes, end) in &self.chains {
            let switches =
                if classes.len() > 1 && to.is_none_or(|to| to == from) { self.dice.real(0.2, 0.8) } else { 0.0 };
            for (&class, &other) in classes.iter().zip(classes.iter().rev()) {
                self.model.route(class, from, to.unwrap_or(*end), probability * (1.0 - switches));
                if switches > 0.0 {
                    self.model.route_switching((from, class), (to.unwrap_or(*end), other), probability * switches);
                }
            }
        }
    }

    fn feedback(&mut self, first: NodeId) {
        let (next, again) = (self.station(), self.dice.real(0.1, 0.5));
        self.link(first, Some(next), 1.0);
        self.link(next, Some(next), again);
        self.link(next, None, 1.0 - again);
    }

    fn choice(&mut self, first: NodeId) {
        use RoutingStrategy::*;
        let (one, other) = (self.station(), self.station());
        let from = if self.dice.one_in(2) { first } else { self.model.router("Router") };
        if from != first {
            self.link(first, Some(from), 1.0);
        }
        for &class in self.visitors.all {
            let strategies = [Random, RoundRobin, WeightedRoundRobin([(one, 2)].into()), ShortestQueue, ShortestOf(1)];
            self.model.route_by(class, from, self.dice.pick(&strategies), [one, other]);
        }
        [one, other].into_iter().for_each(|station| self.link(station, None, 1.0));
    }

    fn fork(&mut self, first: NodeId) {
        let fork = self.model.fork("Fork");
        let (join, branches) = (self.model.join("Join", fork), [self.station(), self.station()]);
        self.link(first, Some(fork), 1.0);
        for branch in branches {
            self.link(fork, Some(branch), 1.0);
            self.link(branch, Some(join), 1.0);
        }
        self.link(join, None, 1.0);
        if self.visitors.open.len() == self.visitors.all.len() && self.dice.one_in(2) {
            self.model.edit_join(join, |join| join.quorum = Some(1));
        }
    }

    /// The first chain has two classes, and leaves the cache in one after a hit and in the other after a miss.
    fn cache(&mut self, first: NodeId) {
        let lists = self.dice.pick(&[&[2][..], &[1, 1], &[2, 1]]);
        let (cache, next) = (self.model.cache("Cache", 4, lists, self.dice.pick(Replacement::ALL)), self.station());
        let classes = self.chains[0].0.clone();
        classes
            .iter()
            .for_each(|&class| self.model.set_read(cache, class, Zipf::new(1.0, 4).unwrap(), classes[0], classes[1]));
        self.model.edit_cache(cache, |cache| {
            cache.admission_probability = if cache.replacement == Replacement::QLru { 0.6 } else { 1.0 }
        });
        self.link(first, Some(cache), 1.0);
        self.link(cache, Some(next), 1.0);
        self.link(next, None, 1.0);
    }

    fn tandem(&mut self, first: NodeId, blocking: Option<DropRule>) {
        let next = self.station();
        self.link(first, Some(next), 1.0);
        self.link(next, None, 1.0);
        let (room, all) = (self.dice.count(1, 2), self.visitors.all);
        if let Some(rule) = blocking {
            let blocked =
                all.iter().filter(|class| rule != DropRule::WaitingQueue || !self.visitors.open.contains(class));
            self.model.edit_queue(next, |queue| queue.drop_rules.extend(blocked.map(|&class| (class, rule))));
            self.model.set_buffer(next, room);
            if !self.visitors.is_memoryless {
                // A retrial would override the rule, and have closed jobs wait upstream.
                self.model
                    .edit_queue(next, |queue| queue.retrials.retain(|class, _| self.visitors.open.contains(class)));
            }
        } else if self.dice.one_in(2) {
            let mut region = Region::new("Region", if self.dice.one_in(2) { vec![next] } else { vec![next, first] });
            region.max_jobs = Some(if region.nodes.len() == 1 { room } else { 4 });
            region.class_max_jobs.extend(self.visitors.open.first().map(|&class| (class, 1)));
            region.drop_rules.extend(self.visitors.open.iter().map(|&class| (class, DropRule::Drop)));
            self.model.add_region(region);
        }
    }
}

/// Sends a signal to one of the stations, to remove open jobs.
fn add_signal(
    dice: &mut Dice,
    model: &mut Network,
    signal: ClassId,
    (source, station): (NodeId, NodeId),
    target: Option<ClassId>,
) {
    model.edit_class(signal, |class| {
        let signal = class.signal.as_mut().unwrap();
        (signal.target, signal.policy) = (target, dice.pick(RemovalPolicy::ALL));
        signal.removals = dice.one_in(3).then(|| Discrete::new(&[1.0, 2.0], &[0.5, 0.5]).unwrap().into());
    });
    model.set_arrival(source, signal, dice.exponential(3.0));
    model.route(signal, source, station, 1.0);
}

pub(super) fn draw(dice: &mut Dice, is_open: bool) -> Network {
    let (mut model, stage) = (Network::new("random"), dice.count(0, 6));
    let first = model.delay("Q0");
    let ends = is_open.then(|| (model.source("Source"), model.sink("Sink")));
    let switches = stage == 3 || dice.one_in(4);
    let mut chains = Vec::new();
    for chain in 0..if switches { 1 } else { dice.count(1, 2) } {
        let sink = ends.filter(|_| chain == 0 || dice.one_in(2)).map(|(_, sink)| sink);
        let class = |member: usize| match (sink, format!("C{chain}{member}")) {
            (Some(_), name) => model.open_class(name),
            (None, name) => model.closed_class(
                name,
                dice.count(
                    1,
                    if stage == 2 || is_open { 1 } else { 2 } + usize::from(!switches && chain == 0 && !is_open),
                ),
                first,
            ),
        };
        chains.push(((0..=usize::from(switches)).map(class).collect::<Vec<_>>(), sink.unwrap_or(first)));
    }
    let all: Vec<ClassId> = chains.iter().flat_map(|chain| chain.0.clone()).collect();
    let open: Vec<ClassId> = all.iter().copied().filter(|&class| model.spec().class(class).is_open()).collect();
    all.iter().for_each(|&class| model.set_priority(class, dice.count(0, 1) as u32));
    let signal = (is_open && dice.one_in(5))
        .then(|| model.signal_class("Signal", dice.pick(&[SignalKind::Negative, SignalKind::Catastrophe])));
    // A service that cannot end stays in its last phase in the chain, and starts again in the event simulator.
    let visitors = Visitors { open: &open, all: &all, classes: model.spec().classes.len(), is_memoryless: stage == 4 };
    let mut queue = stations::draw(dice, &visitors);
    queue.class_buffers.extend(open.iter().map(|&class| (class, 2)));
    model.edit_node(first, |node| node.kind = NodeKind::Queue(Box::new(queue)));

    let mut builder = Builder { dice, model, chains, visitors, stations: vec![first] };
    match stage {
        0 => builder.feedback(first),
        1 => builder.choice(first),
        2 => builder.fork(first),
        3 => builder.cache(first),
        4 => builder.tandem(first, Some(DropRule::WaitingQueue)),
        5 => builder.tandem(first, Some(DropRule::BlockingAfterService)),
        _ => builder.tandem(first, None),
    }
    let Builder { dice, mut model, stations, .. } = builder;
    let Some((source, _)) = ends else { return model };
    for &class in &open {
        model.set_arrival(source, class, if dice.one_in(6) { dice.bursty(1.5) } else { dice.phase_type(1.5) });
        model.route(class, source, first, 1.0);
        if dice.one_in(8) {
            model.edit_source(source, |source| {
                drop(source.batches.insert(class, Discrete::new(&[1.0, 3.0], &[0.7, 0.3]).unwrap().into()))
            });
        }
    }
    if let Some(signal) = signal {
        let (station, target) = (dice.pick(&stations), (open.len() < all.len() || dice.one_in(2)).then_some(open[0]));
        add_signal(dice, &mut model, signal, (source, station), target);
    }
    model
}
