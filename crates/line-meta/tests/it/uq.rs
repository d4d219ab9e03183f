use line_dist::{Det, Discrete, Distribution, Erlang, Exp, Normal, Prior, Uniform};
use line_lang::Network;
use line_meta::Uq;
use line_sn::{ClassId, NetworkStruct, NodeId, Sched};
use line_solver_core::{Analysis, AnswerKind, Error, Request, Settings, Solver, WarningKind};
use line_solver_mva::Mva;
use proptest::prelude::*;
use proptest::test_runner::RngSeed;

const FIRST: NodeId = NodeId::new(1);
const JOB: ClassId = ClassId::new(0);

fn rate(rate: f64) -> Distribution {
    Exp::with_rate(rate).unwrap().into()
}

fn rates(alternatives: &[(f64, f64)]) -> Distribution {
    Prior::discrete(alternatives.iter().map(|&(weight, value)| (weight, rate(value)))).unwrap().into()
}

fn rate_from(parameter: impl Into<Distribution>) -> Distribution {
    Prior::continuous(parameter.into(), rate(1.0), vec!["lambda".into()]).unwrap().into()
}

fn tandem(arrivals: Distribution, services: Vec<Distribution>) -> NetworkStruct {
    let mut model = Network::new("tandem");
    let mut path = vec![model.source("In")];
    let job = model.open_class("Job");
    model.set_arrival(path[0], job, arrivals);
    for (index, service) in services.into_iter().enumerate() {
        path.push(model.queue(format!("Q{index}"), Sched::Ps));
        model.set_service(path[index + 1], job, service);
    }
    path.push(model.sink("Out"));
    model.route_serial(job, path);
    model.compile().unwrap()
}

#[test]
fn every_combination_is_weighted() {
    let network = tandem(rates(&[(0.25, 1.0), (0.75, 2.0)]), vec![rates(&[(0.5, 3.0), (0.0, 0.1), (0.5, 4.0)])]);
    let ensemble = Uq::new(Mva::default()).ensemble(&network).unwrap();
    let jobs = ensemble.posterior(|solution| solution.queue_length(FIRST, JOB));
    let points = [(1.0 / 3.0, 0.125), (0.5, 0.125), (1.0, 0.375), (2.0, 0.375)];
    let mean: f64 = points.iter().map(|(value, weight)| value * weight).sum();
    let square: f64 = points.iter().map(|(value, weight)| value * value * weight).sum();
    assert_eq!((ensemble.realizations.len(), ensemble.mean.kind), (4, AnswerKind::Exact));
    assert!((ensemble.mean.queue_length(FIRST, JOB) - mean).abs() < 1e-12);
    assert!((jobs.variance() - (square - mean * mean)).abs() < 1e-12);
    assert!((jobs.range().0 - 1.0 / 3.0).abs() < 1e-12 && (jobs.range().1 - 2.0).abs() < 1e-12);
    assert!((jobs.quantile(0.25) - 0.5).abs() < 1e-12 && jobs.cdf(1.5) == 0.625);
}

#[test]
fn the_weight_of_unstable_realizations_is_reported() {
    let network = tandem(rate(1.0), vec![rates(&[(0.2, 0.5), (0.8, 2.0)])]);
    let ensemble = Uq::default().ensemble(&network).unwrap();
    let jobs = ensemble.posterior(|solution| solution.queue_length(FIRST, JOB));
    assert_eq!((ensemble.mean.queue_length(FIRST, JOB), jobs.variance()), (f64::INFINITY, f64::INFINITY));
    assert_eq!((ensemble.unstable_weight(), jobs.unstable_weight(), jobs.stable_mean()), (0.2, 0.2, Some(1.0)));
    let [warning] = &ensemble.mean.warnings[..] else { panic!("{:?}", ensemble.mean.warnings) };
    assert!(
        warning.kind == WarningKind::Unstable
            && warning.message.contains("\"Q0\": it is unstable with probability 0.2,")
    );
}

#[test]
fn a_continuous_prior_is_integrated() {
    // The mean of 1/(μ - 1) for μ uniform from 2 to 4.
    let solution = Uq::default().solve(&tandem(rate(1.0), vec![rate_from(Uniform::new(2.0, 4.0).unwrap())])).unwrap();
    assert!((solution.response_time(FIRST, JOB) - 3f64.ln() / 2.0).abs() < 1e-12);
    assert_eq!(solution.kind, AnswerKind::Approximate);
}

#[test]
fn a_parameter_with_few_values_is_enumerated() {
    let orders = Discrete::new(&[1.0, 3.0], &[0.5, 0.5]).unwrap();
    let prior = Prior::continuous(orders.into(), Erlang::new(4.0, 1).unwrap().into(), vec!["k".into()]).unwrap();
    let solution = Uq::default().solve(&tandem(rate(1.0), vec![prior.into()])).unwrap();
    assert!((solution.queue_length(FIRST, JOB) - (1.0 / 3.0 + 3.0) / 2.0).abs() < 1e-12);
    assert_eq!(solution.kind, AnswerKind::Exact);
}

#[test]
fn too_many_combinations_are_sampled() {
    let network = tandem(rate(1.0), vec![rates(&[(0.3, 2.0), (0.7, 3.0)]); 12]);
    let solver = Uq::new(Mva::default()).with_max_realizations(200);
    let solution = solver.solve(&network).unwrap();
    assert_eq!((solution.kind, solution.warnings[0].kind), (AnswerKind::Simulated, WarningKind::Sampled));
    assert!(solution.warnings[0].message.contains("4096 combinations, so 200"));
    let width = solution.half_widths.as_ref().unwrap()[(FIRST, JOB)].queue_length;
    assert!(width > 0.01 && (solution.queue_length(FIRST, JOB) - 0.65).abs() < width);
    assert_eq!(solver.solve(&network).unwrap(), solution);
}

#[test]
fn tables_are_given_when_asked_for() {
    let asked = [Analysis::Interval, Analysis::Posterior, Analysis::Realizations];
    let network = tandem(rate(1.0), vec![rates(&[(0.5, 2.0), (0.5, 3.0)])]);
    let solution = Uq::default().analyze(&network, &Request::new(asked)).unwrap();
    let [interval, posterior, realizations] = asked.map(|analysis| solution.report(analysis).unwrap().to_string());
    let has_row = |table: &str, row: &str| table.lines().any(|line| line.split_whitespace().eq(row.split(' ')));
    assert!(
        has_row(&interval, "Q0 Job QLen 0.75000 0.062500 0.50000 0.50000 0.50000 1.0000 1.0000 0 0.75000"),
        "{interval}"
    );
    assert!(has_row(&posterior, "Q0 Job QLen 1.0000 0.50000 1.0000"), "{posterior}");
    assert!(has_row(&realizations, "2 0.50000 true Q0/Job Exp 0.33333 1.0000"), "{realizations}");
}

#[test]
fn mistakes_are_named() {
    let message =
        |service: Distribution| Uq::default().solve(&tandem(rate(1.0), vec![service])).unwrap_err().to_string();
    assert!(message(rate(2.0)).contains("none of its service or arrival processes is a Prior"));
    assert!(message(rate_from(Normal::new(2.0, 2.0).unwrap())).contains("\"Q0\": its prior can draw -"));
    let misnamed = Prior::continuous(rate(1.0), Det::new(1.0).unwrap().into(), vec!["mean".into()]).unwrap();
    assert!(message(misnamed.into()).contains("Det has no parameter \"mean\" that one number can fill (it has value)"));
    assert!(matches!(Uq::from_settings("uq.mva", &Settings::default()), Err(Error::BadOption(_))));
    assert!(matches!(Uq::from_settings("mav", &Settings::default()), Err(Error::UnknownName(_))));
}

proptest! {
    #![proptest_config(ProptestConfig { rng_seed: RngSeed::Fixed(1), failure_persistence: None, cases: 32, ..Default::default() })]

    #[test]
    fn uncertainty_lengthens_the_mean_queue(weight in 0.01..0.99, slow in 1.1..3.0, fast in 3.0..9.0) {
        let ensemble = Uq::default().ensemble(&tandem(rate(1.0), vec![rates(&[(weight, slow), (1.0 - weight, fast)])])).unwrap();
        let jobs = ensemble.posterior(|solution| solution.queue_length(FIRST, JOB));
        prop_assert!(jobs.range().0 <= jobs.mean() && jobs.mean() <= jobs.range().1);
        prop_assert!(jobs.mean() >= 1.0 / (weight * slow + (1.0 - weight) * fast - 1.0));
    }
}

#[cfg(feature = "ctmc")]
#[test]
fn inner_warnings_are_passed_on_once() {
    let network = tandem(rate(1.0), vec![rates(&[(0.5, 2.0), (0.5, 3.0)])]);
    let solution = Uq::new(line_solver_ctmc::Ctmc::default().with_cutoff(3)).solve(&network).unwrap();
    let [warning] = &solution.warnings[..] else { panic!("{:?}", solution.warnings) };
    assert!(warning.message.starts_with("in realizations of probability 1, with figures that vary: the cutoff of 3"));
    assert_eq!((warning.kind, solution.kind), (WarningKind::Truncated, AnswerKind::Approximate));
}

#[test]
fn a_template_keeps_its_slots_when_saved() {
    let bursts = line_dist::Map::mmpp2([1.0, 2.0], [3.0, 4.0]).unwrap();
    let two_phases = line_dist::Coxian::new(&[9.0, 8.0], &[0.5]).unwrap();
    let prior = |template: Distribution, slot: &str| -> Distribution {
        Prior::continuous(Uniform::new(5.0, 6.0).unwrap().into(), template, vec![slot.into()]).unwrap().into()
    };
    let network = tandem(prior(bursts.into(), "sigma0"), vec![prior(two_phases.into(), "mu2")]);
    let model = Network::from(line_sn::NetworkSpec::clone(&network));
    assert_eq!(line_io::parse("saved.json", line_io::to_json(&model).unwrap().as_bytes()).unwrap().network, model);
}
