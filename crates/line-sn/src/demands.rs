use ndarray::Array2;

use crate::{NetworkStruct, NodeId};

/// The load that each chain puts on each Queue and Delay. Matrices are `[station, chain]`.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct ChainDemands {
    /// The node of each row.
    pub stations: Vec<NodeId>,
    /// The visits, over all the chain's classes, for each visit to its reference station.
    pub visits: Array2<f64>,
    /// The mean service time that those visits need.
    pub demands: Array2<f64>,
}

impl NetworkStruct {
    /// The visits and demands of each chain.
    #[doc(alias = "sn_get_demands_chain")]
    pub fn demands(&self) -> ChainDemands {
        let stations: Vec<NodeId> = self.queues().map(|(node, _)| node).collect();
        let mut visits = Array2::zeros((stations.len(), self.chains.len()));
        let mut demands = visits.clone();
        for (row, &node) in stations.iter().enumerate() {
            for class in self.classes_at(node) {
                let cell = [row, self.chain_of(class).index()];
                visits[cell] += self.visits(node, class);
                demands[cell] += self.visits(node, class) * self.mean_service(node, class);
            }
        }
        ChainDemands { stations, visits, demands }
    }
}
