//! Service and arrival times, and their matrix forms.

use line_dist::{Distribution, Family};
use line_mam::Stream;
use line_map::prelude::*;
use line_num::kron;
use ndarray::{Array2, Axis};

use super::compress::{compress, renewal, with_dispersion};
use crate::Numerics;

/// The Erlang phases that stand for one slot of a process in discrete time.
const SLOT_PHASES: usize = 8;
/// Mixtures of more phases are kept by their moments.
const MAX_MIXTURE: usize = 64;

#[derive(Debug, Clone)]
pub(crate) struct Time {
    /// The raw moments 1 to 3. Only the first is sure to be finite.
    moments: [f64; 3],
    form: Form,
    pub(crate) is_renewal: bool,
    /// Whether the form is the time itself, and no stand-in.
    is_faithful: bool,
}

#[derive(Debug, Clone)]
enum Form {
    Markov(Map),
    Rational(Stream),
    Moments,
}

/// A matrix form of bounded order.
pub(crate) struct Fitted<T> {
    pub(crate) form: T,
    pub(crate) scv: f64,
    pub(crate) is_exact: bool,
}

impl Time {
    pub(crate) fn new(time: &Distribution) -> Numerics<Self> {
        let (form, is_faithful) = match time {
            Distribution::Me(me) => (Form::Rational(Stream::from(&**me)), true),
            Distribution::Rap(rap) => (Form::Rational(Stream::from(&**rap)), true),
            Distribution::Dmap(slotted) => (Form::Markov(in_continuous_time(slotted)?), false),
            _ => (time.to_map().map_or(Form::Moments, Form::Markov), time.family() != Family::Trace),
        };
        let is_renewal = time.family().is_renewal() || time.family() == Family::Trace;
        Ok(Self { moments: [1, 2, 3].map(|k| time.moment(k)), form, is_renewal, is_faithful })
    }

    pub(crate) fn exponential(mean: f64) -> Numerics<Self> {
        Ok(Self::of_ph(Aph::exponential(mean)?.into()))
    }

    fn of_ph(ph: Ph) -> Self {
        Self { moments: ph.first_moments(), form: Form::Markov(ph.into()), is_renewal: true, is_faithful: true }
    }

    /// The time of a job that is of each kind with a probability in proportion to its weight.
    pub(crate) fn mixture(times: &[Self], weights: &[f64]) -> Numerics<Self> {
        let total: f64 = weights.iter().sum();
        let (parts, shares): (Vec<&Self>, Vec<f64>) =
            times.iter().zip(weights).filter(|part| *part.1 > 0.0).map(|(time, weight)| (time, weight / total)).unzip();
        let same = |time: &&Self| time.is_exponential() && (time.mean() / parts[0].mean() - 1.0).abs() < 1e-12;
        if parts.len() == 1 || parts.iter().all(same) {
            return Ok(parts[0].clone());
        }
        let is_faithful = parts.iter().all(|time| time.is_faithful && time.is_renewal);
        let phs: Option<Vec<Ph>> = parts.iter().map(|time| time.markov().map(Map::interval)).collect();
        if let Some(phs) = phs.filter(|phs| phs.iter().map(Ph::order).sum::<usize>() <= MAX_MIXTURE) {
            return Ok(Self { is_faithful, ..Self::of_ph(Ph::mixture(&shares, &phs.iter().collect::<Vec<_>>())?) });
        }
        let moments = [0, 1, 2].map(|k| parts.iter().zip(&shares).map(|(time, p)| p * time.moments[k]).sum());
        Ok(Self { moments, form: Form::Moments, is_renewal: true, is_faithful })
    }

    /// The sum of independent times, each of which is followed by another with probability `again`.
    pub(crate) fn repeated(&self, again: f64) -> Numerics<Self> {
        let ([m1, m2, m3], last) = (self.moments, 1.0 - again);
        if self.is_exponential() {
            return Self::exponential(m1 / last);
        }
        if let Some(map) = self.markov() {
            return Ok(Self::of_ph(Ph::new(map.initial(), (&map.d0() + &map.d1() * again).view())?));
        }
        let first = m1 / last;
        let second = (m2 + 2.0 * again * m1 * first) / last;
        let third = (m3 + 3.0 * again * (m2 * first + m1 * second)) / last;
        Ok(Self { moments: [first, second, third], form: Form::Moments, ..*self })
    }

    pub(crate) fn mean(&self) -> f64 {
        self.moments[0]
    }

    pub(crate) fn scv(&self) -> f64 {
        (self.moments[1] / self.mean().powi(2) - 1.0).max(0.0)
    }

    pub(crate) fn is_exponential(&self) -> bool {
        self.markov().is_some_and(|map| map.order() == 1)
    }

    pub(crate) fn is_constant(&self) -> bool {
        matches!(self.form, Form::Moments) && self.scv() < 1e-12
    }

    pub(crate) fn is_rational(&self) -> bool {
        matches!(self.form, Form::Rational(_))
    }

    /// Whether it has no matrix form of its own.
    pub(crate) fn is_general(&self) -> bool {
        matches!(self.form, Form::Moments) && self.is_faithful
    }

    /// Whether its times are independent, as they are meant to be.
    pub(crate) fn is_independent(&self) -> bool {
        self.is_renewal && self.is_faithful
    }

    fn markov(&self) -> Option<&Map> {
        if let Form::Markov(map) = &self.form { Some(map) } else { None }
    }

    /// A MAP of at most so many phases.
    pub(crate) fn map(&self, max_order: usize) -> Numerics<Fitted<Map>> {
        let form = match &self.form {
            Form::Markov(map) => compress(map, max_order)?,
            Form::Rational(stream) if !self.is_renewal => {
                with_dispersion(self.moments, Rap::new(stream.d0(), stream.d1())?.dispersion()?, max_order)?
            }
            _ => renewal(self.moments, max_order)?,
        };
        let is_exact = self.is_faithful && self.markov().is_some_and(|map| map.order() <= max_order);
        Ok(Fitted { scv: form.scv(), form, is_exact })
    }

    /// A form of at most so many phases. Unless it is for one server `alone`, its times are independent.
    pub(crate) fn stream(&self, max_order: usize, alone: bool) -> Numerics<Fitted<Stream>> {
        let keeps_order = alone || self.is_renewal;
        match &self.form {
            Form::Rational(stream) if keeps_order && stream.order() <= max_order => {
                Ok(Fitted { form: stream.clone(), scv: self.scv(), is_exact: true })
            }
            _ => {
                let Fitted { form, scv, is_exact } = self.map(max_order)?;
                let form = if keeps_order { Stream::from(&form) } else { Stream::from(&form.interval()) };
                Ok(Fitted { form, scv, is_exact: is_exact && keeps_order })
            }
        }
    }
}

fn in_continuous_time(slotted: &Dmap) -> Numerics<Map> {
    let slot = Map::from(Aph::erlang(1.0, SLOT_PHASES)?);
    let same = Array2::eye(slotted.d0().len_of(Axis(0)));
    let hidden = kron(same.view(), slot.d0()) + kron(slotted.d0(), slot.d1());
    Ok(Map::normalized(hidden.view(), kron(slotted.d1(), slot.d1()).view())?)
}
