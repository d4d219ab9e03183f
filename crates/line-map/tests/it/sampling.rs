use line_map::sample::Categorical;

use super::*;

const DRAWS: usize = 200_000;

fn draws(mut draw: impl FnMut(&mut Pcg64Mcg) -> f64) -> Vec<f64> {
    let mut rng = rng(7);
    (0..DRAWS).map(|_| draw(&mut rng)).collect()
}

fn mean(values: impl IntoIterator<Item = f64>) -> f64 {
    values.into_iter().sum::<f64>() / DRAWS as f64
}

#[track_caller]
fn follows(times: &[f64], law: &impl Interval) {
    for t in [0.02, 0.1, 0.5, 1.0, 2.0, 5.0].map(|multiple| multiple * law.mean()) {
        assert!((mean(times.iter().map(|&x| f64::from(x <= t))) - law.cdf(t)).abs() < 0.008, "at {t}");
    }
    close(mean(times.iter().copied()), law.mean(), 0.02);
}

#[track_caller]
fn correlates(times: &[f64], law: &impl Moments, wanted: f64) {
    let product = mean(times.windows(2).map(|pair| (pair[0] - law.mean()) * (pair[1] - law.mean())));
    close(product / law.variance(), wanted, 0.06);
}

#[test]
fn distributions_are_sampled() {
    let ph = Map::random(4, &mut rng(3)).unwrap().interval();
    let sampler = ph.sampler();
    follows(&draws(|rng| sampler.sample(rng)), &ph);
    let stiff = Me::from(Ph::from(Aph::hyperexponential(&[0.5, 0.5], &[1e6, 1.0]).unwrap()));
    for me in [wavy(), stiff, Ph::from(Aph::erlang(2.0, 6).unwrap()).into()] {
        let mut sampler = me.sampler();
        follows(&draws(|rng| sampler.sample(rng)), &me);
    }
}

#[test]
fn inversion_is_exact_to_rounding() {
    use rand::RngExt;
    let (me, mut levels, mut rng) = (wavy(), rng(5), rng(5));
    let mut sampler = me.sampler();
    for _ in 0..200 {
        close(me.survival(sampler.sample(&mut rng)), levels.sample(rand_distr::Open01), 1e-11);
    }
}

#[test]
fn processes_keep_their_phase() {
    let map = bursty();
    let mut sampler = map.sampler();
    let times = draws(|rng| sampler.sample(rng));
    follows(&times, &map);
    correlates(&times, &map, map.autocorrelation(1));

    // The same process in a basis that has negative rates.
    let (basis, inverse) = (array![[2.0, -1.0], [0.0, 1.0]], array![[0.5, 0.5], [0.0, 1.0]]);
    let [h0, h1] = [map.d0(), map.d1()].map(|matrix| basis.dot(&matrix).dot(&inverse));
    let rap = Rap::new(h0.view(), h1.view()).unwrap();
    assert!(Map::try_from(rap.clone()).is_err());
    let mut sampler = rap.sampler();
    let times = draws(|rng| sampler.sample(rng));
    follows(&times, &map);
    correlates(&times, &map, map.autocorrelation(1));
}

#[test]
fn marks_and_batches_come_with_their_intervals() {
    let mmap = marked();
    let mut sampler = mmap.sampler();
    let before_second = draws(|rng| Some(sampler.sample(rng)).filter(|e| e.mark == 1).map_or(0.0, |e| e.interval));
    close(mean(before_second), mmap.mark_shares()[1] * mmap.backward_moments(1)[1], 0.02);

    let bmap = Bmap::new(mmap.d0(), mmap.marks()).unwrap();
    let mut sampler = bmap.sampler();
    close(mean(draws(|rng| sampler.sample(rng).size as f64)), 4.0 / 3.0, 0.01);
    close(bmap.job_rate(), 2.2, 1e-12);
}

#[test]
fn discrete_intervals_follow_the_mass_function() {
    let dmap = slotted();
    let mut sampler = dmap.sampler();
    let slots = draws(|rng| sampler.sample(rng) as f64);
    for k in 0..6 {
        assert!((mean(slots.iter().map(|&x| f64::from(x == k as f64))) - dmap.pmf(k)).abs() < 0.005);
    }
    correlates(&slots, &dmap, dmap.autocorrelation(1));
}

#[test]
fn indices_follow_their_weights() {
    let weights = [3.0, 0.0, 0.5, 6.0, 0.5];
    let choice = Categorical::new(&weights).unwrap();
    let indices = draws(|rng| choice.sample(rng) as f64);
    for (index, weight) in weights.iter().enumerate() {
        close(mean(indices.iter().map(|&x| f64::from(x == index as f64))), weight / 10.0, 0.03);
    }
    refused(Categorical::new(&[0.0]), "the sum of the weights");
}
