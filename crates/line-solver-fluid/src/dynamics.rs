//! The differential equations on their own, to be started from any state.

use std::ops::Range;

use line_sn::{ClassId, Feature, NetworkStruct, NodeId};
use line_solver_core::{Averages, Error, Refusal};

use crate::analyses::averages::measure;
use crate::model::{Conditions, Model};
use crate::numerics::integrate;
use crate::{Fluid, Method, admission};

/// A network's equations under [`Method::Pointwise`]. A state has the mean jobs of each station, class and phase, and
/// for the Source the probability of each phase.
pub struct Dynamics<'n> {
    network: &'n NetworkStruct,
    conditions: Conditions,
    model: Model,
}

impl<'n> Dynamics<'n> {
    /// The equations of a network without caches, in which the `stopped` queues serve nobody.
    pub fn new(network: &'n NetworkStruct, stopped: &[NodeId]) -> Result<Self, Error> {
        admission::admit(network, Method::Pointwise)?;
        if let Some(used) = network.features().iter().find(|used| matches!(used.feature, Feature::Cache(_))) {
            return Err(
                Refusal::new("fld", network.fault(used.node, None, "it cannot follow a cache over time")).into()
            );
        }
        let conditions = Fluid::default().conditions(Method::Pointwise);
        let mut model = Model::new(network, &conditions)?;
        Fluid::default().smooth(Method::Pointwise, &mut model);
        for slot in model.slots.iter_mut().filter(|slot| stopped.contains(&slot.spot.0)) {
            slot.exits.fill(0.0);
            model.effects[slot.states.clone()].iter_mut().for_each(Vec::clear);
            model.events.retain(|event| !slot.states.contains(&event.activity));
        }
        Ok(Self { network, conditions, model })
    }

    /// Each station and class at which time passes: its part of a state, and the probability of starting in each phase.
    pub fn slots(&self) -> impl Iterator<Item = ((NodeId, ClassId), Range<usize>, &[f64])> {
        self.model.slots.iter().map(|slot| (slot.spot, slot.states.clone(), &slot.entry[..]))
    }

    /// The network's initial state.
    pub fn initial(&self) -> &[f64] {
        &self.model.initial
    }

    /// A sentence on each time that was replaced by a fit.
    pub fn fits(&self) -> &[String] {
        &self.model.fits
    }

    /// Shows `visit` the state at each of the rising `times`, from `start` at time 0.
    pub fn follow(&self, start: &[f64], times: &[f64], mut visit: impl FnMut(&[f64])) -> Result<(), Error> {
        if start.len() != self.model.size() || !start.iter().chain(times).all(|x| x.is_finite()) || !times.is_sorted() {
            return Err(Error::BadOption("a state of these equations and rising times are needed".to_owned()));
        }
        if start.is_empty() {
            times.iter().for_each(|_| visit(start));
            return Ok(());
        }
        integrate(&self.model, start, times, 1e-10, &mut |_, state| {
            visit(state);
            true
        })
    }

    /// The queue lengths, utilizations and throughputs in a state that [`follow`](Self::follow) gave.
    /// [`Averages::derive_flows`] completes them.
    pub fn measure(&self, state: &[f64]) -> Averages {
        measure(self.network, &self.conditions, &self.model, state, &self.model.activities(state))
    }
}
