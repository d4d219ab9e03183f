//! Steady state of a closed ring of five queues and a delay. `LINE_BENCH_JOBS=63` makes it ten million states.

use std::time::Duration;

use criterion::{Criterion, SamplingMode, criterion_group, criterion_main};
use line_solver::mc::{Ctmc, Options};

const RATES: [f64; 6] = [0.333333, 6.939203, 9.022481, 3.36529, 4.774631, 3.924508];

/// Generates the states breadth first, each packed as a byte per station.
fn ring(jobs: u8) -> Ctmc {
    let mut states = vec![u64::from(jobs)];
    let mut index = std::collections::HashMap::from([(states[0], 0)]);
    let (mut offsets, mut targets, mut rates) = (vec![0], Vec::new(), Vec::new());
    while let Some(&state) = states.get(offsets.len() - 1) {
        let queues = state.to_le_bytes();
        for station in (0..RATES.len()).filter(|&station| queues[station] > 0) {
            let next = state - (1 << (8 * station)) + (1 << (8 * ((station + 1) % RATES.len())));
            targets.push(*index.entry(next).or_insert_with(|| {
                states.push(next);
                states.len() as u32 - 1
            }));
            rates.push(RATES[station] * if station == 0 { f64::from(queues[0]) } else { 1.0 });
        }
        offsets.push(targets.len());
    }
    Ctmc::from_csr(offsets, targets, rates).unwrap()
}

fn chains(criterion: &mut Criterion) {
    let chain = ring(std::env::var("LINE_BENCH_JOBS").map_or(38, |jobs| jobs.parse().unwrap()));
    let (states, options) = (chain.states(), Options::default());
    let mut initial = vec![0.0; states];
    initial[0] = 1.0;

    let mut group = criterion.benchmark_group("mc");
    group.sampling_mode(SamplingMode::Flat).sample_size(10).warm_up_time(Duration::from_millis(1));
    group
        .bench_function(format!("steady state, {states} states"), |b| b.iter(|| chain.steady_state(&options).unwrap()));
    group.bench_function(format!("transient to time 1, {states} states"), |b| {
        b.iter(|| chain.transient(&initial, &[0.5, 1.0], &options).unwrap());
    });
    group.finish();
}

criterion_group!(benches, chains);
criterion_main!(benches);
