//! One closed chain with blocking after service.

use line_pfqn::blocking_after_service;
use line_sn::{DropRule, Feature, NetworkStruct, Sched};
use line_solver_core::{Error, Refusal, Request, Solution, admit_features};
use ndarray::Array2;

use super::Analyzer;
use crate::chains::ChainModel;
use crate::solver::NAME;
use crate::{Method, Mva};

pub(super) const FEATURE: Feature = Feature::Buffer(DropRule::BlockingAfterService);

pub(super) struct Blocking<'a> {
    model: ChainModel<'a>,
    flows: Array2<f64>,
    solver: Mva,
}

impl<'a> Blocking<'a> {
    pub(super) fn new(solver: &Mva, network: &'a NetworkStruct) -> Result<Self, Refusal> {
        let is_lacking = |feature| matches!(feature, Feature::OpenClass | Feature::LoadDependence);
        admit_features(&solver.label(), network, |feature| {
            feature == FEATURE || (feature.allows_product_form() && !is_lacking(feature))
        })?;
        let model = ChainModel::of_admitted(NAME, solver.label(), network)?;
        model.require_product_form()?;
        if network.chains().len() != 1 {
            return Err(model.refuse("it cannot honour several chains with blocking"));
        }
        let stations = &model.demands.stations;
        let mut flows = Array2::zeros((stations.len(), stations.len()));
        for (from, (node, queue)) in network.queues().enumerate() {
            let refuse = |cause: &str| model.refuse(network.fault(node, None, format!("it cannot honour {cause}")));
            let limits_class =
                |(&class, &room): (_, &usize)| network.reaches(node, class) && room < network.closed_jobs();
            if network.classes.len() > 1 && queue.class_buffers.iter().any(limits_class) {
                return Err(refuse("a buffer for each class"));
            }
            if queue.sched == Sched::Inf && queue.buffer.is_some_and(|room| room < network.closed_jobs()) {
                return Err(refuse("a buffer at a Delay"));
            }
            for class in network.classes_at(node) {
                for route in network.routes(node, class) {
                    let to = stations.iter().position(|&station| station == route.to);
                    let to = to.ok_or_else(|| refuse("blocking through a node that is not a station"))?;
                    flows[[from, to]] += network.visits(node, class) * route.probability;
                }
            }
        }
        Ok(Self { model, flows, solver: solver.clone() })
    }
}

impl Analyzer for Blocking<'_> {
    fn run(&self, _: &Request) -> Result<Solution, Error> {
        let Self { model, flows, solver } = self;
        let room = |(_, queue): (_, &line_sn::Queue)| {
            queue
                .buffer
                .into_iter()
                .chain(queue.class_buffers.values().copied().filter(|_| model.network.classes.len() == 1))
                .min()
        };
        let capacities: Vec<Option<usize>> = model.network.queues().map(room).collect();
        let means = blocking_after_service(
            model.mixed.closed(),
            flows.view(),
            &capacities,
            solver.tolerance,
            solver.max_iterations,
        );
        model.closed_solution(Method::Blocking, &means.map_err(|error| model.explain(error))?)
    }
}
