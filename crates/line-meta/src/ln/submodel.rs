//! Layers as flat networks, for any solver of those: a Delay for the clients and a Queue for the server.

use line_dist::{Distribution, Erlang, Exp, HyperExp};
use line_lang::Network;
use line_sn::layered::{Element, TaskId};
use line_sn::{ClassId, NetworkStruct, NodeId, Sched, Servers};
use line_solver_core::*;

use super::iteration::Iteration;
use super::layer::{Chain, Queue};
use super::moments::{Time, ratio};
use super::plan::Plan;

/// A lightly loaded chain has at most this many customers, with the same load, which keeps exact solvers quick.
const MAX_IDLE: f64 = 200.0;
/// The load of open classes is kept below this, since a flat solver has no finite answer beyond 1.
const MAX_LOAD: f64 = 0.9999;
/// The lowest SCV that is fitted.
const MIN_SCV: f64 = 0.1;
/// The Queue of every layer.
const SERVER: NodeId = NodeId::new(0);

#[derive(Clone, Copy, PartialEq)]
struct Class {
    /// Absent for an open class, whose think time is then the time between arrivals.
    customers: Option<f64>,
    think: f64,
    service: Time,
    /// 0 is the most urgent.
    priority: u32,
}

/// One layer, in numbers.
#[derive(Clone, PartialEq)]
struct Shape {
    sched: Sched,
    servers: Servers,
    classes: Vec<Class>,
}

fn fitted(time: Time) -> Result<Distribution, line_dist::Error> {
    Ok(match time.scv() {
        ..0.75 => {
            Erlang::with_mean_and_order(time.mean, time.scv().max(MIN_SCV).recip().round().max(2.0) as usize)?.into()
        }
        ..1.001 => Exp::with_mean(time.mean)?.into(),
        scv => HyperExp::balanced(time.mean, scv)?.into(),
    })
}

impl Shape {
    /// From the loaded queue, which is left with a chain for each class.
    fn of(queue: &mut Queue, sched: Sched, servers: Servers) -> Self {
        queue.split_by_priority();
        queue.form_chains(0);
        let top = queue.seats.iter().map(|seat| seat.priority).max().unwrap_or(0);
        let crowding = servers.count().map_or(1.0, |count| (queue.open_busy() / (MAX_LOAD * count as f64)).max(1.0));
        let class = |chain: &Chain| {
            let (load, population) = (chain.load, chain.others() + 1.0);
            let mut service = Time::from_moments(load.service(), load.squares / load.rate);
            if !queue.uses_moments || sched.is_sharing() {
                service.variance = service.mean * service.mean;
            }
            let fewer = MAX_IDLE.max(4.0 * chain.present).ceil();
            let (customers, think) = match population {
                f64::INFINITY => (None, crowding / load.rate),
                _ if population > fewer => (Some(fewer), (fewer - chain.present) / load.rate),
                _ => (Some(population), (chain.think * population / chain.population).max(1e-4 * service.mean)),
            };
            Class { customers, think, service, priority: top - queue.seats[chain.first].priority }
        };
        Self { sched, servers, classes: queue.chains.iter().map(class).collect() }
    }

    fn network(&self, whole: fn(f64) -> f64) -> Result<NetworkStruct, Error> {
        let mut model = Network::new("layer");
        let server = model.queue("Server", self.sched);
        model.set_servers(server, self.servers);
        let clients = self.classes.iter().any(|class| class.customers.is_some()).then(|| model.delay("Clients"));
        let ends =
            self.classes.iter().any(|class| class.customers.is_none()).then(|| (model.source("In"), model.sink("Out")));
        for (number, class) in (1..).zip(&self.classes) {
            let (name, think) = (format!("Chain{number}"), Exp::with_mean(class.think).map_err(Error::failed)?);
            let id = match (class.customers.zip(clients), ends) {
                (Some((customers, clients)), _) => {
                    let id = model.closed_class(name, whole(customers) as usize, clients);
                    model.set_service(clients, id, think);
                    model.route_cycle(id, [clients, server]);
                    id
                }
                (None, ends) => {
                    let id = model.open_class(name);
                    for (source, sink) in ends.into_iter() {
                        model.set_arrival(source, id, think);
                        model.route_serial(id, [source, server, sink]);
                    }
                    id
                }
            };
            model.set_service(server, id, fitted(class.service).map_err(Error::failed)?);
            model.set_priority(id, class.priority);
        }
        Ok(model.compile()?)
    }
}

/// Says in which layer a flat solver refused or failed.
fn in_layer(plan: &Plan, server: Element, error: Error) -> Error {
    let placed = |cause: &dyn std::fmt::Display| plan.network.fault(server, format_args!("in its layer, {cause}"));
    match error {
        Error::Refused(refusal) => Refusal::new(format!("ln.{}", refusal.solver), placed(&refusal.reason)).into(),
        Error::Failed(_) | Error::Model(_) => Error::failed(placed(&error)),
        other => other,
    }
}

/// A layer as it was last solved.
#[derive(Clone)]
struct Solved {
    shape: Shape,
    waits: Vec<f64>,
    warnings: Vec<Warning>,
}

pub(super) struct Submodels<'a> {
    solver: &'a dyn Solver,
    layers: Vec<Option<Solved>>,
    pub(super) is_simulated: bool,
}

impl<'a> Submodels<'a> {
    pub(super) fn new(solver: &'a dyn Solver, layers: usize) -> Self {
        Self { solver, layers: vec![None; layers], is_simulated: false }
    }

    pub(super) fn warnings(&self) -> impl Iterator<Item = Warning> {
        self.layers.iter().flatten().flat_map(|layer| layer.warnings.iter().cloned())
    }

    /// Replaces the mean wait of each chain by the solver's. How it is shared among the chain's clients, and the
    /// overtaking, which a flat network cannot express, stay as they are in the solved queue.
    pub(super) fn solve(&mut self, plan: &Plan, index: usize, queue: &mut Queue) -> Result<(), Error> {
        let layer = &plan.layers[index];
        let shape = Shape::of(queue, layer.sched, layer.servers);
        let solved = match self.layers[index].take() {
            Some(solved) if solved.shape == shape => solved,
            _ => self.waits(plan, layer.server, shape).map_err(|error| in_layer(plan, layer.server, error))?,
        };
        for (chain, wait) in solved.waits.iter().enumerate() {
            let members: Vec<usize> =
                (0..queue.seats.len()).filter(|&seat| queue.chain_of(seat) == Some(chain)).collect();
            let queued = |seat: &super::layer::Seat| (seat.waiting.mean - seat.waiting.overtaking).max(0.0);
            let total: f64 = members.iter().map(|&seat| queue.seats[seat].load.rate * queued(&queue.seats[seat])).sum();
            let mean = ratio(total, queue.chains[chain].load.rate);
            for seat in members {
                let seat = &mut queue.seats[seat];
                seat.waiting.mean = seat.waiting.overtaking + wait * if mean > 0.0 { queued(seat) / mean } else { 1.0 };
            }
        }
        self.layers[index] = Some(solved);
        Ok(())
    }

    /// Populations that are not whole are interpolated between the two nearest networks.
    fn waits(&mut self, plan: &Plan, server: Element, shape: Shape) -> Result<Solved, Error> {
        const SLACK: f64 = 1e-6;
        let mut solved = Solved { waits: vec![0.0; shape.classes.len()], warnings: Vec::new(), shape };
        let customers = || solved.shape.classes.iter().map(|class| class.customers);
        let most = customers().map(|count| count.unwrap_or(f64::INFINITY)).sum::<f64>();
        if solved.shape.servers.count().is_none_or(|servers| most <= servers as f64 + SLACK) {
            return Ok(solved);
        }
        let fraction = |count: f64| (count - (count + SLACK).floor()).max(0.0);
        let fewer = self.solver.solve(&solved.shape.network(|count| (count + SLACK).floor())?)?;
        let is_whole = customers().flatten().all(|count| fraction(count) < SLACK);
        let more = (!is_whole)
            .then(|| self.solver.solve(&solved.shape.network(|count| (count - SLACK).ceil())?))
            .transpose()?;
        for (index, (class, wait)) in solved.shape.classes.iter().zip(&mut solved.waits).enumerate() {
            let [low, high] =
                [&fewer, more.as_ref().unwrap_or(&fewer)].map(|one| one.response_time(SERVER, ClassId::new(index)));
            let response = low + class.customers.map_or(0.5, fraction) * (high - low);
            if !response.is_finite() {
                return Err(Error::failed(format!("{} finds no finite response time", fewer.solver)));
            }
            *wait = (response - class.service.mean).max(0.0);
        }
        self.is_simulated |= fewer.kind == AnswerKind::Simulated;
        solved.warnings = fewer.warnings;
        for warning in &mut solved.warnings {
            warning.message = plan.network.fault(server, format_args!("in its layer, {warning}")).to_string();
        }
        Ok(solved)
    }
}

impl Iteration<'_> {
    /// Each task's layer on its own, with the times of the fixed point, from a start with all its clients away.
    pub(super) fn trajectories(
        &mut self,
        solver: &dyn Solver,
        averages: &LayeredAverages,
        request: &Request,
    ) -> Result<Vec<TaskTrajectory>, Error> {
        let (network, times) = (self.plan.network, request.times()?);
        let mut request = request.clone();
        request.analyses = vec![Analysis::Transient];
        let mut trajectories = Vec::new();
        for task in network.task_ids().filter(|&task| averages[task].queue_length > 0.0) {
            let shape = self.shape_over_time(task, &averages[task]);
            let solution = shape.network(f64::round).and_then(|layer| solver.analyze(&layer, &request));
            let solution = solution.map_err(|error| in_layer(&self.plan, task.into(), error))?;
            let (mut sum, replicas) = (TaskTrajectory::zeros(task, &times), network.task(task).replicas as f64);
            let threads = replicas * shape.servers.count().unwrap_or(1) as f64;
            for class in solution.trajectories.iter().flatten().filter(|class| class.station == SERVER) {
                sum.queue_length.iter_mut().zip(&class.utilization).for_each(|(sum, busy)| *sum += threads * busy);
                sum.throughput.iter_mut().zip(&class.throughput).for_each(|(sum, rate)| *sum += replicas * rate);
            }
            let per_thread = averages[task].utilization / averages[task].queue_length;
            sum.utilization = sum.queue_length.iter().map(|busy| busy * per_thread).collect();
            trajectories.push(sum);
        }
        Ok(trajectories)
    }

    fn shape_over_time(&mut self, id: TaskId, steady: &Metrics) -> Shape {
        let task = self.plan.network.task(id);
        if task.is_reference {
            let mean = steady.queue_length / steady.throughput;
            let (customers, think) =
                (task.threads.count().map(|count| count as f64), task.think_time.mean().max(1e-4 * mean));
            let class = Class { customers, think, service: Time { mean, variance: mean * mean }, priority: 0 };
            return Shape { sched: Sched::Inf, servers: Servers::Infinite, classes: vec![class] };
        }
        self.load(self.plan.layer_of(id));
        self.queue.seat(task.threads.count().map_or(f64::INFINITY, |threads| threads as f64));
        Shape::of(
            &mut self.queue,
            if task.threads == Servers::Infinite { Sched::Inf } else { Sched::Fcfs },
            task.threads,
        )
    }
}
