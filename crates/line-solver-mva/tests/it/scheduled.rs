use line_dist::Erlang;
use line_lang::Network;
use line_sn::{ClassDependence, ClassId, CountTable, DropRule, NodeId, Sched};
use line_solver_core::{Solver, WarningKind};
use line_solver_mva::{Method, Mva};
use proptest::prelude::*;
use proptest::test_runner::RngSeed;

use crate::{assert_close, exp, repairman, solve};

/// Two classes, the first more urgent and heavier, cycle through a delay and two queues.
fn two_classes(sched: Sched, jobs: [usize; 2], means: [f64; 4]) -> (Network, [NodeId; 3], [ClassId; 2]) {
    let mut model = Network::new("two");
    let nodes = [model.delay("Think"), model.queue("First", sched), model.queue("Second", sched)];
    let classes = [0, 1].map(|index| {
        let class = model.closed_class(format!("C{index}"), jobs[index], nodes[0]);
        model.set_priority(class, index as u32);
        model.set_weight(nodes[1], class, 3.0 - index as f64);
        nodes
            .iter()
            .zip([2.0, means[index], means[2 + index]])
            .for_each(|(&node, mean)| model.set_service(node, class, exp(mean)));
        model.route_cycle(class, nodes);
        class
    });
    (model, nodes, classes)
}

#[test]
fn marie_solves_the_finite_source_queue() {
    // Takács: with two sources, the server is idle with probability 1 / (1 + 2 λ S / transform(λ)).
    let (model, pool, class) = repairman(2, 1.0, Sched::Fcfs, Erlang::with_mean_and_order(1.0, 2).unwrap().into());
    let solution = solve(Method::Default, &model);
    assert_eq!(solution.method, "marie");
    assert_close(solution.utilization(pool, class), 1.0 - 1.0 / (1.0 + 2.0 * 2.25), 1e-10);
    assert_close(solve(Method::DecayRate, &model).utilization(pool, class), solution.utilization(pool, class), 0.1);
}

#[test]
fn a_class_that_preempts_does_not_see_the_others() {
    let means = [0.5, 1.0, 0.7, 0.3];
    let (model, nodes, classes) = two_classes(Sched::FcfsPrPrio, [3, 2], means);
    let alone = solve(Method::Exact, &two_classes(Sched::Ps, [3, 0], means).0).throughput(nodes[0], classes[0]);
    for method in [Method::Marie, Method::Linearizer] {
        assert_close(solve(method, &model).throughput(nodes[0], classes[0]), alone, 0.01);
    }
}

#[test]
fn speeds_by_the_total_are_load_dependence() {
    let (mut model, nodes, classes) = two_classes(Sched::Ps, [3, 2], [0.5, 1.0, 0.7, 0.3]);
    let mut plain = model.clone();
    plain.set_load_dependence(nodes[1], &[1.0, 1.5, 2.0, 2.5, 3.0]);
    let factors = CountTable::from_fn(&[3, 2], |jobs| vec![0.5 + 0.5 * (jobs[0] + jobs[1]) as f64; 2]);
    model.edit_queue(nodes[1], |queue| queue.joint_dependence = Some(ClassDependence::new(factors)));
    let exact = solve(Method::Exact, &plain).queue_length(nodes[1], classes[1]);
    assert_close(solve(Method::Marie, &model).queue_length(nodes[1], classes[1]), exact, 1e-9);
    assert_close(solve(Method::Linearizer, &model).queue_length(nodes[1], classes[1]), exact, 0.05);
}

#[test]
fn blocking_lies_between_no_room_and_ample_room() {
    let mut model = Network::new("blocking");
    let queues = [model.queue("First", Sched::Fcfs), model.queue("Second", Sched::Fcfs)];
    let class = model.closed_class("A", 6, queues[0]);
    queues.iter().for_each(|&queue| model.set_service(queue, class, exp(1.0)));
    model.route_cycle(class, queues);
    model.set_buffer(queues[1], 3);
    model.edit_queue(queues[1], |queue| queue.drop_rules.extend([(class, DropRule::BlockingAfterService)]));
    // The second station holds 0 to 4 jobs with equal chances.
    let solution = solve(Method::Default, &model);
    assert_close(solution.throughput(queues[0], class), 0.8, 0.06);
    assert_close(solution.queue_length(queues[1], class), 2.0, 0.1);
}

#[test]
fn an_iteration_that_stops_short_says_so() {
    let network = two_classes(Sched::Hol, [2, 2], [0.5, 1.0, 0.7, 0.3]).0.compile().unwrap();
    let solution = Mva::new(Method::Marie).with_max_iterations(2).solve(&network).unwrap();
    assert_eq!(solution.warnings[0].kind, WarningKind::NotConverged);
}

proptest! {
    #![proptest_config(ProptestConfig { rng_seed: RngSeed::Fixed(1), failure_persistence: None, cases: 40, ..Default::default() })]

    #[test]
    fn jobs_are_conserved(
        sched in prop::sample::select(vec![Sched::Fcfs, Sched::Siro, Sched::Hol, Sched::Dps, Sched::PsPrio, Sched::LcfsPrPrio]),
        jobs in [1..4_usize, 1..4_usize],
        means in prop::array::uniform4(0.1..2.0),
    ) {
        let (model, nodes, classes) = two_classes(sched, jobs, means);
        for method in [Method::Marie, Method::BardSchweitzer] {
            let solution = solve(method, &model);
            for (class, jobs) in classes.into_iter().zip(jobs) {
                assert_close(nodes.iter().map(|&node| solution.queue_length(node, class)).sum(), jobs as f64, 1e-4);
            }
        }
    }
}
