//! The steady-state means, and how some follow from others.

use std::ops::{Deref, DerefMut};

use line_sn::{ChainDemands, ClassId, Feature, Grid, NetworkStruct, NodeId, NodeKind, Sched};

use crate::{Error, flows};

/// The means of one class at one node. Those of an unstable station are infinite.
#[derive(Debug, Clone, Copy, PartialEq, Default)]
#[non_exhaustive]
pub struct Metrics {
    /// `QLen`: the jobs present, those in service included.
    pub queue_length: f64,
    /// `Util`: the share of the servers that the class keeps busy; at a Delay, its jobs in service.
    pub utilization: f64,
    /// `RespT`: the time of one visit, waiting and service.
    pub response_time: f64,
    /// `ResidT`: the time spent here in one cycle of a closed chain, or for one arrival of an open one.
    pub residence_time: f64,
    /// `ArvR`: the rate of jobs offered, refused ones included.
    pub arrival_rate: f64,
    /// `Tput`: the rate of completions.
    pub throughput: f64,
}

impl Metrics {
    /// LINE's name for each of [`values`](Self::values).
    pub const COLUMNS: [&str; 6] = ["QLen", "Util", "RespT", "ResidT", "ArvR", "Tput"];

    /// The six means, in the order of the average table.
    pub fn values(&self) -> [f64; 6] {
        [
            self.queue_length,
            self.utilization,
            self.response_time,
            self.residence_time,
            self.arrival_rate,
            self.throughput,
        ]
    }
}

/// The [`Metrics`] of every node and class, indexed by `(node, class)`.
#[derive(Debug, Clone, PartialEq)]
pub struct Averages(Grid<Metrics>);

impl Deref for Averages {
    type Target = Grid<Metrics>;

    fn deref(&self) -> &Grid<Metrics> {
        &self.0
    }
}

impl DerefMut for Averages {
    fn deref_mut(&mut self) -> &mut Grid<Metrics> {
        &mut self.0
    }
}

/// `amount / rate`, and 0 where nothing flows.
pub(crate) fn per(amount: f64, rate: f64) -> f64 {
    if rate > 0.0 {
        amount / rate
    } else if amount.is_infinite() {
        amount
    } else {
        0.0
    }
}

impl Averages {
    /// All zero.
    pub fn zeros(network: &NetworkStruct) -> Self {
        Self(network.grid(Metrics::default()))
    }

    /// Sets a throughput and a queue length, and the utilization that goes with that throughput.
    pub fn set(&mut self, network: &NetworkStruct, node: NodeId, class: ClassId, throughput: f64, queue_length: f64) {
        let is_delay = network.node(node).queue().is_some_and(|queue| queue.sched == Sched::Inf);
        let utilization = if is_delay { queue_length } else { network.utilization(node, class, throughput) };
        self[(node, class)] = Metrics { queue_length, utilization, throughput, ..self[(node, class)] };
    }

    /// All the averages of a network without forks or caches, from the solution of its chains.
    ///
    /// `throughputs` are those of each chain at its reference station, and `queue_length(row, chain)` is for a row of
    /// `demands`. A chain's jobs are shared among its classes by their demands, or where jobs wait their turn, so that
    /// all wait equally long. Both rules are exact under a product form.
    #[doc(alias = "sn_deaggregate_chain_results")]
    pub fn from_chains(
        network: &NetworkStruct,
        demands: &ChainDemands,
        throughputs: &[f64],
        queue_length: impl Fn(usize, usize) -> f64,
    ) -> Result<Self, Error> {
        let mut averages = Self::zeros(network);
        for (row, &node) in demands.stations.iter().enumerate() {
            let in_turn = matches!(network.equivalent_sched(node), Some(Sched::Fcfs | Sched::Siro | Sched::Lcfs));
            for class in network.classes_at(node).filter(|&class| network.visits(node, class) > 0.0) {
                let chain = network.chain_of(class).index();
                let (visits, service) = (network.visits(node, class), network.mean_service(node, class));
                let (chain_visits, chain_demand) = (demands.visits[[row, chain]], demands.demands[[row, chain]]);
                let (jobs, throughput) = (queue_length(row, chain), throughputs[chain]);
                let length = if in_turn && jobs >= throughput * chain_demand {
                    throughput * visits * service + (jobs - throughput * chain_demand) * visits / chain_visits
                } else if service > 0.0 {
                    jobs * visits * service / chain_demand
                } else {
                    0.0
                };
                averages.set(network, node, class, throughput * visits, length);
            }
        }
        if let Some(source) = network.source() {
            network.class_ids().for_each(|class| averages[(source, class)].throughput = network.arrival_rate(class));
        }
        averages.derive(network).map(|()| averages)
    }

    /// [`derive_flows`](Self::derive_flows), then [`derive_response_times`](Self::derive_response_times), then
    /// [`derive_residence_times`](Self::derive_residence_times).
    pub fn derive(&mut self, network: &NetworkStruct) -> Result<(), Error> {
        self.derive_flows(network)?;
        self.derive_response_times(network);
        self.derive_residence_times(network);
        Ok(())
    }

    /// Follows the throughputs of the Source, Queues, Joins and Caches along the routing probabilities.
    ///
    /// It adds to every arrival rate, and sets the throughputs of Routers, ClassSwitches, Forks and Loggers. The flows
    /// out of Places and Transitions are the solver's to give.
    #[doc(alias("sn_get_arvr_from_tput", "sn_get_node_arvr_from_tput", "sn_get_node_tput_from_tput"))]
    pub fn derive_flows(&mut self, network: &NetworkStruct) -> Result<(), Error> {
        flows::propagate(network, self)
    }

    /// Sets each station's response time by Little's law. At a Join it is that of a sibling.
    pub fn derive_response_times(&mut self, network: &NetworkStruct) {
        for node in network.stations() {
            let is_join = matches!(network.node(node).kind, NodeKind::Join(_));
            for metrics in self.row_mut(node) {
                metrics.response_time =
                    per(metrics.queue_length, if is_join { metrics.arrival_rate } else { metrics.throughput });
            }
        }
    }

    /// Sets each residence time to the response time times the visits: those of the static routing, or where routing
    /// depends on the state, those that the throughputs show.
    #[doc(alias = "sn_get_residt_from_respt")]
    pub fn derive_residence_times(&mut self, network: &NetworkStruct) {
        use Feature::*;
        let dynamic =
            |feature| matches!(feature, Cache(_) | ShortestQueue | ShortestOf | BranchRouting | ReducibleRouting);
        let is_dynamic = network.features().iter().any(|used| dynamic(used.feature));
        for chain in network.chains() {
            let counted =
                if chain.reference_class.is_some() { chain.reference_class.as_slice() } else { &chain.classes };
            let cycles =
                chain.reference.map_or(0.0, |node| counted.iter().map(|&class| self[(node, class)].throughput).sum());
            for node in network.stations() {
                for &class in &chain.classes {
                    let (metrics, visits) = (&mut self[(node, class)], network.visits_per_cycle(node, class));
                    metrics.residence_time = match visits {
                        _ if is_dynamic && chain.is_routed => per(metrics.queue_length, cycles),
                        0.0 => 0.0,
                        _ => metrics.response_time * visits,
                    };
                }
            }
        }
    }
}
