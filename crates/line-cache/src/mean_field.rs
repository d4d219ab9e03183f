use ndarray::{Array2, ArrayView2};

use crate::error::{affordable, non_negative, shape};
use crate::{Cache, Error};

const MAX_COST: f64 = 1e10;

/// The mean-field dynamics of a cache under random replacement (Gast and Van Houdt, 2016).
///
/// A state is the probability of `[item, list]`. The equations become exact as the capacities grow, and their
/// equilibrium is [`ProductForm::fixed_point`](crate::ProductForm::fixed_point).
#[derive(Debug, Clone, Copy)]
pub struct MeanField<'a> {
    cache: &'a Cache,
}

impl<'a> MeanField<'a> {
    /// The dynamics of this cache.
    pub fn new(cache: &'a Cache) -> Self {
        Self { cache }
    }

    fn check(&self, state: ArrayView2<f64>) -> Result<(), Error> {
        shape("state", &[self.cache.items(), self.cache.capacities.len() + 1], state.shape())?;
        non_negative("probability", state)
    }

    /// Writes the drift, and returns a bound on the rate at which any item moves.
    fn flow(&self, state: ArrayView2<f64>, drift: &mut Array2<f64>) -> f64 {
        drift.fill(0.0);
        let mut speed = 0.0;
        for (list, &parent) in self.cache.parents.iter().enumerate() {
            let rates = self.cache.promotions.column(list);
            let eviction = rates.dot(&state.column(parent)) / self.cache.capacities[list] as f64;
            speed += eviction + rates.fold(0.0, |fastest, rate| rate.max(fastest));
            for (item, rate) in rates.iter().enumerate() {
                let upwards = rate * state[[item, parent]] - eviction * state[[item, list + 1]];
                drift[[item, parent]] -= upwards;
                drift[[item, list + 1]] += upwards;
            }
        }
        speed
    }

    /// The derivative of the state in time.
    #[doc(alias = "cache_rrm_meanfield_ode")]
    pub fn drift(&self, state: ArrayView2<f64>) -> Result<Array2<f64>, Error> {
        self.check(state)?;
        let mut drift = Array2::zeros(state.dim());
        self.flow(state, &mut drift);
        Ok(drift)
    }

    /// The state after this much time, to about five digits. The lists need not be full at the start.
    ///
    /// Runge-Kutta steps of O(items × lists), about ten for each request of the most popular item.
    pub fn advance(&self, state: ArrayView2<f64>, time: f64) -> Result<Array2<f64>, Error> {
        self.check(state)?;
        non_negative("time", [&time])?;
        let mut state = state.to_owned();
        let [mut drift, mut probe, mut next] = [(); 3].map(|()| state.clone());
        let mut left = time;
        while left > 0.0 {
            let speed = self.flow(state.view(), &mut drift);
            affordable("the mean-field transient", 5.0 * left * speed * (state.len() + 100) as f64, MAX_COST)?;
            let step = left.min(0.2 / speed);
            next.assign(&state);
            for (weight, reach) in [(1.0, 0.5), (2.0, 0.5), (2.0, 1.0)] {
                next.scaled_add(step * weight / 6.0, &drift);
                probe.assign(&state);
                probe.scaled_add(step * reach, &drift);
                self.flow(probe.view(), &mut drift);
            }
            next.scaled_add(step / 6.0, &drift);
            std::mem::swap(&mut state, &mut next);
            left -= step;
        }
        Ok(state.mapv(|p| p.max(0.0)))
    }
}
