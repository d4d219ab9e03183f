use line_dist::Erlang;
use line_lang::Network;
use line_sn::Sched;
use line_solver_core::{Solver, WarningKind};
use line_solver_fluid::Method;
use proptest::prelude::*;
use proptest::test_runner::RngSeed;

use crate::models::*;

proptest! {
    #![proptest_config(ProptestConfig { rng_seed: RngSeed::Fixed(1), failure_persistence: None, cases: 48, max_shrink_iters: 0, ..Default::default() })]

    #[test]
    fn jobs_and_flows_are_conserved_within_capacity(
        stations in prop::collection::vec((0..4_usize, 1..4_usize, 1..3_usize, prop::array::uniform3(-3.0..2.0_f64)), 1..6),
        populations in prop::collection::vec(0.0..10.0_f64, 1..4),
    ) {
        let mut model = Network::new("ring");
        let mut nodes = vec![model.delay("Think")];
        for (index, &(sched, servers, ..)) in stations.iter().enumerate() {
            nodes.push(model.queue(format!("Q{index}"), [Sched::Ps, Sched::Ps, Sched::Fcfs, Sched::Dps][sched]));
            model.set_servers(nodes[index + 1], servers);
        }
        for (index, ln_jobs) in populations.iter().enumerate() {
            let class = model.closed_class(format!("C{index}"), ln_jobs.exp() as usize, nodes[0]);
            model.set_service(nodes[0], class, exp(5.0));
            for (&node, &(sched, _, order, ln_means)) in nodes[1..].iter().zip(&stations) {
                model.set_service(node, class, Erlang::with_mean_and_order(ln_means[index].exp(), order).unwrap());
                if sched == 3 {
                    model.set_weight(node, class, 1.0 + index as f64);
                }
            }
            model.route_cycle(class, nodes.clone());
        }
        let network = model.compile().unwrap();
        for method in [Method::Closing, Method::Softmin, Method::PNorm, Method::Pointwise, Method::Moments] {
            let solution = fluid(method).solve(&network).map_err(|error| TestCaseError::fail(format!("{method}: {error}")))?;
            prop_assert!(!warns(&solution, WarningKind::NotConverged), "{:?}", solution.warnings);
            for (class, ln_jobs) in network.class_ids().zip(&populations) {
                assert_close(nodes.iter().map(|&node| solution.queue_length(node, class)).sum(), ln_jobs.exp().floor(), 1e-9);
                nodes.iter().for_each(|&node| assert_close(solution.throughput(node, class), solution.throughput(nodes[0], class), 1e-8));
            }
            for &node in &nodes[1..] {
                prop_assert!(network.class_ids().map(|class| solution.utilization(node, class)).sum::<f64>() < 1.0 + 1e-8);
            }
        }
    }
}
