//! Autocorrelation of a long trace, and reading one.

use std::fmt::Write;
use std::time::Duration;

use criterion::{Criterion, criterion_group, criterion_main};
use line_solver::trace::{Trace, TraceReader};
use rand::{RngExt, SeedableRng};

fn traces(criterion: &mut Criterion) {
    let mut random = rand_pcg::Pcg64::seed_from_u64(1);
    let intervals: Vec<f64> = (0..10_000_000).map(|_| -(1.0 - random.random::<f64>()).ln()).collect();
    let mut file = "gap\n".to_owned();
    intervals[..1_000_000].iter().for_each(|x| writeln!(file, "{x:.6}").unwrap());
    let trace = Trace::new(intervals).unwrap();

    let mut group = criterion.benchmark_group("trace");
    group.sample_size(10).warm_up_time(Duration::from_millis(200)).measurement_time(Duration::from_secs(1));
    group
        .bench_function("autocorrelation, 1e7 samples, 1000 lags", |b| b.iter(|| trace.autocorrelation(1000).unwrap()));
    group.bench_function("read 1e6 rows", |b| b.iter(|| TraceReader::new().parse("gaps", file.as_bytes()).unwrap()));
    group.finish();
}

criterion_group!(benches, traces);
criterion_main!(benches);
