use line_sn::{Feature, NetworkStruct};

use crate::{Analysis, Error, Refusal, Request, Solution};

/// A way to solve networks. Call [`solve`](Self::solve) or [`analyze`](Self::analyze).
pub trait Solver: Send + Sync {
    /// Its name on the command line.
    fn name(&self) -> &'static str;

    /// Whether it can honour everything in this model, at a cost that it can bear. This is quick.
    fn admit(&self, network: &NetworkStruct) -> Result<(), Refusal>;

    /// Roughly the seconds that it would take on one core, from operation counts. It is absent for a model that it does
    /// not admit, and for the closed forms and short iterations that take next to no time.
    fn predicted_seconds(&self, _network: &NetworkStruct) -> Option<f64> {
        None
    }

    /// Whether it can give an analysis beyond those that follow from the averages.
    fn offers(&self, _analysis: Analysis) -> bool {
        false
    }

    /// The solver's own work, on a model that it admits. Call [`analyze`](Self::analyze), which checks both ends.
    fn run(&self, network: &NetworkStruct, request: &Request) -> Result<Solution, Error>;

    /// The steady-state averages.
    fn solve(&self, network: &NetworkStruct) -> Result<Solution, Error> {
        self.analyze(network, &Request::default())
    }

    /// The averages, and the other analyses that are asked for.
    fn analyze(&self, network: &NetworkStruct, request: &Request) -> Result<Solution, Error> {
        request.check(network)?;
        self.admit(network)?;
        let lacking =
            |analysis: &Analysis| Refusal::new(self.name(), format!("it does not give the analysis {analysis}"));
        if let Some(analysis) = request.analyses.iter().find(|&&one| !one.follows_from_averages() && !self.offers(one))
        {
            return Err(lacking(analysis).into());
        }
        let solution = self.run(network, request)?;
        if let Some((node, class, _)) = solution.averages.iter().find(|cell| cell.2.values().iter().any(|x| x.is_nan()))
        {
            let cause = format!("{}.{} broke down numerically", solution.solver, solution.method);
            return Err(Error::failed(network.fault(node, class, cause)));
        }
        match request.analyses.iter().find(|&&one| !one.follows_from_averages() && solution.report(one).is_none()) {
            Some(analysis) => Err(lacking(analysis).into()),
            None => Ok(solution),
        }
    }
}

/// Refuses the first feature of the model that `admits` does not, naming its node and class.
pub fn admit_features(solver: &str, network: &NetworkStruct, admits: impl Fn(Feature) -> bool) -> Result<(), Refusal> {
    match network.features().iter().find(|used| !admits(used.feature)) {
        Some(used) => Err(Refusal::new(
            solver,
            network.fault(used.node, used.class, format!("it cannot honour {}", used.feature)),
        )),
        None => Ok(()),
    }
}
