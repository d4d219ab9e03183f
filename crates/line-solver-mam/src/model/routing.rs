//! The routing between stations, without the nodes that take no time.

use std::collections::BTreeMap;

use line_sn::{ClassId, NetworkStruct, NodeId, NodeKind};

/// A probability below this is no longer followed round a loop of nodes that take no time.
const NEGLIGIBLE: f64 = 1e-17;

pub(crate) type Place = (NodeId, ClassId);

/// A departure from one station that is an arrival at another. The stations are the agents of a compositional model,
/// and these are the actions on which they synchronize.
#[derive(Debug, Clone, Copy, PartialEq)]
#[non_exhaustive]
pub struct Action {
    /// The Source or station that the job leaves, and its class there.
    pub from: (NodeId, ClassId),
    /// The station that it reaches, and its class there.
    pub to: (NodeId, ClassId),
    /// The mean number of such arrivals for each departure.
    pub probability: f64,
}

/// The actions of a network, with its Routers, ClassSwitches and Forks folded in.
///
/// A job that reaches a Fork also goes straight to its Join, and its siblings' arrivals there are left out.
#[doc(alias = "sn_to_ag")]
pub fn actions(network: &NetworkStruct) -> Vec<Action> {
    let places = network.stations().flat_map(|node| network.classes_at(node).map(move |class| (node, class)));
    let actions = places.flat_map(|from| {
        let first = network.routes(from.0, from.1).iter().map(|route| ((route.to, route.class), route.probability));
        next_stations(network, first).into_iter().map(move |(to, probability)| Action { from, to, probability })
    });
    actions.collect()
}

/// The stations that jobs reach first, after they arrive at these nodes with these probabilities.
pub(crate) fn next_stations(
    network: &NetworkStruct,
    arriving: impl Iterator<Item = (Place, f64)>,
) -> BTreeMap<Place, f64> {
    let (mut moving, mut reached) = (arriving.collect::<Vec<_>>(), BTreeMap::new());
    while !moving.is_empty() {
        let mut next = BTreeMap::new();
        for ((node, class), p) in moving {
            let mut leave = |class: ClassId, p: f64| {
                for route in network.routes(node, class) {
                    *next.entry((route.to, route.class)).or_insert(0.0) += p * route.probability;
                }
            };
            match &network.node(node).kind {
                NodeKind::Queue(_) => *reached.entry((node, class)).or_insert(0.0) += p,
                NodeKind::Router | NodeKind::Logger(_) => leave(class, p),
                NodeKind::ClassSwitch(switch) => {
                    let total: f64 = switch.row(class).map(|entry| entry.1).sum();
                    switch.row(class).for_each(|(next, share)| leave(next, p * share / total));
                }
                NodeKind::Fork(_) => {
                    leave(class, p);
                    network.join_of(node).iter().for_each(|&join| *reached.entry((join, class)).or_insert(0.0) += p);
                }
                _ => {}
            }
        }
        moving = next.into_iter().filter(|step| step.1 > NEGLIGIBLE).collect();
    }
    reached
}
