//! Acyclic phase-type distributions with given moments.
//!
//! Every three moments that an APH of order `n` can have are those of a row of `n` phases in two runs of equal rate,
//! one of them a single phase, in which the first run may be skipped.

use line_num::find_root;
use ndarray::Array1;

use super::{Descriptor, Fit};
use crate::{Aph, MAX_ORDER, Moments, Result, check};

/// A bound that no APH attains is passed by this factor.
const MARGIN: f64 = 1.0001;
const ROUNDING: f64 = 1e-9;

impl Aph {
    /// The APH of least order with this mean and squared coefficient of variation.
    ///
    /// An SCV below 1 takes `⌈1/scv⌉` phases. If that is more than `max_order`, the fit is an Erlang of that order.
    pub fn fit_mean_scv(mean: f64, scv: f64, max_order: usize) -> Result<Fit<Self>> {
        check::positive("the mean", mean)?;
        check::non_negative("the SCV", scv)?;
        check::at_least_one("the largest order", max_order)?;
        let needed = if (scv - 1.0).abs() < ROUNDING { 1.0 } else { (1.0 / scv - ROUNDING).ceil().max(2.0) };
        let fitted = if needed == 1.0 || needed > max_order as f64 {
            Self::erlang(mean, max_order.min(needed as usize))?
        } else {
            let n = needed;
            let entry = ((n - 1.0) / (n * scv + n - 2.0)).min(1.0);
            let first = Run { phases: check::order(&[n as usize])? - 1, mean: 1.0 / (entry * n) };
            Row { entry, first, second: Run { phases: 1, mean: 1.0 / n } }.build(mean)?
        };
        let achieved = fitted.scv();
        Ok(Fit::of_moments(fitted, &[mean]).with(Descriptor::Scv, scv, achieved))
    }

    /// The APH of least order with these raw moments 1 to 3.
    ///
    /// If that takes more than `max_order` phases, the mean is kept, the second moment moves as little as it can, and
    /// then the third.
    #[doc(alias("aph_fit", "aph2_adjust"))]
    pub fn fit_moments(moments: [f64; 3], max_order: usize) -> Result<Fit<Self>> {
        check::at_least_one("the largest order", max_order)?;
        let row = Shape::of(moments)?.rows(max_order.min(MAX_ORDER)).into_iter().next();
        let fitted = row.map_or_else(|| Self::exponential(moments[0]), |row| row.build(moments[0]))?;
        Ok(Fit::of_moments(fitted, &moments))
    }

    /// A Coxian of two phases with these raw moments, moved as [`Aph::fit_moments`] does; one phase if that is enough.
    ///
    /// [`Moments::first_moments`] gives the moments of a process or a trace.
    #[doc(alias("aph2_fit", "aph2_fit_map", "aph2_fit_trace"))]
    pub fn fit_two_phases(moments: [f64; 3]) -> Result<Fit<Self>> {
        Ok(Self::fit_two_phases_all(moments)?.swap_remove(0))
    }

    /// Every form of [`Aph::fit_two_phases`]: one if the SCV is 1 or more, and otherwise up to two.
    #[doc(alias = "aph2_fitall")]
    pub fn fit_two_phases_all(moments: [f64; 3]) -> Result<Vec<Fit<Self>>> {
        let mut rows = Shape::of(moments)?.rows(2);
        rows.sort_by(|a, b| a.second.mean.total_cmp(&b.second.mean));
        rows.dedup_by(|a, b| (a.second.mean - b.second.mean).abs() < 1e-5 * b.second.mean);
        let coxian =
            |row: &Row| Self::coxian(&[row.second, row.first].map(|run| 1.0 / (run.mean * moments[0])), &[row.entry]);
        let forms =
            if rows.is_empty() { vec![Self::exponential(moments[0])] } else { rows.iter().map(coxian).collect() };
        forms.into_iter().map(|form| Ok(Fit::of_moments(form?, &moments))).collect()
    }

    /// Two exponential branches with this mean and an SCV of 1 or more, the faster taken with probability `first`.
    ///
    /// Such branches exist if `first` exceeds `(scv - 1) / (scv + 1)`. With `None`, each carries half the mean.
    #[doc(alias = "map_hyperexp")]
    pub fn hyperexponential_with_scv(mean: f64, scv: f64, first: Option<f64>) -> Result<Self> {
        check::positive("the mean", mean)?;
        check::require(scv >= 1.0 && scv.is_finite(), "the SCV", scv, "at least 1")?;
        let least = (scv - 1.0) / (scv + 1.0);
        let p = first.unwrap_or((1.0 + least.sqrt()) / 2.0);
        let rule = "below 1 and above (scv - 1) / (scv + 1)";
        check::require(least < p && p < 1.0, "the probability of the first branch", p, rule)?;
        let (spread, odds) = (((scv - 1.0) / 2.0).sqrt(), (p / (1.0 - p)).sqrt());
        Self::hyperexponential(&[p, 1.0 - p], &[1.0 - spread / odds, 1.0 + spread * odds].map(|x| 1.0 / (x * mean)))
    }
}

/// Equal exponential phases, each of this mean.
#[derive(Clone, Copy)]
struct Run {
    phases: usize,
    mean: f64,
}

/// With probability `entry` the first run, and then always the second. The whole has mean 1.
struct Row {
    entry: f64,
    first: Run,
    second: Run,
}

impl Row {
    fn build(&self, mean: f64) -> Result<Aph> {
        let rates = |run: Run| std::iter::repeat_n(1.0 / (run.mean * mean), run.phases);
        let rates: Vec<f64> = rates(self.first).chain(rates(self.second)).collect();
        let mut initial = Array1::zeros(rates.len());
        (initial[0], initial[self.first.phases]) = (self.entry, 1.0 - self.entry);
        Aph::chain(initial, &rates, &vec![1.0; rates.len() - 1])
    }

    fn shape(&self) -> Shape {
        let moments = |Run { phases, mean }: Run| {
            let k = phases as f64;
            [k * mean, k * (k + 1.0) * mean.powi(2), k * (k + 1.0) * (k + 2.0) * mean.powi(3)]
        };
        let ([y1, y2, y3], [z1, z2, z3]) = (moments(self.first).map(|m| m * self.entry), moments(self.second));
        let m2 = y2 + 2.0 * y1 * z1 + z2;
        Shape { n2: m2, n3: (y3 + 3.0 * (y2 * z1 + y1 * z2) + z3) / m2 }
    }
}

/// Moments without their scale: `m2 / m1²` and `m3 / (m1 m2)`.
#[derive(Clone, Copy)]
struct Shape {
    n2: f64,
    n3: f64,
}

impl Shape {
    fn of(moments: [f64; 3]) -> Result<Self> {
        let [m1, m2, m3] = moments;
        let names = ["the mean", "the second moment", "the third moment"];
        names.iter().zip(moments).try_for_each(|(name, moment)| check::positive(name, moment))?;
        let shape = Self { n2: m2 / m1 / m1, n3: m3 / m1 / m2 };
        check::require(
            shape.n2.max(shape.n3) < 1e50,
            "the ratio of two moments",
            shape.n2.max(shape.n3),
            "below 1e50",
        )?;
        Ok(shape)
    }

    fn is_near(self, other: Self) -> bool {
        (self.n2 - other.n2).abs() <= ROUNDING * self.n2 && (self.n3 - other.n3).abs() <= ROUNDING * self.n3
    }

    /// The rows of least order with this shape, or else with the nearest one. None stands for the exponential.
    fn rows(self, max_order: usize) -> Vec<Row> {
        let least_order = |shape: Self| {
            if max_order == 1 || shape.is_near(Self { n2: 2.0, n3: 3.0 }) {
                return Some(Vec::new());
            }
            (2..=max_order).map(|order| shape.rows_of_order(order)).find(|rows| !rows.is_empty())
        };
        least_order(self).or_else(|| least_order(self.nearest(max_order))).unwrap_or_default()
    }

    fn rows_of_order(self, order: usize) -> Vec<Row> {
        let splits = [(order - 1, 1), (1, order - 1)];
        splits[..if order == 2 { 1 } else { 2 }].iter().flat_map(|&(a, b)| self.rows_of_split(a, b)).collect()
    }

    fn rows_of_split(self, first: usize, second: usize) -> Vec<Row> {
        // Take a second run of phase mean z out of the transform. The moments w of what is left are polynomials in z,
        // and are those of a skippable Erlang of order a if (a + 1) w1 w3 = (a + 2) w2².
        let (a, b, m2, m3) = (first as f64, second as f64, self.n2, self.n2 * self.n3);
        let w1 = [1.0, -b];
        let w2 = [m2, -2.0 * b, b * (b - 1.0)];
        let w3 = [m3, -3.0 * b * m2, 3.0 * b * (b - 1.0), -b * (b - 1.0) * (b - 2.0)];
        let mut quartic = [0.0; 5];
        for (weight, left, right) in [(a + 1.0, &w1[..], &w3[..]), (-a - 2.0, &w2[..], &w2[..])] {
            for (i, x) in left.iter().enumerate() {
                right.iter().enumerate().for_each(|(j, y)| quartic[i + j] += weight * x * y);
            }
        }
        let row = |z: f64| {
            let (w1, w2) = (evaluate(&w1, z), evaluate(&w2, z));
            let entry = (w1 * w1 * (a + 1.0) / (a * w2)).min(1.0);
            let first = Run { phases: first, mean: w1 / (a * entry) };
            (z > 1e-12 && w1 > 0.0 && w2 > 0.0).then_some(Row { entry, first, second: Run { phases: second, mean: z } })
        };
        zeros_and_turns(&quartic, 1.0 / b).into_iter().filter_map(row).filter(|row| self.is_near(row.shape())).collect()
    }

    /// The nearest shape that an APH of this order can have, keeping `n2` if it can.
    fn nearest(self, order: usize) -> Self {
        let n = order as f64;
        if self.n2 <= (n + 1.0) / n * (1.0 + ROUNDING) {
            return Self { n2: (n + 1.0) / n, n3: (n + 2.0) / n };
        }
        if order == 2 && (self.n2 - 2.0).abs() < 1e-7 {
            return Self { n2: 2.0, n3: 3.0 };
        }
        let n2 = self.n2;
        let lowest = if n2 >= (n + 4.0) / (n + 1.0) * (1.0 - ROUNDING) {
            MARGIN * n2 * (n + 1.0) / n
        } else {
            let root = (4.0 * (n + 1.0) - 3.0 * n * n2).sqrt();
            let p = (n + 1.0) * (2.0 - n2) / (3.0 * n2 * (n - 1.0)) * (2.0 * (n + 1.0).sqrt() / root + 1.0);
            let a = (n2 - 2.0) / (p * (1.0 - n2) + (p * p + p * n * (n2 - 2.0) / (n - 1.0)).max(0.0).sqrt());
            ((3.0 + a) * (n - 1.0) + 2.0 * a) / ((n - 1.0) * (1.0 + a * p))
                - 2.0 * a * (n + 1.0) / (2.0 * (n - 1.0) + a * p * (n * a + 2.0 * n - 2.0))
        };
        let highest = if n2 > n / (n - 1.0) {
            f64::INFINITY
        } else {
            let root = (1.0 + n * (n2 - 2.0) / (n - 1.0)).max(0.0).sqrt();
            (2.0 * (n - 2.0) * (n * n2 - n - 1.0) * root + (n + 2.0) * (3.0 * n * n2 - 2.0 * n - 2.0)) / (n * n * n2)
        };
        Self { n2, n3: self.n3.max(lowest).min(highest) }
    }
}

fn evaluate(polynomial: &[f64], x: f64) -> f64 {
    polynomial.iter().rfold(0.0, |value, coefficient| value * x + coefficient)
}

/// The zeros in `(0, end)` of a polynomial and then of its derivatives, among which are its multiple zeros.
fn zeros_and_turns(polynomial: &[f64], end: f64) -> Vec<f64> {
    if polynomial.len() < 2 {
        return Vec::new();
    }
    let derivative: Vec<f64> = polynomial.iter().enumerate().skip(1).map(|(k, c)| k as f64 * c).collect();
    let turns = zeros_and_turns(&derivative, end);
    let mut edges = [&[0.0, end], &turns[..]].concat();
    edges.sort_by(f64::total_cmp);
    let zeros = edges.windows(2).filter_map(|edge| find_root(|x| evaluate(polynomial, x), edge[0], edge[1]).ok());
    zeros.chain(turns).collect()
}
