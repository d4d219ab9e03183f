use line_dist::{Distribution, Exp};
use line_lang::Network;
use line_sn::{ClassId, NodeId, Sched};
use line_solver_core::{Analysis, Request, Solution, Solver, WarningKind};
use line_solver_ctmc::Ctmc;
use line_solver_fluid::{Fluid, Method};

/// In every model here the queue is the second node.
pub(crate) const QUEUE: NodeId = NodeId::new(1);
pub(crate) const A: ClassId = ClassId::new(0);
pub(crate) const B: ClassId = ClassId::new(1);

pub(crate) fn exp(mean: f64) -> Distribution {
    Exp::with_mean(mean).unwrap().into()
}

/// A class for each arrival process and service time.
pub(crate) fn open(sched: Sched, servers: usize, classes: &[(Distribution, Distribution)]) -> Network {
    let mut model = Network::new("open");
    let (source, queue, sink) = (model.source("In"), model.queue("Q", sched), model.sink("Out"));
    if sched != Sched::Inf {
        model.set_servers(queue, servers);
    }
    for (index, (arrivals, service)) in classes.iter().enumerate() {
        let class = model.open_class(format!("C{index}"));
        model.set_arrival(source, class, arrivals.clone());
        model.set_service(queue, class, service.clone());
        model.route_serial(class, [source, queue, sink]);
    }
    model
}

/// A class for each population, mean think time and mean service time.
pub(crate) fn closed(sched: Sched, servers: usize, classes: &[(usize, f64, f64)]) -> Network {
    let mut model = Network::new("closed");
    let (think, queue) = (model.delay("Think"), model.queue("Q", sched));
    model.set_servers(queue, servers);
    for (index, &(jobs, thinking, service)) in classes.iter().enumerate() {
        let class = model.closed_class(format!("C{index}"), jobs, think);
        model.set_service(think, class, exp(thinking));
        model.set_service(queue, class, exp(service));
        model.route_cycle(class, [think, queue]);
    }
    model
}

pub(crate) fn fluid(method: Method) -> Fluid {
    Fluid::default().with_method(method)
}

pub(crate) fn solve(method: Method, model: &Network) -> Solution {
    fluid(method).solve(&model.compile().unwrap()).unwrap()
}

pub(crate) fn exact(model: &Network) -> Solution {
    Ctmc::default().solve(&model.compile().unwrap()).unwrap()
}

pub(crate) fn until(end: f64) -> Request {
    let mut request = Request::new([Analysis::Transient]);
    (request.timespan, request.timestep) = (Some((0.0, end)), Some(end / 10.0));
    request
}

/// The first class's jobs at the queue, at eleven times.
pub(crate) fn curve(solver: &dyn Solver, model: &Network, end: f64) -> Vec<f64> {
    let curves = solver.analyze(&model.compile().unwrap(), &until(end)).unwrap().trajectories.unwrap();
    curves.into_iter().find(|curve| (curve.station, curve.class) == (QUEUE, A)).unwrap().queue_length
}

pub(crate) fn warns(solution: &Solution, kind: WarningKind) -> bool {
    solution.warnings.iter().any(|warning| warning.kind == kind)
}

#[track_caller]
pub(crate) fn assert_close(actual: f64, expected: f64, tolerance: f64) {
    assert!((actual - expected).abs() <= tolerance * expected.abs(), "{actual} is not {expected}");
}
