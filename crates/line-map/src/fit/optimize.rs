//! The small searches that the fits share.

use line_num::{matmul, solve};
use ndarray::{Array1, Array2, ArrayView1, Axis};

use crate::linalg::{Blocks, row_sums};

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
/// They decay within `memory` lags.
pub(crate) fn geometric_decay(scv: f64, autocorrelations: &[f64], memory: f64) -> f64 {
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
    let limit = (1.0 - 1.0 / memory).atanh();
    minimize(error, -limit, limit).tanh()
}

type Residuals<'a> = &'a dyn Fn(&[f64]) -> Vec<f64>;

pub(super) fn squares(residuals: &[f64]) -> f64 {
    residuals.iter().map(|r| r * r).sum()
}

/// `[unknown][residual]` by central differences, which are exact for a quadratic at any step.
fn slopes(residuals: Residuals, x: &[f64], count: usize, step: f64) -> Array2<f64> {
    let (mut moved, mut slopes) = (x.to_vec(), Array2::zeros((x.len(), count)));
    for (i, mut row) in slopes.outer_iter_mut().enumerate() {
        let [above, below] = [step, -step].map(|step| {
            moved[i] = x[i] + step;
            Array1::from(residuals(&moved))
        });
        moved[i] = x[i];
        row.assign(&((above - below) / (2.0 * step)));
    }
    slopes
}

/// A local least of the sum of squared residuals, and that sum (Levenberg-Marquardt).
pub(super) fn least_squares(residuals: Residuals, mut x: Vec<f64>) -> (Vec<f64>, f64) {
    let (mut current, mut damping) = (residuals(&x), 1e-3);
    for _ in 0..100 {
        let (before, slopes) = (squares(&current), slopes(residuals, &x, current.len(), 1e-5));
        let (normal, gradient) = (slopes.dot(&slopes.t()), slopes.dot(&ArrayView1::from(&current)));
        while damping < 1e6 {
            let Ok(step) = solve((Array2::<f64>::eye(x.len()) * damping + &normal).view(), gradient.view()) else {
                break;
            };
            let trial: Vec<f64> = x.iter().zip(step).map(|(x, step)| x - step.clamp(-2.0, 2.0)).collect();
            let reached = residuals(&trial);
            if squares(&reached) < before {
                (x, current, damping) = (trial, reached, (damping / 5.0).max(1e-14));
                break;
            }
            damping *= 5.0;
        }
        if squares(&current) >= before * (1.0 - 1e-5) {
            break;
        }
    }
    (x, squares(&current))
}

/// The least sum of squared residuals over positive `x` with `conserved x` as at the start, by Gauss-Newton steps on
/// a shrinking logarithmic barrier. The residuals are at most quadratic; if they are linear, the least is global.
/// The barrier runs through `10⁻ᵏ` for the `k` of `stages`; a late first stage keeps the search near its start.
pub(super) fn constrained_least_squares(
    residuals: Residuals,
    conserved: &Array2<f64>,
    mut x: Vec<f64>,
    stages: std::ops::Range<i32>,
) -> Vec<f64> {
    if conserved.nrows() >= x.len() {
        return x;
    }
    for barrier in stages.map(|k| 0.1f64.powi(k)) {
        for _ in 0..12 {
            let Some(next) = barrier_step(residuals, conserved, &x, barrier) else { break };
            x = next;
        }
    }
    x
}

/// A better point, unless this one is as good as the barrier allows. Steps are relative, to stay accurate near zero.
fn barrier_step(residuals: Residuals, conserved: &Array2<f64>, x: &[f64], barrier: f64) -> Option<Vec<f64>> {
    let (n, scale, current) = (x.len(), ArrayView1::from(x), Array1::from(residuals(x)));
    let slopes = slopes(residuals, x, current.len(), 0.25) * scale.insert_axis(Axis(1));
    let mut held = conserved * &scale;
    held /= &row_sums(held.view()).insert_axis(Axis(1));
    let mut system = Array2::zeros((n + held.nrows(), n + held.nrows()));
    system
        .block_mut(..n, ..n)
        .assign(&(matmul(slopes.view(), slopes.t()) + Array2::<f64>::eye(n) * barrier.max(1e-15)));
    system.block_mut(n.., ..n).assign(&held);
    system.block_mut(..n, n..).assign(&held.t());
    let descent = barrier - slopes.dot(&current);
    let right: Array1<f64> = descent.iter().copied().chain(std::iter::repeat_n(0.0, held.nrows())).collect();
    let step: Array1<f64> = solve(system.view(), right.view()).ok()?.into_iter().take(n).collect();
    if step.dot(&descent) < 0.01 * barrier {
        return None;
    }
    let merit = |x: &[f64]| squares(&residuals(x)) / 2.0 - barrier * x.iter().map(|x| x.ln()).sum::<f64>();
    let (longest, before) = (0.95 / step.fold(0.95, |most: f64, &change| most.max(-change)), merit(x));
    let trial = |halvings: i32| {
        x.iter().zip(&step).map(|(x, change)| x * (1.0 + longest * 0.5f64.powi(halvings) * change)).collect()
    };
    (0..20).map(trial).find(|trial: &Vec<f64>| merit(trial) < before)
}
