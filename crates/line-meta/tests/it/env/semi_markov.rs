use line_dist::{Det, Discrete, Erlang, Gamma, Geometric, Lognormal, Pareto, Uniform, Weibull};
use line_solver_core::AnswerKind;

use super::*;

#[test]
fn one_job_has_a_closed_form_for_any_times() {
    // The chance of being at the queue nears 1/(1 + μ) at the rate 1 + μ, so only a stay's Laplace transform matters.
    let stays: [[Distribution; 2]; 4] = [
        [Det::new(1.0).unwrap().into(), Det::new(0.25).unwrap().into()],
        [Uniform::new(0.5, 2.0).unwrap().into(), Gamma::new(0.25, 3.0).unwrap().into()],
        [Pareto::new(1.5, 0.3).unwrap().into(), Lognormal::new(0.0, 1.5).unwrap().into()],
        [Weibull::new(0.7, 2.0).unwrap().into(), Geometric::new(0.4).unwrap().into()],
    ];
    for stays in stays {
        let (decays, limits) = ([4.0, 1.5], [1.0 / 4.0, 1.0 / 1.5]);
        let left = [0, 1].map(|at| stays[at].laplace(decays[at]).unwrap());
        let gap = |at: usize| (limits[1 - at] - limits[at]) * (1.0 - left[1 - at]) / (1.0 - left[0] * left[1]);
        let area = |at: usize| limits[at] * stays[at].mean() + gap(at) * (1.0 - left[at]) / decays[at];
        let wanted = (area(0) + area(1)) / (stays[0].mean() + stays[1].mean());
        let [one, other] = stays;
        let environment = alternating((&cycle(1, 1, rate(3.0)), one), (&cycle(1, 1, rate(0.5)), other));
        let solution = solve("default", &environment);
        assert_eq!((solution.method.as_str(), solution.kind), ("smp.ctmc", AnswerKind::Exact));
        assert_near(solution.queue_length(QUEUE, JOB), wanted, 1e-6);
        assert_near(solve("blending", &environment).queue_length(QUEUE, JOB), wanted, 1e-6);
    }
}

#[test]
fn it_equals_statevec_at_every_time_scale() {
    for speed in [1e-4, 1.0, 1e3] {
        let (one, other) = (cycle(12, 2, Erlang::new(9.0, 2).unwrap()), cycle(12, 1, rate(2.0)));
        let mut environment = alternating((&one, Erlang::new(speed, 3).unwrap().into()), (&other, rate(speed)));
        let first = environment.spec().transitions[0].from;
        environment.transition_with_reset(
            first,
            first,
            Erlang::new(speed / 2.0, 2).unwrap(),
            line_sn::environment::Reset::Clear,
        );
        assert_alike(&solve("smp", &environment), &solve("statevec", &environment), 1e-5);
    }
}

#[test]
fn clocks_race_and_a_tie_goes_to_the_first() {
    let (mut environment, network) = (Environment::new("maintenance"), cycle(1, 1, rate(1.0)));
    let up = environment.stage("Up", &network);
    let stages = ["Serviced", "Broken", "Never"].map(|name| environment.down_stage(name, &network));
    environment.transition(up, stages[0], Det::new(2.0).unwrap());
    environment.transition(up, stages[1], rate(0.5));
    environment.transition(up, stages[2], Discrete::new(&[2.0, 3.0], &[0.5, 0.5]).unwrap());
    stages
        .into_iter()
        .zip([0.1, 1.0, 9.0])
        .for_each(|(stage, time)| environment.transition(stage, up, Det::new(time).unwrap()));
    let (solution, breaks) = (solve("default", &environment), 1.0 - (-1.0f64).exp());
    let reliability = solution.reliability.unwrap();
    assert_near(reliability.mean_time_to_failure, 2.0 * breaks, 1e-9);
    assert_near(reliability.mean_time_to_repair, 0.1 * (1.0 - breaks) + breaks, 1e-9);
    assert_eq!(solution.stages[3].probability, 0.0);
    assert_near(solution.queue_length(QUEUE, JOB), 0.5, 1e-9);
}
