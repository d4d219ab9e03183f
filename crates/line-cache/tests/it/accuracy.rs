//! The errors of the approximations, as the manual states them.

use line_cache::{Cache, Placement, zipf};

#[test]
fn hit_ratios_under_zipf_laws() {
    for (slots, stated) in [(2, [0.033, 0.013]), (20, [0.0033, 0.00033]), (100, [0.00057, 0.000043])] {
        let mut worst = [0.0f64; 2];
        for exponent in [0.6, 1.0, 1.4] {
            let rates = zipf(5 * slots, exponent).unwrap();
            let cache = Cache::new(&rates, &[slots]).unwrap();
            let model = cache.product_form().unwrap();
            let gap = |a: Placement, b: Placement| (a.hit_ratio(&rates).unwrap() - b.hit_ratio(&rates).unwrap()).abs();
            worst[0] = worst[0].max(gap(model.fixed_point().unwrap().placement, model.exact().unwrap()));
            worst[1] = worst[1].max(gap(cache.lru_ttl().unwrap().placement, cache.lru_exact().unwrap()));
        }
        worst.into_iter().zip(stated).for_each(|(worst, stated)| crate::assert_near(worst, stated, 0.05 * stated));
    }
}
