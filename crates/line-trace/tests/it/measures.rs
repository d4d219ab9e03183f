use line_trace::measures::{Distance, Information, Pmf, Sample, relative_entropy};
use proptest::collection::vec;
use proptest::prelude::*;

#[test]
fn disjoint_supports_are_infinitely_far_and_shared_zeros_add_nothing() {
    let (p, q) = (Pmf::new([1.0, 0.0, 0.0]).unwrap(), Pmf::new([0.0, 1.0, 0.0]).unwrap());
    for name in ["kullbackleibler", "jeffreys", "taneja", "kumarjohnson", "bhattacharyya", "pearsonchisquared"] {
        assert_eq!(p.distance(&q, name.parse().unwrap()), Ok(f64::INFINITY), "{name}");
        assert_eq!(p.distance(&p, name.parse().unwrap()), Ok(0.0), "{name}");
    }
    assert_eq!(p.distance(&q, Distance::Canberra), Ok(2.0));
    assert_eq!(p.distance(&q, Distance::Minkowski(f64::INFINITY)), Ok(1.0));
    assert!(Pmf::new([0.5, 0.6]).is_err() && p.distance(&Pmf::new([1.0]).unwrap(), Distance::Dice).is_err());
}

#[test]
fn independent_symbols_share_no_information() {
    let information = Information::new(&[0, 0, 1, 1], &['a', 'b', 'a', 'b']).unwrap();
    assert_eq!((information.joint_entropy(), information.mutual_information()), (2.0, 0.0));
    assert_eq!(relative_entropy(&[1, 1], &[1, 2]), Ok(1.0));
    assert_eq!(relative_entropy(&[1, 2], &[1, 1]), Ok(f64::INFINITY));
}

proptest! {
    #![proptest_config(crate::seeded(64))]

    #[test]
    fn pinskers_inequality_holds(p in vec(0.01..1.0, 6), q in vec(0.01..1.0, 6)) {
        let (p, q) = (Pmf::from_weights(p).unwrap(), Pmf::from_weights(q).unwrap());
        let distance = |measure| p.distance(&q, measure).unwrap();
        prop_assert!(distance(Distance::CityBlock).powi(2) / 2.0 <= distance(Distance::KullbackLeibler));
        prop_assert!(distance(Distance::KullbackLeibler) <= distance(Distance::PearsonChiSquared));
    }

    #[test]
    fn a_shift_moves_a_sample_by_that_much(values in vec(0..9, 1..40), shift in 0.0..3.0) {
        let sample = |by: f64| Sample::new(values.iter().map(|&x| f64::from(x) + by).collect::<Vec<_>>()).unwrap();
        let (x, y) = (sample(0.0), sample(shift));
        prop_assert!((x.wasserstein(&y) - shift).abs() < 1e-12);
        let widest = (0..9).map(|t| x.cdf(t.into()) - y.cdf(t.into())).fold(0.0, f64::max);
        prop_assert_eq!(x.kolmogorov_smirnov(&y), widest);
    }
}
