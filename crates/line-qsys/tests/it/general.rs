use line_qsys::{Distribution, Ggk, Gmk, Mmk, MmkFinite, Moments, gg1, mg1, mg1_finite, smith_loss_probability};
use proptest::prelude::*;

use crate::chain::{Chain, down, up};
use crate::{assert_close, erlang2, exp, seeded};

#[test]
fn erlang_arrivals_at_several_servers_are_their_chain() {
    let chain = Chain::new(|s| {
        let arrival = if s[1] == 0 { up(s, 1, 1, 4.4) } else { up([s[0], 0, 0, 0], 0, 100, 4.4) };
        vec![arrival, down(s, 0, s[0].min(3) as f64)]
    });
    let queue = Gmk::new(2.2, |s| (4.4 / (4.4 + s)).powi(2), 1.0, 3).unwrap();
    assert_close(queue.metrics().queue_length, chain.mean(|s| s[0]), 1e-10);
    let fitted = Ggk::new(erlang2(4.4).moments(), exp(1.0), 3).unwrap().estimate().unwrap();
    assert_close(fitted.queue_length, chain.mean(|s| s[0]), 1e-10);
}

#[test]
fn poisson_arrivals_give_erlang_c() {
    // In the first three the root falls on a removable singularity of the formula.
    for (rate, servers) in [(1.0, 2), (7.0, 10), (1950.0, 2000), (0.01, 1), (3.3, 40)] {
        let (general, exact) = (Gmk::new(rate, |s| rate / (rate + s), 1.0, servers), Mmk::new(rate, 1.0, servers));
        assert_close(general.clone().unwrap().wait_probability(), exact.clone().unwrap().wait_probability(), 1e-7);
        assert_close(general.unwrap().waiting_time_cdf(0.3), exact.unwrap().waiting_time_cdf(0.3), 1e-7);
    }
    assert_eq!(Gmk::new(1e-3, |s| (-1e3 * s).exp(), 1.0, 2).unwrap().metrics().waiting_time, 0.0);
}

#[test]
fn a_finite_room_is_its_chain() {
    let service = Distribution::exponential(1.0).unwrap();
    for (rate, capacity) in [(0.1, 30), (1.0, 2), (0.7, 1), (50.0, 40), (1e-6, 3), (0.95, 300)] {
        let want = MmkFinite::new(rate, 1.0, 1, capacity).unwrap().metrics();
        let got = mg1_finite(rate, &service, capacity).unwrap();
        assert_close(got.queue_length, want.queue_length, 1e-8);
        assert!((got.loss_probability - want.loss_probability).abs() < 1e-5 * want.loss_probability + 1e-25);
        assert_close(smith_loss_probability(rate, exp(1.0), capacity).unwrap(), want.loss_probability, 1e-9);
    }
    let chain = Chain::new(|s| {
        let service = if s[0] > 0 && s[1] == 0 { up(s, 1, 1, 4.0) } else { down([s[0], 0, 0, 0], 0, 4.0) };
        vec![up(s, 0, 6, 2.5), service]
    });
    assert_close(mg1_finite(2.5, &erlang2(4.0), 6).unwrap().queue_length, chain.mean(|s| s[0]), 1e-9);
    let constant = mg1_finite(0.9, &Distribution::deterministic(1.0).unwrap(), 2).unwrap();
    assert_close(constant.loss_probability, 1.0 - 1.0 / (0.9 + f64::exp(-0.9)), 1e-9);
}

#[test]
fn the_lattice_solution_meets_the_closed_forms() {
    let pareto = Distribution::new(Moments::new(1.0, 5.0).unwrap(), |t| (1.0 + t / 1.5).powf(-2.5)).unwrap();
    let constant = Distribution::deterministic(1.0).unwrap();
    for rate in [0.05, 0.6, 0.97] {
        for service in [&erlang2(2.0), &constant] {
            let got = gg1(&Distribution::exponential(rate).unwrap(), service).unwrap();
            assert_close(got.response_time, mg1(rate, service.moments()).unwrap().response_time, 1e-4);
        }
        let got = gg1(&Distribution::deterministic(1.0 / rate).unwrap(), &Distribution::exponential(1.0).unwrap());
        let want = Gmk::new(rate, |s| (-s / rate).exp(), 1.0, 1).unwrap().metrics();
        assert_close(got.unwrap().response_time, want.response_time, 3e-4);
    }
    let heavy = gg1(&Distribution::exponential(0.5).unwrap(), &pareto).unwrap();
    assert_close(heavy.response_time, mg1(0.5, pareto.moments()).unwrap().response_time, 1e-3);
}

proptest! {
    #![proptest_config(seeded())]

    #[test]
    fn the_bounds_bracket_exact_results(scv in 0.0..30.0f64, utilization in 0.05..0.99f64, servers in 1..20usize) {
        let general = Moments::new(1.0 / (utilization * servers as f64), scv).unwrap();
        let arrivals = Ggk::new(general, exp(1.0), servers).unwrap();
        let service = Ggk::new(exp(utilization), Moments::new(1.0, scv).unwrap(), 1).unwrap();
        for queue in [arrivals, service] {
            let wait = queue.estimate().unwrap().waiting_time;
            prop_assert!(queue.lower_bound().waiting_time <= wait && wait <= queue.upper_bound().waiting_time);
        }
    }
}
