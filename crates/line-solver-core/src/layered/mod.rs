//! What the solvers of layered networks share.

mod averages;
mod solution;

pub use averages::LayeredAverages;
use line_sn::layered::LayeredNetworkStruct;
pub use solution::{EntryTimes, LayeredSolution, TaskTrajectory};

use crate::{Analysis, Error, Refusal, Request};

/// A way to solve layered networks. Call [`solve`](Self::solve) or [`analyze`](Self::analyze).
pub trait LayeredSolver: Send + Sync {
    /// Its name on the command line.
    fn name(&self) -> &'static str;

    /// Whether it can honour everything in this model, at a cost that it can bear. This is quick.
    fn admit(&self, network: &LayeredNetworkStruct) -> Result<(), Refusal>;

    /// Whether it can give an analysis beyond `avg`, `sys` and `cache`, which every solver gives.
    fn offers(&self, _analysis: Analysis) -> bool {
        false
    }

    /// The solver's own work, on a model that it admits. Call [`analyze`](Self::analyze), which checks both ends.
    fn run(&self, network: &LayeredNetworkStruct, request: &Request) -> Result<LayeredSolution, Error>;

    /// The steady-state averages.
    fn solve(&self, network: &LayeredNetworkStruct) -> Result<LayeredSolution, Error> {
        self.analyze(network, &Request::default())
    }

    /// The averages, and the other analyses that are asked for.
    fn analyze(&self, network: &LayeredNetworkStruct, request: &Request) -> Result<LayeredSolution, Error> {
        if request.node.is_some() || request.class.is_some() || request.state.is_some() {
            return Err(Error::BadOption("a layered model has no node, class or state to ask about".to_owned()));
        }
        if !request.percentiles.iter().all(|&level| level > 0.0 && level < 100.0) {
            return Err(Error::BadOption("a percentile lies between 0 and 100".to_owned()));
        }
        self.admit(network)?;
        let further = request.analyses.iter().copied();
        let mut further = further.filter(|one| !matches!(one, Analysis::Averages | Analysis::System | Analysis::Cache));
        let lacking = |analysis: Analysis| {
            Err(Refusal::new(self.name(), format!("it does not give the analysis {analysis} of a layered model"))
                .into())
        };
        if let Some(analysis) = further.clone().find(|&one| !self.offers(one)) {
            return lacking(analysis);
        }
        let solution = self.run(network, request)?;
        if let Some(element) =
            network.elements().find(|&one| solution.averages[one].values().iter().any(|x| x.is_nan()))
        {
            let cause = format!("{}.{} broke down numerically", solution.solver, solution.method);
            return Err(Error::failed(network.fault(element, cause)));
        }
        further.find(|&one| solution.report(one).is_none()).map_or(Ok(solution), lacking)
    }
}
