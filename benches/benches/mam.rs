//! A QBD of 400 phases by each algorithm, and decomposition as a network grows.

use std::time::Duration;

use criterion::{Criterion, criterion_group, criterion_main};
use line_solver::mam::map::{Aph, Map};
use line_solver::mam::{Algorithm, Queue};
use line_solver::mam_solver::Method;
use line_solver::prelude::*;

/// Bursty jobs pass through a row of queues, and a tenth of them go back three stations now and then.
fn line_of(stations: usize) -> NetworkStruct {
    let mut model = Network::new("line");
    let (source, sink, class) = (model.source("In"), model.sink("Out"), model.open_class("A"));
    model.set_arrival(source, class, Map::mmpp2([2.0, 0.5], [0.2, 0.1]).unwrap());
    let queues: Vec<NodeId> = (0..stations).map(|index| model.queue(format!("Q{index}"), Sched::Fcfs)).collect();
    model.route_serial(class, [&[source], &queues[..], &[sink]].concat());
    for (index, &queue) in queues.iter().enumerate() {
        match index % 5 {
            0 | 3 => model.set_service(queue, class, HyperExp::with_mean_and_scv(0.6, 4.0).unwrap()),
            _ => model.set_service(queue, class, Erlang::with_mean_and_order(0.5, 3).unwrap()),
        }
        if index % 5 == 3 {
            model.route(class, queue, queues[index + 1], 0.9);
            model.route(class, queue, queues[index - 3], 0.1);
        }
    }
    model.compile().unwrap()
}

fn matrix_analytic(criterion: &mut Criterion) {
    let mut group = criterion.benchmark_group("mam");
    group.sample_size(10).warm_up_time(Duration::from_millis(100)).measurement_time(Duration::from_millis(300));
    let queue = Queue::new(&Aph::erlang(1.25, 20).unwrap(), &Aph::erlang(1.0, 20).unwrap());
    group.bench_function("E20/E20/1, jobs", |b| b.iter(|| queue.solve().unwrap()));
    group.bench_function("E20/E20/1, response time", |b| b.iter(|| queue.response_time().unwrap()));
    let qbd = queue.qbd().unwrap();
    for algorithm in [Algorithm::Factored, Algorithm::CyclicReduction] {
        group.bench_function(format!("R, G and U, {algorithm:?}"), |b| b.iter(|| qbd.solve_by(algorithm).unwrap()));
    }
    for (method, stations) in
        [Method::DepartureProcesses, Method::Mna].into_iter().flat_map(|m| [(m, 5), (m, 20), (m, 50)])
    {
        let network = line_of(stations);
        group.bench_function(format!("{method}, {stations} stations"), |b| {
            b.iter(|| Mam::new(method).solve(&network).unwrap())
        });
    }
    group.finish();
}

criterion_group!(benches, matrix_analytic);
criterion_main!(benches);
