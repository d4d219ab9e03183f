//! What the fixed point says of each element and each layer.

use line_sn::layered::{ActivityId, Element};
use line_solver_core::{Cell, Error, LayeredAverages, LayeredSolution, Table, WarningKind};

use super::interlock::task_depths;
use super::iteration::Iteration;
use super::moments::ratio;

impl Iteration<'_> {
    pub(super) fn check_cycles_take_time(&self) -> Result<(), Error> {
        let network = self.plan.network;
        let is_instant = |&id: &_| {
            let task = network.task(id);
            task.is_reference
                && task.threads != 0.into()
                && self.flows.entries[network.entries_of(id)[0].index()] == 0.0
        };
        let instant = network.task_ids().find(is_instant);
        instant.map_or(Ok(()), |task| {
            Err(network.fault(task, "its cycle takes no time, so it would never let time pass").into())
        })
    }

    /// The time that an activity loses to sibling branches: at its processor, and at the tasks that it calls.
    fn sibling_delays(&self, id: ActivityId) -> (f64, f64) {
        let work = &self.plan.work[id.index()];
        let delay = |client: usize, service: f64| {
            let layer = self.plan.clients[client].layer;
            let (met, layer) = (self.timing.siblings.get(&(id, layer)).unwrap_or(&0.0), &self.plan.layers[layer]);
            layer
                .servers
                .count()
                .map_or(0.0, |servers| service * ((1.0 + met) / (servers as f64 * layer.replicas) - 1.0).max(0.0))
        };
        let legs = work.calls.iter().flat_map(|call| call.legs.iter().map(|leg| (leg, call.count * leg.probability)));
        let calls = legs.filter(|pair| pair.0.feed.is_some());
        let calls =
            calls.map(|(leg, count)| count * delay(leg.client, self.timing.entries[leg.entry.index()].reply.mean));
        (work.host.map_or(0.0, |host| delay(host, self.plan.network.demand(id))), calls.sum())
    }

    pub(super) fn averages(&self) -> LayeredAverages {
        let network = self.plan.network;
        let mut averages = LayeredAverages::zeros(network);
        for entry in network.entry_ids().filter(|entry| self.flows.entries[entry.index()] > 0.0) {
            let (rate, time) = (self.flows.entries[entry.index()], self.timing.entries[entry.index()]);
            let metrics = &mut averages[entry];
            (metrics.throughput, metrics.response_time, metrics.queue_length) =
                (rate, time.reply.mean, rate * time.hold.mean);
            for &id in network.activities_of(entry) {
                let (time, (at_host, at_callees)) = (self.timing.activities[id.index()], self.sibling_delays(id));
                averages[id].throughput = rate * self.plan.visits[id.index()];
                averages[id].response_time = time.run.mean + at_host + at_callees;
                averages[id].residence_time = time.hosted + at_host;
            }
        }
        averages.derive(network);
        self.mark_unbounded(&mut averages);
        averages
    }

    fn is_unstable(&self, layer: usize) -> bool {
        self.overloaded[layer]
            || matches!(self.plan.layers[layer].server, Element::Task(task) if self.served[task.index()] < 1.0)
    }

    /// Whatever waits in a queue that grows without bound takes for ever.
    fn mark_unbounded(&self, averages: &mut LayeredAverages) {
        let is_unstable = |client: usize| self.is_unstable(self.plan.clients[client].layer);
        for &entry in self.plan.network.callers_first().iter().rev() {
            for &id in self.plan.network.activities_of(entry) {
                let work = &self.plan.work[id.index()];
                let mut legs = work.calls.iter().flat_map(|call| &call.legs).filter(|leg| leg.feed.is_some());
                let is_stuck =
                    legs.any(|leg| is_unstable(leg.client) || averages[leg.entry].response_time.is_infinite());
                if averages[id].throughput > 0.0 && (is_stuck || work.host.is_some_and(is_unstable)) {
                    averages[id].response_time = f64::INFINITY;
                    if !work.is_late {
                        averages[entry].response_time = f64::INFINITY;
                    }
                }
            }
        }
    }

    pub(super) fn warn(&self, solution: &mut LayeredSolution) {
        let network = self.plan.network;
        for (_, layer) in self.plan.layers.iter().enumerate().filter(|pair| self.is_unstable(pair.0)) {
            let cause =
                "it is unstable: open requests come faster than it serves them, and its queue grows without bound";
            solution.warn(WarningKind::Unstable, network.fault(layer.server, cause));
        }
        for entry in
            network.entry_ids().filter(|&id| network.entry(id).arrivals.iter().any(|time| !time.is_exponential()))
        {
            solution
                .warn(WarningKind::Fitted, network.fault(entry, "its arrivals are taken as Poisson, at the same rate"));
        }
        if let (_, Some(task)) = task_depths(&self.plan) {
            let cause = "tasks call one another back here, and a deadlock would go unnoticed; simulate to be sure";
            solution.warn(WarningKind::Inaccurate, network.fault(task, cause));
        }
        if self.interlock.is_truncated {
            let message = "the model has too many call paths to trace them all, so some waits are overestimated";
            solution.warn(WarningKind::Inaccurate, message);
        }
        solution.warnings.extend(self.submodels.iter().flat_map(|layers| layers.warnings()));
    }

    /// A row for each client of each layer, at one replica of its server.
    pub(super) fn layer_table(&self) -> Table {
        let network = self.plan.network;
        let mut table =
            Table::new(["Layer", "LayerType", "Client", "Phase", "Service", "Wait", "QLen", "Util", "Tput"]);
        for (index, layer) in self.plan.layers.iter().enumerate() {
            let kind = if matches!(layer.server, Element::Task(_)) { "Task" } else { "Processor" };
            for &client in layer.clients.iter().filter(|&&client| self.flows.loads[client].rate > 0.0) {
                let (load, context) = (self.flows.loads[client], self.plan.clients[client].context);
                let wait = if self.is_unstable(index) { f64::INFINITY } else { self.waits[client].mean };
                let names = [
                    network.name_of(layer.server).unwrap_or_default(),
                    kind,
                    context.map_or("(open)", |one| &network.entry(one.entry).name),
                ];
                let phase = context.map_or(Cell::Missing, |context| (1 + usize::from(context.is_late)).into());
                let utilization = ratio(load.busy, layer.servers.count().unwrap_or(1) as f64);
                let numbers = [load.service(), wait, load.busy + load.rate * wait, utilization, load.rate];
                table.push(names.map(Cell::from).into_iter().chain([phase]).chain(numbers.map(Cell::from)));
            }
        }
        table
    }
}
