//! The fluid solver, as stations and jobs are added.

use std::error::Error;
use std::time::Duration;

use criterion::{Criterion, criterion_group, criterion_main};
use line_solver::fluid::Method;
use line_solver::prelude::*;

/// A delay and a ring of processor-sharing queues, with unequal demands of four classes.
fn ring(stations: usize, jobs: usize) -> Result<NetworkStruct, Box<dyn Error>> {
    let mut model = Network::new("ring");
    let mut nodes = vec![model.delay("Think")];
    nodes.extend((0..stations).map(|station| model.queue(format!("Q{station}"), Sched::Ps)));
    for index in 0..4 {
        let class = model.closed_class(format!("C{index}"), jobs, nodes[0]);
        for (station, &node) in nodes.iter().enumerate() {
            let demand = 0.05 + 0.3 * ((station * 4 + index).pow(2) as f64 * 0.618_034).fract();
            model.set_service(node, class, Exp::with_mean(if station == 0 { 10.0 } else { demand })?);
        }
        model.route_cycle(class, nodes.clone());
    }
    Ok(model.compile()?)
}

fn fluid(criterion: &mut Criterion) {
    let mut group = criterion.benchmark_group("fluid");
    group.sample_size(10).warm_up_time(Duration::from_millis(100)).measurement_time(Duration::from_millis(500));
    for (stations, jobs) in [(20, 200), (50, 500), (100, 1000), (200, 2000), (20, 2_000_000)] {
        let network = ring(stations, jobs).expect("a valid network");
        for method in [Method::Closing, Method::Pointwise, Method::Default] {
            let (name, solver) =
                (format!("{method}/{stations} stations, 4 x {jobs} jobs"), Fluid::default().with_method(method));
            group.bench_function(name, |bencher| bencher.iter(|| solver.solve(&network).expect("a solution")));
        }
    }
    let (network, mut request) = (ring(20, 200).expect("a valid network"), Request::default());
    request.timespan = Some((0.0, 100.0));
    let solver = Fluid::default().with_method(Method::Closing);
    group.bench_function("transient/20 stations", |bencher| {
        bencher.iter(|| solver.transient(&network, &request).expect("curves"))
    });
    group.finish();
}

criterion_group!(benches, fluid);
criterion_main!(benches);
