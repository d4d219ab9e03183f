//! Exact and approximate mean value analysis.

use criterion::{Criterion, criterion_group, criterion_main};
use line_solver::pfqn::{Amva, ClosedNetwork, Estimator, mva};
use ndarray::Array2;

/// Unequal demands between 0.1 and 1.1, and a think time of 10.
fn network(stations: usize, classes: usize, jobs: usize, servers: usize) -> ClosedNetwork {
    let demand =
        |(station, class): (usize, usize)| 0.1 + ((1 + station * classes + class).pow(2) as f64 * 0.618_034).fract();
    ClosedNetwork::new(Array2::from_shape_fn((stations, classes), demand).view(), &vec![jobs; classes])
        .and_then(|network| network.with_think_times(&vec![10.0; classes]))
        .and_then(|network| network.with_servers(&vec![servers; stations]))
        .expect("a valid network")
}

fn mean_value_analysis(criterion: &mut Criterion) {
    let mut group = criterion.benchmark_group("mva");
    group.sample_size(10);
    for (stations, classes, jobs, servers) in [(6, 3, 14, 1), (16, 5, 24, 1), (4, 1, 100_000, 16), (4, 3, 40, 8)] {
        let network = network(stations, classes, jobs, servers);
        let name = format!("exact/{stations} stations of {servers}, {classes} x {jobs} jobs");
        group.bench_function(name, |bencher| bencher.iter(|| mva(&network).expect("a solution")));
    }
    let large = network(100, 20, 50, 1);
    for estimator in [Estimator::BardSchweitzer, Estimator::Linearizer, Estimator::SecondOrderLinearizer] {
        let name = format!("{estimator:?}/100 stations, 20 x 50 jobs");
        let method = Amva::new(estimator);
        group.bench_function(name, |bencher| bencher.iter(|| method.solve(&large).expect("a solution")));
    }
    group.finish();
}

criterion_group!(benches, mean_value_analysis);
criterion_main!(benches);
