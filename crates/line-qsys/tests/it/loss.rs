use line_qsys::{LossNetwork, erlang_b, kaufman_roberts};
use ndarray::array;

use crate::assert_close;
use crate::chain::{Chain, State, down, up};

#[test]
fn a_network_is_its_chain() {
    let (loads, circuits, capacities) = ([4.0, 1.5, 2.0], array![[1, 2, 0], [0, 1, 1]], [9, 5]);
    let fits = |s: State, route| {
        (0..2).all(|link| {
            (0..3).map(|r| circuits[[link, r]] * (s[r] + usize::from(r == route))).sum::<usize>() <= capacities[link]
        })
    };
    let chain = Chain::new(|s| {
        (0..3).flat_map(|r| [up(s, r, 99, loads[r] * f64::from(fits(s, r))), down(s, r, s[r] as f64)]).collect()
    });
    let network = LossNetwork::new(&loads, circuits.view(), &capacities).unwrap();
    let (exact, reduced) = (network.exact().unwrap(), network.erlang_fixed_point().unwrap());
    for route in 0..3 {
        assert_close(exact.carried_loads[route], chain.mean(|s| s[route]), 1e-11);
        assert_close(reduced.routes.carried_loads[route], exact.carried_loads[route], 0.1);
    }
}

#[test]
fn one_call_size_is_erlang_b_at_any_scale() {
    let link = kaufman_roberts(&[6000.0, 3900.0, 1.0], &[3, 3, 40_000], 30_001).unwrap();
    assert_close(link.loss_probabilities[1], erlang_b(9900.0, 10_000).unwrap(), 1e-8);
    assert_close(link.loss_probabilities[2], 1.0, 1e-9);
}

#[test]
fn a_link_without_circuits_blocks_its_routes() {
    let network = LossNetwork::new(&[1.0, 2.0], array![[1, 0], [1, 1]].view(), &[0, 3]).unwrap();
    for routes in [network.exact().unwrap(), network.erlang_fixed_point().unwrap().routes] {
        assert_close(routes.loss_probabilities[0], 1.0, 1e-12);
        assert_close(routes.loss_probabilities[1], erlang_b(2.0, 3).unwrap(), 1e-12);
    }
}
