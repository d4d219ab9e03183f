//! The cache methods: the asymptotic ones on a million items, the exact ones on a thousand.

use std::time::Duration;

use criterion::{Criterion, SamplingMode, criterion_group, criterion_main};
use line_solver::cache::{Cache, h_lru_ttl, zipf};

fn million_items(criterion: &mut Criterion) {
    let mut group = criterion.benchmark_group("million items");
    group.sampling_mode(SamplingMode::Flat);
    let rates = zipf(1_000_000, 0.8).unwrap();
    for capacities in [&[100_000][..], &[50_000, 30_000, 20_000]] {
        let cache = || Cache::new(&rates, capacities).unwrap();
        let lists = capacities.len();
        group.bench_function(format!("fixed point/{lists}"), |b| {
            b.iter(|| cache().product_form().unwrap().fixed_point().unwrap())
        });
        group.bench_function(format!("LRU TTL/{lists}"), |b| b.iter(|| cache().lru_ttl().unwrap()));
        group.bench_function(format!("h-LRU TTL/{lists}"), |b| b.iter(|| h_lru_ttl(&rates, 100_000, lists).unwrap()));
    }
}

fn thousand_items(criterion: &mut Criterion) {
    let mut group = criterion.benchmark_group("thousand items");
    group.sampling_mode(SamplingMode::Flat);
    let rates = zipf(1000, 0.8).unwrap();
    let (one, two) = (Cache::new(&rates, &[100]).unwrap(), Cache::new(&rates, &[50, 50]).unwrap());
    group.bench_function("exact LRU", |b| b.iter(|| one.lru_exact().unwrap()));
    group.bench_function("exact FIFO/2", |b| b.iter(|| two.product_form().unwrap().exact().unwrap()));
}

criterion_group! {
    name = benches;
    config = Criterion::default()
        .sample_size(10)
        .warm_up_time(Duration::from_millis(100))
        .measurement_time(Duration::from_millis(500));
    targets = million_items, thousand_items
}
criterion_main!(benches);
