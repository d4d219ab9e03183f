use std::sync::Arc;

use line_num::integrate;
use line_num::special::{gamma_q, ln_gamma};

use crate::Error;
use crate::error::{Result, non_negative, require};
use crate::law::Law;
use crate::sampler::Draw;

/// The points at which the density is checked for its sign.
const PROBES: u32 = 256;

/// A density that is a sum of terms `c xᵃ e^(-λx)` on an interval, scaled to integrate to 1.
#[derive(Debug, Clone, PartialEq)]
pub struct Expolynomial {
    density: String,
    low: f64,
    high: Option<f64>,
    terms: Vec<Term>,
}

#[derive(Debug, Clone, Copy, PartialEq)]
struct Term {
    coefficient: f64,
    power: f64,
    decay: f64,
}

impl Expolynomial {
    /// From text such as `3 * Exp[-4 x] + x^2 * Exp[-2 x]`, and the ends of its interval.
    pub fn new(density: &str, low: f64, high: Option<f64>) -> Result<Self> {
        let unreadable = || Error::Invalid(format!("{density:?} is not a sum of terms such as 3 * x^2 * Exp[-4 x]"));
        let terms = parse(density).ok_or_else(unreadable)?;
        require(high.is_none_or(|high| high > low && high.is_finite()), "the upper end must be above the lower end")?;
        require(
            high.is_some() || terms.iter().all(|term| term.decay > 0.0),
            "with no upper end every term must decay",
        )?;
        let mut law = Self { density: density.to_owned(), low: non_negative("the lower end", low)?, high, terms };
        let area = law.integral(0, law.upper_end());
        require(area > 0.0 && area.is_finite(), "the density must have a positive, finite integral")?;
        law.terms.iter_mut().for_each(|term| term.coefficient /= area);
        let span = high.unwrap_or(low + 20.0 * law.moment(1)) - low;
        let at = |x: f64| law.terms.iter().map(|term| term.at(x)).sum::<f64>();
        let positive = (0..=PROBES).all(|i| at(low + span * f64::from(i) / f64::from(PROBES)) * span >= -1e-9);
        require(positive, "the density must not be negative").map(|()| law)
    }

    /// The density as it was written.
    pub fn density(&self) -> &str {
        &self.density
    }

    /// The ends of its interval.
    pub fn support(&self) -> (f64, Option<f64>) {
        (self.low, self.high)
    }

    /// The integral of `xᵏ` times the density up to `end`.
    fn integral(&self, k: u32, end: f64) -> f64 {
        let of_term = |term: &Term| {
            let (term, order) = (Term { power: term.power + f64::from(k), ..*term }, term.power + f64::from(k + 1));
            if end.is_finite() && term.decay * end < order {
                return integrate(|x| term.at(x), self.low, end, 1e-13).unwrap_or(f64::INFINITY);
            }
            let whole = term.coefficient * (ln_gamma(order) - order * term.decay.ln()).exp();
            whole * (gamma_q(order, term.decay * self.low) - gamma_q(order, term.decay * end))
        };
        self.terms.iter().map(of_term).sum()
    }
}

impl Term {
    fn at(&self, x: f64) -> f64 {
        self.coefficient * x.powf(self.power) * (-self.decay * x).exp()
    }
}

fn parse(text: &str) -> Option<Vec<Term>> {
    let text: String = text.split_whitespace().collect::<String>().to_lowercase().replace('[', "(").replace(']', ")");
    let (mut rest, mut terms) = (text.as_str(), Vec::new());
    while !rest.is_empty() {
        let sign =
            if take(&mut rest, "-") { -1.0 } else { (take(&mut rest, "+") || terms.is_empty()).then_some(1.0)? };
        let mut term = Term { coefficient: sign, power: 0.0, decay: 0.0 };
        loop {
            if take(&mut rest, "exp(") {
                let sign = if take(&mut rest, "-") { 1.0 } else { -1.0 };
                term.decay += sign * number(&mut rest).unwrap_or(1.0);
                (take(&mut rest, "*x)") || take(&mut rest, "x)")).then_some(())?;
            } else if take(&mut rest, "x") {
                term.power += if take(&mut rest, "^") { number(&mut rest)? } else { 1.0 };
            } else if take(&mut rest, "/") {
                term.coefficient /= number(&mut rest)?;
            } else {
                term.coefficient *= number(&mut rest)?;
            }
            if !take(&mut rest, "*") && (rest.is_empty() || rest.starts_with(['+', '-'])) {
                break;
            }
        }
        terms.push(term);
    }
    (!terms.is_empty()).then_some(terms)
}

fn take(rest: &mut &str, prefix: &str) -> bool {
    rest.strip_prefix(prefix).map(|after| *rest = after).is_some()
}

/// The longest unsigned number at the start of `rest`.
fn number(rest: &mut &str) -> Option<f64> {
    rest.starts_with(|c: char| c.is_ascii_digit() || c == '.').then_some(())?;
    let (value, length) = (1..=rest.len().min(32)).rev().find_map(|n| Some((rest.get(..n)?.parse().ok()?, n)))?;
    *rest = &rest[length..];
    Some(value)
}

impl Law for Expolynomial {
    fn moment(&self, k: u32) -> f64 {
        self.integral(k, self.upper_end())
    }

    fn cdf(&self, x: f64) -> f64 {
        match x {
            _ if x <= self.low => 0.0,
            _ if x >= self.upper_end() => 1.0,
            _ => self.integral(0, x),
        }
    }

    fn upper_end(&self) -> f64 {
        self.high.unwrap_or(f64::INFINITY)
    }

    fn draw(&self) -> Result<Draw> {
        Ok(Draw::Inverse { law: Arc::new(self.clone().into()), low: self.low })
    }
}
