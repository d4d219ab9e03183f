use line_pfqn::*;
use proptest::prelude::*;

use crate::models::*;

#[track_caller]
fn assert_brackets(bounds: Bounds, exact: f64) {
    assert!(bounds.lower <= exact * (1.0 + 1e-7) && exact * (1.0 - 1e-7) <= bounds.upper, "{bounds:?} misses {exact}");
}

proptest! {
    #![proptest_config(config(1500))]

    #[test]
    fn single_class_bounds_bracket(network in prop_oneof![networks(plain(), 6, 1, 40), networks(any_station(), 4, 1, 12)]) {
        let exact = mva(&network).unwrap();
        for bound in [Bound::Asymptotic, Bound::BalancedJob, Bound::Proportional, Bound::Geometric] {
            assert_brackets(throughput_bounds(&network, bound).unwrap(), exact.throughput[0]);
        }
        for (bounds, length) in queue_length_bounds(&network).into_iter().flatten().zip(&exact.queue_length) {
            assert_brackets(bounds, *length);
        }
    }

    #[test]
    fn convexity_bounds_bracket(network in networks(Just(Station::Servers(1)).boxed(), 6, 1, 40), order in 2..9usize) {
        let network = network.with_think_times(&[0.0]).unwrap();
        for bound in [Bound::Simple, Bound::Harel { order }] {
            assert_brackets(throughput_bounds(&network, bound).unwrap(), mva(&network).unwrap().throughput[0]);
        }
    }

    #[test]
    fn box_bounds_bracket_every_class(network in networks(plain(), 4, 3, 6)) {
        let exact = mva(&network).unwrap();
        let same_means = Fcfs::new(0, &vec![0.1; network.class_count()]).unwrap();
        let listed = if network.stations()[0] == Station::Delay { vec![] } else { vec![same_means] };
        for fcfs in [&[][..], &listed] {
            for (bounds, throughput) in robust_box_bounds(&network, fcfs).unwrap().into_iter().zip(&exact.throughput) {
                assert_brackets(bounds, *throughput);
            }
        }
    }
}

#[test]
fn a_bound_refuses_what_it_was_not_proved_for() {
    assert!(matches!(throughput_bounds(&repairman(5, 1.0, 1), Bound::Simple), Err(Error::Unsupported { .. })));
    let two_classes = ClosedNetwork::new(ndarray::array![[1.0, 2.0]].view(), &[2, 2]).unwrap();
    assert!(matches!(throughput_bounds(&two_classes, Bound::Asymptotic), Err(Error::Unsupported { .. })));
}
