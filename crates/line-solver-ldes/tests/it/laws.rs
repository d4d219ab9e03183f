//! Laws that hold whatever features are combined.

use proptest::prelude::*;
use proptest::test_runner::RngSeed;

use crate::support::*;

/// Turns on the features whose bits are set, at a queue with feedback.
fn combine(sched: Sched, servers: usize, features: u16) -> Network {
    let mut model = single(sched, &[(exp(0.3), exp(2.0)), (exp(0.2), det(0.5))]);
    let has = |bit: u16| features >> bit & 1 == 1;
    model.set_priority(B, 1);
    model.route(A, Q, SINK, 0.7);
    model.route_switching((Q, A), (Q, B), 0.3);
    model.edit_queue(Q, |queue| {
        queue.servers = if sched == Sched::Inf { Servers::Infinite } else { servers.into() };
        queue.buffer = has(0).then_some(3);
        queue.patience.extend(has(1).then(|| (A, Patience::reneging(det(0.4)))));
        queue.retrials.extend(has(2).then(|| (B, Retrial::new(exp(2.0)))));
        queue.setup.extend(has(3).then(|| (A, Setup::new(exp(3.0), exp(1.0)))));
        queue.breakdown = has(4).then(|| Breakdown::new(exp(0.1), det(1.0)));
        queue.load_dependence = if has(5) { vec![1.0, 1.5] } else { vec![] };
        queue.immediate_feedback.extend(has(6).then_some(A));
        queue.drop_rules.extend(has(7).then_some((B, DropRule::BlockingAfterService)));
        if matches!(sched, Sched::Oi | Sched::Pas) {
            queue.order_independent_rates =
                Some(CountTable::from_fn(&[1, 1, 0][..2 + usize::from(has(8))], |n| (2 * n[0] + n[1]) as f64));
            queue.swaps.insert((A, B));
        }
    });
    if has(8) {
        let signal = model.signal_class("Kill", SignalKind::Negative);
        model.set_arrival(SOURCE, signal, exp(0.2));
        model.route(signal, SOURCE, Q, 1.0);
    }
    if has(9) {
        let mut region = Region::new("Pool", [Q]);
        region.max_jobs = Some(4);
        model.add_region(region);
    }
    model
}

proptest! {
    #![proptest_config(ProptestConfig { rng_seed: RngSeed::Fixed(1), failure_persistence: None, cases: 400, ..Default::default() })]

    #[test]
    fn every_job_is_served_or_lost(sched in prop::sample::select(Sched::ALL), servers in 1..3_usize, a: u16, b: u16) {
        let (network, solver) = (combine(sched, servers, a & b).compile().unwrap(), Ldes::default().with_samples(3000));
        if solver.admit(&network).is_err() {
            return Ok(());
        }
        let run = solver.simulate(&network, &Request::default()).unwrap();
        for losses in &run.losses {
            let means = run.solution.averages[(Q, losses.class)];
            near(means.throughput + losses.loss_rate(), means.arrival_rate, 0.02);
            near(means.queue_length, means.throughput * means.response_time, 1e-9);
            prop_assert!(means.queue_length > 0.0 && means.queue_length < 3.0);
        }
    }

    #[test]
    fn closed_jobs_are_all_somewhere(sched in prop::sample::select(Sched::ALL), jobs in 1..9_usize, waits: bool) {
        let sched = if matches!(sched, Sched::Oi | Sched::Pas) { Sched::Fcfs } else { sched };
        let (mut model, nodes) = cycle(jobs, &[(sched, exp(1.0)), (Sched::Ps, det(0.7)), (Sched::Inf, exp(0.5))]);
        let rule = if waits { DropRule::WaitingQueue } else { DropRule::BlockingAfterService };
        model.edit_queue(Q, |queue| (queue.buffer, queue.drop_rules) = (Some(2), [(A, rule)].into()));
        let solution = Ldes::default().with_samples(600).solve(&model.compile().unwrap()).unwrap();
        near(nodes.iter().map(|&node| solution.queue_length(node, A)).sum(), jobs as f64, 1e-9);
    }
}
