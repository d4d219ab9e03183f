//! LN on a small model, and on a generated one of a thousand tasks.

use std::time::Duration;

use criterion::{Criterion, SamplingMode, criterion_group, criterion_main};
use line_solver::prelude::*;
use rand::{RngExt, SeedableRng};

/// Tiers of tasks, five to a processor. Each has two entries, and each entry calls two of the next tier.
fn generated(tiers: usize, width: usize) -> LayeredNetwork {
    let (mut model, mut rng) = (LayeredNetwork::new("generated"), rand_pcg::Pcg64::seed_from_u64(1));
    let (mut host, mut below) = (model.processor("Desks", Sched::Inf), Vec::new());
    let desks = host;
    for tier in (0..tiers).rev() {
        let mut entries = Vec::new();
        for place in 0..width {
            let name = format!("T{tier}_{place}");
            let task = if tier == 0 {
                model.reference_task(&name, desks, rng.random_range(1..20), Exp::with_mean(5.0).unwrap())
            } else {
                if place % 5 == 0 {
                    host = model.processor(&name, if rng.random() { Sched::Ps } else { Sched::Fcfs });
                }
                model.task(&name, host, rng.random_range(1..=8))
            };
            for number in 0..2 {
                let entry = model.entry(format!("{name}_{number}"), task);
                let work = model.phase(entry, 1, Exp::with_mean(rng.random_range(0.01..0.1)).unwrap());
                for _ in 0..below.len().min(2) {
                    model.call(work, below[rng.random_range(0..below.len())], rng.random_range(0.2..0.8));
                }
                entries.push(entry);
            }
        }
        below = entries;
    }
    model
}

fn layered(criterion: &mut Criterion) {
    let mut group = criterion.benchmark_group("ln");
    group.sampling_mode(SamplingMode::Flat);
    let file = concat!(env!("CARGO_MANIFEST_DIR"), "/../examples/bookshop.lqn");
    let bookshop = line_solver::io::load_model(file, None).unwrap().model.into_layered().unwrap();
    for (name, model) in [("bookshop", bookshop), ("1,000 tasks", generated(5, 200))] {
        let network = model.compile().unwrap();
        let solve = || Ln::default().solve(&network).unwrap();
        group.bench_function(name, |b| b.iter(|| assert_eq!(solve().warnings, [])));
    }
}

criterion_group! {
    name = benches;
    config = Criterion::default()
        .sample_size(10)
        .warm_up_time(Duration::from_millis(100))
        .measurement_time(Duration::from_millis(500));
    targets = layered
}
criterion_main!(benches);
