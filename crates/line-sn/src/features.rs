//! The features of a model, which each solver admits or refuses.

use std::collections::HashSet;
use std::fmt;

use line_dist::{Distribution, Family};

use crate::{
    BalkingStrategy, Cache, ClassId, ClassKind, DropRule, Impatience, ItemMoves, NetworkStruct, NodeId, NodeKind,
    Queue, Replacement, RoutingStrategy, Sched, Servers, SignalKind, Source,
};

macro_rules! features {
    ($($variant:ident $(($field:ident: $type:ty))? = $words:literal,)*) => {
        /// Something that a model can use and a solver may be unable to honour.
        ///
        /// Only what can have an effect counts: a buffer that cannot fill, or the service time of a class that never
        /// comes, is no feature. A solver lists what it admits, so that it refuses any feature added later.
        #[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
        #[non_exhaustive]
        pub enum Feature {
            $(#[doc = concat!("In words: `", $words, "`.")] $variant $(($type))?,)*
        }

        impl fmt::Display for Feature {
            fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
                match self {
                    $(Self::$variant $(($field))? => write!(f, $words $(, $field)?),)*
                }
            }
        }
    };
}

features! {
    OpenClass = "open classes",
    ClosedClass = "closed classes",
    SelfLoopingClass = "self-looping classes",
    ClassSwitching = "class switching",
    Signal(kind: SignalKind) = "{} signals",
    Spawning = "spawned jobs",
    ReducibleRouting = "routing that splits a chain into separate loops",
    Sched(sched: Sched) = "the {} discipline",
    Priorities = "class priorities",
    Multiserver = "several servers",
    ServerPools = "unlike servers",
    ServerParallelism = "jobs that hold several servers",
    Arrival(family: Family) = "{} arrivals",
    Service(family: Family) = "{} service",
    Timer(family: Family) = "{} times other than of arrival or service",
    BatchArrivals = "batch arrivals",
    LoadDependence = "load-dependent rates",
    ClassDependence = "class-dependent rates",
    JointDependence = "joint-dependent rates",
    GlobalDependence = "rates that depend on other stations",
    Buffer(rule: DropRule) = "a finite buffer with the rule {}",
    Region(rule: DropRule) = "a finite-capacity region with the rule {}",
    Patience(kind: Impatience) = "impatience ({})",
    Balking(strategy: BalkingStrategy) = "balking ({})",
    Retrial = "retrials",
    RetrialLimit = "a limit on retrials",
    OrbitPatience = "impatience in a retrial orbit",
    BatchRejection = "the rejection of whole batches",
    Setup = "setup times",
    Breakdown = "breakdowns",
    Switchover = "switchover times",
    ImmediateFeedback = "immediate feedback",
    RoundRobin = "round-robin routing",
    WeightedRoundRobin = "weighted round-robin routing",
    ShortestQueue = "routing to the shortest queue",
    ShortestOf = "routing to the shortest of several random queues",
    BranchRouting = "state-dependent routing into branches",
    Fork = "forks",
    RandomFork = "forks into a random number of tasks",
    Join = "joins",
    Quorum = "joins with a quorum",
    Cache(policy: Replacement) = "caches with {} replacement",
    CacheMoves = "a cache with its own access graph",
    CacheSizeLimits = "a cache with size limits",
    CacheRetrieval = "delayed cache hits",
    Logger = "Logger nodes",
    Place = "Petri-net places",
    PlaceCapacity = "places of finite capacity",
    QueueingPlace = "queueing places",
    Transition(family: Family) = "Petri-net transitions with {} firing times",
    MarkingDependence = "marking-dependent firing rates",
}

/// A feature, and the first place where the model uses it.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub struct FeatureUse {
    /// The feature.
    pub feature: Feature,
    /// The node, if it belongs to one.
    pub node: Option<NodeId>,
    /// The class, if it belongs to one.
    pub class: Option<ClassId>,
}

struct Collector<'a> {
    network: &'a NetworkStruct,
    seen: HashSet<Feature>,
    uses: Vec<FeatureUse>,
    node: Option<NodeId>,
    class: Option<ClassId>,
    /// Whether a closed chain can have more jobs about than its population.
    jobs_multiply: bool,
}

pub(crate) fn collect(network: &NetworkStruct) -> Vec<FeatureUse> {
    let jobs_multiply = network.nodes.iter().any(|node| matches!(node.kind, NodeKind::Fork(_)))
        || network.chains.iter().any(|chain| !chain.is_routed);
    let mut found = Collector { network, seen: HashSet::new(), uses: vec![], node: None, class: None, jobs_multiply };
    network.class_ids().for_each(|class| found.job_class(class));
    network.node_ids().for_each(|node| found.node(node));
    (found.node, found.class) = (None, None);
    found.add_if(network.global_dependence.is_some(), Feature::GlobalDependence);
    for region in &network.regions {
        for &node in &region.nodes {
            found.node = Some(node);
            network.classes_at(node).for_each(|class| found.add(Feature::Region(region.drop_rule(class))));
        }
    }
    found.node = network.branch_routing.as_ref().map(|routing| routing.entry);
    found.add_if(found.node.is_some(), Feature::BranchRouting);
    found.uses
}

impl Collector<'_> {
    fn add(&mut self, feature: Feature) {
        if self.seen.insert(feature) {
            self.uses.push(FeatureUse { feature, node: self.node, class: self.class });
        }
    }

    fn add_if(&mut self, used: bool, feature: Feature) {
        if used {
            self.add(feature);
        }
    }

    fn timed<'d>(&mut self, feature: Feature, times: impl IntoIterator<Item = &'d Distribution>) {
        for time in times {
            self.add(feature);
            self.add(Feature::Timer(time.family()));
        }
    }

    fn job_class(&mut self, id: ClassId) {
        self.class = Some(id);
        let (class, chain) = (self.network.class(id), &self.network.chains[self.network.chain_of(id).index()]);
        self.add(match class.kind {
            ClassKind::Open => Feature::OpenClass,
            ClassKind::Closed { .. } => Feature::ClosedClass,
            ClassKind::SelfLooping { .. } => Feature::SelfLoopingClass,
        });
        self.add_if(chain.classes.len() > 1, Feature::ClassSwitching);
        self.add_if(chain.is_reducible, Feature::ReducibleRouting);
        self.add_if(class.spawns.is_some(), Feature::Spawning);
        class.signal.iter().for_each(|signal| self.add(Feature::Signal(signal.kind)));
    }

    fn node(&mut self, id: NodeId) {
        let (network, node) = (self.network, self.network.node(id));
        (self.node, self.class) = (Some(id), None);
        match &node.kind {
            NodeKind::Transition(transition) => transition.modes.iter().for_each(|mode| {
                self.add(Feature::Transition(mode.time.family()));
                self.add_if(mode.rate_dependence.is_some(), Feature::MarkingDependence);
            }),
            _ if network.classes_at(id).next().is_none() => return,
            NodeKind::Source(source) => self.source(source),
            NodeKind::Fork(fork) => {
                self.add(Feature::Fork);
                let random = fork.links.values().any(|link| link.probability.is_some() || link.random_count.is_some());
                self.add_if(random, Feature::RandomFork);
            }
            NodeKind::Join(join) => {
                self.add(Feature::Join);
                self.add_if(join.quorum.is_some(), Feature::Quorum);
            }
            NodeKind::Cache(cache) => self.cache(cache),
            NodeKind::Logger(_) => self.add(Feature::Logger),
            NodeKind::Place(place) => {
                self.add(Feature::Place);
                self.add_if(!place.capacity.is_empty(), Feature::PlaceCapacity);
                self.add_if(place.queue.is_some(), Feature::QueueingPlace);
            }
            NodeKind::Sink | NodeKind::Queue(_) | NodeKind::Router | NodeKind::ClassSwitch(_) => {}
        }
        node.queue().iter().for_each(|queue| self.queue(id, queue));
        let switches = matches!(node.kind, NodeKind::ClassSwitch(_) | NodeKind::Cache(_) | NodeKind::Join(_));
        for (&class, strategy) in &node.strategies {
            let routes = network.routes(id, class);
            self.class = Some(class);
            if (switches || network.reaches(id, class)) && routes.iter().any(|route| route.to != routes[0].to) {
                match strategy {
                    RoutingStrategy::Random => {}
                    RoutingStrategy::RoundRobin => self.add(Feature::RoundRobin),
                    RoutingStrategy::WeightedRoundRobin(_) => self.add(Feature::WeightedRoundRobin),
                    RoutingStrategy::ShortestQueue => self.add(Feature::ShortestQueue),
                    RoutingStrategy::ShortestOf(_) => self.add(Feature::ShortestOf),
                }
            }
        }
    }

    fn source(&mut self, source: &Source) {
        for (&class, process) in &source.arrivals {
            self.class = Some(class);
            self.add(Feature::Arrival(process.family()));
            self.add_if(source.batches.contains_key(&class), Feature::BatchArrivals);
        }
    }

    fn cache(&mut self, cache: &Cache) {
        self.add(Feature::Cache(cache.replacement));
        self.add_if(cache.moves != ItemMoves::Standard, Feature::CacheMoves);
        self.add_if(!cache.size_limits.is_empty(), Feature::CacheSizeLimits);
        self.add_if(cache.reads.values().any(|read| read.retrieval.is_some()), Feature::CacheRetrieval);
    }

    fn queue(&mut self, node: NodeId, queue: &Queue) {
        let network = self.network;
        let visitors: Vec<ClassId> =
            network.classes_at(node).filter(|&id| network.class(id).signal.is_none()).collect();
        let priority = |class: &ClassId| network.class(*class).priority;
        let ranked = visitors.iter().any(|class| priority(class) != priority(&visitors[0]));
        self.add(Feature::Sched(queue.sched));
        self.add_if(queue.sched.uses_priorities() && ranked, Feature::Priorities);
        self.add_if(matches!(queue.servers, Servers::Finite(2..)), Feature::Multiserver);
        self.add_if(!queue.pools.is_empty(), Feature::ServerPools);
        self.add_if(!queue.load_dependence.is_empty(), Feature::LoadDependence);
        self.add_if(queue.class_dependence.is_some(), Feature::ClassDependence);
        self.add_if(queue.joint_dependence.is_some(), Feature::JointDependence);
        self.timed(Feature::Switchover, queue.switchover.values().filter(|time| time.mean() > 0.0));
        if let Some(breakdown) = &queue.breakdown {
            self.timed(
                Feature::Breakdown,
                breakdown.down_service.values().chain([&breakdown.failure, &breakdown.repair]),
            );
        }
        let can_fill = queue.buffer.is_some_and(|room| self.can_exceed(&visitors, room));
        for &class in &visitors {
            self.class = Some(class);
            let class_can_fill = queue.class_buffers.get(&class).is_some_and(|&room| self.can_exceed(&[class], room));
            self.add_if(can_fill || class_can_fill, Feature::Buffer(network.drop_rule(node, class)));
            self.visitor(node, queue, class);
        }
    }

    /// Whether these classes can ever have more than `room` jobs.
    fn can_exceed(&self, classes: &[ClassId], room: usize) -> bool {
        let chains: HashSet<_> = classes.iter().map(|&class| self.network.chain_of(class)).collect();
        let jobs: Option<usize> = chains.iter().map(|chain| self.network.chains[chain.index()].population).sum();
        self.jobs_multiply || jobs.is_none_or(|jobs| jobs > room)
    }

    fn visitor(&mut self, node: NodeId, queue: &Queue, class: ClassId) {
        let pooled = queue.pools.iter().filter_map(|pool| pool.service.get(&class));
        pooled.chain(queue.service.get(&class)).for_each(|time| self.add(Feature::Service(time.family())));
        self.add_if(queue.parallelism.get(&class).is_some_and(|&held| held > 1), Feature::ServerParallelism);
        let loops = self.network.routes(node, class).iter().any(|route| route.to == node);
        self.add_if(loops && queue.immediate_feedback.contains(&class), Feature::ImmediateFeedback);
        if let Some(patience) = queue.patience.get(&class) {
            self.timed(Feature::Patience(patience.kind), [&patience.time]);
        }
        queue.balking.get(&class).iter().for_each(|balking| self.add(Feature::Balking(balking.strategy)));
        if let Some(retrial) = queue.retrials.get(&class) {
            self.timed(Feature::Retrial, [&retrial.delay]);
            self.add_if(retrial.max_attempts.is_some(), Feature::RetrialLimit);
            self.timed(Feature::OrbitPatience, queue.orbit_patience.get(&class));
            self.add_if(queue.batch_rejection.get(&class).is_some_and(|&p| p > 0.0), Feature::BatchRejection);
        }
        self.timed(Feature::Setup, queue.setup.get(&class).iter().flat_map(|setup| [&setup.time, &setup.delay_off]));
    }
}
