use line_num::special::{beta_inc, ln_binomial};

use super::{MAX_VALUES, from_factorial_moments};
use crate::error::{self, Result};
use crate::law::Law;
use crate::sampler::{Draw, unsupported};

parameters! {
    /// The number of successes in independent trials. With one trial it is the Bernoulli distribution.
    #[doc(alias = "Bernoulli")]
    Binomial {
        /// The number of trials.
        trials: u64,
        /// The probability of success in each.
        probability: f64,
    }
}

impl Binomial {
    /// From the number of trials and the probability of success.
    pub fn new(trials: u64, probability: f64) -> Result<Self> {
        Ok(Self { trials, probability: error::probability("the probability", probability)? })
    }
}

impl Law for Binomial {
    fn moment(&self, k: u32) -> f64 {
        let factor = |i: u32| self.trials.saturating_sub(i.into()) as f64 * self.probability;
        from_factorial_moments(k, |j| (0..j).map(factor).product())
    }

    fn cdf(&self, x: f64) -> f64 {
        match x.floor() {
            ..0.0 => 0.0,
            count if count >= self.upper_end() => 1.0,
            count => beta_inc(self.upper_end() - count, count + 1.0, 1.0 - self.probability),
        }
    }

    fn is_count(&self) -> bool {
        true
    }

    fn upper_end(&self) -> f64 {
        self.trials as f64
    }

    fn finite_support(&self) -> Option<Vec<(f64, f64)>> {
        let (n, p) = (self.trials as usize, self.probability);
        let ln_power = |base: f64, times: usize| if times == 0 { 0.0 } else { times as f64 * base.ln() };
        let point = |k: usize| (k as f64, (ln_binomial(n, k) + ln_power(p, k) + ln_power(1.0 - p, n - k)).exp());
        (self.trials < MAX_VALUES).then(|| (0..=n).map(point).collect())
    }

    fn draw(&self) -> Result<Draw> {
        rand_distr::Binomial::new(self.trials, self.probability).map(Draw::Binomial).map_err(unsupported)
    }
}
