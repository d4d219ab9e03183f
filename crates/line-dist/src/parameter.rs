//! Changing a distribution's parameters by their names in a model file.

use std::cell::RefCell;

use line_map::Process;

use crate::error::{Result, within};
use crate::*;

impl Distribution {
    /// The same type of distribution, with each of the named parameters set to `value`.
    ///
    /// The names are those of a model file, such as `lambda` for an Erlang's phase rate. Lists and matrices cannot be
    /// set, but a two-phase Coxian has the parameters of `Cox2`, and a two-state MMPP those of `MMPP2`.
    pub fn with_parameters(&self, names: &[impl AsRef<str>], value: f64) -> Result<Self> {
        let known = RefCell::new(Vec::new());
        let number = |name: &'static str, old: f64| {
            known.borrow_mut().push(name);
            if names.iter().any(|wanted| wanted.as_ref() == name) { value } else { old }
        };
        let count = |name: &'static str, old: f64| {
            let new = number(name, old);
            within(name, new, new >= 0.0 && new.fract() == 0.0, "a whole number")
        };
        let changed: Self = match self {
            Self::Exp(law) => Exp::with_rate(number("rate", number("lambda", law.rate())))?.into(),
            Self::Det(law) => Det::new(number("value", law.value()))?.into(),
            Self::Erlang(law) => {
                Erlang::new(number("lambda", law.phase_rate()), count("k", law.order() as f64)? as usize)?.into()
            }
            Self::Coxian(law) if law.rates().len() == 2 => {
                let rates = [number("mu1", law.rates()[0]), number("mu2", law.rates()[1])];
                Coxian::new(&rates, &[number("phi1", law.endings()[0])])?.into()
            }
            Self::Map(law) if self.phases() == 2 && law.mmpp_rates().is_some() => {
                let rates = [number("lambda0", law.d1()[[0, 0]]), number("lambda1", law.d1()[[1, 1]])];
                Map::mmpp2(rates, [number("sigma0", law.d0()[[0, 1]]), number("sigma1", law.d0()[[1, 0]])])?.into()
            }
            Self::Mmdp2(law) => {
                let ([r0, r1], [sigma0, sigma1]) = (law.rates(), law.switching());
                let switching = [number("sigma0", sigma0), number("sigma1", sigma1)];
                Mmdp2::new([number("r0", r0), number("r1", r1)], switching)?.into()
            }
            Self::Uniform(law) => Uniform::new(number("a", law.low()), number("b", law.high()))?.into(),
            Self::Gamma(law) => Gamma::new(number("alpha", law.shape()), number("beta", law.scale()))?.into(),
            Self::Weibull(law) => Weibull::new(number("beta", law.shape()), number("alpha", law.scale()))?.into(),
            Self::Lognormal(law) => Lognormal::new(number("mu", law.mu()), number("sigma", law.sigma()))?.into(),
            Self::Pareto(law) => Pareto::new(number("alpha", law.shape()), number("scale", law.scale()))?.into(),
            Self::Normal(law) => Normal::new(number("mu", law.mu()), number("sigma", law.sigma()))?.into(),
            Self::Geometric(law) => Geometric::new(number("p", law.probability()))?.into(),
            Self::Poisson(_) => Poisson::new(number("lambda", self.mean()))?.into(),
            Self::Binomial(law) => {
                Binomial::new(count("n", law.trials() as f64)? as u64, number("p", law.probability()))?.into()
            }
            Self::DiscreteUniform(law) => {
                let (low, high) = (count("min", law.low() as f64)?, count("max", law.high() as f64)?);
                DiscreteUniform::new(low as u64, high as u64)?.into()
            }
            Self::Zipf(law) => Zipf::new(number("s", law.exponent()), count("n", law.items() as f64)? as usize)?.into(),
            other => other.clone(),
        };
        let known = known.into_inner();
        let Some(name) = names.iter().map(AsRef::as_ref).find(|name| !known.contains(name)) else { return Ok(changed) };
        let choice = if known.is_empty() { String::new() } else { format!(" (it has {})", known.join(", ")) };
        Err(Error::Invalid(format!("{} has no parameter {name:?} that one number can fill{choice}", self.name())))
    }

    /// The least `x` with `P(X ≤ x) ≥ level`, for a level between 0 and 1.
    pub fn quantile(&self, level: f64) -> f64 {
        let scale = Some(self.mean().abs()).filter(|mean| mean.is_normal()).unwrap_or(1.0);
        let (mut low, mut high) = (0.0, scale);
        while self.cdf(high) < level && high < f64::MAX / 4.0 {
            (low, high) = (high, 2.0 * high);
        }
        if self.negative_probability() >= level {
            (low, high) = (-scale, 0.0);
            while self.cdf(low) >= level && low > f64::MIN / 4.0 {
                (low, high) = (2.0 * low, low);
            }
        } else if self.cdf(0.0) >= level {
            return 0.0;
        }
        // Halving down to neighbouring numbers lands exactly on a jump.
        loop {
            let middle = f64::midpoint(low, high);
            if !(low < middle && middle < high) {
                return high;
            }
            if self.cdf(middle) >= level { high = middle } else { low = middle }
        }
    }
}
