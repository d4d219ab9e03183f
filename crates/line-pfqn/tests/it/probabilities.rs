use line_pfqn::nc::{self, Algorithm, ClassDependence, Complex64, ResponseTime, rates};
use line_pfqn::*;
use ndarray::{Array2, Axis, array};
use proptest::prelude::*;

use crate::models::*;

proptest! {
    #![proptest_config(config(25))]

    #[test]
    fn probabilities_agree_with_enumeration(network in networks(any_station(), 2, 2, 3)) {
        let mut states = Vec::new();
        each_state(&network, |state, weight| states.push((state.clone(), weight)));
        let chance = |holds: &dyn Fn(&Array2<usize>) -> bool| {
            states.iter().filter(|state| holds(&state.0)).map(|state| state.1).sum::<f64>()
                / states.iter().map(|state| state.1).sum::<f64>()
        };
        let (algorithm, all) = (Algorithm::Convolution, (0..network.station_count()).collect::<Vec<_>>());
        let first = algorithm.marginals(&network.clone().into(), &[0], network.total_population()).unwrap().concat();
        for (state, _) in states.iter().step_by(3) {
            let totals = state.sum_axis(Axis(1));
            assert_close(
                algorithm.state_probability(&network.clone().into(), &all, state.view()).unwrap(),
                chance(&|other| other == state),
                1e-11,
            );
            let one =
                algorithm.state_probability(&network.clone().into(), &[0], state.select(Axis(0), &[0]).view()).unwrap();
            assert_close(one, chance(&|other| other.row(0) == state.row(0)), 1e-11);
            assert_close(
                nc::totals_probability(&network, &totals.to_vec()).unwrap(),
                chance(&|other| other.sum_axis(Axis(1)) == totals),
                1e-11,
            );
            assert_close(
                nc::class_marginal(&network, 0, 0).unwrap()[state[[0, 0]]],
                chance(&|other| other[[0, 0]] == state[[0, 0]]),
                1e-11,
            );
            assert_close(first[totals[0]], chance(&|other| other.row(0).sum() == totals[0]), 1e-11);
        }
    }

    #[test]
    fn mixed_distributions_have_the_means_of_mva(closed in networks(any_station(), 2, 2, 3), load in 0.01..0.3) {
        let open = Array2::from_elem((closed.station_count(), 1), load);
        let network = MixedNetwork::new(closed, open.view(), &[1.0]).unwrap();
        let (chances, means) =
            (Algorithm::Convolution.marginals(&network, &[0], 200).unwrap().concat(), mva_mixed(&network).unwrap());
        assert_close(chances.iter().sum(), 1.0, 1e-11);
        let mean = chances.iter().enumerate().map(|(jobs, p)| jobs as f64 * p).sum();
        assert_close(mean, means.closed.queue_length.row(0).sum() + means.open.queue_length[[0, 0]], 1e-10);
    }

    #[test]
    fn turning_every_demand_turns_the_constant(network in networks(any_station(), 3, 2, 3), angle in -3.0..3.0) {
        let network = network.clone().with_think_times(&vec![0.0; network.class_count()]).unwrap();
        let demands = network.demands().mapv(|demand| Complex64::from_polar(demand, angle));
        let got = nc::complex_log_constant(demands.view(), network.populations(), network.stations()).unwrap().exp();
        let wanted = Complex64::from_polar(enumerated(&network).0, angle * network.total_population() as f64);
        prop_assert!((got / wanted - 1.0).norm() < 1e-11);
    }
}

#[test]
fn class_dependence_that_mimics_servers_gives_their_means() {
    let network = ClosedNetwork::new(array![[0.8, 0.5], [0.6, 1.2], [0.2, 0.1]].view(), &[4, 3]).unwrap();
    let network = network.with_think_times(&[1.0, 0.0]).unwrap();
    let servers = |station: usize, count: usize| {
        ClassDependence::new(station, &[count; 2], |_, jobs| (jobs[0] + jobs[1]).min(count) as f64).unwrap()
    };
    assert_eq!(servers(0, 2).factor(1, &[9, 0]), 2.0);
    let got = nc::solve_class_dependent(&network, &[servers(0, 2), servers(1, 3)]).unwrap();
    let wanted = mva(&network.clone().with_servers(&[2, 3, 1]).unwrap()).unwrap();
    got.queue_length.iter().zip(&wanted.queue_length).for_each(|(got, wanted)| assert_close(*got, *wanted, 1e-12));

    let unbalanced =
        ClassDependence::new(0, &[1, 1], |class, jobs| if class == 0 && jobs[1] > 0 { 2.0 } else { 1.0 }).unwrap();
    assert!(matches!(
        nc::solve_class_dependent(&network, &[unbalanced]),
        Err(Error::Unsupported { station: Some(0), .. })
    ));
}

#[test]
fn response_times_of_open_queues_have_their_closed_forms() {
    let queue = |servers: usize, rate: f64| {
        let network = MixedNetwork::open(array![[1.0]].view(), &[rate])
            .unwrap()
            .with_stations([Station::Servers(servers)])
            .unwrap();
        ResponseTime::new(&network, 0, 0, &[1.0]).unwrap()
    };
    assert_close(queue(1, 0.9).quantile(0.99).unwrap(), 10.0 * 100f64.ln(), 1e-9);
    // With two servers and a load of 1.2, 45% of the jobs wait, for an exponential time of rate 0.8.
    for time in [0.01f64, 1.0, 5.0, 30.0] {
        let survival = 0.55 * (-time).exp() + 0.45 * ((-0.8 * time).exp() - 0.8 * (-time).exp()) / 0.2;
        assert_close(queue(2, 1.2).cdf(time), 1.0 - survival, 1e-10);
    }
}

#[test]
fn closed_response_times_integrate_to_their_means() {
    for times in [[0.5, 0.5], [0.01, 2.0], [2.0, 0.3]] {
        let network = ClosedNetwork::new(array![[times[0], times[1]], [0.3, 0.6]].view(), &[5, 4])
            .unwrap()
            .with_servers(&[2, 1])
            .unwrap();
        let response = ResponseTime::new(&network.clone().into(), 0, 0, &times).unwrap();
        let area = line_num::integrate(|time| 1.0 - response.cdf(time), 0.0, 100.0, 1e-10).unwrap();
        assert_close(area, response.mean(), 1e-8);
        if times[0] == times[1] {
            assert_close(area, mva(&network).unwrap().residence_time[[0, 0]], 1e-8);
        }
    }
}

#[test]
fn a_functional_server_measures_the_queue() {
    let (station, offset) = (Station::Servers(2), -0.5);
    let network = |stations: Vec<Station>| {
        let network = ClosedNetwork::new(Array2::ones((stations.len(), 1)).view(), &[6]).unwrap();
        network.with_think_times(&[2.0]).unwrap().with_stations(stations).unwrap()
    };
    let (alone, server) = (network(vec![station.clone()]), rates::functional_server(&station, offset, 6).unwrap());
    let ratio = enumerated(&network(vec![station, Station::LoadDependent(server)])).0 / enumerated(&alone).0;
    let busy = 1.0 - marginals(&alone).unwrap()[[0, 0]];
    assert_close(ratio, 1.0 + mva(&alone).unwrap().queue_length[[0, 0]] + offset * busy, 1e-12);
}

#[test]
fn an_lcfs_cycle_of_like_classes_is_an_ordinary_one() {
    let got = lcfs_cycle(&[0.6, 0.6], &[0.9, 0.9], &[400, 30]).unwrap().means;
    let wanted = mva(&ClosedNetwork::new(array![[0.6], [0.9]].view(), &[430]).unwrap()).unwrap();
    assert_close(got.throughput.sum(), wanted.throughput[0], 1e-10);
    assert_close(got.queue_length.row(0).sum(), wanted.queue_length[[0, 0]], 1e-10);
}
