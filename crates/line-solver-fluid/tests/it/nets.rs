use line_dist::Distribution;
use line_lang::Network;
use line_sn::{Mode, Servers};
use line_solver_core::{Solver, WarningKind};
use line_solver_fluid::Method;

use crate::models::*;

#[test]
fn a_net_that_synchronizes_is_near_its_chain() {
    let mut model = Network::new("assembly");
    let [idle, choice, left, right, left_done, right_done] =
        ["Idle", "Choice", "L", "R", "L2", "R2"].map(|name| model.place(name));
    let token = model.closed_class("Token", 6, idle);
    let moves = |name, time, from, to| Mode::new(name, time).consumes(from, token, 1).produces(to, token, 1);
    model.transition(
        "Split",
        [Mode::new("split", exp(0.7)).consumes(idle, token, 2).produces(choice, token, 1).produces(right, token, 1)],
    );
    model.transition(
        "Choose",
        [
            moves("work", Distribution::Immediate, choice, left),
            moves("skip", Distribution::Immediate, choice, left_done),
        ],
    );
    model.transition("Work", [moves("left", exp(1.4), left, left_done), moves("right", exp(1.0), right, right_done)]);
    model.transition(
        "Join",
        [Mode::new("join", exp(0.4))
            .consumes(left_done, token, 1)
            .consumes(right_done, token, 1)
            .produces(idle, token, 2)],
    );
    let (ours, exact) = (solve(Method::Default, &model), exact(&model));
    for place in [idle, choice, left, right, left_done, right_done] {
        assert_close(ours.throughput(place, token), exact.throughput(place, token), 0.03);
        assert_close(ours.queue_length(place, token), exact.queue_length(place, token), 0.1);
    }
}

/// Three places that fill unless the one before is full, and empty by themselves.
fn repressilator() -> Network {
    let mut model = Network::new("repressilator");
    let places = ["P", "Q", "R"].map(|name| model.place(name));
    let token = model.closed_class("Token", 10, places[0]);
    for (index, &place) in places.iter().enumerate() {
        let fill =
            Mode::new("fill", exp(0.01)).inhibited_by(places[(index + 2) % 3], token, 50).produces(place, token, 1);
        let mut empty = Mode::new("empty", exp(1.0)).consumes(place, token, 1);
        empty.servers = Servers::Infinite;
        model.transition(format!("T{index}"), [fill, empty]);
    }
    model
}

#[test]
fn an_oscillation_is_reported_and_can_still_be_followed() {
    let network = repressilator().compile().unwrap();
    let error = fluid(Method::Closing).solve(&network).unwrap_err().to_string();
    assert!(error.contains("oscillates"), "{error}");
    let solution = fluid(Method::Closing).analyze(&network, &until(20.0)).unwrap();
    assert!(warns(&solution, WarningKind::NotConverged) && !solution.trajectories.unwrap()[0].queue_length.is_sorted());
}

#[test]
fn a_divergence_is_reported() {
    let mut model = Network::new("flood");
    let place = model.place("P");
    let token = model.closed_class("Token", 1, place);
    model.transition("T", [Mode::new("double", exp(1.0)).consumes(place, token, 1).produces(place, token, 2)]);
    for method in [Method::Closing, Method::Default] {
        let error = fluid(method).solve(&model.compile().unwrap()).unwrap_err().to_string();
        assert!(error.contains("diverges") && error.contains("\"P\""), "{error}");
    }
}
