use line_solver_core::{Analysis, Report, Request};

use crate::*;

#[test]
fn an_open_queue_is_geometric() {
    let (model, queue, class) = open_queue(Sched::Fcfs, exp(1.0), exp(0.9));
    let (network, solver) = (model.compile().unwrap(), Nc::default());
    assert_close(solver.log_normalizing_constant(&network).unwrap(), 10f64.ln(), 1e-12);
    assert_close(solver.state_probability(&network, &[(queue, &[7])]).unwrap(), 0.1 * 0.9f64.powi(7), 1e-12);
    let probabilities = solver.marginal_probabilities(&network, queue, Some(class)).unwrap();
    assert_close(probabilities[100], 0.1 * 0.9f64.powi(100), 1e-10);
    assert_close(probabilities.iter().sum(), 1.0, 2e-12);
    let solution = solver.analyze(&network, &Request::new([Analysis::Percentiles])).unwrap();
    assert_close(solution.time_distributions.unwrap()[0].percentiles[0].1, 9.0 * 2f64.ln(), 1e-9);
}

#[test]
fn classes_of_one_chain_share_its_probabilities() {
    // Each cycle visits the queue as A, then as B.
    let (mut model, queue, first) = closed_queue(Sched::Ps, 3, exp(1.0));
    let think = model.spec().find_node("Think").unwrap();
    let second = model.closed_class("B", 0, think);
    model.spec_mut().routing.retain(|link, _| link.from != queue);
    model.route_switching((queue, first), (queue, second), 1.0);
    model.route_switching((queue, second), (think, first), 1.0);
    model.set_service(queue, second, exp(2.0));
    let (network, solver) = (model.compile().unwrap(), Nc::new(Method::Mom));

    let constant = 64.0 / 6.0 + 8.0 * 3.0 + 4.0 * 9.0 + 27.0;
    assert_close(solver.log_normalizing_constant(&network).unwrap(), f64::ln(constant), 1e-12);
    assert_close(solver.state_probability(&network, &[(queue, &[1, 1])]).unwrap(), 4.0 * 2.0 * 2.0 / constant, 1e-12);
    let joint = solver.joint_probabilities(&network).unwrap();
    assert_eq!((joint.len(), &joint[1].0), (4, &vec![1, 2]));
    assert_close(joint[1].1, 36.0 / constant, 1e-12);
    let of_second = solver.marginal_probabilities(&network, queue, Some(second)).unwrap();
    assert_close(of_second[2], (4.0 * 4.0 + 3.0 * 4.0) / constant, 1e-12);
    let solution = solver.analyze(&network, &Request::new([Analysis::SystemCountProbability])).unwrap();
    let Some(Report::Number(all_thinking)) = solution.report(Analysis::SystemCountProbability) else { panic!() };
    assert_close(all_thinking, 64.0 / 6.0 / constant, 1e-12);
}

#[test]
fn a_closed_response_time_has_the_mean_of_the_averages() {
    let (mut model, queue, class) = closed_queue(Sched::Fcfs, 9, exp(1.5));
    model.set_servers(queue, 2);
    let time = Nc::default().response_time(&model.compile().unwrap(), queue, class).unwrap();
    assert_close(time.mean(), solve(Method::Default, &model).response_time(queue, class), 1e-12);
}

#[test]
fn what_is_not_known_is_said() {
    let (model, queue, _) = closed_queue(Sched::Ps, 3, exp(1.0));
    let (network, mut request) = (model.compile().unwrap(), Request::new([Analysis::ResponseTimeCdf]));
    assert!(Nc::default().analyze(&network, &request).unwrap().warnings[0].message.contains("\"Q\""));
    request.node = Some(queue);
    assert!(Nc::default().analyze(&network, &request).is_err());
    assert!(Nc::new(Method::KnesslTier).marginal_probabilities(&network, queue, None).is_err());
    assert!(Nc::default().state_probability(&network, &[(queue, &[1, 2])]).is_err());
    assert_eq!(Nc::default().state_probability(&network, &[(queue, &[4])]).unwrap(), 0.0);
}
