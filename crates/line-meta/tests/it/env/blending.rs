use line_solver_core::{AnswerKind, Solver};
use line_solver_ctmc::Ctmc;

use super::*;

/// A quarter of the time at rate 8 and the rest at rate 2, which is 3.5 on average.
fn two_speeds(network: impl Fn(f64) -> Network, pace: f64) -> Environment {
    alternating((&network(8.0), rate(3.0 * pace)), (&network(2.0), rate(pace)))
}

#[test]
fn chains_reach_the_fast_and_slow_limits() {
    let networks: [fn(f64) -> Network; 2] =
        [|speed| cycle(6, 2, rate(speed)), |speed| single_queue(rate(1.0), rate(speed))];
    for network in networks {
        let alone =
            |speed: f64| Ctmc::default().solve(&network(speed).compile().unwrap()).unwrap().queue_length(QUEUE, JOB);
        for words in ["blending.ctmc", "blending.mam"] {
            let [fast, slow] = [1e5, 1e-6].map(|pace| solve(words, &two_speeds(network, pace)));
            assert_near(fast.queue_length(QUEUE, JOB), alone(3.5), 1e-4);
            assert_near(slow.queue_length(QUEUE, JOB), 0.25 * alone(8.0) + 0.75 * alone(2.0), 1e-4);
            assert_eq!(
                (fast.kind, fast.method.as_str(), &fast.warnings[..]),
                (AnswerKind::Approximate, words, &[][..])
            );
        }
    }
}

#[test]
fn between_the_limits_it_is_near_the_exact_answer() {
    let environment = two_speeds(|speed| cycle(6, 1, rate(speed)), 0.5);
    let blended = solve("blending.ctmc", &environment);
    assert_alike(&blended, &solve("statevec", &environment), 0.01);
    assert_alike(&blended, &solve("blending.mam", &environment), 1e-6);
}

#[cfg(feature = "fluid")]
#[test]
fn fluids_reach_the_fast_and_slow_limits() {
    use line_solver_fluid::{Fluid, Method};
    // Under processor sharing the phases of service have to outlast a stage.
    let shared = |speed: f64| {
        let mut network = cycle(100, 10, line_dist::Erlang::with_mean_and_order(1.0 / speed, 3).unwrap());
        network.edit_queue(QUEUE, |queue| queue.sched = Sched::Ps);
        network
    };
    let networks: [fn(f64) -> Network; 3] =
        [shared, |speed| cycle(5, 1, rate(speed)), |speed| single_queue(rate(1.0), rate(speed))];
    for network in networks {
        let solver = Fluid::default().with_method(Method::Pointwise);
        let alone = |speed: f64| solver.solve(&network(speed).compile().unwrap()).unwrap().queue_length(QUEUE, JOB);
        let [fast, slow] = [1e5, 1e-6].map(|pace| solve("fld", &two_speeds(network, pace)));
        assert_near(fast.queue_length(QUEUE, JOB), alone(3.5), 1e-4);
        assert_near(slow.queue_length(QUEUE, JOB), 0.25 * alone(8.0) + 0.75 * alone(2.0), 1e-4);
        assert_eq!((fast.method.as_str(), &fast.warnings[..]), ("blending.fld", &[][..]));
    }
}

#[cfg(feature = "fluid")]
#[test]
fn a_network_too_large_for_a_chain_is_a_fluid() {
    // Half a million jobs arrive in an outage of 5. They are worked off at 100,000 net, in 5 of the 20 that follow.
    let mut environment = Environment::new("outages");
    let mut network = single_queue(rate(1e5), rate(2e5));
    let (up, stay) = (environment.stage("Up", &network), |time| line_dist::Det::new(time).unwrap());
    environment.add_failure(up, line_lang::NodeFailure::new(QUEUE, stay(20.0), stay(5.0)));
    let solution = solve("fld", &environment);
    assert_near(solution.queue_length(QUEUE, JOB), 1e5, 1e-3);
    assert_near(solution.throughput(QUEUE, JOB), 1e5, 1e-3);

    network = cycle(5_000_000, 1, rate(1e6));
    let solution = solve("default", &alternating((&network, rate(1.0)), (&network, rate(1.0))));
    assert_eq!(solution.method, "blending.fld");
    assert_near(solution.throughput(QUEUE, JOB), 1e6, 1e-6);
}
