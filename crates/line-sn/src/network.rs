//! The compiled network and the questions it answers.

use std::ops::Deref;

use line_dist::Distribution;

use crate::compile::RouteTable;
use crate::{Chain, ChainId, ClassId, DropRule, FeatureUse, Grid, NetworkSpec, NodeId, NodeKind, Queue, Route};

/// A checked and compiled network: all that a solver sees.
///
/// It dereferences to its [`NetworkSpec`], in which each thing has one spelling:
/// - a station with infinite servers has [`Sched::Inf`](crate::Sched::Inf), and the reverse;
/// - with server pools, `servers` is their total;
/// - a class's own patience and immediate feedback are copied to every queue;
/// - every closed job is in some node's `initial` state.
#[derive(Debug, Clone)]
pub struct NetworkStruct {
    pub(crate) spec: NetworkSpec,
    pub(crate) routes: RouteTable,
    pub(crate) arrival_rates: Vec<f64>,
    pub(crate) chains: Vec<Chain>,
    pub(crate) chain_of: Vec<ChainId>,
    pub(crate) visits: Grid<f64>,
    pub(crate) reached: Grid<bool>,
    pub(crate) features: Vec<FeatureUse>,
}

impl Deref for NetworkStruct {
    type Target = NetworkSpec;

    #[inline]
    fn deref(&self) -> &NetworkSpec {
        &self.spec
    }
}

impl NetworkStruct {
    /// A table with `value` for every node and class.
    pub fn grid<T: Clone>(&self, value: T) -> Grid<T> {
        Grid::filled(self.nodes.len(), self.classes.len(), value)
    }

    /// The nodes at which jobs spend time, in declared order.
    pub fn stations(&self) -> impl Iterator<Item = NodeId> + Clone {
        self.node_ids().filter(|&node| self.node(node).is_station())
    }

    /// The Queues and Delays, in declared order.
    pub fn queues(&self) -> impl Iterator<Item = (NodeId, &Queue)> + Clone {
        self.node_ids().filter_map(|id| match &self.node(id).kind {
            NodeKind::Queue(queue) => Some((id, &**queue)),
            _ => None,
        })
    }

    /// The chains, in the order of their first classes.
    pub fn chains(&self) -> &[Chain] {
        &self.chains
    }

    /// The chain that a class belongs to.
    pub fn chain_of(&self, class: ClassId) -> ChainId {
        self.chain_of[class.index()]
    }

    /// Where a job goes when it leaves `from` as `class`, in order of destination.
    ///
    /// Places and Transitions have no routes: their arcs are in the modes.
    #[inline]
    pub fn routes(&self, from: NodeId, class: ClassId) -> &[Route] {
        self.routes.get(from, class)
    }

    /// Whether a job can ever arrive at (or start at) `node` in `class`.
    #[inline]
    pub fn reaches(&self, node: NodeId, class: ClassId) -> bool {
        self.reached[(node, class)]
    }

    /// The classes that can be at a node.
    pub fn classes_at(&self, node: NodeId) -> impl Iterator<Item = ClassId> + Clone {
        self.class_ids().filter(move |&class| self.reaches(node, class))
    }

    /// The arrivals at `node` in `class` for each visit of its chain, in any class, to the reference station.
    ///
    /// Visits follow the static routing. They ignore losses, take a strategy's nominal shares, count a cache's hits and
    /// misses as half each, and count siblings between a Fork and its Join, the Join included.
    #[inline]
    pub fn visits(&self, node: NodeId, class: ClassId) -> f64 {
        self.visits[(node, class)]
    }

    /// The same for each cycle of the chain, which differs where it has a reference class.
    pub fn visits_per_cycle(&self, node: NodeId, class: ClassId) -> f64 {
        let chain = &self.chains[self.chain_of(class).index()];
        let cycles = chain.reference.zip(chain.reference_class).map(|place| self.visits[place]);
        self.visits(node, class) / cycles.filter(|&cycles| cycles > 0.0).unwrap_or(1.0)
    }

    /// The jobs of a class that the Source sends per unit of time, batches and marks counted.
    pub fn arrival_rate(&self, class: ClassId) -> f64 {
        self.arrival_rates[class.index()]
    }

    /// The closed jobs in all.
    pub fn closed_jobs(&self) -> usize {
        self.chains.iter().filter_map(|chain| chain.population).sum()
    }

    /// Whether some class is open.
    #[doc(alias = "sn_has_open_classes")]
    pub fn has_open_classes(&self) -> bool {
        self.classes.iter().any(|class| class.is_open())
    }

    /// Whether some class is closed.
    #[doc(alias = "sn_has_closed_classes")]
    pub fn has_closed_classes(&self) -> bool {
        self.classes.iter().any(|class| !class.is_open())
    }

    /// The Join that waits for this Fork's siblings.
    pub fn join_of(&self, fork: NodeId) -> Option<NodeId> {
        self.node_ids().find(|&node| matches!(&self.node(node).kind, NodeKind::Join(join) if join.fork == fork))
    }

    /// The service time of a class at a queue, or at the Source its time between arrivals.
    #[doc(alias = "ph_reindex")]
    pub fn service(&self, node: NodeId, class: ClassId) -> Option<&Distribution> {
        match &self.node(node).kind {
            NodeKind::Source(source) => source.arrivals.get(&class),
            _ => self.node(node).queue()?.service.get(&class),
        }
    }

    /// The mean service time of a class at a queue, before any dependence on the state; 0 where it is not served.
    ///
    /// With server pools it is that of the average server; under `OI` and `PAS`, that of a job alone.
    pub fn mean_service(&self, node: NodeId, class: ClassId) -> f64 {
        let Some(queue) = self.node(node).queue() else { return 0.0 };
        if let Some(rates) = &queue.order_independent_rates {
            let alone: Vec<usize> = self.class_ids().map(|other| usize::from(other == class)).collect();
            return rates.get(&alone).filter(|&&rate| rate > 0.0).map_or(0.0, |rate| 1.0 / rate);
        }
        if queue.pools.is_empty() {
            return queue.service.get(&class).map_or(0.0, Distribution::mean);
        }
        let pools =
            queue.pools.iter().filter_map(|pool| Some((pool.count as f64, pool.service_for(class, &queue.service)?)));
        let (servers, rate) = pools.fold((0.0, 0.0), |sum, (count, time)| (sum.0 + count, sum.1 + count / time.mean()));
        if servers > 0.0 { servers / rate } else { 0.0 }
    }

    /// The utilization that goes with a throughput: the share of the station's peak capacity that the class uses, or at
    /// a Delay its mean number in service.
    pub fn utilization(&self, node: NodeId, class: ClassId, throughput: f64) -> f64 {
        let Some(queue) = self.node(node).queue() else { return 0.0 };
        let peak_load = queue.load_dependence.iter().copied().reduce(f64::max).unwrap_or(1.0);
        let capacity = queue.servers.count().map_or(1.0, |servers| match servers {
            1 => peak_load,
            _ => peak_load.max(servers as f64),
        });
        let peak_class: f64 = queue.dependences().map(|dependence| dependence.peak_factor(class)).product();
        let peak_global =
            self.global_dependence.as_ref().and_then(|global| global.peak.get(global.position(node, class)?));
        throughput * self.mean_service(node, class) / (capacity * peak_class * peak_global.unwrap_or(&1.0))
    }

    /// What a job of this class does when it finds this station full. By default open jobs are dropped and closed jobs
    /// wait upstream.
    pub fn drop_rule(&self, node: NodeId, class: ClassId) -> DropRule {
        let queue = self.node(node).queue();
        let stated = queue.and_then(|queue| match queue.retrials.get(&class) {
            Some(retrial) if retrial.max_attempts.is_some() => Some(DropRule::RetrialWithLimit),
            Some(_) => Some(DropRule::Retrial),
            None => queue.drop_rules.get(&class).copied(),
        });
        stated.unwrap_or(if self.class(class).is_open() { DropRule::Drop } else { DropRule::WaitingQueue })
    }

    /// The features that the model uses, each with the first place where it does.
    pub fn features(&self) -> &[FeatureUse] {
        &self.features
    }

    /// Whether the model uses a feature.
    #[doc(alias("sn_has_class_switching", "sn_has_fork_join", "sn_has_load_dependence", "sn_has_multi_server"))]
    #[doc(alias("sn_has_joint_dependence", "sn_has_priorities", "sn_has_polling", "sn_has_fcfs", "sn_has_ps"))]
    #[doc(alias("sn_has_dps", "sn_has_dps_prio", "sn_has_fb", "sn_has_gps", "sn_has_gps_prio", "sn_has_hol"))]
    #[doc(alias("sn_has_inf", "sn_has_lcfs", "sn_has_lcfs_pi", "sn_has_lcfs_pr", "sn_has_lept", "sn_has_ljf"))]
    #[doc(alias("sn_has_lrpt", "sn_has_ps_prio", "sn_has_psjf", "sn_has_sept", "sn_has_siro", "sn_has_sjf"))]
    #[doc(alias = "sn_has_srpt")]
    pub fn uses(&self, feature: crate::Feature) -> bool {
        self.features.iter().any(|used| used.feature == feature)
    }
}
