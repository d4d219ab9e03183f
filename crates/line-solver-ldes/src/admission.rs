//! What the simulator refuses: features and combinations that have no definition, and models too large to hold.

use line_dist::{Distribution, Family};
use line_sn::{
    BalkingStrategy, ClassId, Departure, DropRule, Error, Feature, Impatience, ItemMoves, NetworkStruct, NodeId,
    NodeKind, Place, Queue, Replacement, RoutingStrategy, Sched, Servers, SignalKind,
};
use line_solver_core::{Refusal, admit_features};

use crate::discipline::{Kind, needs_crew, serves_batches};
use crate::engine::{MAX_JOBS, visitors};
use crate::node::{holds_for_reply, varies_speed};
use crate::solver::NAME;

/// The most nodes times classes, and cache items, over all replications: a few hundred bytes each.
const MAX_CELLS: usize = 2_000_000;
const MAX_ITEMS: usize = 100_000_000;
/// The most servers that are told apart at a station.
const MAX_CREW: usize = 1_000_000;

type Checked = Result<(), Error>;

pub(crate) fn admit(network: &NetworkStruct) -> Result<(), Refusal> {
    admit_features(NAME, network, honours)?;
    let nodes = network.node_ids().try_for_each(|node| At { network, node }.check());
    nodes.and_then(|()| check_size(network, 1)).map_err(|fault| Refusal::new(NAME, fault))
}

fn honours(feature: Feature) -> bool {
    use Feature::*;
    match feature {
        Sched(sched) => Kind::of(sched).is_some(),
        Arrival(family) | Service(family) => family != Family::Prior,
        Timer(family) | Transition(family) => !matches!(family, Family::Prior | Family::BatchMap),
        Region(rule) => matches!(rule, DropRule::Drop | DropRule::WaitingQueue | DropRule::BlockingAfterService),
        Patience(kind) => kind == Impatience::Reneging,
        Balking(strategy) => strategy == BalkingStrategy::QueueLength,
        OpenClass | ClosedClass | SelfLoopingClass | ClassSwitching | ReducibleRouting | Priorities => true,
        Signal(_) | Spawning | Multiserver | ServerPools | ServerParallelism | BatchArrivals => true,
        LoadDependence | ClassDependence | JointDependence | GlobalDependence => true,
        Buffer(_) | Retrial | RetrialLimit | OrbitPatience | BatchRejection => true,
        Setup | Breakdown | Switchover | ImmediateFeedback => true,
        RoundRobin | WeightedRoundRobin | ShortestQueue | ShortestOf | BranchRouting => true,
        Fork | RandomFork | Join | Quorum | Logger => true,
        Cache(_) | CacheMoves | CacheSizeLimits | CacheRetrieval => true,
        Place | PlaceCapacity | QueueingPlace | MarkingDependence => true,
        _ => false,
    }
}

/// Whether so many replications fit in memory together.
pub(crate) fn check_size(network: &NetworkStruct, replications: usize) -> Checked {
    let (mut jobs, mut items) = (0_usize, 0_usize);
    for node in &network.nodes {
        let states = node.initial.iter().filter(|_| node.queue().is_some());
        let most = states.map(|(_, state)| state.groups().map(|group| group.count).sum()).max();
        jobs = jobs.saturating_add(most.unwrap_or(0));
        items += if let NodeKind::Cache(cache) = &node.kind { cache.items } else { 0 };
    }
    let cells = network.nodes.len() * network.classes.len();
    let sizes =
        [(jobs, MAX_JOBS, "jobs"), (cells, MAX_CELLS, "nodes times classes"), (items, MAX_ITEMS, "cache items")];
    match sizes.into_iter().find(|&(size, limit, _)| size.saturating_mul(replications) > limit) {
        Some((size, limit, what)) => {
            let cause = format!("it holds up to {limit} {what}, not {size} in each of {replications} replications");
            Err(network.fault(None, None, cause))
        }
        None => Ok(()),
    }
}

/// Whether two distributions differ only in scale.
fn is_rescaled(a: &Distribution, b: &Distribution) -> bool {
    let shape = |law: &Distribution| [0.5, 1.0 + 1e-6, 2.0].map(|multiple| law.cdf(multiple * law.mean()));
    b.mean() > 0.0 && shape(a).iter().zip(shape(b)).all(|(a, b)| (a - b).abs() < 1e-6)
}

#[derive(Clone, Copy)]
struct At<'a> {
    network: &'a NetworkStruct,
    node: NodeId,
}

impl At<'_> {
    fn refuse(self, is_used: bool, class: impl Into<Option<ClassId>>, what: impl std::fmt::Display) -> Checked {
        if is_used { Err(self.network.fault(self.node, class, format!("it cannot honour {what}"))) } else { Ok(()) }
    }

    fn check(self) -> Checked {
        let (network, node) = (self.network, self.network.node(self.node));
        if let NodeKind::Transition(transition) = &node.kind {
            let is_endless = |mode: &line_sn::Mode| {
                mode.servers == Servers::Infinite
                    && !mode.time.is_immediate()
                    && mode.inputs.iter().all(|arc| arc.count == 0)
            };
            return self.refuse(
                transition.modes.iter().any(is_endless),
                None,
                "infinite servers in a mode with no input",
            );
        }
        if network.classes_at(self.node).next().is_none() {
            return Ok(());
        }
        let in_region = network.regions.iter().any(|region| region.nodes.contains(&self.node));
        let holds_no_jobs = matches!(node.kind, NodeKind::Join(_) | NodeKind::Place(_));
        self.refuse(in_region && holds_no_jobs, None, format_args!("a {} inside a region", node.type_name()))?;
        self.strategies()?;
        match &node.kind {
            NodeKind::Place(place) => self.place(place)?,
            NodeKind::Cache(cache) => {
                let has_own_rules = cache.moves != ItemMoves::Standard || !cache.size_limits.is_empty();
                let what = "an access graph or size limits under CLIMB, whose lists have one slot each";
                self.refuse(cache.replacement == Replacement::Climb && has_own_rules, None, what)?;
            }
            _ => {}
        }
        node.queue().into_iter().try_for_each(|queue| {
            self.servers(queue)?;
            self.speeds(queue)?;
            visitors(network, self.node).try_for_each(|class| self.visitor(queue, class))
        })
    }

    fn strategies(self) -> Checked {
        let (network, node) = (self.network, self.network.node(self.node));
        node.strategies.iter().try_for_each(|(&class, strategy)| {
            let routes = network.routes(self.node, class);
            if routes.iter().all(|route| route.to == routes[0].to) || *strategy == RoutingStrategy::Random {
                return Ok(());
            }
            let name = strategy.name();
            self.refuse(matches!(node.kind, NodeKind::Fork(_)), class, format_args!("{name} routing out of a Fork"))?;
            let compares = matches!(strategy, RoutingStrategy::ShortestQueue | RoutingStrategy::ShortestOf(_));
            let has_no_queue = routes.iter().any(|route| !network.node(route.to).is_station());
            self.refuse(compares && has_no_queue, class, format_args!("{name} routing to a node that has no queue"))
        })
    }

    fn place(self, place: &Place) -> Checked {
        let (network, colours) = (self.network, || self.network.classes_at(self.node));
        let in_order = place.queue.is_some() && place.departure.values().any(|&order| order == Departure::Fifo);
        self.refuse(in_order && colours().count() > 1, None, "FIFO departures from a place with several classes")?;
        colours().try_for_each(|id| {
            let class = network.class(id);
            self.refuse(class.signal.is_some(), id, "signals at a Place")?;
            let Some(queue) = &place.queue else { return Ok(()) };
            let is_served =
                queue.service.contains_key(&id) || !queue.pools.is_empty() || queue.order_independent_rates.is_some();
            self.refuse(!is_served, id, "tokens that have no service time at a queueing place")?;
            let is_limited = queue.buffer.is_some() || queue.class_buffers.contains_key(&id);
            let is_impatient =
                queue.patience.contains_key(&id) || queue.balking.contains_key(&id) || queue.retrials.contains_key(&id);
            let what = "a buffer, impatience, retrials or spawning at a queueing place";
            self.refuse(is_limited || is_impatient || class.spawns.is_some(), id, what)
        })
    }

    fn servers(self, queue: &Queue) -> Checked {
        let (sched, kind, is_single) = (queue.sched, Kind::of(queue.sched), queue.servers == Servers::Finite(1));
        let (has_crew, has_setup) = (needs_crew(queue), !queue.setup.is_empty());
        let what = format_args!("unlike servers, switchover times or jobs that hold several servers under {sched}");
        self.refuse(has_crew && kind != Some(Kind::InTurn), None, what)?;
        let what = format_args!("setup times at several servers under {sched}");
        self.refuse(has_setup && !is_single && kind != Some(Kind::InTurn), None, what)?;
        self.refuse(has_setup && sched == Sched::Polling, None, "setup times under POLLING")?;
        self.refuse(sched == Sched::Polling && !is_single, None, "polling by several servers")?;
        let is_large = queue.servers > Servers::Finite(MAX_CREW);
        self.refuse((has_crew || has_setup) && is_large, None, format_args!("more than {MAX_CREW} unlike servers"))?;
        let (has_pools, is_parallel) = (!queue.pools.is_empty(), queue.parallelism.values().any(|&held| held > 1));
        self.refuse(has_pools && is_parallel, None, "jobs that hold several servers among unlike servers")?;
        let own_times = queue.pools.iter().flat_map(|pool| pool.service.values());
        let what = format_args!("{sched} where a job's size depends on its server");
        self.refuse(matches!(sched, Sched::Sjf | Sched::Ljf) && own_times.clone().next().is_some(), None, what)?;
        let is_choosy = is_parallel
            || queue.pools.iter().any(|pool| {
                !pool.classes.is_empty()
                    && visitors(self.network, self.node).any(|class| !pool.classes.contains(&class))
            });
        let what = "retrials where a free server may not suffice for a job";
        self.refuse(!queue.retrials.is_empty() && (is_choosy || kind == Some(Kind::PassAndSwap)), None, what)?;
        let is_simple = is_single
            && sched == Sched::Fcfs
            && !has_crew
            && !has_setup
            && visitors(self.network, self.node).count() == 1;
        let has_batches = serves_batches(queue) || own_times.clone().any(|time| time.family() == Family::BatchMap);
        self.refuse(has_batches && !is_simple, None, "batch service but for one class at one plain FCFS server")?;
        let is_scheduled = own_times.chain(queue.service.values()).any(|time| time.family() == Family::TimeVarying);
        let runs_through = (sched == Sched::Inf || matches!(kind, Some(Kind::InTurn | Kind::Polling)))
            && !matches!(sched, Sched::Sjf | Sched::Ljf)
            && !varies_speed(self.network, self.node, queue);
        self.refuse(
            is_scheduled && !runs_through,
            None,
            "time-varying service that is shared, preempted, scaled or drawn ahead",
        )
    }

    fn speeds(self, queue: &Queue) -> Checked {
        let (network, sched) = (self.network, queue.sched);
        let down_service = queue.breakdown.iter().flat_map(|breakdown| &breakdown.down_service);
        for (&class, down) in down_service.clone().filter(|(class, _)| network.reaches(self.node, **class)) {
            let fits = queue.pools.is_empty() && queue.service.get(&class).is_some_and(|up| is_rescaled(up, down));
            self.refuse(!fits, class, "a service time while down that is not the usual one at another speed")?;
        }
        let by_class = queue.class_dependence.is_some()
            || queue.joint_dependence.is_some()
            || down_service.count() > 0
            || network.global_dependence.as_ref().is_some_and(|global| global.stations.contains(&self.node));
        let is_mixed = by_class && visitors(network, self.node).count() > 1;
        let what = format_args!("speeds that differ by class under {sched}");
        self.refuse(is_mixed && Kind::of(sched) == Some(Kind::Levels), None, what)?;
        self.refuse(
            sched == Sched::Fsp && varies_speed(network, self.node, queue),
            None,
            "a changing speed under FSP",
        )?;
        let Some(rates) = &queue.order_independent_rates else { return Ok(()) };
        let falls = rates.entries.iter().any(|(counts, &rate)| {
            (0..counts.len()).filter(|&class| counts[class] > 0).any(|class| {
                let mut fewer = counts.clone();
                fewer[class] -= 1;
                rate > 0.0 && rates.get(&fewer).is_some_and(|&before| before > rate * (1.0 + 1e-9))
            })
        });
        self.refuse(falls, None, "a total service rate that falls as jobs are added")
    }

    fn visitor(self, queue: &Queue, class: ClassId) -> Checked {
        let (network, sched, kind) = (self.network, queue.sched, Kind::of(queue.sched));
        let has_no_line = matches!(kind, Some(Kind::Levels | Kind::PassAndSwap));
        let reneges = queue.patience.contains_key(&class) && !sched.is_sharing();
        self.refuse(reneges && has_no_line, class, format_args!("reneging under {sched}, which has no waiting line"))?;
        let what = format_args!("a server held for a reply under {sched}, where no job has a server of its own");
        let is_shared = has_no_line || (sched.is_sharing() && sched != Sched::Inf);
        self.refuse(is_shared && holds_for_reply(network, self.node, class), class, what)?;
        if let Some(time) = queue.service.get(&class).filter(|time| time.family() == Family::TimeVarying) {
            let per_event = time.job_rates().iter().sum::<f64>() * time.mean();
            self.refuse(per_event > 1.0 + 1e-6, class, "time-varying service in batches")?;
        }

        let fetches = |node: &line_sn::Node| match &node.kind {
            NodeKind::Cache(cache) => {
                cache.reads.values().flat_map(|read| &read.retrieval).any(|by| by.classes.contains(&class))
            }
            _ => false,
        };
        let who = match network.class(class).is_open() {
            false => "closed jobs",
            true if network.uses(Feature::CacheRetrieval) && network.nodes.iter().any(fetches) => "a cache's fetches",
            true => return Ok(()),
        };
        match self.loss(queue, class, reneges) {
            Some(how) => self.refuse(true, class, format_args!("{how} of {who}, which must not be lost")),
            None => Ok(()),
        }
    }

    /// A way in which jobs of a class can be lost here.
    fn loss(self, queue: &Queue, class: ClassId, reneges: bool) -> Option<&'static str> {
        let network = self.network;
        let removes = |signal: &line_sn::Signal| {
            signal.kind != SignalKind::Reply && signal.target.is_none_or(|target| target == class)
        };
        let is_targeted = network.classes_at(self.node).flat_map(|other| &network.class(other).signal).any(removes);
        let retrial = queue.retrials.get(&class);
        let gives_up =
            retrial.is_some_and(|retrial| retrial.max_attempts.is_some() || queue.orbit_patience.contains_key(&class));
        let is_open = network.class(class).is_open();
        let may_exceed = |room: &usize| {
            network.uses(Feature::Fork)
                || visitors(network, self.node).any(|other| network.class(other).is_open())
                || network.closed_jobs() > *room
        };
        let can_fill = queue.buffer.iter().chain(queue.class_buffers.get(&class)).any(may_exceed);
        let drops = network.drop_rule(self.node, class) == DropRule::Drop || (is_open && retrial.is_some());
        let mut regions = network.regions.iter().filter(|region| region.nodes.contains(&self.node));
        let ways = [
            (reneges, "the reneging"),
            (queue.balking.contains_key(&class), "the balking"),
            (is_targeted, "the removal by signals"),
            (gives_up, "a limit on the retrials"),
            ((can_fill && drops) || regions.any(|region| region.drop_rule(class) == DropRule::Drop), "the dropping"),
        ];
        ways.into_iter().find(|way| way.0).map(|way| way.1)
    }
}
