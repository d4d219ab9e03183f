//! Normalizing constants: the homogeneous model of LINE's paper on layered networks (its Table 3), and general ones.

use std::time::Duration;

use criterion::{Criterion, criterion_group, criterion_main};
use line_solver::pfqn::ClosedNetwork;
use line_solver::pfqn::nc::Algorithm;
use ndarray::Array2;

/// One queue and eight equal classes. Class `r` thinks for `r` and has a demand of `10^-r`.
fn graded(jobs: usize) -> ClosedNetwork {
    let demands = Array2::from_shape_fn((1, 8), |(_, class)| 0.1f64.powi(class as i32 + 1));
    ClosedNetwork::new(demands.view(), &[jobs / 8; 8])
        .and_then(|network| network.with_think_times(&[1.0, 2.0, 3.0, 4.0, 5.0, 6.0, 7.0, 8.0]))
        .expect("a valid network")
}

fn log_constants(criterion: &mut Criterion) {
    let mut group = criterion.benchmark_group("table 3");
    group.sample_size(10).warm_up_time(Duration::from_millis(100)).measurement_time(Duration::from_millis(500));
    for jobs in [40, 400, 4000, 1_000_000] {
        for algorithm in [Algorithm::Convolution, Algorithm::Comom, Algorithm::HomogeneousComom] {
            let network = graded(jobs);
            if algorithm.cost(&network.clone().into()).is_ok_and(|cost| cost.seconds < 10.0) {
                let name = format!("{algorithm:?}/{jobs} jobs");
                group.bench_function(name, |bencher| {
                    bencher.iter(|| algorithm.log_constant(&network).expect("a constant"))
                });
            }
        }
    }
}

fn means(criterion: &mut Criterion) {
    use Algorithm::*;
    let mut group = criterion.benchmark_group("means");
    group.sample_size(10).warm_up_time(Duration::from_millis(100)).measurement_time(Duration::from_millis(500));
    let shapes = [
        (Convolution, 6, 3, 14),
        (Convolution, 10, 4, 30),
        (Recal, 3, 20, 3),
        (Comom, 2, 5, 50),
        (Mom, 3, 3, 50),
        (LoadDependentComom, 1, 8, 300),
        (GaussLegendre, 2, 8, 200),
        (KnesslTier, 100, 20, 1000),
    ];
    for (algorithm, queues, classes, jobs) in shapes {
        let demand = |(queue, class): (usize, usize)| 1.1 + ((1 + queue * classes + class) as f64).powi(2).sin();
        let network = ClosedNetwork::new(Array2::from_shape_fn((queues, classes), demand).view(), &vec![jobs; classes])
            .and_then(|network| network.with_think_times(&vec![10.0; classes]))
            .expect("a valid network");
        let predicted = algorithm.cost(&network.clone().into()).expect("a cost").seconds;
        let name = format!("{algorithm:?}/{queues} queues, {classes} x {jobs} jobs, predicted {predicted:.1e} s");
        group.bench_function(name, |bencher| bencher.iter(|| algorithm.solve(&network).expect("a solution")));
    }
}

criterion_group!(benches, log_constants, means);
criterion_main!(benches);
