use line_cache::{Cache, zipf};
use line_dist::Zipf;
use line_lang::Network;
use line_sn::{Replacement, Sched};
use line_solver_fluid::Method;

use crate::models::*;

fn cached(items: usize, lists: &[usize], replacement: Replacement) -> Network {
    let mut model = Network::new("cached");
    let (source, queue) = (model.source("In"), model.queue("Disk", Sched::Ps));
    let (cache, sink) = (model.cache("Cache", items, lists, replacement), model.sink("Out"));
    let [read, hit, miss] = ["Read", "Hit", "Miss"].map(|name| model.open_class(name));
    model.set_arrival(source, read, exp(1.0));
    model.set_read(cache, read, Zipf::new(0.5, items).unwrap(), hit, miss);
    model.set_service(queue, miss, exp(1.0));
    model.route(read, source, cache, 1.0);
    model.route(hit, cache, sink, 1.0);
    model.route_serial(miss, [cache, queue, sink]);
    model
}

#[test]
fn the_refined_hit_ratio_has_an_error_of_second_order() {
    let errors = |scale: usize| {
        let (popularity, lists) = (zipf(8 * scale, 0.5).unwrap(), [scale, 2 * scale]);
        let exact = Cache::new(&popularity, &lists).unwrap().product_form().unwrap().exact().unwrap();
        let model = cached(8 * scale, &lists, Replacement::Random);
        let error = |method| (solve(method, &model).caches[0].hit_ratio - exact.hit_ratio(&popularity).unwrap()).abs();
        [Method::Closing, Method::Refined].map(error)
    };
    let (small, large) = (errors(2), errors(20));
    assert!(small[0] / large[0] < 15.0 && small[1] / large[1] > 50.0, "{small:?} {large:?}");
    assert!(large[1] < large[0] / 30.0, "{large:?}");
}

#[test]
fn the_misses_load_the_station_behind_the_cache() {
    for replacement in Replacement::ALL {
        let solution = solve(Method::Default, &cached(30, &[6], *replacement));
        let (misses, class) = (solution.caches[0].miss_ratio(), line_sn::ClassId::new(2));
        assert!(0.6 < misses && misses < 0.8, "{replacement}: {misses}");
        assert_close(solution.queue_length(QUEUE, class), misses / (1.0 - misses), 1e-3);
    }
}
