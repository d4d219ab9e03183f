//! The optional parts of a station.

use ndarray::array;

use crate::support::{Sched::*, *};

fn edited(mut model: Network, change: impl FnOnce(&mut Queue)) -> Network {
    model.edit_queue(Q, change);
    model
}

#[test]
fn a_full_buffer_drops_and_counts_the_offer() {
    let run = simulate(&edited(mm(0.8, 1), |queue| queue.buffer = Some(3)), &[]);
    has_length(&run.solution, Q, A, 1.2249);
    near(run.solution.arrival_rate(Q, A), 0.8, 0.01);
    near(run.losses[0].drop_rate, 0.8 - 0.66125, 0.04);
}

#[test]
fn blocking_and_waiting_upstream_differ_as_documented() {
    for (rule, throughput, upstream) in
        [(DropRule::BlockingAfterService, 2.0 / 3.0, 1.0), (DropRule::WaitingQueue, 0.5, 1.5)]
    {
        let (model, nodes) = cycle(2, &[(Fcfs, exp(1.0)), (Fcfs, exp(1.0))]);
        let solution = solve(&edited(model, |queue| (queue.buffer, queue.drop_rules) = (Some(1), [(A, rule)].into())));
        has_length(&solution, nodes[0], A, upstream);
        near(solution.throughput(Q, A), throughput, 0.02);
    }
}

#[test]
fn a_region_makes_jobs_wait_outside() {
    let mut model = mm(0.5, 1);
    let mut region = Region::new("Pool", [Q]);
    region.max_jobs = Some(2);
    model.add_region(region);
    has_length(&solve(&model), Q, A, 0.5 + 0.25);
}

#[test]
fn retrials_fill_an_orbit() {
    let run = simulate(&edited(mm(0.5, 1), |queue| _ = queue.retrials.insert(A, Retrial::new(exp(1.0)))), &[]);
    has_length(&run.solution, Q, A, 1.5);
    near(run.losses[0].retrial_rate, run.losses[0].orbit_length, 0.02);
}

#[test]
fn no_retries_is_a_loss_system() {
    let mut retrial = Retrial::new(exp(1.0));
    retrial.max_attempts = Some(0);
    has_length(&solve(&edited(mm(1.0, 1), |queue| _ = queue.retrials.insert(A, retrial))), Q, A, 0.5);
}

#[test]
fn a_rejected_batch_goes_to_the_orbit_whole() {
    // Batches of 2 never fit one server, and retries are forbidden.
    let mut model = edited(mm(0.1, 1), |queue| {
        queue.retrials.entry(A).or_insert(Retrial::new(exp(1.0))).max_attempts = Some(1);
        queue.batch_rejection.insert(A, 1.0);
    });
    model.edit_source(SOURCE, |source| _ = source.batches.insert(A, DiscreteUniform::new(2, 2).unwrap().into()));
    near(simulate(&model, &[]).losses[0].retrial_rate, 0.2, 0.02);
}

#[test]
fn setup_adds_its_mean_under_any_blind_discipline() {
    for sched in [Fcfs, Ps, LcfsPr, Fb] {
        let setup = Setup::new(exp(1.0), Distribution::Immediate);
        let model = edited(single(sched, &[(exp(0.5), exp(1.0))]), |queue| _ = queue.setup.insert(A, setup));
        has_length(&solve(&model), Q, A, 1.5);
    }
}

#[test]
fn breakdowns_stretch_the_service() {
    // White and Christie: up a share p of the time, L = (λ/μ + λ p (1 − p) / repair) / (p − λ/μ).
    for sched in [Fcfs, Ps] {
        let model = single(sched, &[(exp(0.4), exp(1.0))]);
        let solution = solve(&edited(model, |queue| queue.breakdown = Some(Breakdown::new(exp(0.25), exp(1.0)))));
        has_length(&solution, Q, A, (0.4 + 0.4 * 0.8 * 0.2) / 0.4);
        near(solution.utilization(Q, A), 0.4, 0.02);
    }
}

#[test]
fn a_job_on_every_server_is_one_server() {
    let solution = solve(&edited(mm(0.5, 4), |queue| _ = queue.parallelism.insert(A, 4)));
    has_length(&solution, Q, A, 1.0);
    near(solution.utilization(Q, A), 0.5, 0.02);
}

#[test]
fn switching_between_classes_takes_its_time() {
    let (mut model, nodes) = cycle(1, &[(Fcfs, det(1.0))]);
    let other = model.closed_class("B", 1, nodes[0]);
    model.set_service(nodes[0], other, det(1.0));
    model.route_cycle(other, [nodes[0]]);
    model.edit_queue(nodes[0], |queue| _ = queue.switchover.insert((A, Some(B)), det(2.0)));
    near(solve(&model).throughput(nodes[0], A), 0.25, 1e-3);
}

#[test]
fn batch_service_matches_the_bulk_queue() {
    // Up to 2 at once: the queue is geometric, with r + r² = λ/μ.
    let process = Bmap::new(array![[-1.0]].view(), &[array![[0.0]], array![[1.0]]]).unwrap();
    let solution = solve(&single(Fcfs, &[(exp(0.75), process.into())]));
    has_length(&solution, Q, A, 1.0);
    near(solution.utilization(Q, A), 0.5, 0.02);
}

#[test]
fn immediate_feedback_keeps_the_server() {
    // Two stages of 0.5 in a row make M/D/1; the second never waits.
    let mut model = single(Fcfs, &[(exp(0.5), det(0.5))]);
    let second = model.open_class("Second");
    model.set_service(Q, second, det(0.5));
    model.route(A, Q, SINK, 0.0);
    model.route_switching((Q, A), (Q, second), 1.0);
    model.route(second, Q, SINK, 1.0);
    let solution = solve(&edited(model, |queue| _ = queue.immediate_feedback.insert(A)));
    has_length(&solution, Q, A, 0.5);
    near(solution.response_time(Q, second), 0.5, 1e-3);
}

#[test]
fn spawned_jobs_join_the_same_station() {
    let mut model = single(Ps, &[(exp(0.25), exp(1.0))]);
    let child = model.open_class("Child");
    model.set_service(Q, child, exp(1.0));
    model.route(child, Q, SINK, 1.0);
    model.edit_class(A, |class| class.spawns = Some(child));
    has_length(&solve(&model), Q, child, 0.5);
}

#[test]
fn negative_signals_match_gelenbe() {
    for (sched, policy) in [(Fcfs, RemovalPolicy::Oldest), (Ps, RemovalPolicy::Random), (Fb, RemovalPolicy::Newest)] {
        let mut model = single(sched, &[(exp(1.0), exp(1.0))]);
        let signal = model.signal_class("Kill", SignalKind::Negative);
        model.edit_class(signal, |class| class.signal.as_mut().unwrap().policy = policy);
        model.set_arrival(SOURCE, signal, exp(1.0));
        model.route(signal, SOURCE, Q, 1.0);
        let run = simulate(&model, &[]);
        has_length(&run.solution, Q, A, 1.0);
        near(run.losses[0].removal_rate, 0.5, 0.02);
    }
}

#[test]
fn a_caller_holds_its_server_until_the_reply() {
    // The client is held for 1 in all, so its line is that of M/D/1.
    let mut model = single(Fcfs, &[(exp(0.5), det(0.4))]);
    let (server, reply) = (model.queue("Server", Fcfs), model.signal_class("Reply", SignalKind::Reply));
    model.set_service(server, A, det(0.6));
    model.edit_class(A, |class| class.awaits_reply = Some(reply));
    model.route(A, Q, SINK, 0.0);
    model.route(A, Q, server, 1.0);
    model.route_switching((server, A), (Q, reply), 1.0);
    model.route(reply, Q, SINK, 1.0);
    let solution = solve(&model);
    has_length(&solution, Q, A, 0.5 * (0.5 + 0.4));
    near(solution.response_time(server, A), 0.6, 1e-3);
}

#[test]
fn rates_follow_the_load_here_or_elsewhere() {
    let model = edited(mm(1.5, 2), |queue| queue.load_dependence = vec![1.0, 1.0, 1.5]);
    has_length(&solve(&model), Q, A, birth_death_mean(|n| 1.5 / [1.0, 2.0, 3.0][n.min(3) - 1]));

    // The second station is twice as fast while the first holds one job.
    let (mut model, nodes) = cycle(3, &[(Fcfs, exp(1.0)), (Ps, exp(1.0))]);
    let factors = CountTable::from_fn(&[3], |jobs| vec![if jobs[0] == 1 { 2.0 } else { 1.0 }]);
    model.spec_mut().global_dependence = Some(GlobalDependence::new(vec![(nodes[0], A)], vec![Q], vec![A], factors));
    has_length(&solve(&model), Q, A, birth_death_mean(|n| [1.0, 0.5, 1.0].get(n - 1).copied().unwrap_or(0.0)));
}
