use line_pfqn::{ClosedNetwork, Station};
use ndarray::Array2;
use proptest::collection::vec;
use proptest::prelude::*;
use proptest::test_runner::RngSeed;

pub(crate) fn config(cases: u32) -> ProptestConfig {
    ProptestConfig { rng_seed: RngSeed::Fixed(1), failure_persistence: None, cases, ..Default::default() }
}

#[track_caller]
pub(crate) fn assert_close(got: f64, wanted: f64, tolerance: f64) {
    assert!((got - wanted).abs() <= tolerance * wanted.abs().max(1e-3), "{got} is not {wanted}");
}

pub(crate) fn plain() -> BoxedStrategy<Station> {
    prop_oneof![4 => Just(Station::Servers(1)), 1 => Just(Station::Delay)].boxed()
}

pub(crate) fn multiserver() -> BoxedStrategy<Station> {
    prop_oneof![plain(), (2..5usize).prop_map(Station::Servers)].boxed()
}

pub(crate) fn any_station() -> BoxedStrategy<Station> {
    prop_oneof![2 => multiserver(), 1 => vec(0.5..3.0, 1..5).prop_map(Station::LoadDependent)].boxed()
}

/// Some demands, think times and populations are zero, but every class visits the first station.
pub(crate) fn networks(
    station: BoxedStrategy<Station>,
    stations: usize,
    classes: usize,
    jobs: usize,
) -> impl Strategy<Value = ClosedNetwork> {
    let time = |most: f64| prop_oneof![1 => Just(0.0), 3 => 0.05..most];
    (1..=stations, 1..=classes)
        .prop_flat_map(move |(m, r)| {
            (vec(time(1.0), m * r), vec(0..=jobs, r), vec(time(8.0), r), vec(station.clone(), m))
        })
        .prop_map(|(demands, jobs, think, stations)| {
            let mut demands = Array2::from_shape_vec((stations.len(), jobs.len()), demands).unwrap();
            demands.row_mut(0).mapv_inplace(|demand| demand.max(0.05));
            let network = ClosedNetwork::new(demands.view(), &jobs).unwrap();
            network.with_think_times(&think).unwrap().with_stations(stations).unwrap()
        })
}

pub(crate) fn repairman(jobs: usize, think: f64, servers: usize) -> ClosedNetwork {
    let network = ClosedNetwork::new(ndarray::array![[1.0]].view(), &[jobs]).unwrap();
    network.with_think_times(&[think]).unwrap().with_servers(&[servers]).unwrap()
}
