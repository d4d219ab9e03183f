//! The small searches that the fits share.

/// The least point of `f` on an interval: the best of a grid, refined by golden section.
pub(super) fn minimize(f: impl Fn(f64) -> f64, from: f64, to: f64) -> f64 {
    const GRID: usize = 200;
    const GOLDEN: f64 = 0.381_966_011_250_105;
    let step = (to - from) / GRID as f64;
    let grid = (0..=GRID).map(|i| from + step * i as f64).map(|x| (x, f(x)));
    let (mut best, mut least) = grid.min_by(|a, b| a.1.total_cmp(&b.1)).unwrap_or((from, f64::INFINITY));
    let (mut low, mut high) = ((best - step).max(from), (best + step).min(to));
    for _ in 0..70 {
        let x = best + GOLDEN * if high - best > best - low { high - best } else { low - best };
        let value = f(x);
        if value < least {
            *(if x > best { &mut low } else { &mut high }) = best;
            (best, least) = (x, value);
        } else {
            *(if x > best { &mut high } else { &mut low }) = x;
        }
    }
    best
}

/// The `γ` for which the autocorrelations of a MAP(2) with this SCV are closest to those given, from lag 1 on.
pub(crate) fn geometric_decay(scv: f64, autocorrelations: &[f64]) -> f64 {
    let amplitude = (1.0 - 1.0 / scv) / 2.0;
    if amplitude.abs() < 1e-12 || autocorrelations.iter().all(|rho| rho.abs() < 1e-12) {
        return 0.0;
    }
    let error = |stretched: f64| {
        let gamma = stretched.tanh();
        let model =
            std::iter::successors(Some(amplitude * gamma), |rho| Some(rho * gamma).filter(|x| x.abs() > 1e-100));
        autocorrelations.iter().zip(model.chain(std::iter::repeat(0.0))).map(|(a, b)| (a - b).powi(2)).sum()
    };
    minimize(error, -7.0, 7.0).tanh()
}
