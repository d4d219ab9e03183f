use std::ops::{Index, IndexMut};

use line_sn::layered::{Element, LayeredNetworkStruct};

use crate::Metrics;
use crate::averages::per;

/// The means of every element of a layered network, indexed by its id. Those of a replicated element are totals over its
/// replicas, but for times.
///
/// | Element | Queue length | Utilization | Response time | Throughput |
/// |---|---|---|---|---|
/// | processor | | the sum over its tasks | | |
/// | task | threads that are busy or blocked | the sum over its activities | | requests, or cycles |
/// | entry | the same, in all phases | the same | from acceptance to the reply | requests |
/// | activity | those under way | its share of the processor's cores | one run, calls included | runs |
///
/// The residence time of a task or an activity is its time at the processor, queueing included, per request to the task.
#[derive(Debug, Clone, PartialEq)]
pub struct LayeredAverages([Vec<Metrics>; 4]);

fn place(element: Element) -> (usize, usize) {
    match element {
        Element::Processor(id) => (0, id.index()),
        Element::Task(id) => (1, id.index()),
        Element::Entry(id) => (2, id.index()),
        Element::Activity(id) => (3, id.index()),
    }
}

impl<E: Into<Element>> Index<E> for LayeredAverages {
    type Output = Metrics;

    fn index(&self, element: E) -> &Metrics {
        let (kind, index) = place(element.into());
        &self.0[kind][index]
    }
}

impl<E: Into<Element>> IndexMut<E> for LayeredAverages {
    fn index_mut(&mut self, element: E) -> &mut Metrics {
        let (kind, index) = place(element.into());
        &mut self.0[kind][index]
    }
}

impl LayeredAverages {
    /// All zero.
    pub fn zeros(network: &LayeredNetworkStruct) -> Self {
        let counts = [network.processors.len(), network.tasks.len(), network.entries.len(), network.activities.len()];
        Self(counts.map(|count| vec![Metrics::default(); count]))
    }

    /// Fills in the rest, once each entry has its throughput, response time and queue length, and each activity has its
    /// throughput, its response time and, as residence time, the time at the processor of **one run**. Call it once.
    pub fn derive(&mut self, network: &LayeredNetworkStruct) {
        for (id, entry) in network.entry_ids().zip(&network.entries) {
            let metrics = self[id];
            self[entry.task].throughput += metrics.throughput;
            self[entry.task].queue_length += metrics.queue_length;
        }
        for (id, activity) in network.activity_ids().zip(&network.activities) {
            let (task, processor) = (activity.task, network.task(activity.task).processor);
            let cores = network.processor(processor).servers.count().unwrap_or(1) as f64;
            let Metrics { throughput, response_time, residence_time, .. } = self[id];
            let times = |time: f64| if throughput > 0.0 { throughput * time } else { 0.0 };
            self[id].queue_length = times(response_time);
            self[id].residence_time = per(times(residence_time), self[task].throughput);
            self[task].residence_time += self[id].residence_time;
            let sums: [Element; 4] = [id.into(), network.entry_of(id).into(), task.into(), processor.into()];
            sums.into_iter().for_each(|sum| self[sum].utilization += times(network.demand(id)) / cores);
        }
    }
}
