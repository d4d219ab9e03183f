//! Adaptive Gauss-Legendre quadrature.

use std::sync::LazyLock;

use gauss_quad::GaussLegendre;

use crate::Error;

const MAX_PANELS: usize = 4000;
const FIRST_PANELS: usize = 8;

static RULE: LazyLock<GaussLegendre> = LazyLock::new(|| GaussLegendre::new(10).expect("ten points make a valid rule"));

struct Panel {
    from: f64,
    to: f64,
    halves: [f64; 2],
    error: f64,
}

impl Panel {
    fn new(f: &mut dyn FnMut(f64) -> f64, from: f64, to: f64, whole: f64) -> Self {
        let middle = (from + to) / 2.0;
        let halves = [RULE.integrate(from, middle, &mut *f), RULE.integrate(middle, to, f)];
        Self { from, to, halves, error: (halves[0] + halves[1] - whole).abs() }
    }
}

/// The integral of `f` over a finite interval, to `tolerance` relative to the integral of its magnitude.
///
/// The ends are never evaluated. A peak much narrower than a hundredth of the interval can be missed: split there.
pub fn integrate(mut f: impl FnMut(f64) -> f64, from: f64, to: f64, tolerance: f64) -> Result<f64, Error> {
    bisect_worst_panel(&mut f, from, to, tolerance)
}

/// The integral of `f` from `from` to infinity; `scale` is roughly how far beyond `from` its mass lies.
pub fn integrate_to_infinity(
    mut f: impl FnMut(f64) -> f64,
    from: f64,
    scale: f64,
    tolerance: f64,
) -> Result<f64, Error> {
    integrate(|u| f(from + scale * (1.0 - u) / u) * scale / u / u, 0.0, 1.0, tolerance)
}

fn bisect_worst_panel(f: &mut dyn FnMut(f64) -> f64, from: f64, to: f64, tolerance: f64) -> Result<f64, Error> {
    let edge = |k: usize| from + (to - from) * k as f64 / FIRST_PANELS as f64;
    let mut panels: Vec<Panel> = (0..FIRST_PANELS)
        .map(|k| {
            let whole = RULE.integrate(edge(k), edge(k + 1), &mut *f);
            Panel::new(f, edge(k), edge(k + 1), whole)
        })
        .collect();
    while panels.len() < MAX_PANELS {
        let (mut sum, mut magnitude, mut error, mut worst) = (0.0, 0.0, 0.0, 0);
        for (index, panel) in panels.iter().enumerate() {
            sum += panel.halves[0] + panel.halves[1];
            magnitude += panel.halves[0].abs() + panel.halves[1].abs();
            error += panel.error;
            if panel.error > panels[worst].error {
                worst = index;
            }
        }
        if !sum.is_finite() {
            return Err(Error::NotFinite);
        }
        if error <= tolerance.max(8.0 * f64::EPSILON) * magnitude {
            return Ok(sum);
        }
        let Panel { from, to, halves, .. } = panels.swap_remove(worst);
        let middle = (from + to) / 2.0;
        panels.extend([Panel::new(f, from, middle, halves[0]), Panel::new(f, middle, to, halves[1])]);
    }
    Err(Error::NoConvergence("the quadrature"))
}
