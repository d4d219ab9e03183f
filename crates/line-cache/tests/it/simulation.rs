use line_cache::{Cache, Map, Policy, h_lru_ttl, map_lru_ttl, zipf};
use ndarray::array;
use rand::{RngExt, SeedableRng};
use rand_pcg::Pcg64;

use crate::assert_near;

const REQUESTS: usize = 300_000;

fn requests(popularity: &[f64]) -> Vec<usize> {
    let mut rng = Pcg64::seed_from_u64(1);
    let cumulative: Vec<f64> = (0..popularity.len()).map(|item| popularity[..item].iter().sum()).collect();
    (0..REQUESTS).map(|_| rng.random()).map(|draw: f64| cumulative.partition_point(|&sum| sum <= draw) - 1).collect()
}

/// The hit ratio of a chain of lists that starts full of items that nobody requests.
fn simulate(policy: Policy, capacities: &[usize], admission: f64, trace: &[usize]) -> f64 {
    let mut rng = Pcg64::seed_from_u64(2);
    let mut lists: Vec<Vec<usize>> = capacities.iter().map(|&slots| vec![usize::MAX; slots]).collect();
    let mut hits = 0;
    for (count, &item) in trace.iter().enumerate() {
        let found = lists.iter().enumerate().find_map(|(l, list)| Some((l, list.iter().position(|&i| i == item)?)));
        hits += usize::from(found.is_some() && count >= REQUESTS / 10);
        let next = found.map_or(0, |(list, _)| list + 1);
        if next == lists.len() {
            if policy == Policy::Lru {
                lists[next - 1].retain(|&other| other != item);
                lists[next - 1].insert(0, item);
            }
        } else if found.is_some() || rng.random::<f64>() < admission {
            let victim = if policy == Policy::Random {
                std::mem::replace(&mut lists[next][rng.random_range(0..capacities[next])], item)
            } else {
                lists[next].insert(0, item);
                lists[next].pop().unwrap()
            };
            if let Some((list, slot)) = found {
                lists[list].remove(slot);
                lists[list].insert(if matches!(policy, Policy::Random | Policy::Fifo) { slot } else { 0 }, victim);
            }
        }
    }
    hits as f64 / (trace.len() - REQUESTS / 10) as f64
}

#[test]
fn every_policy_matches_its_simulation() {
    for (items, capacities, admission) in [(6, [2, 2], 1.0), (300, [20, 15], 1.0), (300, [10, 30], 0.3)] {
        let rates = zipf(items, 0.9).unwrap();
        let (trace, cache) =
            (requests(&rates), Cache::new(&rates, &capacities).unwrap().with_admission(admission).unwrap());
        for policy in [Policy::Random, Policy::Fifo, Policy::StrictFifo, Policy::Lru] {
            let placement = cache.solve(policy).unwrap();
            assert!(items > 6 || placement.method().is_exact());
            assert_near(placement.hit_ratio(&rates).unwrap(), simulate(policy, &capacities, admission, &trace), 0.004);
        }
    }
}

#[test]
fn h_lru_matches_its_simulation() {
    let rates = zipf(400, 0.8).unwrap();
    let (mut lists, mut hits) = (vec![Vec::new(); 3], 0);
    for item in requests(&rates) {
        let named: Vec<bool> = lists.iter().map(|list| list.contains(&item)).collect();
        hits += usize::from(named[2]);
        for (_, list) in lists.iter_mut().enumerate().filter(|&(l, _)| l == 0 || named[l] || named[l - 1]) {
            list.retain(|&other| other != item);
            list.insert(0, item);
            list.truncate(40);
        }
    }
    let ttl = h_lru_ttl(&rates, 40, 3).unwrap();
    assert_near(ttl.placement.hit_ratio(&rates).unwrap(), hits as f64 / REQUESTS as f64, 0.004);
}

#[test]
fn bursty_requests_match_their_simulation() {
    // An item's intervals are hyperexponential: short nine times in ten.
    let rates = zipf(150, 0.6).unwrap();
    let (d0, d1) = (array![[-9.0, 0.0], [0.0, -1.0 / 9.0]], array![[8.1, 0.9], [0.1, 0.1 / 9.0]]);
    let processes: Vec<_> =
        rates.iter().map(|&rate| Map::new((&d0 * rate).view(), (&d1 * rate).view()).unwrap()).collect();
    let ttl = map_lru_ttl(&processes, &[15, 15]).unwrap();

    let (mut rng, mut events) = (Pcg64::seed_from_u64(3), Vec::new());
    for (item, rate) in rates.iter().enumerate() {
        let mut time = 0.0;
        while time < REQUESTS as f64 {
            events.push((time, item));
            time -= rng.random::<f64>().ln() / rate / if rng.random::<f64>() < 0.9 { 9.0 } else { 1.0 / 9.0 };
        }
    }
    events.sort_by(|a, b| a.0.total_cmp(&b.0));
    let trace: Vec<usize> = events.iter().map(|event| event.1).collect();
    assert_near(ttl.at_request.hit_ratio(&ttl.rates).unwrap(), simulate(Policy::Lru, &[15, 15], 1.0, &trace), 0.006);
    assert_near(ttl.in_time.probabilities().column(2).sum(), 15.0, 1e-6);
}
