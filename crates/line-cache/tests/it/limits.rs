use line_cache::{Cache, MeanField, zipf};
use ndarray::{Array2, Axis, array, aview1};

use crate::{assert_near, distance};

#[test]
fn approximations_close_in_as_the_cache_grows() {
    let errors = [1, 8].map(|scale| {
        let rates = zipf(20 * scale, 0.8).unwrap();
        let model = Cache::new(&rates, &[2 * scale, 3 * scale]).unwrap().product_form().unwrap();
        let (exact, lru) = (model.exact().unwrap(), Cache::new(&rates, &[5 * scale]).unwrap());
        [
            distance(&exact, &model.fixed_point().unwrap().placement),
            distance(&exact, &model.saddle_point().unwrap()),
            (model.saddle_point_ln_constant().unwrap() - model.ln_constant().unwrap()).abs(),
            distance(&lru.lru_exact().unwrap(), &lru.lru_ttl().unwrap().placement),
        ]
    });
    for (small, large) in errors[0].into_iter().zip(errors[1]) {
        assert!(large < small / 4.0 && large < 0.01, "{errors:?}");
    }
}

#[test]
fn importance_sampling_is_within_its_stated_error() {
    let rates = zipf(100, 0.9).unwrap();
    let model = Cache::new(&rates, &[12, 8]).unwrap().product_form().unwrap();
    let (sampled, exact) = (model.importance_sampling(10_000, 1).unwrap(), model.exact().unwrap());
    assert!(sampled.effective_samples > 2000.0, "{}", sampled.effective_samples);
    assert_near(sampled.ln_constant, model.ln_constant().unwrap(), 4.0 * sampled.relative_error);
    assert!(distance(&sampled.placement, &exact) < 2.0 / sampled.effective_samples.sqrt());
    let user = aview1(&rates).insert_axis(Axis(0));
    assert_near(sampled.placement.miss_rates(user).unwrap().total, exact.miss_rates(user).unwrap().total, 0.003);
    assert_eq!(model.importance_sampling(50, 9), model.importance_sampling(50, 9));
}

#[test]
fn the_mean_field_warms_up_to_the_fixed_point() {
    let cache = Cache::new(&zipf(12, 0.7).unwrap(), &[3, 2]).unwrap();
    let cold = Array2::from_shape_fn((12, 3), |(_, list)| f64::from(list == 0));
    let warm = MeanField::new(&cache).advance(cold.view(), 600.0).unwrap();
    let limit = cache.product_form().unwrap().fixed_point().unwrap().placement;
    assert!((&warm - &limit.probabilities()).iter().all(|gap| gap.abs() < 1e-6));

    // With equal rates the state follows x' = (1 − x)(1 − 2x).
    let cache = Cache::new(&[1.0, 1.0], &[1]).unwrap();
    let state = MeanField::new(&cache).advance(array![[1.0, 0.0], [1.0, 0.0]].view(), 1.0).unwrap();
    assert_near(state[[0, 1]], 1f64.exp_m1() / (2.0 * 1f64.exp() - 1.0), 1e-5);
}

#[test]
fn a_long_chain_of_lists_does_not_underflow() {
    let rates = zipf(400, 1.2).unwrap();
    let climb = Cache::new(&rates, &[1; 60]).unwrap().product_form().unwrap().fixed_point().unwrap();
    let two_lists = Cache::new(&rates, &[30, 30]).unwrap().product_form().unwrap().exact().unwrap();
    let best_static: f64 = rates[..60].iter().sum();
    assert!((two_lists.hit_ratio(&rates).unwrap()..best_static).contains(&climb.placement.hit_ratio(&rates).unwrap()));
    assert_near(climb.placement.probabilities().column(60).sum(), 1.0, 1e-9);
}

#[test]
fn rates_ten_decades_apart_still_balance() {
    let rates: Vec<f64> = (0..40).map(|item| [1.0, 1e-5, 1e-10][item % 3]).collect();
    let ttl = Cache::new(&rates, &[36, 2]).unwrap().lru_ttl().unwrap();
    assert_near(ttl.placement.probabilities().column(2).sum(), 2.0, 1e-9);
}
