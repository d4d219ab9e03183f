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

fn enumerate(
    network: &ClosedNetwork,
    cell: usize,
    state: &mut Array2<usize>,
    visit: &mut dyn FnMut(&Array2<usize>, f64),
) {
    let factorial = |n: usize| (1..=n).map(|k| k as f64).product::<f64>();
    let left = |state: &Array2<usize>, class: usize| network.populations()[class] - state.column(class).sum();
    if cell < state.len() {
        let at = (cell / state.ncols(), cell % state.ncols());
        for jobs in (0..=left(state, at.1)).rev() {
            state[at] = jobs;
            enumerate(network, cell + 1, state, visit);
        }
        return;
    }
    let term = |time: f64, jobs: usize| time.powi(jobs as i32) / factorial(jobs);
    let mut weight: f64 = state.iter().zip(network.demands()).map(|(jobs, demand)| term(*demand, *jobs)).product();
    weight *= (0..state.ncols()).map(|class| term(network.think_times()[class], left(state, class))).product::<f64>();
    for (row, station) in state.rows().into_iter().zip(network.stations()) {
        weight *= (1..=row.sum()).map(|jobs| jobs as f64 / station.rate(jobs)).product::<f64>();
    }
    visit(state, weight);
}

/// Calls `visit` with every state, as jobs by station and class, and its weight in the product form.
pub(crate) fn each_state(network: &ClosedNetwork, mut visit: impl FnMut(&Array2<usize>, f64)) {
    enumerate(network, 0, &mut Array2::zeros(network.demands().dim()), &mut visit);
}

/// Sums the product form over every state: the constant, and the weighted queue lengths.
pub(crate) fn enumerated(network: &ClosedNetwork) -> (f64, Array2<f64>) {
    let mut sums = (0.0, Array2::zeros(network.demands().dim()));
    each_state(network, |state, weight| {
        sums.0 += weight;
        sums.1.zip_mut_with(state, |sum, jobs| *sum += weight * *jobs as f64);
    });
    sums
}
