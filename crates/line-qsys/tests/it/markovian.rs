use line_qsys::{Abandonment, BirthDeath, Distribution, Mmk, MmkFinite, erlang_b, erlang_c};
use proptest::prelude::*;

use crate::chain::{Chain, down, up};
use crate::{assert_close, seeded};

#[test]
fn the_call_centre_meets_its_published_service_level() {
    let centre = Mmk::with_service_level(100.0 / 1800.0, 1.0 / 180.0, 0.8, 20.0).unwrap();
    assert_eq!(centre.servers(), 14);
    assert_close(centre.waiting_time_cdf(20.0), 0.88835, 1e-5);
    assert_close(centre.waiting_time_cdf(centre.waiting_time_quantile(0.95).unwrap()), 0.95, 1e-12);
}

#[test]
fn a_million_servers_follow_the_recurrence() {
    for load in [0.995e6, 0.999e6, 1e6, 3e6] {
        let blocked = (1..=1_000_000).fold(1.0, |b, k| load * b / (f64::from(k) + load * b));
        assert_close(erlang_b(load, 1_000_000).unwrap(), blocked, 1e-11);
    }
    // The Halfin-Whitt limit at one standard deviation of spare servers.
    assert_close(erlang_c(0.999e6, 1_000_000).unwrap(), 0.22336, 2e-3);
    let patient = Abandonment::erlang_a(0.999e6, 1.0, 1_000_000, 1e-9).unwrap();
    assert_close(patient.wait_probability(), erlang_c(0.999e6, 1_000_000).unwrap(), 1e-7);
    // With patience as long as service, the number present is Poisson.
    let overloaded = Abandonment::erlang_a(1.2e6, 1.0, 1_000_000, 1.0).unwrap().metrics().unwrap();
    assert_close(overloaded.queue_length, 1.2e6, 1e-8);
    assert_close(overloaded.loss_probability, 1.0 / 6.0, 1e-8);
}

#[test]
fn the_response_time_distribution_has_the_right_mean() {
    for (rate, servers) in [(0.5, 1), (1.0, 2), (3.7, 4)] {
        let queue = Mmk::new(rate, 1.0, servers).unwrap();
        let mean = line_num::integrate(|t| 1.0 - queue.response_time_cdf(t), 0.0, 200.0, 1e-10).unwrap();
        assert_close(mean, queue.metrics().response_time, 1e-8);
    }
}

#[test]
fn erlang_a_is_its_chain() {
    for (rate, servers, theta) in [(0.9, 1, 0.44), (5.0, 3, 0.5), (2.0, 4, 3000.0)] {
        let leaving = |n: usize| n.min(servers) as f64 + n.saturating_sub(servers) as f64 * theta;
        let chain = Chain::new(|s| vec![up(s, 0, 80, rate), down(s, 0, leaving(s[0]))]);
        let patience = Distribution::exponential(theta).unwrap();
        for queue in [Abandonment::erlang_a(rate, 1.0, servers, theta), Abandonment::new(rate, 1.0, servers, &patience)]
        {
            let queue = queue.unwrap();
            let means = queue.metrics().unwrap();
            assert_close(means.queue_length, chain.mean(|s| s[0]), 1e-7);
            assert_close(means.throughput, chain.mean(|s| s[0].min(servers)), 1e-7);
            assert_close(means.loss_probability * rate, theta * chain.mean(|s| s[0].saturating_sub(servers)), 1e-7);
            assert_close(queue.wait_probability(), chain.mean(|s| usize::from(s[0] >= servers)), 1e-7);
        }
    }
    let queue = Abandonment::erlang_a(5.0, 1.0, 3, 0.5).unwrap();
    let mean = line_num::integrate(|t| 1.0 - queue.waiting_time_cdf(t).unwrap(), 0.0, 15.0, 1e-7).unwrap();
    assert_close(mean, queue.metrics().unwrap().waiting_time, 1e-6);
}

#[test]
fn constant_patience_follows_barrers_formula() {
    let (load, limit) = (0.8, 2.5);
    let patience = Distribution::deterministic(limit).unwrap();
    let late = load * f64::exp(-(1.0 - load) * limit);
    let means = Abandonment::new(load, 1.0, 1, &patience).unwrap().metrics().unwrap();
    assert_close(means.loss_probability, (1.0 - load) * late / (1.0 - load * late), 1e-8);
}

#[test]
fn balking_is_its_chain() {
    let (joining, leaving) = ([1.7, 1.7, 1.2, 1.2, 0.5], [1.1, 2.2]);
    let chain = Chain::new(|s| vec![up(s, 0, 60, joining[s[0].min(4)]), down(s, 0, 1.1 * s[0].min(2) as f64)]);
    let queue = BirthDeath::new(&joining, &leaving).unwrap();
    assert_close(queue.queue_length(), chain.mean(|s| s[0]), 1e-12);
    assert_close(queue.throughput(), 1.1 * chain.mean(|s| s[0].min(2)), 1e-12);
    assert_close(queue.jobs_beyond(9), chain.mean(|s| s[0].saturating_sub(9)), 1e-10);
    assert_close(BirthDeath::new(&[5.0, 0.0, 9.0], &[1.0]).unwrap().queue_length(), 5.0 / 6.0, 1e-14);
}

proptest! {
    #![proptest_config(seeded())]

    #[test]
    fn room_runs_from_erlang_b_to_erlang_c(servers in 1..300usize, utilization in 0.3..0.9f64) {
        let load = utilization * servers as f64;
        let bare = MmkFinite::new(load, 1.0, servers, servers).unwrap().metrics();
        assert_close(bare.loss_probability, erlang_b(load, servers).unwrap(), 1e-10);
        let roomy = MmkFinite::new(load, 1.0, servers, servers + 400).unwrap();
        let unlimited = Mmk::new(load, 1.0, servers).unwrap();
        assert_close(roomy.metrics().waiting_time, unlimited.metrics().waiting_time, 1e-10);
        assert_close(roomy.waiting_time_cdf(0.1), unlimited.waiting_time_cdf(0.1), 1e-9);
        for jobs in [servers / 2, servers + 3] {
            assert_close(roomy.probability(jobs), unlimited.probability(jobs), 1e-9);
        }
    }

    #[test]
    fn every_job_is_served_or_abandons(servers in 1..2000usize, load in -3.0..2.0f64, theta in -4.0..4.0f64) {
        let (rate, theta) = (servers as f64 * load.exp(), 10f64.powf(theta));
        let means = Abandonment::erlang_a(rate, 1.0, servers, theta).unwrap().metrics().unwrap();
        assert_close(means.throughput + theta * means.waiting_jobs, rate, 1e-8);
        prop_assert!(means.utilization <= 1.0 + 1e-8);
    }
}
