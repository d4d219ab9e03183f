//! The closed cycle of an LCFS queue and a preemptive one, which has a product form of its own.

use line_pfqn::lcfs_cycle;
use line_sn::{Feature, NetworkStruct, Sched, Servers};
use line_solver_core::{Error, Request, Solution};
use line_solver_mva::chains::ChainModel;
use ndarray::Axis;

use super::{Analyzer, chain_model, closed_solution};
use crate::Nc;

pub(super) struct Cycle<'a> {
    model: ChainModel<'a>,
    /// The rows of the LCFS queue and of the preemptive one.
    rows: [usize; 2],
}

impl<'a> Cycle<'a> {
    /// `None` if the model is anything else.
    pub(super) fn new(solver: &Nc, network: &'a NetworkStruct) -> Option<Self> {
        let model = chain_model(solver, network, |_| false).ok()?;
        let row_of =
            |sched: Sched| network.queues().position(|(node, _)| network.equivalent_sched(node) == Some(sched));
        let rows = [row_of(Sched::Lcfs)?, row_of(Sched::LcfsPr)?];
        let alternates = network.queues().all(|(node, queue)| {
            let passes_on = |class| {
                let is_other_queue =
                    |route: &line_sn::Route| route.to != node && network.node(route.to).queue().is_some();
                network.service(node, class).is_some_and(|time| time.is_exponential())
                    && network.routes(node, class).iter().all(is_other_queue)
            };
            queue.servers == Servers::Finite(1) && network.class_ids().all(passes_on)
        });
        let is_plain = [Feature::OpenClass, Feature::ClassSwitching, Feature::LoadDependence]
            .iter()
            .all(|one| !network.uses(*one));
        (network.queues().count() == 2 && alternates && is_plain).then_some(Self { model, rows })
    }
}

impl Analyzer for Cycle<'_> {
    fn run(&self, request: &Request) -> Result<Solution, Error> {
        let closed = self.model.mixed.closed();
        let [first, second] = self.rows.map(|row| closed.demands().row(row).to_vec());
        let mut means =
            lcfs_cycle(&first, &second, closed.populations()).map_err(|error| self.model.explain(error))?.means;
        means.queue_length = means.queue_length.select(Axis(0), &self.rows);
        closed_solution(&self.model, "lcfsqn", means, request)
    }
}
