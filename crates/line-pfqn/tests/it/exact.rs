use line_pfqn::*;
use ndarray::{Array2, Axis, array, concatenate};
use proptest::prelude::*;

use crate::models::*;

proptest! {
    #![proptest_config(config(150))]

    #[test]
    fn agrees_with_enumeration(network in prop_oneof![networks(any_station(), 3, 3, 3), networks(plain(), 2, 5, 2)]) {
        let sums = enumerated(&network);
        let (means, chances) = (mva(&network).unwrap(), marginals(&network).unwrap());
        assert_close(means.log_normalizing_constant.unwrap(), sums.0.ln(), 1e-10);
        for solved in [&means, &schmidt(&network, &[]).unwrap()] {
            solved.queue_length.iter().zip(&sums.1).for_each(|(got, sum)| assert_close(*got, sum / sums.0, 1e-9));
        }
        for (chances, lengths) in chances.rows().into_iter().zip(means.queue_length.rows()) {
            assert_close(chances.sum(), 1.0, 1e-12);
            assert_close(chances.iter().enumerate().map(|(jobs, p)| jobs as f64 * p).sum(), lengths.sum(), 1e-10);
        }
    }

    /// Many jobs that queue at a slow station of their own are a Poisson source.
    #[test]
    fn an_open_class_is_the_limit_of_a_closed_one(closed in networks(any_station(), 3, 2, 3), load in 0.01..0.25) {
        let (stations, classes) = closed.demands().dim();
        let open = Array2::from_shape_fn((stations, 1), |(station, _)| load / (1.0 + station as f64));
        let mixed = mva_mixed(&MixedNetwork::new(closed.clone(), open.view(), &[1.0]).unwrap()).unwrap();

        let mut demands = concatenate![Axis(0), concatenate![Axis(1), closed.demands(), open], Array2::zeros((1, classes + 1))];
        demands[[stations, classes]] = 1.0;
        let limit = ClosedNetwork::new(demands.view(), &[closed.populations(), &[80]].concat()).unwrap()
            .with_think_times(&[closed.think_times(), &[0.0]].concat()).unwrap()
            .with_stations([closed.stations(), &[Station::Servers(1)]].concat()).unwrap();
        let limit = mva(&limit).unwrap();
        for (at, length) in concatenate![Axis(1), mixed.closed.queue_length, mixed.open.queue_length].indexed_iter() {
            assert_close(*length, limit.queue_length[at], 1e-9);
        }
    }
}

#[test]
fn vector_lanes_and_threads_agree_with_convolution() {
    let shapes: [(usize, &[usize]); 6] = [
        (9, &[7, 0, 9]),
        (19, &[3, 4, 2, 3]),
        (27, &[6, 5]),
        (70, &[4, 3, 2]),
        (33, &[15, 19, 14, 21]),
        (33, &[58, 57, 90]),
    ];
    for (stations, jobs) in shapes {
        // The large lattices get stations of negligible demand, which the slower reference can leave out.
        let used = |station: usize| station % 11 == 10 || station == 0 || jobs[0] < 10;
        let demand = |(i, r): (usize, usize)| if used(i) { 0.1 + ((7 * i + 5 * r) % 13) as f64 / 10.0 } else { 1e-30 };
        let demands = Array2::from_shape_fn((stations, jobs.len()), demand);
        let network =
            ClosedNetwork::new(demands.view(), jobs).unwrap().with_think_times(&vec![9.0; jobs.len()]).unwrap();
        let fast = mva(&network).unwrap();

        let rows: Vec<usize> = (0..stations).filter(|&station| used(station)).collect();
        let mut kinds = vec![Station::Servers(1); rows.len()];
        kinds[0] = Station::LoadDependent(vec![1.0, 1.0 + f64::EPSILON]);
        let reference = ClosedNetwork::new(demands.select(Axis(0), &rows).view(), jobs).unwrap();
        let reference =
            mva(&reference.with_think_times(network.think_times()).unwrap().with_stations(kinds).unwrap()).unwrap();
        for (got, wanted) in fast.queue_length.select(Axis(0), &rows).iter().zip(&reference.queue_length) {
            assert_close(*got, *wanted, 1e-10);
        }
        assert_close(fast.log_normalizing_constant.unwrap(), reference.log_normalizing_constant.unwrap(), 1e-10);
    }
}

#[test]
fn many_servers_under_load_match_the_birth_death_chain() {
    for (jobs, think, servers) in [(200, 10.0, 16), (500, 30.5, 1), (5000, 9.0, 500), (20_000, 300.0, 64)] {
        let mut logs = vec![0.0];
        for n in 1..=jobs {
            logs.push(logs[n - 1] + ((jobs - n + 1) as f64 / think / n.min(servers) as f64).ln());
        }
        let total = line_num::log_sum_exp(&logs);
        let length: f64 = logs.iter().enumerate().map(|(n, log)| n as f64 * (log - total).exp()).sum();
        assert_close(mva(&repairman(jobs, think, servers)).unwrap().queue_length[[0, 0]], length, 1e-9);
    }
}

#[test]
fn a_thousand_open_servers_match_erlang() {
    for (servers, length) in [(1000, 951.2968), (usize::MAX, 950.0)] {
        let network = MixedNetwork::open(array![[1.0]].view(), &[950.0]).unwrap();
        let network = network.with_stations([Station::Servers(servers)]).unwrap();
        assert_close(mva_mixed(&network).unwrap().open.queue_length[[0, 0]], length, 1e-6);
    }
}

#[test]
fn an_overloaded_station_is_never_finite() {
    let demands = array![[1.5], [0.5]];
    let open = mva_mixed(&MixedNetwork::open(demands.view(), &[1.0]).unwrap()).unwrap();
    assert_eq!((open.unstable, open.open.queue_length), (vec![0], array![[f64::INFINITY], [1.0]]));
    let mixed = MixedNetwork::new(ClosedNetwork::new(demands.view(), &[2]).unwrap(), demands.view(), &[1.0]).unwrap();
    assert_eq!(mva_mixed(&mixed), Err(Error::Unstable { station: 0, utilization: 1.5 }));
}

#[test]
fn hopeless_and_invalid_networks_are_refused() {
    let huge = ClosedNetwork::new(Array2::ones((3, 30)).view(), &[1000; 30]).unwrap();
    assert!(matches!(mva(&huge), Err(Error::TooCostly { .. })));
    assert!(matches!(mva(&huge.with_servers(&[2, 2, 2]).unwrap()), Err(Error::TooCostly { .. })));
    assert!(ClosedNetwork::new(array![[-1.0]].view(), &[1]).is_err());
    assert!(ClosedNetwork::new(array![[1.0]].view(), &[1, 2]).is_err());
    assert!(repairman(2, 1.0, 1).with_servers(&[0]).is_err());
    assert!(mva(&ClosedNetwork::new(array![[0.0]].view(), &[1]).unwrap()).is_err());
}

#[test]
fn identical_stations_are_grouped() {
    let groups = replicas(array![[0.3, 0.0], [0.6, 0.2], [0.3, -0.0]].view());
    assert_eq!((groups.multiplicity, groups.group), (vec![2, 1], vec![0, 1, 0]));
}
