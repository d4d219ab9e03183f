//! Where a model's priors are, and the models that they stand for.

use line_dist::{Distribution, PriorKind};
use line_sn::{ClassId, NetworkSpec, NetworkStruct, NodeId, NodeKind};
use line_solver_core::{Error, Refusal};

use super::NAME;

/// The node of a process, and its class unless it is a Transition's.
pub(super) type Place = (NodeId, Option<ClassId>);

pub(super) struct Priors<'n> {
    network: &'n NetworkStruct,
    found: Vec<(Place, PriorKind)>,
}

/// Passes every service or arrival process that is a prior to `visit`, always in the same order.
fn each_prior(spec: &mut NetworkSpec, mut visit: impl FnMut(Place, &mut Distribution)) {
    for (index, node) in spec.nodes.iter_mut().enumerate() {
        let mut offer = |class: Option<ClassId>, time: &mut Distribution| {
            if matches!(time, Distribution::Prior(_)) {
                visit((NodeId::new(index), class), time);
            }
        };
        match &mut node.kind {
            NodeKind::Source(source) => source.arrivals.iter_mut().for_each(|(&class, time)| offer(Some(class), time)),
            NodeKind::Transition(transition) => {
                transition.modes.iter_mut().for_each(|mode| offer(None, &mut mode.time))
            }
            _ => {}
        }
        if let Some(queue) = node.queue_mut() {
            let pooled = queue.pools.iter_mut().flat_map(|pool| &mut pool.service);
            let degraded = queue.breakdown.iter_mut().flat_map(|breakdown| &mut breakdown.down_service);
            queue.service.iter_mut().chain(pooled).chain(degraded).for_each(|(&class, time)| offer(Some(class), time));
        }
    }
}

/// How tables and messages name a prior.
pub(super) fn place_name(network: &NetworkSpec, (node, class): Place) -> String {
    let node = &network.node(node).name;
    class.map_or_else(|| node.clone(), |class| format!("{node}/{}", network.class(class).name))
}

impl<'n> Priors<'n> {
    pub(super) fn of(network: &'n NetworkStruct) -> Self {
        let mut found = Vec::new();
        each_prior(&mut NetworkSpec::clone(network), |place, time| {
            if let Distribution::Prior(prior) = time {
                found.push((place, prior.kind().clone()));
            }
        });
        Self { network, found }
    }

    pub(super) fn is_empty(&self) -> bool {
        self.found.is_empty()
    }

    pub(super) fn kinds(&self) -> impl Iterator<Item = &PriorKind> {
        self.found.iter().map(|(_, kind)| kind)
    }

    pub(super) fn places(&self) -> Vec<Place> {
        self.found.iter().map(|&(place, _)| place).collect()
    }

    /// The distribution that each prior takes, from the index of its alternative or the value of its parameter.
    pub(super) fn times(&self, values: &[f64]) -> Result<Vec<Distribution>, Error> {
        let time = |(&((node, class), ref kind), &value): (&(Place, PriorKind), &f64)| {
            let time = match kind {
                PriorKind::Discrete(alternatives) => Ok(alternatives[value as usize].1.clone()),
                PriorKind::Continuous { template, slots, .. } => template
                    .with_parameters(slots, value)
                    .map_err(|cause| format!("its prior can draw {value}: {cause}")),
                _ => Err("this kind of prior is not known".to_owned()),
            };
            time.map_err(|cause| self.network.fault(node, class, cause).into())
        };
        self.found.iter().zip(values).map(time).collect()
    }

    /// The network with these distributions in the places of its priors.
    pub(super) fn realize(&self, times: &[Distribution]) -> Result<NetworkStruct, Error> {
        let (mut spec, mut next) = (NetworkSpec::clone(self.network), times.iter());
        each_prior(&mut spec, |_, slot| next.next().into_iter().for_each(|time| *slot = time.clone()));
        NetworkStruct::new(spec).map_err(|error| self.blame(times, error.into()))
    }

    /// The error, saying in which realization it arose.
    pub(super) fn blame(&self, times: &[Distribution], error: Error) -> Error {
        let part = |(&(place, _), time): (&(Place, PriorKind), &Distribution)| {
            format!("{} is {} of mean {:.5}", place_name(self.network, place), time.name(), time.mean())
        };
        let case = self.found.iter().zip(times).map(part).collect::<Vec<_>>().join(" and ");
        match error {
            Error::Refused(refusal) if refusal.solver != NAME => {
                Refusal::new(format!("{NAME}.{}", refusal.solver), format!("where {case}: {}", refusal.reason)).into()
            }
            Error::Failed(_) | Error::Model(_) => Error::Failed(format!("where {case}: {error}")),
            other => other,
        }
    }
}
