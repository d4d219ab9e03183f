//! What follows from the averages, on the worked examples of LINE's conventions.

use line_dist::Exp;
use line_lang::Network;
use line_sn::Sched;
use line_solver_core::*;

fn exp(mean: f64) -> Exp {
    Exp::with_mean(mean).unwrap()
}

/// The table's lines, with single spaces between the columns.
fn lines(solution: &Solution, analysis: Analysis) -> Vec<String> {
    let text = solution.report(analysis).unwrap().to_string();
    text.lines().skip(1).map(|line| line.split_whitespace().collect::<Vec<_>>().join(" ")).collect()
}

#[test]
fn an_open_fork_counts_its_branches_once() {
    let mut model = Network::new("fork");
    let (source, fork) = (model.source("In"), model.fork("Fork"));
    let queues = ["Q1", "Q2"].map(|name| model.queue(name, Sched::Fcfs));
    let (join, sink, class) = (model.join("Join", fork), model.sink("Out"), model.open_class("A"));
    model.set_arrival(source, class, exp(2.0));
    for queue in queues {
        model.set_service(queue, class, exp(1.0));
        model.route_serial(class, [source, fork, queue, join, sink]);
    }
    let network = model.compile().unwrap();

    // Two M/M/1 queues at load 1/2, whose fork-join response time is (12 - ρ)/8 times that of one.
    let mut averages = Averages::zeros(&network);
    for (node, jobs) in [(source, 0.0), (queues[0], 1.0), (queues[1], 1.0), (join, 0.875)] {
        averages.set(&network, node, class, 0.5, jobs);
    }
    averages.derive(&network).unwrap();
    let solution = Solution::new(&network, "test", "given", AnswerKind::Exact, averages);
    assert_eq!(lines(&solution, Analysis::System), ["Chain1 (A) 2.8750 0.50000"]);
    let nodes = lines(&solution, Analysis::Nodes);
    assert_eq!(nodes[1], "Fork A 0 0 0 0 0.50000 1.0000");
    assert_eq!(nodes[4], "Join A 0.87500 0 0.87500 1.7500 1.0000 0.50000");
    assert_eq!(nodes[5], "Out A 0 0 0 0 0.50000 0");
}

#[test]
fn a_chain_is_shared_among_its_classes() {
    let mut model = Network::new("alternating");
    let (think, router) = (model.delay("Think"), model.router("Again"));
    let [a, b] = [("A", 1), ("B", 0)].map(|(name, jobs)| model.closed_class(name, jobs, think));
    model.set_service(think, a, exp(1.0));
    model.set_service(think, b, exp(2.0));
    model.route_switching((think, a), (think, b), 1.0);
    model.route(b, think, router, 1.0);
    model.route(b, router, router, 0.5);
    model.route_switching((router, b), (think, a), 0.5);
    let network = model.compile().unwrap();

    let averages = Averages::from_chains(&network, &network.demands(), &[2.0 / 3.0], |_, _| 1.0).unwrap();
    let solution = Solution::new(&network, "test", "given", AnswerKind::Exact, averages);
    assert_eq!(
        lines(&solution, Analysis::Nodes),
        [
            "Think A 0.33333 0.33333 1.0000 0.50000 0.33333 0.33333",
            "Think B 0.66667 0.66667 2.0000 1.0000 0.33333 0.33333",
            "Again B 0 0 0 0 0.66667 0.66667",
            "CS_Think_to_Think A 0 0 0 0 0.33333 0",
            "CS_Think_to_Think B 0 0 0 0 0 0.33333",
            "CS_Again_to_Think A 0 0 0 0 0 0.33333",
            "CS_Again_to_Think B 0 0 0 0 0.33333 0",
        ]
    );
    assert_eq!(lines(&solution, Analysis::Chains), ["Think Chain1 1.0000 1.0000 1.5000 1.5000 0.66667 0.66667"]);
    assert_eq!(lines(&solution, Analysis::System), ["Chain1 (A B) 1.5000 0.66667"]);
}

#[test]
fn tables_align_names_in_any_script() {
    let mut table = Table::new(["Station", "QLen"]);
    for (name, jobs) in [("数据库", 9.99996), ("Web", 123456.7), ("Tiny", 2.5e-7), ("Full", f64::INFINITY)] {
        table.push([name.into(), jobs.into()]);
    }
    let wanted = "Station       QLen\n数据库      10.000\nWeb         123457\nTiny     2.5000e-7\nFull           Inf";
    assert_eq!(table.to_string(), wanted);
}

#[test]
fn a_time_grid_has_both_ends() {
    let mut request = Request::default();
    assert!(request.times().is_err());
    (request.timespan, request.timestep) = (Some((1.0, 2.0)), Some(0.375));
    assert_eq!(request.times().unwrap(), [1.0, 1.375, 1.75, 2.0]);
}
