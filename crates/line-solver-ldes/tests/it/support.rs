pub(crate) use line_dist::*;
pub(crate) use line_lang::Network;
pub(crate) use line_sn::*;
pub(crate) use line_solver_core::{Analysis, Request, Solution, Solver, WarningKind};
pub(crate) use line_solver_ldes::{Ldes, Simulation};

pub(crate) const SOURCE: NodeId = NodeId::new(0);
pub(crate) const Q: NodeId = NodeId::new(1);
pub(crate) const SINK: NodeId = NodeId::new(2);
pub(crate) const A: ClassId = ClassId::new(0);
pub(crate) const B: ClassId = ClassId::new(1);

pub(crate) fn exp(rate: f64) -> Distribution {
    Exp::with_rate(rate).unwrap().into()
}

pub(crate) fn det(value: f64) -> Distribution {
    Det::new(value).unwrap().into()
}

/// One queue, with a class for each pair of arrival process and service time.
pub(crate) fn single(sched: Sched, classes: &[(Distribution, Distribution)]) -> Network {
    let mut model = Network::new("single");
    let nodes = [model.source("In"), model.queue("Q", sched), model.sink("Out")];
    for (index, (arrivals, service)) in classes.iter().enumerate() {
        let class = model.open_class(format!("C{index}"));
        model.set_arrival(SOURCE, class, arrivals.clone());
        model.set_service(Q, class, service.clone());
        model.route_serial(class, nodes);
    }
    model
}

pub(crate) fn mm(arrival_rate: f64, servers: usize) -> Network {
    let mut model = single(Sched::Fcfs, &[(exp(arrival_rate), exp(1.0))]);
    model.set_servers(Q, servers);
    model
}

/// Closed jobs that go round some stations, named `S0`, `S1`, ….
pub(crate) fn cycle(jobs: usize, stations: &[(Sched, Distribution)]) -> (Network, Vec<NodeId>) {
    let mut model = Network::new("cycle");
    let nodes: Vec<_> = stations.iter().enumerate().map(|(k, one)| model.queue(format!("S{k}"), one.0)).collect();
    let class = model.closed_class("A", jobs, nodes[0]);
    nodes.iter().zip(stations).for_each(|(&node, one)| model.set_service(node, class, one.1.clone()));
    model.route_cycle(class, nodes.clone());
    (model, nodes)
}

pub(crate) fn simulate(model: &Network, analyses: &[Analysis]) -> Simulation {
    let request = Request::new(analyses.iter().copied());
    Ldes::default().with_samples(100_000).simulate(&model.compile().unwrap(), &request).unwrap()
}

pub(crate) fn solve(model: &Network) -> Solution {
    simulate(model, &[]).solution
}

pub(crate) fn error(model: &Network) -> String {
    Ldes::default().solve(&model.compile().unwrap()).unwrap_err().to_string()
}

#[track_caller]
pub(crate) fn near(value: f64, truth: f64, tolerance: f64) {
    assert!((value - truth).abs() <= tolerance * truth.abs(), "{value} is not {truth}");
}

/// The truth lies within twice the interval, and the interval is narrow enough for that to mean something.
#[track_caller]
pub(crate) fn has_length(solution: &Solution, node: NodeId, class: ClassId, truth: f64) {
    let width = solution.half_widths.as_ref().unwrap()[(node, class)].queue_length;
    assert!(width < 0.06 * truth, "the half-width {width} is wide beside {truth}");
    near(solution.queue_length(node, class), truth, 2.0 * width / truth + 1e-4);
}

/// The mean of a birth-death chain, given the ratio of the birth rate into each state to the death rate out of it.
pub(crate) fn birth_death_mean(ratio: impl Fn(usize) -> f64) -> f64 {
    let (mut weight, mut total, mut jobs) = (1.0, 1.0, 0.0);
    for n in 1..500 {
        weight *= ratio(n);
        (total, jobs) = (total + weight, jobs + n as f64 * weight);
    }
    jobs / total
}

pub(crate) fn mmc_length(arrival_rate: f64, servers: usize) -> f64 {
    birth_death_mean(|n| arrival_rate / n.min(servers) as f64)
}
