//! The variability of the flows between the nodes.

use line_num::solve;
use line_sn::{ClassId, Grid, NetworkStruct, NodeId};
use line_solver_core::{Averages, Error};
use line_solver_mva::chains::ChainModel;
use ndarray::{Array1, Array2};

use super::arrivals;
use super::queue::departure_scv;

/// The jobs of one class that go from one node to another.
struct Flow {
    from: usize,
    to: usize,
    rate: f64,
    /// For a flow from the Source, its SCV.
    scv: Option<f64>,
}

/// A job that is sent straight back to a queue is in no flow: all those visits count as one stay.
pub(super) struct Flows {
    flows: Vec<Flow>,
    /// The mean service that is left of a stay when a visit in each class ends.
    pub(super) later_service: Grid<f64>,
    /// The rate at which stays end at each node.
    pub(super) outflows: Vec<f64>,
}

/// The later service of each of a chain's classes at a queue; `None` if its jobs never leave.
fn later_service(network: &NetworkStruct, node: NodeId, classes: &[ClassId]) -> Option<Array1<f64>> {
    classes.iter().flat_map(|&class| network.routes(node, class)).find(|route| route.to != node)?;
    let loops = Array2::from_shape_fn((classes.len(), classes.len()), |(from, to)| {
        let routes = network.routes(node, classes[from]).iter();
        routes
            .filter(|route| (route.to, route.class) == (node, classes[to]))
            .map(|route| route.probability)
            .sum::<f64>()
    });
    let services: Array1<f64> = classes.iter().map(|&class| network.mean_service(node, class)).collect();
    solve((Array2::eye(classes.len()) - &loops).view(), loops.dot(&services).view()).ok()
}

impl Flows {
    /// `bottlenecks[chain]` is the largest utilization that the chain meets.
    pub(super) fn new(model: &ChainModel, throughputs: &Array1<f64>, bottlenecks: &[f64]) -> Result<Self, Error> {
        let network = model.network;
        let rates = Averages::from_chains(network, &model.demands, &throughputs.to_vec(), |_, _| 0.0)?;
        let (mut flows, mut later) = (Vec::new(), network.grid(0.0));
        for (node, (chain, members)) in
            network.node_ids().flat_map(|node| network.chains().iter().enumerate().map(move |one| (node, one)))
        {
            let classes: Vec<ClassId> =
                members.classes.iter().copied().filter(|&class| rates[(node, class)].throughput > 0.0).collect();
            let routes = || {
                classes.iter().flat_map(|&class| network.routes(node, class).iter().map(move |route| (class, route)))
            };
            let loops = network.node(node).queue().is_some() && routes().any(|(_, route)| route.to == node);
            let stays = loops.then(|| later_service(network, node, &classes)).flatten();
            classes.iter().zip(stays.iter().flatten()).for_each(|(&class, service)| later[(node, class)] = *service);
            for (class, route) in routes().filter(|(_, route)| route.to != node || stays.is_none()) {
                let infinite = || model.refuse(network.fault(node, class, "it cannot honour such variable arrivals"));
                let of_source = || arrivals::scv(network, class, route.to, bottlenecks[chain]).ok_or_else(infinite);
                let scv = (network.source() == Some(node)).then(of_source).transpose()?;
                let rate = rates[(node, class)].throughput * route.probability;
                flows.push(Flow { from: node.index(), to: route.to.index(), rate, scv });
            }
        }
        flows.sort_by_key(|flow| (flow.to, flow.from));
        let mut outflows = vec![0.0; network.nodes.len()];
        flows.iter().for_each(|flow| outflows[flow.from] += flow.rate);
        Ok(Self { flows, later_service: later, outflows })
    }

    /// The SCV of the arrivals at each node: the flows are split, merged and served until those settle. `servers[node]`
    /// is a utilization and a service SCV; a node with a utilization of 0 passes its arrivals on as they are.
    pub(super) fn arrival_scvs(&self, servers: &[(f64, f64)]) -> Vec<f64> {
        let mut scvs = vec![1.0; servers.len()];
        for _ in 0..10_000 {
            let mut change: f64 = 0.0;
            for inflows in self.flows.chunk_by(|a, b| a.to == b.to) {
                // GE flows merge by the rates of their batches.
                let (mut jobs, mut batches) = (0.0, 0.0);
                for link in inflows.chunk_by(|a, b| a.from == b.from && a.scv.is_none()) {
                    let (from, rate) = (link[0].from, link.iter().map(|flow| flow.rate).sum::<f64>());
                    let departures = departure_scv(servers[from].0, scvs[from], servers[from].1);
                    let scv = link[0].scv.unwrap_or(1.0 + rate / self.outflows[from] * (departures - 1.0));
                    (jobs, batches) = (jobs + rate, batches + rate / (scv + 1.0));
                }
                if jobs > 0.0 {
                    let old = std::mem::replace(&mut scvs[inflows[0].to], jobs / batches - 1.0);
                    change = change.max(((old + 1.0) * batches / jobs - 1.0).abs());
                }
            }
            if change < 1e-12 {
                break;
            }
        }
        scvs
    }
}
