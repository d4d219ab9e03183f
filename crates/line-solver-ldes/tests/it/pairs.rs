//! Features that tend to fail together.

use crate::support::{Sched::*, *};

#[test]
fn priority_follows_a_class_switch() {
    // Jobs arrive in the lax class, and a third become urgent on the way: Cobham's formula applies.
    let mut model = single(Hol, &[(exp(0.6), exp(1.0))]);
    let urgent = model.open_class("Urgent");
    model.set_priority(A, 1);
    model.set_service(Q, urgent, exp(1.0));
    model.route(A, SOURCE, Q, 2.0 / 3.0);
    model.route_switching((SOURCE, A), (Q, urgent), 1.0 / 3.0);
    model.route(urgent, Q, SINK, 1.0);
    let solution = solve(&model);
    has_length(&solution, Q, urgent, 0.2 * (1.0 + 0.6 / 0.8));
    has_length(&solution, Q, A, 0.4 * (1.0 + 0.6 / (0.8 * 0.4)));
}

#[test]
fn preemption_at_several_servers_hides_the_lax_class() {
    for sched in [FcfsPrPrio, FcfsPiPrio, LcfsPrPrio, LcfsPiPrio, PsPrio, DpsPrio, GpsPrio] {
        let mut model = single(sched, &[(exp(1.0), exp(1.0)), (exp(1.0), exp(1.0))]);
        model.set_servers(Q, 3);
        model.set_priority(B, 1);
        let solution = solve(&model);
        has_length(&solution, Q, A, mmc_length(1.0, 3));
        has_length(&solution, Q, B, mmc_length(2.0, 3) - mmc_length(1.0, 3));
    }
}

#[test]
fn equal_priorities_are_fcfs_job_for_job() {
    let length = |sched| {
        let mut model = single(sched, &[(exp(0.6), exp(2.0)), (exp(0.4), det(2.5))]);
        model.set_servers(Q, 2);
        [A, B].into_iter().for_each(|class| model.set_priority(class, 3));
        solve(&model).queue_length(Q, B)
    };
    [Hol, FcfsPrPrio, FcfsPiPrio].into_iter().for_each(|sched| near(length(sched), length(Fcfs), 1e-9));
}

#[test]
fn pools_of_equal_rate_are_mmc() {
    for &policy in PoolPolicy::ALL {
        let mut model = mm(2.0, 3);
        model.edit_queue(Q, |queue| {
            (queue.pools, queue.pool_policy) = (vec![ServerPool::new("One", 1), ServerPool::new("Two", 2)], policy);
        });
        let solution = solve(&model);
        has_length(&solution, Q, A, mmc_length(2.0, 3));
        near(solution.utilization(Q, A), 2.0 / 3.0, 0.02);
    }
}

#[test]
fn fixed_patience_matches_barrer() {
    let (load, patience) = (0.9_f64, 2.0);
    let mut model = mm(load, 1);
    model.edit_queue(Q, |queue| _ = queue.patience.insert(A, Patience::reneging(det(patience))));
    let decay = ((load - 1.0) * patience).exp();
    let lost = (1.0 - load) * load * decay / (1.0 - load * load * decay);
    near(simulate(&model, &[]).losses[0].renege_rate, load * lost, 0.04);
}

#[test]
fn a_preempted_job_can_renege() {
    // With patience and service of one rate every job leaves at that rate, wherever it is.
    let mut model = single(LcfsPr, &[(exp(2.0), exp(1.0))]);
    model.edit_queue(Q, |queue| _ = queue.patience.insert(A, Patience::reneging(exp(1.0))));
    has_length(&solve(&model), Q, A, 2.0);
}

#[test]
fn simultaneous_events_at_load_one_lose_no_job() {
    for (sched, servers) in [(Fcfs, 1), (Ps, 1), (Fcfs, 3), (Dps, 3), (LcfsPr, 7)] {
        let mut model = single(sched, &[(det(0.1), det(0.1 * servers as f64))]);
        model.set_servers(Q, servers);
        model.set_buffer(Q, servers);
        let run = simulate(&model, &[]);
        assert_eq!(run.losses[0].drop_rate, 0.0, "{sched} at {servers}");
        near(run.solution.queue_length(Q, A), servers as f64, 1e-3);
        assert_eq!(run.solution.warnings, []);
    }
}

#[test]
fn simultaneous_events_in_tandem_lose_no_job() {
    let mut model = single(Fcfs, &[(det(0.3), det(0.3))]);
    let second = model.queue("Second", Fcfs);
    model.set_service(second, A, det(0.3));
    model.route(A, Q, SINK, 0.0);
    model.route_serial(A, [Q, second, SINK]);
    [Q, second].into_iter().for_each(|node| model.set_buffer(node, 1));
    assert!(simulate(&model, &[]).losses.iter().all(|losses| losses.loss_rate() == 0.0));
}
