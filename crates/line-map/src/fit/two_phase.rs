//! MAPs of two phases from three moments and a correlation.
//!
//! The moments fix the two mean sojourn times `h`, and the autocorrelation at lag `k` is `γᵏ (1 - 1/scv) / 2`. Every
//! MAP(2) has an acyclic form.

use ndarray::array;

use super::{Descriptor, Fit, Source};
use crate::{Aph, Interval, Map, Moments, Process, Result, check};

/// At 1 the phases would never mix.
const SLOWEST_DECAY: f64 = 1.0 - 1e-8;

/// One number that fixes the autocorrelations of a process of two phases.
#[derive(Debug, Clone, Copy, PartialEq)]
#[non_exhaustive]
pub enum Correlation {
    /// The ratio `γ` of the autocorrelations at successive lags.
    Decay(f64),
    /// The autocorrelation at lag 1.
    Lag1(f64),
    /// The index of dispersion of counts in the limit.
    Dispersion(f64),
}

impl Correlation {
    fn decay(self, scv: f64) -> Result<f64> {
        let (Self::Decay(value) | Self::Lag1(value) | Self::Dispersion(value)) = self;
        check::require(value.is_finite(), "the correlation", value, "finite")?;
        let gamma = match self {
            _ if scv == 1.0 => 0.0,
            Self::Decay(gamma) => gamma,
            Self::Lag1(rho) => 2.0 * rho / (1.0 - 1.0 / scv),
            Self::Dispersion(index) => 1.0 - 1.0 / ((index - 1.0) / (scv - 1.0)).max(0.5),
        };
        Ok(gamma.clamp(-1.0, SLOWEST_DECAY))
    }

    fn report(self, map: Map, moments: [f64; 3]) -> Result<Fit<Map>> {
        let (descriptor, wanted, achieved) = match self {
            Self::Decay(gamma) => (Descriptor::DecayRate, gamma, map.decay_rate()),
            Self::Lag1(rho) => (Descriptor::Autocorrelation { lag: 1 }, rho, map.autocorrelation(1)),
            Self::Dispersion(index) => (Descriptor::Dispersion, index, map.dispersion()?),
        };
        Ok(Fit::of_moments(map, &moments).with(descriptor, wanted, achieved))
    }
}

impl Map {
    /// An acyclic MAP(2) with these raw moments and this correlation; a Poisson process if the moments are its own.
    ///
    /// The moments move first, as in [`Aph::fit_two_phases`], and then the correlation as little as they allow.
    #[doc(alias("map2_fit", "amap2_fit_gamma", "map_block", "map_feasblock"))]
    pub fn fit_two_phases(moments: [f64; 3], correlation: Correlation) -> Result<Fit<Self>> {
        Ok(acyclic_fits(moments, correlation)?.swap_remove(0))
    }

    /// [`Map::fit_two_phases`] on the moments and the decay rate of a process or a trace.
    #[doc(alias("amap2_fit_gamma_map", "amap2_fit_gamma_trace"))]
    pub fn fit_two_phases_to<'a>(source: impl Into<Source<'a>>) -> Result<Fit<Self>> {
        let source = source.into();
        Self::fit_two_phases(source.moments(), Correlation::Decay(source.decay_rate()?))
    }

    /// An MMPP(2) with these raw moments and this correlation. See [`raw_moments`](super::raw_moments) for a skewness.
    ///
    /// An MMPP has an SCV above 1 and no negative correlation: a smaller SCV gives a Poisson process.
    #[doc(alias("mmpp2_fit", "mmpp2_fit1", "map_mmpp2"))]
    pub fn fit_mmpp2(moments: [f64; 3], correlation: Correlation) -> Result<Fit<Self>> {
        let (interval, mean) = (Aph::fit_two_phases(moments)?.fitted, moments[0]);
        let gamma = correlation.decay(interval.scv())?.max(0.0);
        if interval.order() == 1 || interval.scv() <= 1.0 {
            return correlation.report(Self::poisson(1.0 / mean)?, moments);
        }
        // In units of the mean, the trace and the determinant of -D0 give the sum and the product of the event rates.
        let speeds = &interval.subgenerator().diag() * -mean;
        let (switching, product) = (speeds.product() * (1.0 - gamma), speeds.product() * gamma);
        let sum = speeds.sum() - switching;
        let high = (sum + (sum * sum - 4.0 * product).max(0.0).sqrt()) / 2.0;
        let low = product / high;
        let leaving = [high - 1.0, 1.0 - low].map(|gap| switching * gap / (high - low) / mean);
        correlation.report(Self::mmpp2([high / mean, low / mean], leaving)?, moments)
    }
}

/// Every acyclic form of the fit, and at least one. They differ once their transitions are marked.
pub(super) fn acyclic_fits(moments: [f64; 3], correlation: Correlation) -> Result<Vec<Fit<Map>>> {
    let interval = Aph::fit_two_phases(moments)?.fitted;
    let gamma = correlation.decay(interval.scv())?;
    let mut maps = Vec::new();
    if interval.order() == 2 {
        let h = [0, 1].map(|i| -1.0 / (interval.subgenerator()[[i, i]] * moments[0]));
        let gamma = nearest_decay(h, gamma);
        maps.extend(Form::all(h, gamma).filter_map(|form| form.build(moments[0]).ok()));
    }
    if maps.is_empty() {
        maps.push(interval.into());
    }
    maps.into_iter().map(|map| correlation.report(map, moments)).collect()
}

/// The decay rates that the sojourn times allow form an interval around 0.
fn nearest_decay(h: [f64; 2], wanted: f64) -> f64 {
    let allowed = |gamma: f64| Form::all(h, gamma).next().is_some();
    if allowed(wanted) {
        return wanted;
    }
    let (mut inside, mut outside) = (0.0, wanted);
    for _ in 0..60 {
        let middle = (inside + outside) / 2.0;
        *(if allowed(middle) { &mut inside } else { &mut outside }) = middle;
    }
    inside
}

/// Phase 0 ends in an event with probability `a`, and otherwise leads to phase 1, which always does. With `γ = ab ≥ 0`
/// an event keeps phase 0, and phase 1 with probability `b`. With `γ = -ab` it changes them instead.
struct Form {
    h: [f64; 2],
    /// `a` and `1 - a`, which are computed apart since either can be tiny.
    a: [f64; 2],
    b: [f64; 2],
    alternating: bool,
}

impl Form {
    /// The forms of mean 1.
    fn all([x, y]: [f64; 2], gamma: f64) -> impl Iterator<Item = Self> {
        const SLACK: f64 = 1e-10;
        let fade = 1.0 - gamma;
        let solve = move |h: [f64; 2]| {
            if gamma < 0.0 {
                let b = (fade - h[1]) / h[0];
                return vec![Self { h, a: [-gamma / b, 1.0 + gamma / b], b: [b, 1.0 - b], alternating: true }];
            }
            // (1 - a) h₁ and (1 - b) h₀ add up to 1 - γ, and the first is a root of u² - sum u + product.
            let (sum, product) = (fade + h[1] - h[0], fade * h[1] * (1.0 - h[0]));
            let discriminant = sum * sum - 4.0 * product;
            if discriminant < -1e-14 * product {
                return Vec::new();
            }
            let far = (sum + discriminant.max(0.0).sqrt().copysign(sum)) / 2.0;
            let form = |u: f64| {
                let (not_a, not_b) = (u / h[1], (fade - u) / h[0]);
                let larger = 1.0 - not_a.min(not_b);
                // The quotient is exactly 0 when γ is, but it is noise if the divisor is.
                let smaller = if larger > 0.01 { gamma / larger } else { 1.0 - not_a.max(not_b) };
                let (a, b) = if not_a < not_b { (larger, smaller) } else { (smaller, larger) };
                Self { h, a: [a, not_a], b: [b, not_b], alternating: false }
            };
            vec![form(far), form(product / far)]
        };
        let is_valid =
            move |form: &Self| form.a.iter().chain(&form.b).all(|p| (-SLACK * fade..=1.0 + SLACK).contains(p));
        [[x, y], [y, x]].into_iter().flat_map(solve).filter(is_valid)
    }

    fn build(&self, mean: f64) -> Result<Map> {
        let [a, not_a] = self.a.map(|p| p / (self.h[0] * mean));
        let [b, not_b] = self.b.map(|p| p / (self.h[1] * mean));
        let d1 = if self.alternating { array![[0.0, a], [b, not_b]] } else { array![[a, 0.0], [not_b, b]] };
        Map::normalized(array![[0.0, not_a], [0.0, 0.0]].view(), d1.view())
    }
}
