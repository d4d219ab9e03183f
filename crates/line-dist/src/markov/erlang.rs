use line_map::{Aph, Ph};

use crate::error::{Result, positive, within};
use crate::law::Law;
use crate::sampler::Draw;
use crate::{Family, Gamma};

const MAX_ORDER: usize = 1_000_000;

parameters! {
    /// A sum of independent exponential phases of one rate.
    Erlang {
        /// The rate of each phase.
        phase_rate: f64,
        /// The number of phases.
        order: usize,
    }
}

impl Erlang {
    /// From the rate of each phase and their number.
    pub fn new(phase_rate: f64, order: usize) -> Result<Self> {
        within("the number of phases", order as f64, (1..=MAX_ORDER).contains(&order), "between 1 and a million")?;
        Ok(Self { order, phase_rate: positive("the rate", phase_rate)? })
    }

    /// From its mean and number of phases.
    pub fn with_mean_and_order(mean: f64, order: usize) -> Result<Self> {
        Self::new(order as f64 / positive("the mean", mean)?, order)
    }

    /// The one with this mean and the fewest phases whose SCV, one over their number, is at most `scv`.
    pub fn with_mean_and_scv(mean: f64, scv: f64) -> Result<Self> {
        let scv = within("the SCV", scv, scv > 0.0 && scv <= 1.0, "above 0 and at most 1")?;
        // The slack reads 0.333333 as a third.
        Self::with_mean_and_order(mean, (scv.recip() * (1.0 - 1e-5)).ceil() as usize)
    }

    fn as_gamma(&self) -> Gamma {
        Gamma::of_phases(self.order, self.phase_rate)
    }
}

impl Law for Erlang {
    fn moment(&self, k: u32) -> f64 {
        self.as_gamma().moment(k)
    }

    fn variance(&self) -> f64 {
        self.as_gamma().variance()
    }

    fn cdf(&self, x: f64) -> f64 {
        self.as_gamma().cdf(x)
    }

    fn family(&self) -> Family {
        Family::PhaseType
    }

    fn phases(&self) -> usize {
        self.order
    }

    fn laplace(&self, s: f64) -> Option<f64> {
        self.as_gamma().laplace(s)
    }

    fn to_ph(&self) -> Option<Ph> {
        Aph::erlang(self.moment(1), self.order).ok().map(Ph::from)
    }

    fn draw(&self) -> Result<Draw> {
        match self.order {
            ..=4 => Ok(Draw::ShortErlang { phase_mean: self.phase_rate.recip(), order: self.order as u32 }),
            _ => self.as_gamma().draw(),
        }
    }
}
