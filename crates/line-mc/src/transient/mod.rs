//! The distribution over time.

mod absorption;
mod poisson;
mod squaring;
mod uniformization;

use ndarray::{Array1, Array2, ArrayView2, Axis};

use crate::error::{check_distribution, check_length, check_size};
use crate::{Ctmc, Error, Options};
use uniformization::{Observe, Span, Uniformized};

impl Ctmc {
    /// The distribution at each of `times`, by `[time, state]`, from `initial` at time 0.
    ///
    /// One pass of uniformization serves all times. It costs a sweep over the transitions for each of about
    /// `max_exit_rate · time` steps, but stops once the steady state is reached. A small chain with a long horizon
    /// has its transition matrix squared instead.
    #[doc(alias("ctmc_transient", "ctmc_uniformization"))]
    pub fn transient(&self, initial: &[f64], times: &[f64], options: &Options) -> Result<Array2<f64>, Error> {
        self.observe(initial, (times, Span::Instant), (self.states(), &|now, out| out.copy_from_slice(now)), options)
    }

    /// Passes the index and the distribution of each of the rising `times` to `visit`, holding only one at a time.
    /// On a fine grid this takes more steps than [`Self::transient`].
    pub fn transient_each(
        &self,
        initial: &[f64],
        times: &[f64],
        options: &Options,
        mut visit: impl FnMut(usize, &[f64]),
    ) -> Result<(), Error> {
        let chain = self.checked_walk(initial, times, options)?;
        if !times.is_sorted() {
            return Err(Error::Invalid("the times must be in rising order".to_owned()));
        }
        if chain.prefers_squaring(times) {
            let rows = self.transient(initial, times, options)?;
            rows.rows().into_iter().enumerate().for_each(|(k, row)| visit(k, &row.to_vec()));
            return Ok(());
        }
        let limit = chain.limit(initial, times.last().copied().unwrap_or(0.0), options)?;
        let whole: (usize, Observe) = (self.states(), &|now, out| out.copy_from_slice(now));
        let (mut now, mut clock) = (initial.to_vec(), 0.0);
        for (k, &time) in times.iter().enumerate() {
            let next = chain.walk(&now, (&[time - clock], Span::Instant), whole, limit.as_deref(), options)?;
            (now, clock) = (next.into_raw_vec_and_offset().0, time);
            visit(k, &now);
        }
        Ok(())
    }

    /// The expected value of each reward at each of `times`, by `[time, reward]`. `rewards` is `[reward, state]`.
    /// No distribution is stored, so a fine grid costs little more than its last point.
    pub fn transient_rewards(
        &self,
        initial: &[f64],
        times: &[f64],
        rewards: ArrayView2<f64>,
        options: &Options,
    ) -> Result<Array2<f64>, Error> {
        check_length("each reward", rewards.ncols(), self.states())?;
        if let Some(((reward, state), value)) = rewards.indexed_iter().find(|(_, value)| !value.is_finite()) {
            return Err(Error::Invalid(format!("reward {reward} is {value} in state {state}")));
        }
        let expect = |now: &[f64], out: &mut [f64]| {
            out.iter_mut().zip(rewards.rows()).for_each(|(out, reward)| *out = reward.dot(&ndarray::aview1(now)));
        };
        self.observe(initial, (times, Span::Instant), (rewards.nrows(), &expect), options)
    }

    /// The expected share of the time from 0 to `horizon` that is spent in each state.
    #[doc(alias = "ctmc_timeaverage")]
    pub fn time_average(&self, initial: &[f64], horizon: f64, options: &Options) -> Result<Array1<f64>, Error> {
        let whole: (usize, Observe) = (self.states(), &|now, out| out.copy_from_slice(now));
        Ok(self.observe(initial, (&[horizon], Span::Average), whole, options)?.index_axis_move(Axis(0), 0))
    }

    fn checked_walk(&self, initial: &[f64], times: &[f64], options: &Options) -> Result<Uniformized<'_>, Error> {
        options.check()?;
        check_distribution(initial, self.states())?;
        let chain = Uniformized::new(self);
        match times.iter().find(|&&time| time < 0.0 || !(0.0..1e300).contains(&(time * chain.rate))) {
            Some(time) => Err(Error::Invalid(format!("a time must be finite and at least 0, not {time:e}"))),
            None => Ok(chain),
        }
    }

    fn observe(
        &self,
        initial: &[f64],
        (times, span): (&[f64], Span),
        (width, observe): (usize, Observe),
        options: &Options,
    ) -> Result<Array2<f64>, Error> {
        check_size("the transient solution", times.len() as f64 * width as f64)?;
        let chain = self.checked_walk(initial, times, options)?;
        if chain.prefers_squaring(times) {
            check_size("the transient solution", 3.0 * times.len() as f64 * self.states() as f64)?;
            let (distributions, mut observed) = (chain.square(initial, times, span, options)?, vec![0.0; width]);
            let mut results = Array2::zeros((times.len(), width));
            for (distribution, mut result) in distributions.rows().into_iter().zip(results.rows_mut()) {
                observe(&distribution.to_vec(), &mut observed);
                result.assign(&ndarray::aview1(&observed));
            }
            return Ok(results);
        }
        let limit = chain.limit(initial, times.iter().copied().fold(0.0, f64::max), options)?;
        chain.walk(initial, (times, span), (width, observe), limit.as_deref(), options)
    }
}
