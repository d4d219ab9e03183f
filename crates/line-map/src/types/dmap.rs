use ndarray::{Array1, Array2, ArrayView1, ArrayView2};

use crate::linalg::{advance, row_sums};
use crate::{Error, Interval, Map, Moments, Process, Result, TOLERANCE, check};

/// A MAP in discrete time: each slot has an event (`D1`) or none (`D0`). Intervals take the values 1, 2, …
#[derive(Debug, Clone, PartialEq)]
pub struct Dmap {
    d0: Array2<f64>,
    /// `(D0 - I, D1)`: the same chain with slots of exponential length. It has the same stationary vectors.
    pub(crate) continuous: Map,
}

impl Dmap {
    /// Checks that `D0 + D1` is stochastic, that events never stop, and that there is one steady state.
    pub fn new(d0: ArrayView2<f64>, d1: ArrayView2<f64>) -> Result<Self> {
        check::square("D0", d0, d0.nrows())?;
        let identity = Array2::eye(d0.nrows());
        check::event_rates("D0", d0, identity.view(), TOLERANCE)?;
        check::event_rates("D1", d1, identity.view(), TOLERANCE)?;
        let sums = row_sums(d0) + row_sums(d1);
        if let Some((row, &sum)) = sums.indexed_iter().find(|(_, sum)| (*sum - 1.0).abs() > TOLERANCE) {
            return Err(Error::RowSum { matrix: "D0 + D1", row, sum, rule: "1" });
        }
        check::transient("D0", d0, |phase| d1.row(phase).iter().any(|&p| p > 0.0))?;
        Ok(Self { d0: d0.mapv(|p| p.max(0.0)), continuous: Map::normalized(d0, d1)? })
    }

    /// The number of phases.
    pub fn order(&self) -> usize {
        self.d0.nrows()
    }

    /// The probabilities of a slot without an event.
    pub fn d0(&self) -> ArrayView2<'_, f64> {
        self.d0.view()
    }

    /// The probabilities of a slot with an event.
    pub fn d1(&self) -> ArrayView2<'_, f64> {
        self.continuous.d1()
    }

    /// The distribution of the phase just after an event.
    #[doc(alias = "dmap_pie")]
    pub fn initial(&self) -> ArrayView1<'_, f64> {
        self.continuous.initial()
    }

    /// The distribution of the phase in an arbitrary slot.
    pub fn stationary(&self) -> ArrayView1<'_, f64> {
        self.continuous.stationary()
    }

    /// Events per slot.
    pub fn rate(&self) -> f64 {
        self.continuous.rate()
    }

    /// The probability that an interval is exactly `slots` long.
    pub fn pmf(&self, slots: usize) -> f64 {
        slots.checked_sub(1).map_or(0.0, |idle| self.after(idle).dot(&row_sums(self.d1())))
    }

    /// The probability that an interval is at most `slots` long.
    pub fn cdf(&self, slots: usize) -> f64 {
        (1.0 - self.after(slots).sum()).clamp(0.0, 1.0)
    }

    /// The correlation of two intervals `lag` apart; 0 beyond lag 0 if all intervals are equal.
    pub fn autocorrelation(&self, lag: usize) -> f64 {
        match lag {
            0 => 1.0,
            _ if self.scv() < 1e-14 => 0.0,
            _ => self.continuous.autocorrelation(lag) * self.continuous.variance() / self.variance(),
        }
    }

    fn after(&self, idle_slots: usize) -> Array1<f64> {
        advance(self.initial().to_owned(), &self.d0, idle_slots)
    }
}

impl Moments for Dmap {
    fn moment(&self, k: u32) -> f64 {
        // An interval is one slot and then, through D0, another interval: expand (1 + X)ᵏ.
        let sojourn = &self.continuous.as_me().sojourn;
        let mut by_phase = vec![Array1::<f64>::ones(self.order())];
        for power in 1..=k as usize {
            let (mut lower, mut binomial) = (Array1::zeros(self.order()), 1.0);
            for (j, moment) in by_phase.iter().enumerate().skip(1) {
                binomial *= (power + 1 - j) as f64 / j as f64;
                lower.scaled_add(binomial, moment);
            }
            by_phase.push(sojourn.dot(&(self.d0.dot(&lower) + 1.0)));
            if by_phase[power].iter().any(|moment| !moment.is_finite()) {
                return f64::INFINITY;
            }
        }
        self.initial().dot(&by_phase[k as usize])
    }
}
