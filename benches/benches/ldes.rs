//! The simulator's time per service completion, on one thread.

use std::time::Duration;

use criterion::{BenchmarkId, Criterion, Throughput, criterion_group, criterion_main};
use line_solver::ndarray::{Array2, array};
use line_solver::prelude::*;

const SAMPLES: u64 = 1_000_000;

fn measure(criterion: &mut Criterion, name: &str, cases: impl IntoIterator<Item = (String, Network)>) {
    let mut group = criterion.benchmark_group(name);
    group.sample_size(10).warm_up_time(Duration::from_millis(100)).measurement_time(Duration::from_secs(1));
    group.throughput(Throughput::Elements(SAMPLES));
    let solver = Ldes::default().with_samples(SAMPLES).with_replications(1);
    for (case, model) in cases {
        let network = model.compile().unwrap();
        group.bench_function(BenchmarkId::from_parameter(case), |bench| bench.iter(|| solver.solve(&network).unwrap()));
    }
}

/// One queue at load 0.8.
fn disciplines(criterion: &mut Criterion) {
    let queue = |sched: Sched| (sched.to_string(), Network::tandem(&[0.8], array![[1.0]].view(), &[sched]).unwrap());
    measure(criterion, "ldes/discipline", [Sched::Fcfs, Sched::Ps, Sched::Srpt, Sched::Fb].map(queue));
}

/// A ring of FCFS and PS queues with three jobs for each.
fn growth(criterion: &mut Criterion) {
    let ring = |stations: usize| {
        let kinds: Vec<Sched> = (0..stations).map(|station| [Sched::Fcfs, Sched::Ps][station % 2]).collect();
        let mut model = Network::cyclic(&[3 * stations], Array2::ones((stations, 1)).view(), &kinds).unwrap();
        // Spread out from the start, or a long ring would spend the run with most of its stations idle.
        (0..stations).for_each(|station| model.set_initial_jobs(NodeId::new(station), &[(ClassId::new(0), 3)]));
        (stations.to_string(), model)
    };
    measure(criterion, "ldes/stations", [20, 200, 2000].map(ring));
}

criterion_group!(benches, disciplines, growth);
criterion_main!(benches);
