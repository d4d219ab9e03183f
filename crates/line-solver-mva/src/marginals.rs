//! The distribution of the number of jobs at a station.

use line_sn::{ClassId, NetworkStruct, NodeId};
use line_solver_core::Error;

use crate::Mva;
use crate::analyzers::isolated::{Formula, Lone};
use crate::chains::ChainModel;
use crate::open_station::OpenStation;

/// The distribution at an open station is listed until no more than this is left.
const TAIL: f64 = 1e-12;
const MOST_JOBS: usize = 10_000_000;

impl Mva {
    /// The exact probability of 0, 1, … jobs at a Queue or Delay, whatever the method.
    ///
    /// The model is a closed or an open product-form network, or a lone exponential queue with a buffer or balking.
    /// A `class` must be the only one at the station.
    pub fn marginal_probabilities(
        &self,
        network: &NetworkStruct,
        node: NodeId,
        class: Option<ClassId>,
    ) -> Result<Vec<f64>, Error> {
        let refuse = |cause: &str| line_solver_core::Refusal::new(self.label(), network.fault(node, class, cause));
        let (row, (_, queue)) = (network.queues().enumerate().find(|(_, (own, _))| *own == node))
            .ok_or_else(|| refuse("only a Queue or a Delay has a distribution of jobs"))?;
        if class.is_some_and(|class| !network.classes_at(node).eq([class])) {
            return Err(refuse("it gives the distribution of all classes together; nc gives that of one").into());
        }
        let lone = Lone::of(network).and_then(Lone::one_class);
        let jobs = match lone.filter(|one| one.lone.node == node && Formula::of(one) == Some(Formula::BirthDeath)) {
            Some(one) => one.birth_death(),
            None => {
                let model = ChainModel::new(self, network)?;
                model.require_product_form()?;
                if network.has_closed_classes() {
                    let all = line_pfqn::marginals(model.require_closed()?).map_err(|error| model.explain(error))?;
                    return Ok(all.row(row).to_vec());
                }
                OpenStation::new(network, node, queue)?.birth_death()
            }
        };
        let jobs = jobs.map_err(|cause| refuse(&cause.to_string()))?;
        let (mut probabilities, mut left) = (Vec::new(), 1.0);
        while left > TAIL + 1e-16 * probabilities.len() as f64 {
            if probabilities.len() == MOST_JOBS {
                return Err(refuse("its distribution of jobs is too long to list").into());
            }
            probabilities.push(jobs.probability(probabilities.len()));
            left -= probabilities[probabilities.len() - 1];
        }
        Ok(probabilities)
    }
}
