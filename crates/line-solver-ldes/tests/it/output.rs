use line_solver_core::Monitor;

use crate::support::*;

#[test]
fn intervals_cover_the_truth_about_95_times_in_100() {
    let network = mm(0.5, 1).compile().unwrap();
    for replications in [1, 4] {
        let covers = |&seed: &u64| {
            let solver = Ldes::default().with_samples(10_000).with_seed(seed).with_replications(replications);
            let solution = solver.solve(&network).unwrap();
            (solution.response_time(Q, A) - 2.0).abs() <= solution.half_widths.unwrap()[(Q, A)].response_time
        };
        let covered = (0..300).filter(covers).count();
        assert!((273..=295).contains(&covered), "{covered} of 300");
    }
}

#[test]
fn one_seed_gives_one_result_at_any_thread_count() {
    let (network, mut request) = (mm(0.7, 1).compile().unwrap(), Request::new([Analysis::Percentiles]));
    let on = |threads, seed, request: &Request| {
        let solver = Ldes::default().with_samples(20_000).with_replications(5).with_seed(seed);
        let pool = rayon::ThreadPoolBuilder::new().num_threads(threads).build().unwrap();
        pool.install(|| solver.analyze(&network, request).unwrap())
    };
    assert_eq!(on(1, 7, &request), on(3, 7, &request));
    assert_ne!(on(1, 7, &request), on(1, 8, &request));
    (request.analyses, request.timespan) = (vec![Analysis::Transient], Some((0.0, 5.0)));
    assert_eq!(on(1, 7, &request), on(3, 7, &request));
}

#[test]
fn the_warm_up_of_a_crowded_start_is_found() {
    let mut model = mm(0.5, 1);
    model.set_initial_jobs(Q, &[(A, 5000)]);
    let run = simulate(&model, &[Analysis::Percentiles]);
    assert!((9000..20_000).contains(&run.warmup_samples));
    has_length(&run.solution, Q, A, 1.0);
    near(run.solution.time_distributions.unwrap()[0].percentiles[3].1, 2.0 * 100_f64.ln(), 0.1);
}

#[test]
fn a_run_to_a_precision_reaches_it() {
    let solution = Ldes::default().with_precision(0.02).solve(&mm(0.7, 1).compile().unwrap()).unwrap();
    assert!(solution.half_widths.as_ref().unwrap()[(Q, A)].queue_length <= 0.02 * solution.queue_length(Q, A));
    has_length(&solution, Q, A, 7.0 / 3.0);
}

#[test]
fn a_cancelled_run_gives_its_estimates_so_far() {
    let (stopper, mut request) = (Monitor::default(), Request::default());
    request.monitor = stopper.clone().on_progress(move |_| stopper.cancel());
    let solution = Ldes::default().with_samples(1 << 50).analyze(&mm(0.5, 1).compile().unwrap(), &request).unwrap();
    assert_eq!(solution.warnings[0].kind, WarningKind::CutShort);
    near(solution.queue_length(Q, A), 1.0, 0.1);
}

#[test]
fn response_times_of_mm1_are_exponential() {
    let mut model = mm(0.5, 1);
    model.edit_class(A, |class| class.deadline = Some(2.0));
    let run = simulate(&model, &[Analysis::ResponseTimeCdf, Analysis::PassageTimeCdf, Analysis::Deadline]);
    let distributions = run.solution.time_distributions.unwrap();
    assert_eq!(distributions.iter().map(|one| one.station).collect::<Vec<_>>(), [Some(Q), None]);
    for one in distributions {
        one.percentiles.iter().for_each(|&(level, time)| near(time, -2.0 * (1.0 - level / 100.0).ln(), 0.05));
        assert!(one.times.iter().zip(&one.probabilities).all(|(t, p)| (1.0 - (-t / 2.0).exp() - p).abs() < 0.01));
        assert!(one.times.is_sorted() && one.times.len() < 400 && one.probabilities.last() == Some(&1.0));
    }
    near(run.tardiness[0].at_station, 2.0 / std::f64::consts::E, 0.06);
}

#[test]
fn a_fixed_cycle_has_one_passage_time() {
    let (model, _) = cycle(1, &[(Sched::Inf, det(2.0)), (Sched::Ps, det(0.5))]);
    let distributions = simulate(&model, &[Analysis::Percentiles]).solution.time_distributions.unwrap();
    distributions[2].percentiles.iter().for_each(|&(_, time)| near(time, 2.5, 1e-9));
}

#[test]
fn rewards_are_time_averages() {
    let mut model = mm(1.0, 1);
    model.set_buffer(Q, 3);
    model.add_reward(Reward::new("full", RewardKind::Full, Q));
    model.add_reward(Reward::new("busy", RewardKind::BusyServers, Q));
    let rewards = simulate(&model, &[Analysis::Rewards]).solution.rewards.unwrap();
    near(rewards[0].mean, 0.25, 0.03);
    near(rewards[1].mean, 0.75, 0.02);
}

#[test]
fn an_infinite_server_queue_fills_as_it_should() {
    let mut model = single(Sched::Inf, &[(exp(10.0), exp(1.0))]);
    model.add_reward(Reward::new("jobs", RewardKind::QueueLength, Q));
    let mut request = Request::new([Analysis::Transient, Analysis::TransientRewards]);
    (request.timespan, request.timestep) = (Some((0.0, 3.0)), Some(0.25));
    let solution = Ldes::default().with_samples(60_000).analyze(&model.compile().unwrap(), &request).unwrap();
    let curves = solution.trajectories.as_ref().unwrap().iter().find(|one| one.station == Q).unwrap();
    for (k, time) in curves.times.iter().enumerate().skip(2) {
        near(curves.queue_length[k], 10.0 * (1.0 - (-time).exp()), 0.03);
        near(curves.throughput[k], curves.queue_length[k], 0.08);
        assert_eq!(solution.rewards.as_ref().unwrap()[0].transient[k].1, curves.queue_length[k]);
    }
}

#[test]
fn a_job_starts_in_its_stated_phase() {
    let (mut model, nodes) = cycle(1, &[(Sched::Fcfs, Erlang::new(1.0, 5).unwrap().into()), (Sched::Inf, det(9.0))]);
    let mut state = NodeState::default();
    state.serving.push(JobGroup { class: A, phase: Some(4), count: 1 });
    model.edit_node(nodes[0], |node| node.initial = vec![(1.0, state)]);
    let mut request = Request::new([Analysis::Transient]);
    (request.timespan, request.timestep) = (Some((0.0, 1.0)), Some(1.0));
    let solver = Ldes::default().with_samples(1000).with_replications(4000);
    let solution = solver.analyze(&model.compile().unwrap(), &request).unwrap();
    near(solution.trajectories.unwrap()[0].utilization[1], (-1.0_f64).exp(), 0.06);
}

#[test]
fn a_sample_path_lists_each_change() {
    let mut request = Request::new([Analysis::SamplePath]);
    (request.node, request.events) = (Some(Q), 4);
    let network = single(Sched::Fcfs, &[(det(2.0), det(0.5))]).compile().unwrap();
    let path = Ldes::default().with_samples(100).simulate(&network, &request).unwrap().path.unwrap();
    assert_eq!((path.times, path.states.concat()), (vec![0.0, 2.0, 2.5, 4.0, 4.5], vec![0, 1, 0, 1, 0]));
}
