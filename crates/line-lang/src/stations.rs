//! The common settings of a queue.

use line_dist::Distribution;
use line_sn::{ClassId, Node, NodeId, Queue, Servers};

use crate::Network;

impl Network {
    /// Sets a class's service time.
    pub fn set_service(&mut self, station: NodeId, class: ClassId, time: impl Into<Distribution>) {
        self.edit_queue(station, |queue| drop(queue.service.insert(class, time.into())));
    }

    /// Sets the number of servers.
    pub fn set_servers(&mut self, station: NodeId, servers: impl Into<Servers>) {
        self.edit_queue(station, |queue| queue.servers = servers.into());
    }

    /// Sets the most jobs at the station, those in service included.
    pub fn set_buffer(&mut self, station: NodeId, jobs: usize) {
        self.edit_queue(station, |queue| queue.buffer = Some(jobs));
    }

    /// Sets a class's weight under `DPS` or `GPS`.
    pub fn set_weight(&mut self, station: NodeId, class: ClassId, weight: f64) {
        self.edit_queue(station, |queue| _ = queue.weights.insert(class, weight));
    }

    /// Multiplies the service rate by the n-th factor when n jobs are present. The last holds from there on.
    pub fn set_load_dependence(&mut self, station: NodeId, factors: &[f64]) {
        self.edit_queue(station, |queue| queue.load_dependence = factors.to_vec());
    }

    /// Changes any setting of a Queue, a Delay or a queueing Place.
    pub fn edit_queue(&mut self, station: NodeId, change: impl FnOnce(&mut Queue)) {
        self.edit(station, "a Queue, a Delay or a queueing Place", Node::queue_mut, change);
    }
}
