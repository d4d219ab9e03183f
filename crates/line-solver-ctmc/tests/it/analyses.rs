use line_dist::{HyperExp, Zipf};
use line_sn::{JobGroup, NodeState, Patience, Replacement, Reward, RewardKind};
use line_solver_core::{Analysis, Report, Request};
use line_solver_ctmc::EventKind;

use super::*;

fn analyze(model: &Network, analysis: Analysis, change: impl FnOnce(&mut Request)) -> Solution {
    let mut request = Request::new([analysis]);
    change(&mut request);
    Ctmc::default().analyze(&model.compile().unwrap(), &request).unwrap()
}

fn probability(model: &Network, analysis: Analysis, state: &[usize]) -> f64 {
    let solution =
        analyze(model, analysis, |request| (request.node, request.state) = (Some(QUEUE), Some(state.to_vec())));
    let Some(Report::Number(probability)) = solution.report(analysis) else { panic!("no number") };
    probability
}

#[test]
fn probabilities_with_and_without_phases() {
    let model = open_queue(Sched::Ps, 0.5, HyperExp::new(&[0.5, 0.5], &[2.0, 2.0 / 3.0]).unwrap());
    close(probability(&model, Analysis::CountProbability, &[2]), 0.125, 1e-7);
    // Each job is in the first phase for a quarter of its work.
    close(probability(&model, Analysis::StateProbability, &[1, 1]), 0.125 * 2.0 * 0.25 * 0.75, 1e-7);
    let closed = cycle(2, &[1.0, 2.0]);
    close(probability(&closed, Analysis::StateProbability, &[1, 1]), 1.0 / 7.0, 1e-12);
    close(probability(&closed, Analysis::SystemProbability, &[]), 4.0 / 7.0, 1e-12);
    close(probability(&closed, Analysis::SystemCountProbability, &[]), 4.0 / 7.0, 1e-12);
    let table = analyze(&closed, Analysis::JointProbabilities, |_| {}).report(Analysis::JointProbabilities).unwrap();
    assert_eq!(table.to_string(), "Q0  Q1     Prob\n 0   2  0.14286\n 1   1  0.28571\n 2   0  0.57143");
}

#[test]
fn any_function_of_the_state_is_a_reward() {
    let space = Ctmc::default().state_space(&open_queue(Sched::Fcfs, 0.5, rate(1.0)).compile().unwrap()).unwrap();
    let probabilities = space.chain().steady_state(&Default::default()).unwrap().probabilities.to_vec();
    close(space.occupancy(&probabilities).mean(|state| state.jobs(QUEUE, JOB).pow(2) as f64), 3.0, 1e-6);
}

#[test]
fn transients_start_from_a_prior() {
    let mut model = cycle(1, &[1.0, 2.0]);
    model.add_reward(Reward::new("Busy", RewardKind::BusyServers, QUEUE));
    let mut request = Request::new([Analysis::Transient, Analysis::TransientRewards, Analysis::TransientProbabilities]);
    (request.timespan, request.node) = (Some((0.0, 1.0)), Some(QUEUE));
    let solution = Ctmc::default().analyze(&model.compile().unwrap(), &request).unwrap();
    let (curve, busy) = (&solution.trajectories.as_ref().unwrap()[1], (1.0 - (-1.5_f64).exp()) / 3.0);
    close(curve.queue_length[50], busy, 1e-8);
    close(curve.throughput[50], 2.0 * busy, 1e-8);
    close(solution.rewards.unwrap()[0].transient[50].1, busy, 1e-8);

    let mut model = open_queue(Sched::Inf, 1.0, rate(1.0));
    let mut four = NodeState::default();
    four.serving.push(JobGroup { class: JOB, phase: None, count: 4 });
    model.edit_node(QUEUE, |node| node.initial = vec![(0.25, NodeState::default()), (0.75, four)]);
    let solution = analyze(&model, Analysis::Transient, |request| request.timespan = Some((0.0, 1.0)));
    close(solution.trajectories.unwrap()[1].queue_length[100], 1.0 + 2.0 / std::f64::consts::E, 1e-7);
}

#[test]
fn the_response_time_of_an_mm1_queue_is_exponential() {
    let solution = analyze(&open_queue(Sched::Fcfs, 0.5, rate(1.0)), Analysis::ResponseTimeCdf, |_| {});
    let cdf = &solution.time_distributions.unwrap()[0];
    cdf.times.iter().zip(&cdf.probabilities).for_each(|(time, &p)| close(p, 1.0 - (-0.5 * time).exp(), 1e-5));
    cdf.percentiles.iter().for_each(|&(level, time)| close(time, -2.0 * (1.0 - level / 100.0).ln(), 1e-5));
}

#[test]
fn a_marked_job_has_the_mean_of_littles_law_under_any_discipline() {
    for sched in [Sched::Lcfs, Sched::Siro, Sched::Ps, Sched::LcfsPi] {
        let mut model = open_queue(sched, 0.8, HyperExp::balanced(1.0, 2.0).unwrap());
        model.set_buffer(QUEUE, 4);
        let solution = analyze(&model, Analysis::ResponseTimeCdf, |_| {});
        let cdf = &solution.time_distributions.as_ref().unwrap()[0];
        let mean = (cdf.probabilities.iter().map(|p| 1.0 - p).sum::<f64>() - 0.5) * cdf.times[1];
        close(mean, solution.response_time(QUEUE, JOB), 0.01);
    }
}

#[test]
fn only_the_jobs_that_are_served_are_timed() {
    let mut model = open_queue(Sched::Fcfs, 1.0, rate(1.0));
    model.set_buffer(QUEUE, 2);
    model.edit_queue(QUEUE, |queue| drop(queue.patience.insert(JOB, Patience::reneging(rate(1.0)))));
    let solution = analyze(&model, Analysis::ResponseTimeCdf, |_| {});
    // Two served jobs in three start at once; the third waits for a time of rate 2.
    let cdf = &solution.time_distributions.unwrap()[0];
    let (time, tail) = (cdf.times[20], |rate: f64, time: f64| (-rate * time).exp());
    close(1.0 - cdf.probabilities[20], (2.0 * tail(1.0, time) + 2.0 * tail(1.0, time) - tail(2.0, time)) / 3.0, 1e-7);
}

#[test]
fn the_generator_in_three_forms() {
    let mut model = cycle(2, &[1.0, 3.0]);
    model.set_servers(QUEUE, 2);
    let space = Ctmc::default().state_space(&model.compile().unwrap()).unwrap();
    let filtration = space.filtration().unwrap();
    assert_eq!((filtration[1].event.node, filtration[1].event.kind), (QUEUE, EventKind::Departure));
    assert_eq!(filtration[1].transitions, [(1, 0, 3.0), (2, 1, 6.0)]);

    let (symbolic, generator) = (space.symbolic_generator().unwrap(), space.chain().generator().unwrap());
    assert_eq!(symbolic.entries[&(2, 1)], [(1, 2.0)]);
    for (&entry, terms) in &symbolic.entries {
        close(terms.iter().map(|&(symbol, factor)| factor * symbolic.symbols[symbol].1).sum(), generator[entry], 1e-12);
    }
    let text = analyze(&model, Analysis::Generator, |_| {}).report(Analysis::Generator).unwrap().to_string();
    assert!(text.starts_with("%%MatrixMarket matrix coordinate real general\n3 3 7\n1 1 -1e0\n1 2 1e0\n2 2 -4e0\n"));
}

#[test]
fn a_cache_of_one_slot_holds_each_item_by_its_popularity() {
    let mut model = Network::new("cache");
    let (source, cache, sink) =
        (model.source("In"), model.cache("Cache", 2, &[1], Replacement::Lru), model.sink("Out"));
    let [read, hit, miss] = ["Read", "Hit", "Miss"].map(|name| model.open_class(name));
    model.set_arrival(source, read, rate(1.0));
    model.set_read(cache, read, Zipf::new(1.0, 2).unwrap(), hit, miss);
    model.route(read, source, cache, 1.0);
    [hit, miss].into_iter().for_each(|class| model.route(class, cache, sink, 1.0));
    let solution = analyze(&model, Analysis::Items, |_| {});
    close(solution.caches[0].hit_ratio, 5.0 / 9.0, 1e-12);
    close(solution.items.unwrap()[0].probabilities[0][0], 2.0 / 3.0, 1e-12);
}
