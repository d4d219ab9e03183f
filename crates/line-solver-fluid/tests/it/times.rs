use line_lang::Network;
use line_sn::Sched;
use line_solver_core::{Analysis, Request, Solver, TimeDistribution};
use line_solver_fluid::Method;

use crate::models::*;

fn distributions(method: Method, model: &Network) -> Vec<TimeDistribution> {
    let request = Request::new([Analysis::Percentiles]);
    fluid(method).analyze(&model.compile().unwrap(), &request).unwrap().time_distributions.unwrap()
}

fn assert_cdf(distribution: &TimeDistribution, cdf: impl Fn(f64) -> f64) {
    let percentiles = distribution.percentiles.iter().map(|&(level, time)| (time, level / 100.0));
    for (time, p) in
        distribution.times.iter().copied().zip(distribution.probabilities.iter().copied()).chain(percentiles)
    {
        assert!((p - cdf(time)).abs() < 5e-4, "{p} is not {} at {time}", cdf(time));
    }
}

#[test]
fn an_mm2_has_its_response_time_distribution() {
    // The wait is 0 with probability 0.55, and otherwise exponential of rate 0.8.
    let cdf = |t: f64| 1.0 - 0.55 * (-t).exp() - 0.45 * ((-0.8 * t).exp() - 0.8 * (-t).exp()) / 0.2;
    let found = distributions(Method::Default, &open(Sched::Fcfs, 2, &[(exp(1.0 / 1.2), exp(1.0))]));
    assert_eq!(found.iter().map(|one| one.station).collect::<Vec<_>>(), [Some(QUEUE), None]);
    found.iter().for_each(|one| assert_cdf(one, cdf));
}

#[test]
fn a_cycle_takes_the_think_time_and_the_stretched_service() {
    // The queue is saturated, so that a visit takes 1000 / 100 - 2 on average.
    let found = distributions(Method::Closing, &closed(Sched::Ps, 100, &[(1000, 2.0, 1.0)]));
    assert_cdf(&found[1], |t| 1.0 - (-t / 8.0).exp());
    assert_cdf(&found[2], |t| 1.0 - (8.0 * (-t / 8.0).exp() - 2.0 * (-t / 2.0).exp()) / 6.0);
}

#[test]
fn a_long_line_takes_nearly_the_same_time_for_everyone() {
    let found = distributions(Method::Closing, &closed(Sched::Fcfs, 1, &[(1000, 2.0, 1.0)]));
    let (median, slowest) = (found[1].percentiles[0].1, found[1].percentiles[3].1);
    assert_close(median, 998.0, 0.01);
    assert!(slowest < 1.35 * median);
}
