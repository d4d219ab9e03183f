//! Closed networks with shared servers whose speeds depend on the jobs of each class.

use line_pfqn::nc::{ClassDependence, solve_class_dependent};
use line_sn::{ClassId, Feature, NetworkStruct, NodeId, Queue, Sched};
use line_solver_core::{Error, Refusal, Request, Solution};
use line_solver_mva::chains::ChainModel;

use super::{Analyzer, chain_model, closed_solution};
use crate::{Method, Nc};

pub(super) struct ClassDependent<'a>(ChainModel<'a>);

fn dependent_queues(network: &NetworkStruct) -> impl Iterator<Item = (usize, (NodeId, &Queue))> {
    network
        .queues()
        .enumerate()
        .filter(|(_, (_, queue))| queue.class_dependence.is_some() || queue.joint_dependence.is_some())
}

/// The class in which each chain visits a station; the first, if there are several.
fn visitors(network: &NetworkStruct, node: NodeId) -> Vec<Option<ClassId>> {
    let visitor = |classes: &[ClassId]| classes.iter().copied().find(|&class| network.visits(node, class) > 0.0);
    network.chains().iter().map(|chain| visitor(&chain.classes)).collect()
}

impl<'a> ClassDependent<'a> {
    pub(super) fn new(solver: &Nc, network: &'a NetworkStruct) -> Result<Self, Refusal> {
        let model =
            chain_model(solver, network, |one| matches!(one, Feature::ClassDependence | Feature::JointDependence))?;
        model.require_closed()?;
        model.require_product_form()?;
        for (_, (node, _)) in dependent_queues(network) {
            let classes = network.classes_at(node).filter(|&class| network.visits(node, class) > 0.0).count();
            let cause = if !matches!(network.equivalent_sched(node), Some(Sched::Ps | Sched::Inf)) {
                "class-dependent rates have a product form only under PS or at a Delay"
            } else if classes > visitors(network, node).iter().flatten().count() {
                "it cannot honour class-dependent rates for several classes of one chain"
            } else {
                continue;
            };
            return Err(model.refuse(network.fault(node, None, cause)));
        }
        Ok(Self(model))
    }
}

impl Analyzer for ClassDependent<'_> {
    fn run(&self, request: &Request) -> Result<Solution, Error> {
        let (network, closed) = (self.0.network, self.0.mixed.closed());
        let tabulate = |(row, (node, queue)): (usize, (NodeId, &Queue))| {
            let (visitors, mut counts) = (visitors(network, node), vec![0; network.classes.len()]);
            ClassDependence::new(row, closed.populations(), |chain, jobs| {
                visitors
                    .iter()
                    .zip(jobs)
                    .filter_map(|(class, jobs)| Some(((*class)?, *jobs)))
                    .for_each(|(class, jobs)| counts[class.index()] = jobs);
                visitors[chain].map_or(1.0, |class| queue.class_factor(class, &counts))
            })
        };
        let dependences: Result<Vec<ClassDependence>, _> = dependent_queues(network).map(tabulate).collect();
        let means = dependences.and_then(|dependences| solve_class_dependent(closed, &dependences));
        closed_solution(&self.0, Method::Convolution.name(), means.map_err(|error| self.0.explain(error))?, request)
    }
}
