use line_cache::{Cache, Method, Policy, ProductForm, zipf};
use ndarray::{Array2, Array3, Array4, array};

use crate::{assert_near, distance};

#[test]
fn the_product_form_is_the_chain_of_random_and_fifo_replacement() {
    for (items, capacities) in [(5, &[2][..]), (4, &[3]), (6, &[2, 1]), (7, &[1, 2, 1])] {
        let cache = Cache::new(&zipf(items, 1.1).unwrap(), capacities).unwrap().with_admission(0.7).unwrap();
        let model = cache.product_form().unwrap();
        let exact = model.exact().unwrap();
        assert!(distance(&exact, &model.mva().unwrap()) < 1e-10);
        for policy in [Policy::Random, Policy::Fifo] {
            assert!(distance(&exact, &cache.markov_chain(policy).unwrap()) < 1e-10);
        }
    }
}

/// Two lists are entered from the first, by two users with their own tastes.
fn tree(items: usize, capacities: &[usize]) -> Cache {
    let rates = Array3::from_shape_fn((2, items, 4), |(user, item, _)| 1.0 / (1 + (item + 2 * user) % items) as f64);
    let moves = array![[0.1, 0.9, 0.0, 0.0], [0.0, 0.2, 0.5, 0.3], [0.0, 0.0, 1.0, 0.0], [0.0, 0.0, 0.0, 1.0]];
    let access = Array4::from_shape_fn((2, items, 4, 4), |(_, _, from, to)| moves[[from, to]]);
    Cache::with_access_graph(rates.view(), access.view(), capacities).unwrap()
}

#[test]
fn a_tree_of_lists_matches_its_chain() {
    let cache = tree(7, &[2, 1, 1]);
    assert!(distance(&cache.solve(Policy::Fifo).unwrap(), &cache.markov_chain(Policy::Fifo).unwrap()) < 1e-10);
    assert!(distance(&cache.lru_ttl().unwrap().placement, &cache.markov_chain(Policy::Lru).unwrap()) < 0.05);
}

#[test]
fn the_lru_integral_is_the_chain() {
    for rates in [zipf(7, 0.8).unwrap(), vec![1e4, 30.0, 0.0, 1.0, 1e-3, 2.0, 1e-6]] {
        for slots in 1..=3 {
            let cache = Cache::new(&rates, &[slots]).unwrap();
            assert!(distance(&cache.lru_exact().unwrap(), &cache.markov_chain(Policy::Lru).unwrap()) < 1e-9);
        }
    }
}

#[test]
fn equally_popular_items_share_the_slots() {
    for slots in [1, 100, 199] {
        let placement = Cache::new(&[1.0; 200], &[slots]).unwrap().lru_exact().unwrap();
        assert_near(placement.probabilities()[[7, 1]], slots as f64 / 200.0, 1e-11);
    }
    let model = ProductForm::new(Array2::from_elem((2000, 1), 1e-3).view(), &[700]).unwrap();
    assert_near(model.ln_constant().unwrap(), (1301..=2000).map(|n| (f64::from(n) * 1e-3).ln()).sum(), 1e-8);
}

#[test]
fn unstable_mean_value_analysis_is_refused() {
    let model = Cache::new(&zipf(300, 1.5).unwrap(), &[150]).unwrap().product_form().unwrap();
    assert!(model.mva().unwrap_err().to_string().contains("exact recursion"));
    assert_near(model.exact().unwrap().probabilities().column(1).sum(), 150.0, 1e-9);
}

#[test]
fn a_cache_with_room_for_all_never_misses() {
    let rates = [3.0, 0.0, 1.0];
    let placement = Cache::new(&rates, &[5]).unwrap().solve(Policy::Lru).unwrap();
    assert_eq!((placement.method(), placement.hit_ratio(&rates)), (Method::AllResident, Ok(1.0)));
    let placement = Cache::new(&rates, &[4, 1]).unwrap().solve(Policy::Lru).unwrap();
    assert_near(placement.probabilities()[[0, 2]], 0.75, 1e-12);
    assert_eq!(placement.miss_probabilities(), array![0.0, 1.0, 0.0]);
}
