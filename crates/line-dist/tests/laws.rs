//! Each distribution's moments, distribution function, transform and sampler must describe one law.

use line_dist::*;
use ndarray::array;
use proptest::prelude::*;
use proptest::test_runner::RngSeed;
use rand::SeedableRng;

fn everything() -> Result<Vec<Distribution>, Error> {
    let (hidden, events) = (array![[-3.2, 0.2], [0.1, -0.6]], array![[3.0, 0.0], [0.0, 0.5]]);
    let halves = [&events * 0.25, &events * 0.75];
    let segment = |speed: f64| Segment { hidden: &hidden * speed, events: vec![vec![&events * speed]] };
    Ok(vec![
        Exp::with_rate(2.0)?.into(),
        Erlang::new(3.0, 2)?.into(),
        Erlang::new(3.0, 9)?.into(),
        HyperExp::balanced(1.0, 3.0)?.into(),
        Coxian::new(&[2.0, 1.0, 3.0], &[0.3, 0.5])?.into(),
        Ph::new(array![0.3, 0.7].view(), hidden.view())?.into(),
        Me::new(array![0.3, 0.7].view(), hidden.view())?.into(),
        Map::new(hidden.view(), events.view())?.into(),
        Rap::new(hidden.view(), events.view())?.into(),
        Mmap::new(hidden.view(), &halves)?.into(),
        Bmap::new(hidden.view(), &halves)?.into(),
        Dmap::new(array![[0.5, 0.1], [0.0, 0.2]].view(), array![[0.2, 0.2], [0.3, 0.5]].view())?.into(),
        Mmdp2::new([3.0, 0.5], [1.0, 2.0])?.into(),
        Mmdp2::new([0.0, 2.0], [1.0, 2.0])?.into(),
        Schedule::poisson(&[0.0, 1.0, 3.0, 4.0], &[3.0, 0.0, 1.0], true)?.into(),
        Schedule::new(&[1.0, 2.0, 4.0], vec![segment(2.0), segment(0.5)], true)?.into(),
        Det::new(1.5)?.into(),
        Uniform::new(1.0, 3.0)?.into(),
        Gamma::new(0.6, 2.0)?.into(),
        Weibull::new(1.5, 2.0)?.into(),
        Lognormal::new(0.1, 0.5)?.into(),
        Pareto::new(6.0, 2.0)?.into(),
        Normal::new(5.0, 1.0)?.into(),
        Expolynomial::new("3 * Exp[-4 x] + x^2 * exp(-2*x)", 0.5, None)?.into(),
        EmpiricalCdf::new(&[1.0, 2.0, 5.0], &[0.2, 0.7, 1.0])?.into(),
        Replayer::new([1.0, 0.0, 4.0, 2.5])?.into(),
        Geometric::new(0.4)?.into(),
        Poisson::new(2.5)?.into(),
        Binomial::new(6, 0.3)?.into(),
        DiscreteUniform::new(2, 5)?.into(),
        Zipf::new(1.2, 9)?.into(),
        Discrete::new(&[0.5, 4.0], &[3.0, 1.0])?.into(),
    ])
}

#[test]
fn samples_agree_with_the_formulas() {
    let mut rng = rand_pcg::Pcg64Mcg::seed_from_u64(7);
    for law in everything().unwrap() {
        let (mut sampler, mut now) = (law.sampler().unwrap(), 0.0);
        let values: Vec<f64> = (0..40_000)
            .map(|_| {
                let value = sampler.sample(now, &mut rng);
                now += value;
                value
            })
            .collect();
        let average = |of: &dyn Fn(f64) -> f64| values.iter().map(|&x| of(x)).sum::<f64>() / values.len() as f64;
        let mean = law.mean();
        let mut pairs = vec![
            ("mean", average(&|x| x) / mean, 1.0, 0.04),
            ("second moment", average(&|x| x * x) / law.moment(2), 1.0, 0.08),
            ("distribution function", average(&|x| f64::from(x <= 0.9 * mean)), law.cdf(0.9 * mean), 0.015),
        ];
        if law.family() != Family::TimeVarying {
            pairs.push(("transform", average(&|x| (-x / mean).exp()), law.laplace(1.0 / mean).unwrap(), 0.012));
        }
        for (what, sampled, exact, tolerance) in pairs {
            assert!((sampled - exact).abs() < tolerance, "{what} of {}: {sampled} for {exact}", law.name());
        }
    }
}

#[test]
fn phase_type_forms_keep_the_moments() {
    for law in everything().unwrap() {
        if let Some(map) = law.to_map() {
            assert!((Distribution::from(map).moment(3) / law.moment(3) - 1.0).abs() < 1e-10, "{}", law.name());
        }
    }
    assert!(Distribution::from(Erlang::new(2.0, 1).unwrap()).is_exponential());
}

#[test]
fn known_values() {
    let constant = Distribution::from(Schedule::poisson(&[0.0, 1.0, 2.0], &[2.0, 2.0], true).unwrap());
    assert!((constant.moment(3) - 0.75).abs() < 1e-9);
    let ramp = Distribution::from(Expolynomial::new("1/2 x", 0.0, Some(1.0)).unwrap());
    assert!((ramp.mean() - 2.0 / 3.0).abs() < 1e-12 && (ramp.cdf(0.5) - 0.25).abs() < 1e-12);
    assert_eq!(Distribution::from(Pareto::new(1.5, 1.0).unwrap()).scv(), f64::INFINITY);
    assert_eq!(Distribution::Immediate.scv(), 0.0);
    assert_eq!([0.3, 0.75, 0.333333].map(|scv| Erlang::with_mean_and_scv(1.0, scv).unwrap().order()), [4, 2, 3]);
    assert_eq!(HyperExp::with_mean_and_scv(1.0, 4.0).unwrap().probabilities()[0], 0.99);
}

#[test]
fn a_schedule_that_does_not_repeat_falls_silent() {
    let mut sampler = Distribution::from(Schedule::poisson(&[5.0, 6.0], &[1e3], false).unwrap()).sampler().unwrap();
    let mut rng = rand_pcg::Pcg64Mcg::seed_from_u64(1);
    assert!((5.0..5.1).contains(&sampler.sample(0.0, &mut rng)));
    assert_eq!(sampler.sample(6.0, &mut rng), f64::INFINITY);
}

#[test]
fn bad_parameters_are_named() {
    assert_eq!(Exp::with_rate(-1.0).unwrap_err().to_string(), "the rate must be positive, not -1");
    assert!(Exp::with_mean(f64::NAN).is_err() && Uniform::new(2.0, 1.0).is_err());
    assert!(HyperExp::new(&[0.5, 0.4], &[1.0, 2.0]).is_err() && HyperExp::with_mean_and_scv(1.0, 0.5).is_err());
    assert!(Expolynomial::new("1 - x", 0.0, Some(1.5)).is_err() && Expolynomial::new("sin(x)", 0.0, None).is_err());
}

proptest! {
    #![proptest_config(ProptestConfig { rng_seed: RngSeed::Fixed(1), failure_persistence: None, cases: 64, ..Default::default() })]

    #[test]
    fn fits_have_the_moments_asked_for(mean in 1e-3..1e3, log_scv in -3.0..6.0f64) {
        let scv = log_scv.exp();
        let mut fits: Vec<Distribution> = vec![
            Gamma::with_mean_and_scv(mean, scv)?.into(),
            Weibull::with_mean_and_scv(mean, scv)?.into(),
            Lognormal::with_mean_and_scv(mean, scv)?.into(),
            Pareto::with_mean_and_scv(mean, scv)?.into(),
            Normal::with_mean_and_scv(mean, scv)?.into(),
            Coxian::with_mean_and_scv(mean, scv)?.into(),
        ];
        if scv >= 1.0 {
            fits.extend([HyperExp::with_mean_and_scv(mean, scv)?.into(), HyperExp::balanced(mean, scv)?.into()]);
        } else if scv < 0.33 {
            fits.push(Uniform::with_mean_and_scv(mean, scv)?.into());
        }
        for fit in fits {
            prop_assert!((fit.mean() / mean - 1.0).abs() < 1e-9 && (fit.scv() / scv - 1.0).abs() < 1e-8, "{fit:?}");
        }
    }
}

#[test]
fn quantiles_invert_the_distribution_function() -> Result<(), Error> {
    let quantile = |law: Distribution, level| law.quantile(level);
    assert!((quantile(Exp::with_rate(2.0)?.into(), 0.5) - 2f64.ln() / 2.0).abs() < 1e-14);
    assert!((quantile(Normal::new(1.0, 2.0)?.into(), 0.025) + 2.919_927_969).abs() < 1e-8);
    assert_eq!(quantile(Geometric::new(0.5)?.into(), 0.8), 3.0);
    assert_eq!(quantile(Poisson::new(0.1)?.into(), 0.5), 0.0);
    Ok(())
}

#[test]
fn parameters_are_set_by_their_names_in_a_file() -> Result<(), Error> {
    let set = |law: Distribution, names: &[&str]| law.with_parameters(names, 5.0);
    assert_eq!(set(Weibull::new(2.0, 1.0)?.into(), &["alpha"])?, Weibull::new(2.0, 5.0)?.into());
    assert_eq!(set(Gamma::new(2.0, 1.0)?.into(), &["alpha"])?, Gamma::new(5.0, 1.0)?.into());
    assert_eq!(set(Erlang::new(1.0, 2)?.into(), &["lambda", "k"])?, Erlang::new(5.0, 5)?.into());
    assert_eq!(
        set(Map::mmpp2([1.0, 2.0], [3.0, 4.0])?.into(), &["sigma1"])?,
        Map::mmpp2([1.0, 2.0], [3.0, 5.0])?.into()
    );
    assert!(set(Uniform::new(1.0, 2.0)?.into(), &["a"]).is_err() && set(Exp::with_rate(1.0)?.into(), &["mu"]).is_err());
    Ok(())
}
