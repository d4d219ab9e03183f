use line_dist::Pareto;
use line_sn::{DropRule, Mode, Patience};
use line_solver_core::{Error, Request, WarningKind};

use super::*;

fn refusal(solver: Ctmc, model: &Network) -> String {
    let error = solver.solve(&model.compile().unwrap()).unwrap_err();
    assert!(matches!(error, Error::Refused(_)), "{error}");
    error.to_string()
}

#[test]
fn a_large_chain_is_refused_with_its_size_and_the_solvers_to_use() {
    // C(109, 9) states.
    let message = refusal(Ctmc::default(), &cycle(100, &[1.0; 10]));
    assert!(message.contains("about 4.3e12 states") && message.contains("mva"), "{message}");
}

#[test]
fn jobs_that_keep_their_order_are_not_refused_for_the_orders_that_they_lack() {
    let mut model = cycle(20, &[1.0, 1.0]);
    let other = model.closed_class("Other", 20, NodeId::new(0));
    [NodeId::new(0), QUEUE].into_iter().for_each(|queue| model.set_service(queue, other, rate(1.0)));
    model.route_cycle(other, [NodeId::new(0), QUEUE]);
    close(solve(&model).queue_length(QUEUE, other), 10.0, 1e-9);
}

#[test]
fn an_unbounded_net_is_stopped_at_the_limit() {
    let mut model = Network::new("net");
    let place = model.place("P");
    model.closed_class("Token", 1, place);
    model.transition("T", [Mode::new("Double", rate(1.0)).consumes(place, JOB, 1).produces(place, JOB, 2)]);
    assert!(refusal(Ctmc::default().with_max_states(1000), &model).contains("limit of 1000 states"));
}

#[test]
fn what_has_no_markov_semantics_is_refused_by_name() {
    assert!(refusal(Ctmc::default(), &open_queue(Sched::Srpt, 0.5, rate(1.0))).contains("SRPT"));
    let heavy = open_queue(Sched::Fcfs, 0.1, Pareto::new(1.5, 1.0).unwrap());
    assert!(refusal(Ctmc::default(), &heavy).contains("infinite variance"));
}

#[test]
fn an_unstable_station_is_named() {
    let plain = open_queue(Sched::Fcfs, 1.5, rate(1.0));
    let mut scaled = plain.clone();
    scaled.set_load_dependence(QUEUE, &[1.0, 1.2]);
    for solution in [solve(&plain), solve(&scaled)] {
        assert_eq!(solution.queue_length(QUEUE, JOB), f64::INFINITY);
        assert!(
            solution
                .warnings
                .iter()
                .any(|warning| warning.kind == WarningKind::Unstable && warning.message.contains("\"Q\""))
        );
    }
}

#[test]
fn a_long_queue_is_not_taken_for_an_unstable_one() {
    let mut patient = open_queue(Sched::Fcfs, 2.0, rate(1.0));
    patient.edit_queue(QUEUE, |queue| drop(queue.patience.insert(JOB, Patience::reneging(rate(2e-4)))));
    close(solve(&patient).queue_length(QUEUE, JOB), 5001.0, 1e-6);
    let mut roomy = open_queue(Sched::Fcfs, 2.0, rate(1.0));
    roomy.set_buffer(QUEUE, 8000);
    close(solve(&roomy).queue_length(QUEUE, JOB), 7999.0, 1e-9);
}

#[test]
fn a_deadlock_draws_a_warning() {
    let mut model = cycle(2, &[1.0, 1.0]);
    for queue in [NodeId::new(0), QUEUE] {
        model.set_buffer(queue, 1);
        model.edit_queue(queue, |queue| _ = queue.drop_rules.insert(JOB, DropRule::BlockingAfterService));
    }
    assert!(solve(&model).warnings[0].message.contains("comes to a stop"));
}

#[test]
fn a_cancelled_solve_stops() {
    let request = Request::default();
    request.monitor.cancel();
    assert_eq!(Ctmc::default().analyze(&cycle(3, &[1.0, 1.0]).compile().unwrap(), &request), Err(Error::Cancelled));
}

#[test]
fn a_chain_built_in_waves_is_the_product_form() {
    let network = cycle(30, &[1.0; 5]).compile().unwrap();
    assert_eq!(Ctmc::default().state_space(&network).unwrap().states(), 46_376);
    close(Ctmc::default().solve(&network).unwrap().throughput(QUEUE, JOB), 30.0 / 34.0, 1e-8);
}
