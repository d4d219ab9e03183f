use line_pfqn::*;
use ndarray::array;
use proptest::prelude::*;
use proptest::strategy::ValueTree;
use proptest::test_runner::TestRunner;

use crate::models::*;

/// The mean and the worst, over random networks, of the largest relative error in a class's throughput.
fn errors(
    networks: impl Strategy<Value = ClosedNetwork>,
    method: impl Fn(&ClosedNetwork) -> Amva,
    must_converge: bool,
) -> (f64, f64) {
    const CASES: u32 = 150;
    let mut runner = TestRunner::new(config(CASES));
    let (mut sum, mut worst) = (0.0, 0.0f64);
    for _ in 0..CASES {
        let network = networks.new_tree(&mut runner).unwrap().current();
        let (exact, means) = (mva(&network).unwrap(), method(&network).solve(&network).unwrap());
        assert!(means.convergence.unwrap().converged || !must_converge, "{network:?}");
        let mut error = 0.0f64;
        for (class, jobs) in network.populations().iter().enumerate().filter(|(_, jobs)| **jobs > 0) {
            let thinking = means.throughput[class] * network.think_times()[class];
            assert_close(thinking + means.queue_length.column(class).sum(), *jobs as f64, 1e-9);
            error = error.max((means.throughput[class] / exact.throughput[class] - 1.0).abs());
        }
        sum += error;
        worst = worst.max(error);
    }
    (sum / f64::from(CASES), worst)
}

/// The limits, in percent, are the figures of the manual.
#[test]
fn estimators_keep_their_accuracy() {
    type Choose = fn(&[usize]) -> Estimator;
    let limits: [(Choose, f64, f64); 9] = [
        (|_| Estimator::BardSchweitzer, 3.0, 23.0),
        (|_| Estimator::TotalProportional, 4.0, 30.0),
        (|_| Estimator::QueueLine, 2.7, 22.0),
        (|_| Estimator::FractionLine, 2.2, 22.0),
        (|_| Estimator::AggregateQueueLength, 0.22, 2.0),
        (|_| Estimator::Linearizer, 0.18, 1.9),
        (|jobs| Estimator::GeneralFormLinearizer(vec![2.0; jobs.len()]), 0.26, 3.3),
        (Estimator::extended_general_form, 0.22, 3.0),
        (|_| Estimator::SecondOrderLinearizer, 0.07, 0.8),
    ];
    for (estimator, mean, worst) in limits {
        let found = errors(networks(plain(), 5, 3, 10), |network| Amva::new(estimator(network.populations())), true);
        assert!(100.0 * found.0 <= mean && 100.0 * found.1 <= worst, "{:?}: {found:?}", estimator(&[]));
    }
}

#[test]
fn multiserver_rules_keep_their_accuracy() {
    use Multiserver::*;
    let limits = [
        (Erlang, 0.5, 11.0),
        (Krzesinski, 0.4, 6.0),
        (Softmin, 0.9, 13.0),
        (AkyildizBolch, 1.0, 16.0),
        (Suri, 1.5, 12.0),
        (Rolia, 1.6, 17.0),
        (Seidmann, 1.6, 19.0),
        (Conway, 2.4, 22.0),
    ];
    for (rule, mean, worst) in limits {
        // The distribution of Akyildiz and Bolch jumps at whole numbers of jobs, so it may have no fixed point.
        let method = |_: &ClosedNetwork| Amva::new(Estimator::Linearizer).multiserver(rule);
        let found = errors(networks(multiserver(), 5, 3, 10), method, rule != AkyildizBolch);
        assert!(100.0 * found.0 <= mean && 100.0 * found.1 <= worst, "{rule:?}: {found:?}");
    }
}

#[test]
fn a_table_of_rates_equals_the_servers_it_describes() {
    let servers = repairman(30, 8.0, 3);
    let table = servers.clone().with_stations([Station::LoadDependent(vec![1.0, 2.0, 3.0, 3.0])]).unwrap();
    let throughput = |network| Amva::new(Estimator::Linearizer).solve(network).unwrap().throughput[0];
    assert_close(throughput(&table), throughput(&servers), 1e-7);
}

#[test]
fn the_default_rule_is_exact_for_open_networks() {
    let stations =
        [Station::Servers(1), Station::Servers(1000), Station::LoadDependent(vec![0.5, 1.0, 3.0]), Station::Delay];
    let demands = array![[0.2, 0.3], [400.0, 275.0], [1.0, 0.5], [2.0, 0.0]];
    let network = MixedNetwork::open(demands.view(), &[1.0, 2.0]).unwrap().with_stations(stations).unwrap();
    let means = Amva::new(Estimator::Linearizer).solve_mixed(&network).unwrap();
    for (got, wanted) in means.open.queue_length.iter().zip(&mva_mixed(&network).unwrap().open.queue_length) {
        assert_close(*got, *wanted, 1e-10);
    }
}

#[test]
fn mixed_multiserver_networks_are_close() {
    let closed = repairman(12, 6.0, 3);
    let network = MixedNetwork::new(closed, array![[0.5]].view(), &[2.0]).unwrap();
    let exact = mva_mixed(&network).unwrap();
    for (rule, tolerance) in [(Multiserver::Erlang, 0.005), (Multiserver::Suri, 0.2), (Multiserver::Softmin, 0.2)] {
        let means = Amva::new(Estimator::Linearizer).multiserver(rule).solve_mixed(&network).unwrap();
        assert_close(means.closed.throughput[0], exact.closed.throughput[0], tolerance);
        assert_close(means.open.queue_length[[0, 0]], exact.open.queue_length[[0, 0]], tolerance);
    }
}

#[test]
fn an_open_fcfs_queue_gives_pollaczek_khinchine() {
    let network = MixedNetwork::open(array![[0.2, 1.0]].view(), &[1.0, 0.5]).unwrap();
    let fcfs = Fcfs::new(0, &[0.2, 1.0]).unwrap().with_scv(&[0.0, 3.0]).unwrap();
    let means = Amva::new(Estimator::BardSchweitzer).fcfs([fcfs]).solve_mixed(&network).unwrap();
    let wait = (1.0 * 0.04 + 0.5 * 4.0) / (2.0 * (1.0 - 0.7));
    assert_close(means.open.residence_time[[0, 0]], 0.2 + wait, 1e-12);
}

#[test]
fn fcfs_with_equal_means_is_product_form() {
    let network = ClosedNetwork::new(array![[0.6, 1.2], [0.3, 0.1]].view(), &[4, 3]).unwrap();
    let network = network.with_think_times(&[1.0, 2.0]).unwrap().with_servers(&[2, 1]).unwrap();
    let fcfs = [Fcfs::new(0, &[0.6, 0.6]).unwrap(), Fcfs::new(1, &[0.1, 0.1]).unwrap()];
    let exact = mva(&network).unwrap().throughput[1];
    assert_close(schmidt(&network, &fcfs).unwrap().throughput[1], exact, 1e-12);
    assert_close(schmidt_extended(&network, &fcfs).unwrap().throughput[1], exact, 1e-12);
    for rule in [Multiserver::Erlang, Multiserver::Seidmann, Multiserver::Conway, Multiserver::Krzesinski] {
        let method = Amva::new(Estimator::Linearizer).multiserver(rule);
        let plain = method.solve(&network).unwrap().throughput[1];
        assert_close(method.fcfs(fcfs.clone()).solve(&network).unwrap().throughput[1], plain, 1e-6);
    }
}

#[test]
fn schmidt_refuses_where_rounding_decides() {
    assert_eq!(schmidt(&repairman(400, 10.0, 40), &[]), Err(Error::IllConditioned("Schmidt's method")));
}

#[test]
fn sqni_with_one_class_is_bard_schweitzer() {
    let network = ClosedNetwork::new(array![[0.5], [0.5]].view(), &[8]).unwrap().with_think_times(&[3.0]).unwrap();
    let iterated = Amva::new(Estimator::BardSchweitzer).solve(&network).unwrap();
    assert_close(sqni(&network, SqniForm::Guarded).unwrap().throughput[0], iterated.throughput[0], 1e-7);
}

#[test]
fn close_bottlenecks_converge_and_a_cut_iteration_says_so() {
    let network = ClosedNetwork::new(array![[1.0], [0.9999], [0.5]].view(), &[100_000]).unwrap();
    let method = Amva::new(Estimator::Linearizer);
    let means = method.solve(&network).unwrap();
    assert!(means.convergence.unwrap().converged);
    assert_close(means.queue_length[[0, 0]], mva(&network).unwrap().queue_length[[0, 0]], 0.02);
    assert!(!method.max_iterations(2).solve(&network).unwrap().convergence.unwrap().converged);
}
