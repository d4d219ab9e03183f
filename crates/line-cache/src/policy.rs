//! Replacement policies, and the choice of a method for each.

use ndarray::{Array2, Axis};

use crate::error::crowded;
use crate::{Cache, Error, Method, Placement};

/// The sizes up to which each exact method takes a few tens of milliseconds.
const QUICK_CONVOLUTION: f64 = 1e8;
const QUICK_LRU: f64 = 3e5;
const QUICK_CHAIN: f64 = 1e4;

/// What makes room in a list. An item always enters a list at its head, except under [`Policy::Random`].
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum Policy {
    /// The item swaps places with a random one.
    Random,
    /// The tail comes down into the freed slot. With one slot in every list this is CLIMB.
    Fifo,
    /// The tail comes down to the head of the parent list.
    StrictFifo,
    /// As [`Policy::StrictFifo`], and a hit that stays in its list moves to the head.
    Lru,
}

impl Cache {
    /// The steady state, by an exact method if one is quick and otherwise by the asymptotically exact one.
    ///
    /// | Policy | Exact | Otherwise |
    /// |---|---|---|
    /// | random, FIFO, strict FIFO with one list | [convolution](crate::ProductForm::exact) | [fixed point](crate::ProductForm::fixed_point) |
    /// | plain LRU | [`Self::lru_exact`], to items × (slots + 30) = 300,000 | [`Self::lru_ttl`] |
    /// | other LRU, strict FIFO | [`Self::markov_chain`], to 10,000 states | [`Self::lru_ttl`], [`Self::strict_fifo_ttl`] |
    ///
    /// [`Placement::method`] tells which ran. A chain of lists with room for every requested item is answered too.
    pub fn solve(&self, policy: Policy) -> Result<Placement, Error> {
        let requested = self.requested();
        if requested.len() <= self.slots() {
            return self.solve_roomy(policy, &requested);
        }
        let single_slots = self.capacities.iter().all(|&capacity| capacity == 1);
        let fifo = policy == Policy::StrictFifo && self.capacities.len() == 1;
        if matches!(policy, Policy::Random | Policy::Fifo) || fifo || single_slots {
            let model = self.product_form()?;
            let quick = model.convolution_cost() <= QUICK_CONVOLUTION;
            return if quick { model.exact() } else { Ok(model.fixed_point()?.placement) };
        }
        let lru_cost = requested.len() as f64 * (self.slots() as f64 + 30.0);
        if policy == Policy::Lru && self.is_plain() && lru_cost <= QUICK_LRU {
            return self.lru_exact();
        }
        if self.chain_size() <= QUICK_CHAIN {
            match self.markov_chain(policy) {
                Err(Error::Numerics(_) | Error::NotApplicable { .. }) => {}
                result => return result,
            }
        }
        Ok(if policy == Policy::Lru { self.lru_ttl()? } else { self.strict_fifo_ttl()? }.placement)
    }

    /// The requested items climb to the top lists for good, and the list below those holds the ones left over.
    fn solve_roomy(&self, policy: Policy, requested: &[usize]) -> Result<Placement, Error> {
        let lists = self.capacities.len();
        let climbs = |&item: &usize| self.promotions.row(item).iter().all(|&rate| rate > 0.0);
        if !(self.parents.iter().copied().eq(0..lists) && requested.iter().all(climbs)) {
            crowded(requested.len(), self.slots())?;
        }
        let (mut floor, mut left) = (lists, requested.len());
        while left > self.capacities[floor - 1] {
            left -= self.capacities[floor - 1];
            floor -= 1;
        }
        let upper = if floor == lists {
            Placement { probabilities: Array2::ones((requested.len(), 1)), method: Method::AllResident }
        } else {
            let part = |table: &Array2<f64>| {
                table.view().split_at(Axis(1), floor).1.select(Axis(0), requested).as_standard_layout().into_owned()
            };
            let (capacities, parents) = (self.capacities[floor..].into(), (0..lists - floor).collect());
            Self { capacities, parents, promotions: part(&self.promotions), hits: part(&self.hits) }.solve(policy)?
        };
        let mut probabilities = Array2::zeros((self.items(), lists + 1));
        probabilities.column_mut(0).fill(1.0);
        for (&item, row) in requested.iter().zip(upper.probabilities.rows()) {
            probabilities[[item, 0]] = 0.0;
            probabilities.row_mut(item).split_at(Axis(0), floor).1.assign(&row);
        }
        Ok(Placement { probabilities, method: upper.method })
    }
}
