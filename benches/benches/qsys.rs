//! Single queues, polling systems and loss networks at sizes beyond everyday use.

use std::hint::black_box;
use std::time::Duration;

use criterion::{Criterion, criterion_group, criterion_main};
use line_solver::qsys::*;

fn million_servers(criterion: &mut Criterion) {
    criterion
        .bench_function("Erlang C, a million servers", |b| b.iter(|| erlang_c(black_box(0.999e6), 1_000_000).unwrap()));
    criterion.bench_function("Erlang A, a million servers", |b| {
        b.iter(|| Abandonment::erlang_a(black_box(1e6), 1.0, 1_000_000, 0.5).unwrap().metrics().unwrap())
    });
}

fn whole_distributions(criterion: &mut Criterion) {
    let exponential = |rate: f64| Distribution::exponential(rate).unwrap();
    criterion.bench_function("SRPT, two classes", |b| {
        b.iter(|| {
            let (short, long) = (exponential(2.0), exponential(0.5));
            SizeBased::new(&[(0.8, &short), (0.2, &long)]).unwrap().solve(SizePolicy::ShortestRemainingTime).unwrap()
        })
    });
    criterion.bench_function("GI/G/1 at 90%", |b| b.iter(|| gg1(&exponential(0.9), &exponential(1.0)).unwrap()));
}

fn many_queues(criterion: &mut Criterion) {
    let time = Moments::exponential(1.0).unwrap();
    let queue = |i: u32| PolledQueue::new(f64::from(i) / 5600.0, time, time, Visit::Gated).unwrap();
    let system = Polling::new(&Vec::from_iter((1..=100).map(queue))).unwrap();
    criterion.bench_function("gated polling, 100 queues", |b| b.iter(|| system.solve().unwrap()));
    criterion.bench_function("Kaufman-Roberts, 100,000 circuits", |b| {
        b.iter(|| kaufman_roberts(black_box(&[4e4, 1e4, 1e3]), &[1, 4, 20], 100_000).unwrap())
    });
}

criterion_group! {
    name = benches;
    config = Criterion::default()
        .sample_size(10)
        .warm_up_time(Duration::from_millis(100))
        .measurement_time(Duration::from_millis(400));
    targets = million_servers, whole_distributions, many_queues
}
criterion_main!(benches);
