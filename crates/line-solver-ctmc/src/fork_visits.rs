//! Visit ratios of fork-join networks, from the chain of a single job.

use line_dist::Exp;
use line_sn::{ClassKind, ClassSwitch, Grid, Link, NetworkSpec, NetworkStruct, NodeKind, Queue, Sched};
use line_solver_core::{Error, Monitor};
use line_state::{Cutoff, Model};

use crate::{Method, StateSpace, guard, steady};

/// The network's skeleton: a Petri net whose places are delays of mean 1, with nominal routing and nothing lost.
fn skeleton(network: &NetworkStruct) -> Result<NetworkSpec, Error> {
    let mut spec = NetworkSpec::new(&network.name);
    let unit = Exp::with_mean(1.0).map_err(Error::failed)?;
    for (id, node) in network.node_ids().zip(&network.nodes) {
        let kind = match &node.kind {
            NodeKind::Queue(_) => {
                let mut delay = Queue::new(Sched::Inf);
                delay.service.extend(network.classes_at(id).map(|class| (class, unit.into())));
                NodeKind::Queue(Box::new(delay))
            }
            NodeKind::Source(_) => {
                let mut source = line_sn::Source::default();
                for class in network.class_ids().filter(|&class| network.arrival_rate(class) > 0.0) {
                    source.arrivals.insert(
                        class,
                        Exp::with_mean(network.arrival_rate(class).recip()).map_err(Error::failed)?.into(),
                    );
                }
                NodeKind::Source(source)
            }
            NodeKind::Cache(cache) => {
                let mut switch = ClassSwitch::default();
                for class in network.classes_at(id) {
                    let outcomes = cache.reads.get(&class).map_or([None; 2], |read| [read.hit, read.miss]);
                    outcomes.into_iter().for_each(|next| {
                        *switch.probabilities.entry((class, next.unwrap_or(class))).or_default() += 0.5
                    });
                }
                NodeKind::ClassSwitch(switch)
            }
            NodeKind::Place(_) | NodeKind::Transition(_) => {
                return Err(network.fault(id, None, "a Petri net has no visit ratios").into());
            }
            kind => kind.clone(),
        };
        spec.add_node(&node.name, kind);
        for class in network.class_ids() {
            let routes = network.routes(id, class);
            for route in routes {
                let on_link = routes.iter().filter(|other| other.to == route.to).map(|other| other.probability);
                let total = if matches!(node.kind, NodeKind::Fork(_)) { on_link.sum() } else { 1.0 };
                spec.routing
                    .insert(Link { from: id, class, to: route.to, next_class: route.class }, route.probability / total);
            }
        }
    }
    for class in &network.classes {
        let mut bare = line_sn::JobClass::new(&class.name, class.kind);
        bare.signal.clone_from(&class.signal);
        spec.add_class(bare);
    }
    Ok(spec)
}

/// The arrivals at each node and class, siblings counted, for each visit of the chain to its reference station.
///
/// One job of each chain in turn circulates in a copy of the network without queueing, and the copy's Markov chain gives
/// the flows. [`NetworkStruct::visits`] finds the same ratios from the routing alone.
#[doc(alias = "sn_fj_visits_spn")]
pub fn fork_join_visits(network: &NetworkStruct) -> Result<Grid<f64>, Error> {
    let (mut spec, mut visits) = (skeleton(network)?, network.grid(0.0));
    for chain in network.chains() {
        let Some(reference) = chain.reference else { continue };
        let starter = chain.classes.iter().find(|&&class| network.visits(reference, class) > 0.0);
        for (id, class) in network.class_ids().zip(&mut spec.classes) {
            if let ClassKind::Closed { population, .. } | ClassKind::SelfLooping { population, .. } = &mut class.kind {
                *population = usize::from(starter == Some(&id));
            }
        }
        let model = Model::new(&NetworkStruct::new(spec.clone())?, 1)?;
        let (cutoff, limit) = (Some(Cutoff::PerChain(1)), guard::limit(1_000_000));
        let space = StateSpace::new(&model, cutoff, limit, &Monitor::default())?
            .ok_or_else(|| guard::outgrown(&model, cutoff, limit))?;
        let (probabilities, _) = Method::Default.solve(&space, line_mc::Options::default()).map_err(steady::error)?;
        let flows = model.averages(&space.means(&probabilities)?);
        let cycles: f64 = chain.classes.iter().map(|&class| flows[(reference, class)].throughput).sum();
        for (node, class, metrics) in flows.iter().filter(|cell| cycles > 0.0 && chain.classes.contains(&cell.1)) {
            visits[(node, class)] =
                if Some(node) == network.source() { metrics.throughput } else { metrics.arrival_rate } / cycles;
        }
    }
    Ok(visits)
}
