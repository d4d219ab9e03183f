use line_lang::Network;
use line_sn::Sched;
use proptest::prelude::*;
use proptest::test_runner::RngSeed;

use crate::exp;

proptest! {
    #![proptest_config(ProptestConfig { rng_seed: RngSeed::Fixed(1), failure_persistence: None, cases: 48, ..Default::default() })]

    /// The larger sizes take the sparse solver.
    #[test]
    fn visits_balance_the_flow_at_every_node(size in 2..90usize, jumps in prop::collection::vec((0..1000usize, 0.0..0.9), 180)) {
        let mut model = Network::new("random");
        let nodes: Vec<_> = (0..size).map(|index| model.queue(format!("Q{index}"), Sched::Ps)).collect();
        let classes = ["A", "B"].map(|name| model.closed_class(name, 1, nodes[0]));
        let places: Vec<_> = classes.iter().flat_map(|&class| nodes.iter().map(move |&node| (node, class))).collect();
        for (index, &(jump, probability)) in jumps.iter().enumerate().take(places.len()) {
            // A ring through every place, and one more link from each.
            let [next, other] = [1, 2 + jump % (places.len() - 1)].map(|step| places[(index + step) % places.len()]);
            model.set_service(places[index].0, places[index].1, exp(1.0));
            model.route_switching(places[index], next, 1.0 - probability);
            model.route_switching(places[index], other, probability);
        }
        let network = model.compile()?;
        let mut inflow = network.grid(0.0);
        for &(node, class) in &places {
            for route in network.routes(node, class) {
                inflow[(route.to, route.class)] += network.visits(node, class) * route.probability;
            }
        }
        for &(node, class) in &places {
            prop_assert!((inflow[(node, class)] / network.visits(node, class) - 1.0).abs() < 1e-8);
        }
        prop_assert!((classes.iter().map(|&class| network.visits(nodes[0], class)).sum::<f64>() - 1.0).abs() < 1e-12);
    }
}
