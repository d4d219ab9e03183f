//! The time of one draw from each kind of process.

use std::time::Duration;

use criterion::{Criterion, criterion_group, criterion_main};
use line_solver::map::prelude::*;
use ndarray::array;
use rand::SeedableRng;

fn samplers(criterion: &mut Criterion) {
    let rng = &mut rand_pcg::Pcg64Mcg::seed_from_u64(1);
    let mmpp = Map::mmpp2([3.0, 0.5], [0.2, 0.1]).unwrap();
    let wavy = array![[-1.0, 0.0, 0.0], [0.0, -3.0, 2.0], [0.0, -2.0, -3.0]];
    let slots = Dmap::new(array![[0.5, 0.1], [0.2, 0.3]].view(), array![[0.3, 0.1], [0.1, 0.4]].view()).unwrap();

    let mut group = criterion.benchmark_group("draw");
    group.sample_size(20).warm_up_time(Duration::from_millis(100)).measurement_time(Duration::from_millis(400));
    macro_rules! time {
        ($name:expr, $process:expr) => {
            group.bench_function($name, |bencher| {
                let sampler = &mut $process.sampler();
                bencher.iter(|| sampler.sample(rng))
            })
        };
    }
    time!("PH, 2 phases", mmpp.interval());
    time!("MAP, 2 phases", mmpp);
    time!("MAP, 64 phases", Map::random(64, rng).unwrap());
    time!("MMAP, 2 phases, 3 marks", mmpp.mark(&[0.5, 0.3, 0.2]).unwrap());
    time!("DMAP, 2 phases", slots);
    time!("ME, 3 phases", Me::new(array![0.2, 0.3, 0.5].view(), wavy.view()).unwrap());
    time!("RAP, 2 phases", Rap::from(mmpp.clone()));
    group.finish();
}

criterion_group!(benches, samplers);
criterion_main!(benches);
