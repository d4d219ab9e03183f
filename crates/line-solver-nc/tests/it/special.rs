use line_sn::{ClassDependence, CountTable, DropRule, Mode, Region};
use line_solver_core::AnswerKind;
use ndarray::array;

use crate::*;

#[test]
fn a_finite_buffer_cuts_the_distribution_off() {
    let (mut model, queue, class) = open_queue(Sched::Fcfs, exp(1.0), exp(2.0));
    model.set_buffer(queue, 3);
    let solution = solve(Method::Default, &model);
    assert_close(solution.throughput(queue, class), 7.0 / 15.0, 1e-12);
    assert_close(solution.queue_length(queue, class), 34.0 / 15.0, 1e-12);
    assert_eq!((solution.kind, solution.arrival_rate(queue, class)), (AnswerKind::Exact, 1.0));

    // Without a waiting room the service time's shape does not matter.
    model.set_buffer(queue, 1);
    model.set_service(queue, class, line_dist::Det::new(2.0).unwrap());
    assert_close(solve(Method::Default, &model).throughput(queue, class), 1.0 / 3.0, 1e-9);
    assert!(refusal(Method::Recal, &model).contains("\"Q\""));
}

#[test]
fn a_region_of_delays_is_a_loss_system() {
    let (mut model, lines, class) = open_queue(Sched::Inf, exp(1.0), exp(2.0));
    let mut region = Region::new("Trunk", [lines]);
    region.max_memory = Some(1.6);
    region.sizes.insert(class, 0.5);
    region.drop_rules.insert(class, DropRule::Drop);
    model.add_region(region);
    assert_close(solve(Method::Default, &model).throughput(lines, class), 1.0 - 4.0 / 19.0, 1e-12);
    assert_eq!(solve(Method::ErlangFixedPoint, &model).kind, AnswerKind::Approximate);
}

#[test]
fn a_buffer_inside_a_network_is_refused() {
    let mut model = Network::tandem(&[0.5], array![[1.0], [1.0]].view(), &[Sched::Fcfs; 2]).unwrap();
    let last = model.compile().unwrap().queues().last().unwrap().0;
    model.set_buffer(last, 2);
    assert!(refusal(Method::Default, &model).contains("all its stay"));
}

#[test]
fn the_lcfs_cycle_has_its_own_product_form() {
    // The Markov chain of the six orders of two jobs gives these weights, of 9.8 in all.
    for (demands, disciplines) in [
        (array![[1.0, 2.0], [0.5, 0.8]], [Sched::Lcfs, Sched::LcfsPr]),
        (array![[0.5, 0.8], [1.0, 2.0]], [Sched::LcfsPr, Sched::Lcfs]),
    ] {
        let model = Network::cyclic(&[1, 1], demands.view(), &disciplines).unwrap();
        let queue = model.compile().unwrap().queues().find(|(_, queue)| queue.sched == Sched::Lcfs).unwrap().0;
        let solution = solve(Method::Default, &model);
        assert_close(solution.throughput(queue, ClassId::new(0)), 3.6 / 9.8, 1e-12);
        assert_close(solution.queue_length(queue, ClassId::new(1)), 7.0 / 9.8, 1e-12);
    }
}

#[test]
fn class_dependence_can_stand_for_servers() {
    let (mut model, queue, class) = closed_queue(Sched::Ps, 5, exp(2.0));
    let mut pooled = model.clone();
    pooled.set_servers(queue, 2);
    let factors = CountTable::from_fn(&[2], |jobs| vec![jobs[0].max(1) as f64]);
    model.edit_queue(queue, |queue| queue.class_dependence = Some(ClassDependence::new(factors)));
    assert_close(
        solve(Method::Default, &model).queue_length(queue, class),
        solve(Method::Default, &pooled).queue_length(queue, class),
        1e-12,
    );
    assert!(refusal(Method::Comom, &model).contains("class-dependent"));
}

#[test]
fn a_cycle_of_places_is_a_cycle_of_queues() {
    let net = |weight: usize| {
        let mut model = Network::new("net");
        let places = [model.place("P"), model.place("R")];
        let class = model.closed_class("A", 2, places[0]);
        for (name, mean, from, to) in [("T", 1.0, places[0], places[1]), ("U", 2.0, places[1], places[0])] {
            model.transition(
                name,
                [Mode::new("M", exp(mean)).consumes(from, class, weight).produces(to, class, weight)],
            );
        }
        (model, places[1], class)
    };
    let (model, place, class) = net(1);
    assert_close(solve(Method::Default, &model).queue_length(place, class), 10.0 / 7.0, 1e-12);
    assert!(refusal(Method::Default, &net(2).0).contains("one token"));
}
