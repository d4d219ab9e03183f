//! Generating and solving the chain of a ring of queues, and sampling a large one.

use criterion::{Criterion, criterion_group, criterion_main};
use line_solver::prelude::*;
use line_solver::ssa::Method;

/// A delay and some queues in a cycle, with so many jobs in each class.
fn ring(queues: usize, sched: Sched, classes: usize, jobs: usize) -> NetworkStruct {
    let mut model = Network::new("ring");
    let think = model.delay("Think");
    let queues: Vec<NodeId> = (1..=queues).map(|index| model.queue(format!("Q{index}"), sched)).collect();
    for index in 0..classes {
        let class = model.closed_class(format!("C{index}"), jobs, think);
        model.set_service(think, class, Exp::with_mean(3.0).expect("a positive mean"));
        for (position, &queue) in queues.iter().enumerate() {
            let mean = 0.1 + 0.05 * ((3 * position + index) % 5) as f64;
            model.set_service(queue, class, Exp::with_mean(mean).expect("a positive mean"));
        }
        model.route_cycle(class, [think].into_iter().chain(queues.iter().copied()));
    }
    model.compile().expect("a valid ring")
}

fn chains(criterion: &mut Criterion) {
    let mut group = criterion.benchmark_group("ctmc");
    group.sample_size(10);
    let network = ring(5, Sched::Fcfs, 1, 24);
    group.bench_function("generate 118,755 states", |bencher| bencher.iter(|| Ctmc::default().state_space(&network)));
    group.bench_function("solve 118,755 states", |bencher| bencher.iter(|| Ctmc::default().solve(&network)));
    group.finish();
}

fn samples(criterion: &mut Criterion) {
    let mut group = criterion.benchmark_group("ssa");
    group.sample_size(10);
    let network = ring(20, Sched::Ps, 4, 50);
    for method in [Method::Serial, Method::Nrm] {
        let solver = Ssa::default().with_method(method).with_samples(1_000_000);
        group.bench_function(format!("{method}, a million completions"), |bencher| {
            bencher.iter(|| solver.solve(&network))
        });
    }
    group.finish();
}

criterion_group!(benches, chains, samples);
criterion_main!(benches);
