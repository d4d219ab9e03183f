use line_num::{Complex64, expm, solve_left};
use ndarray::{Array1, Array2, ArrayView1, ArrayView2, Axis};

use crate::linalg::{Blocks, advance, row_sums};
use crate::{Me, Moments, Result};

/// A time with `P(X > t) = α e^{Tt} 1`. For a process, it is the interval between events in the steady state.
pub trait Interval: Moments {
    /// The distribution in its most general form.
    fn as_me(&self) -> &Me;

    /// The number of phases.
    fn order(&self) -> usize {
        self.as_me().initial.len()
    }

    /// `α`. For a process, the stationary distribution of the phase just after an event.
    #[doc(alias("map_pie", "me_pie"))]
    fn initial(&self) -> ArrayView1<'_, f64> {
        self.as_me().initial.view()
    }

    /// `T`. For a process, `D0`.
    fn subgenerator(&self) -> ArrayView2<'_, f64> {
        self.as_me().matrix.view()
    }

    /// `-T 1`: the rate at which the interval ends in each phase.
    fn exit_rates(&self) -> Array1<f64> {
        -row_sums(self.subgenerator())
    }

    /// `P(X > t)`. Costs a matrix exponential.
    fn survival(&self, t: f64) -> f64 {
        if t <= 0.0 { 1.0 } else { self.as_me().phases_at(t).sum().clamp(0.0, 1.0) }
    }

    /// `P(X ≤ t)`.
    #[doc(alias = "map_cdf")]
    fn cdf(&self, t: f64) -> f64 {
        1.0 - self.survival(t)
    }

    /// The density at `t`.
    #[doc(alias = "map_pdf")]
    fn pdf(&self, t: f64) -> f64 {
        if t < 0.0 { 0.0 } else { self.as_me().phases_at(t).dot(&self.exit_rates()).clamp(0.0, f64::INFINITY) }
    }

    /// The `k`-th derivative of `P(X > t)` at 0.
    #[doc(alias = "map_ccdf_derivative")]
    fn survival_derivative(&self, k: usize) -> f64 {
        advance(self.initial().to_owned(), &self.as_me().matrix, k).sum()
    }

    /// The Laplace transform `E[e^{-sX}]`, which fails only at a pole.
    fn laplace(&self, s: Complex64) -> Result<Complex64> {
        // The complex system x (sI - T) = α, as a real one of twice the order.
        let n = self.order();
        let shifted = Array2::<f64>::eye(n) * s.re - self.subgenerator();
        let (mut system, mut right) = (Array2::zeros((2 * n, 2 * n)), Array1::zeros(2 * n));
        system.block_mut(..n, ..n).assign(&shifted);
        system.block_mut(n.., n..).assign(&shifted);
        system.block_mut(..n, n..).diag_mut().fill(s.im);
        system.block_mut(n.., ..n).diag_mut().fill(-s.im);
        right.view_mut().split_at(Axis(0), n).0.assign(&self.initial());
        let (x, exits) = (solve_left(system.view(), right.view())?, self.exit_rates());
        let (real, imaginary) = x.view().split_at(Axis(0), n);
        Ok(Complex64::new(real.dot(&exits), imaginary.dot(&exits)))
    }
}

impl<T: Interval> Moments for T {
    fn moment(&self, k: u32) -> f64 {
        self.as_me().weighted(self.initial().to_owned(), k).sum()
    }
}

impl Me {
    /// `row k! (-T)⁻ᵏ`: from the phases of `row`, the `k`-th moment before its sum over phases.
    pub(crate) fn weighted(&self, mut row: Array1<f64>, k: u32) -> Array1<f64> {
        for power in 1..=k {
            row = row.dot(&self.sojourn) * f64::from(power);
            if row.iter().any(|x| !x.is_finite()) {
                row.fill(f64::INFINITY);
                break;
            }
        }
        row
    }

    fn phases_at(&self, t: f64) -> Array1<f64> {
        match expm((&self.matrix * t).view()) {
            Ok(exponential) => self.initial.dot(&exponential),
            // `T t` overflows only long after the last phase has emptied.
            Err(_) => Array1::from_elem(self.order(), if t.is_nan() { t } else { 0.0 }),
        }
    }
}
