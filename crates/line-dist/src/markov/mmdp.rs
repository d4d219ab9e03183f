use line_num::special::{gamma_p, ln_factorial};
use line_num::{integrate, integrate_to_infinity};
use rand::{Rng, RngExt};

use crate::Family;
use crate::error::{Result, non_negative, positive};
use crate::law::Law;
use crate::sampler::{Draw, unit_exponential};

parameters! {
    /// Evenly spaced events whose rate follows a two-state Markov chain. Progress towards the next event carries over
    /// a change of state.
    Mmdp2 {
        /// The rate of events in each state.
        rates: [f64; 2],
        /// The rate of leaving each state.
        switching: [f64; 2],
    }
}

impl Mmdp2 {
    /// From the rate of events in each state and the rate of leaving it.
    pub fn new(rates: [f64; 2], switching: [f64; 2]) -> Result<Self> {
        positive("the larger rate", non_negative("a rate", rates[0])?.max(non_negative("a rate", rates[1])?))?;
        switching.iter().try_for_each(|&rate| positive("a switching rate", rate).map(drop))?;
        Ok(Self { rates, switching })
    }

    /// The long-run rate of events in each state.
    fn flows(&self) -> [f64; 2] {
        [0, 1].map(|state| self.rates[state] * self.switching[1 - state] / (self.switching[0] + self.switching[1]))
    }
}

impl Law for Mmdp2 {
    fn moment(&self, k: u32) -> f64 {
        let mean = self.flows().iter().sum::<f64>().recip();
        let (shortest, longest) = (self.rates[0].max(self.rates[1]).recip(), self.upper_end());
        let tail = |t: f64| f64::from(k) * t.powi(k as i32 - 1) * (1.0 - self.cdf(t));
        let beyond = match k {
            1 => return mean,
            _ if longest.is_finite() => integrate(tail, shortest, longest, 1e-9),
            _ => integrate_to_infinity(tail, shortest, mean, 1e-7),
        };
        shortest.powi(k as i32) + beyond.unwrap_or(f64::INFINITY)
    }

    /// The event has come by `x` if the chain has spent long enough in its fast state: that is, if its visits to the
    /// slow state meanwhile, of which there is a Poisson number, fit into the rest of the time.
    fn cdf(&self, x: f64) -> f64 {
        let fast = usize::from(self.rates[1] > self.rates[0]);
        let (high, low) = (self.rates[fast], self.rates[1 - fast]);
        if x * high < 1.0 || x * low >= 1.0 {
            return f64::from(x * low >= 1.0);
        }
        let needed = (1.0 - low * x) / (high - low);
        let (visits, spare) = (self.switching[fast] * needed, self.switching[1 - fast] * (x - needed));
        let fits = |n: usize| if n == 0 { 1.0 } else { gamma_p(n as f64, spare) };
        let starts_fast = self.flows()[fast] / self.flows().iter().sum::<f64>();
        let reach = 10.0 * visits.sqrt() + 30.0;
        let term = |n: usize| {
            let poisson = (n as f64 * visits.ln() - visits - ln_factorial(n)).exp();
            poisson * (starts_fast * fits(n) + (1.0 - starts_fast) * fits(n + 1))
        };
        let sum: f64 = ((visits - reach) as usize..(visits + reach) as usize).map(term).sum();
        // What is left is rounding, which a power of x would magnify in the moments.
        if sum > 1.0 - 1e-12 { 1.0 } else { sum }
    }

    fn upper_end(&self) -> f64 {
        self.rates[0].min(self.rates[1]).recip()
    }

    fn family(&self) -> Family {
        Family::Modulated
    }

    fn draw(&self) -> Result<Draw> {
        Ok(Draw::Mmdp2(Mmdp2Walk { process: *self, state: None }))
    }
}

#[derive(Debug, Clone)]
pub(crate) struct Mmdp2Walk {
    process: Mmdp2,
    state: Option<usize>,
}

impl Mmdp2Walk {
    pub(crate) fn sample<R: Rng + ?Sized>(&mut self, rng: &mut R) -> f64 {
        let Mmdp2 { rates, switching } = self.process;
        let state = self.state.get_or_insert_with(|| {
            let flows = self.process.flows();
            usize::from(rng.random::<f64>() * (flows[0] + flows[1]) >= flows[0])
        });
        let (mut elapsed, mut left) = (0.0, 1.0);
        loop {
            let stay = unit_exponential(rng) / switching[*state];
            if stay * rates[*state] >= left {
                return elapsed + left / rates[*state];
            }
            (elapsed, left, *state) = (elapsed + stay, left - stay * rates[*state], 1 - *state);
        }
    }
}
