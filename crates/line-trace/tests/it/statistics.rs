use line_trace::{Bootstrap, MarkedTrace, Trace};
use proptest::collection::vec;
use proptest::prelude::*;
use rand::{RngExt, SeedableRng};

fn poisson(n: usize, seed: u64) -> Trace {
    let mut random = rand_pcg::Pcg64::seed_from_u64(seed);
    Trace::new((0..n).map(|_| -(1.0 - random.random::<f64>()).ln()).collect::<Vec<_>>()).unwrap()
}

#[test]
fn autocorrelation_matches_the_direct_sum_across_blocks() {
    for (n, lags) in [(5, 4), (512, 511), (1537, 512), (3000, 1025)] {
        let trace = poisson(n, 3);
        let x: Vec<f64> = trace.intervals().iter().map(|x| x - trace.mean()).collect();
        let direct = |lag: usize| x.iter().zip(&x[lag..]).map(|(a, b)| a * b).sum::<f64>();
        for (k, value) in trace.autocorrelation(lags).unwrap().into_iter().enumerate() {
            assert!((value - direct(k + 1) / direct(0)).abs() < 1e-12, "n {n}, lag {}", k + 1);
        }
    }
}

#[test]
fn a_poisson_trace_has_the_poisson_descriptors() {
    let trace = poisson(200_000, 1);
    let summary = trace.summary();
    assert!((summary.scv - 1.0).abs() < 0.02 && (summary.skewness.unwrap() - 2.0).abs() < 0.1);
    assert!((summary.median - 2f64.ln()).abs() < 0.01);
    assert!((trace.index_of_dispersion(10.0).unwrap() - 1.0).abs() < 0.04);
    assert!((trace.joint_moment(&[(0, 1), (2, 2)]).unwrap() - 2.0).abs() < 0.06);
}

#[test]
fn undefined_statistics_are_errors() {
    let constant = Trace::new([0.1; 30]).unwrap();
    assert_eq!(constant.variance(), 0.0);
    assert!(constant.skewness().is_err() && constant.autocorrelation(1).is_err());
    assert_eq!(constant.counts(0.3).unwrap(), [3; 10]);
    assert!(constant.counts(1e-300).is_err() && constant.counts(f64::NAN).is_err());
    for bad in [vec![], vec![0.0], vec![1.0, -1.0], vec![f64::NAN]] {
        assert!(Trace::new(bad).is_err());
    }
    let gap = MarkedTrace::new(Trace::new([1.0, 2.0]).unwrap(), [0, 2]).unwrap();
    assert!(gap.class_means().unwrap_err().to_string().contains("class 1"));
    assert_eq!(gap.cross_moment(1).unwrap().row(0).to_vec(), [None, None, Some(2.0)]);
}

#[test]
fn the_bootstrap_interval_of_a_mean_has_the_normal_width() {
    let marked = MarkedTrace::new(poisson(2500, 2), vec![0; 2500]).unwrap();
    let options = Bootstrap::default().resamples(400).block(5);
    let mean = marked.bootstrap(&options, |resample| Ok(resample.class_means()?.to_vec())).unwrap()[0];
    assert!(mean.lower < mean.estimate && mean.estimate < mean.upper);
    assert!(((mean.upper - mean.lower) / (2.0 * 1.96 / 50.0) - 1.0).abs() < 0.2);
}

proptest! {
    #![proptest_config(crate::seeded(64))]

    #[test]
    fn splitting_undoes_merging(parts in vec(vec(0.01..5.0, 2..30), 1..4), window in 0.1..9.0) {
        let traces: Vec<Trace> = parts.into_iter().map(|part| Trace::new(part).unwrap()).collect();
        let merged = MarkedTrace::merge(&traces).unwrap();
        for (back, original) in merged.split().unwrap().iter().zip(&traces) {
            prop_assert_eq!(back.len(), original.len());
            prop_assert!(back.intervals().iter().zip(original.intervals()).all(|(a, b)| (a - b).abs() < 1e-12));
        }
        prop_assert_eq!(merged.counts(window).unwrap().sum(), merged.marks().len() - 1);
        prop_assert!((merged.weighted_backward_moment(2).sum() / merged.trace().moment(2) - 1.0).abs() < 1e-12);
    }
}
