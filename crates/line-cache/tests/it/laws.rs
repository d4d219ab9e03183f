use line_cache::{Cache, Policy, h_lru_ttl};
use proptest::prelude::*;
use proptest::test_runner::RngSeed;

proptest! {
    #![proptest_config(ProptestConfig {
        rng_seed: RngSeed::Fixed(1), failure_persistence: None, cases: 300, ..Default::default()
    })]

    #[test]
    fn lists_are_full_and_items_are_somewhere(
        capacities in prop::collection::vec(1..8usize, 1..5),
        draws in prop::collection::vec(0.0..1.0f64, 60),
        spare in 1..30usize,
        decades in 0.0..12.0f64,
        admission in 0.01..1.0f64,
    ) {
        let items = capacities.iter().sum::<usize>() + spare;
        let rates: Vec<f64> = draws[..items].iter().map(|draw| 10f64.powf(decades * (draw - 0.5))).collect();
        let cache = Cache::new(&rates, &capacities).unwrap().with_admission(admission).unwrap();
        let model = cache.product_form().unwrap();
        let placements = [
            model.exact().unwrap(),
            model.fixed_point().unwrap().placement,
            cache.lru_ttl().unwrap().placement,
            cache.strict_fifo_ttl().unwrap().placement,
            h_lru_ttl(&rates, capacities[0], capacities.len()).unwrap().placement,
        ];
        for placement in placements {
            let table = placement.probabilities();
            prop_assert!(table.iter().all(|p| (0.0..=1.0).contains(p)));
            prop_assert!(table.rows().into_iter().all(|row| (row.sum() - 1.0).abs() < 1e-9));
            for (list, &slots) in table.columns().into_iter().skip(1).zip(&capacities) {
                prop_assert!((list.sum() - slots as f64).abs() < 1e-6);
            }
        }
    }

    #[test]
    fn lru_lies_between_fifo_and_the_best_static_contents(
        rates in prop::collection::vec(0.01..1.0f64, 9..20),
        slots in 1..8usize,
    ) {
        let cache = Cache::new(&rates, &[slots]).unwrap();
        let [fifo, lru] =
            [Policy::Fifo, Policy::Lru].map(|policy| cache.solve(policy).unwrap().hit_ratio(&rates).unwrap());
        let best = 1.0 - cache.product_form().unwrap().ranked_miss_ratio().unwrap();
        prop_assert!(fifo <= lru + 1e-10 && lru <= best + 1e-10);
    }
}
