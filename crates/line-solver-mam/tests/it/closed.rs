use line_solver_core::AnswerKind;

use crate::*;

#[test]
fn the_default_is_exact_on_small_models_and_says_who_ran() {
    let product_form = solve(&cycle(&[(3, vec![erlang(2.0, 2), exp(1.0)])]).0, Method::Default);
    assert_eq!((product_form.solver, product_form.kind), ("mva", AnswerKind::Exact));
    let other = solve(&cycle(&[(3, vec![exp(2.0), erlang(1.0, 2), hyper(1.0, 3.0)])]).0, Method::Default);
    assert_eq!((other.solver, other.kind), ("ctmc", AnswerKind::Exact));
}

#[test]
fn one_queue_and_a_delay_are_one_qbd() {
    let (mut model, nodes, classes) = cycle(&[(6, vec![exp(2.0), hyper(1.0, 5.0)])]);
    model.set_servers(nodes[1], 2);
    let solution = solve(&model, Method::LevelDependent);
    assert_eq!(solution.kind, AnswerKind::Exact);
    close(solution.queue_length(nodes[1], classes[0]), chain(&model).queue_length(nodes[1], classes[0]), 1e-7);
}

#[test]
fn decompositions_are_near_the_chain_and_keep_the_population() {
    let one = [(5, vec![exp(2.0), erlang(1.0, 3), hyper(0.8, 3.0)])];
    let two = [(3, vec![exp(2.0), erlang(1.0, 2), exp(0.4)]), (2, vec![exp(3.0), exp(0.5), hyper(0.9, 2.0)])];
    for (classes, tolerance) in [(&one[..], 0.05), (&two[..], 0.1)] {
        let (model, nodes, ids) = cycle(classes);
        let wanted = chain(&model);
        for method in DECOMPOSITIONS {
            let solution = solve(&model, method);
            assert_eq!((solution.kind, &solution.warnings[..]), (AnswerKind::Approximate, &[][..]));
            for (&class, (jobs, _)) in ids.iter().zip(classes) {
                close(nodes.iter().map(|&node| solution.queue_length(node, class)).sum(), *jobs as f64, 1e-9);
                close(solution.throughput(nodes[0], class), wanted.throughput(nodes[0], class), tolerance);
            }
        }
    }
}

#[test]
fn a_crowded_bottleneck_is_not_more_than_fully_used() {
    let (model, nodes, ids) =
        cycle(&[(300, vec![exp(2.0), erlang(1.0, 8), exp(0.4)]), (200, vec![exp(3.0), erlang(0.5, 8), exp(0.1)])]);
    let solution = solve(&model, Method::Default);
    assert_eq!((solution.solver, &solution.warnings[..]), ("mam", &[][..]));
    close(ids.iter().map(|&class| solution.utilization(nodes[1], class)).sum(), 1.0, 1e-4);
}

#[test]
fn one_job_waits_for_the_longer_of_two_branches() {
    let mut model = Network::new("fork");
    let (think, fork) = (model.delay("Think"), model.fork("Fork"));
    let (join, class) = (model.join("Join", fork), model.closed_class("A", 1, think));
    model.set_service(think, class, exp(1.0));
    for name in ["Left", "Right"] {
        let queue = model.queue(name, Sched::Fcfs);
        model.set_service(queue, class, exp(1.0));
        model.route_cycle(class, [think, fork, queue, join]);
    }
    let solution = solve(&model, Method::ForkJoin);
    close(solution.throughput(think, class), 0.4, 1e-4);
    close(solution.queue_length(join, class), 0.4, 1e-4);
}
