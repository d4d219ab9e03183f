//! The maximum-entropy approximation of networks outside product form.
//!
//! The distribution of most entropy, given each station's mean length and busy servers, is a product of one factor per
//! station. Those means are taken from a GE/GE/c queue with the variability of the station's arrivals and service, and
//! each factor is written as a load-dependent station. A closed chain cuts the product off at its population, which
//! upsets the balance of work, so each station's speeds are scaled until its busy servers equal its load again.

mod arrivals;
mod flows;
mod pool;
mod queue;

use line_dist::Family;
use line_pfqn::MixedMeans;
use line_pfqn::nc::Algorithm;
use line_sn::{Feature, NetworkStruct, NodeId};
use line_solver_core::{AnswerKind, Error, Refusal, Request, Solution, WarningKind};
use line_solver_mva::chains::ChainModel;
use ndarray::Array1;

use crate::analyzers::{Analyzer, chain_model, report_constant, with_demands};
use crate::{Method, Nc};
use flows::Flows;
use pool::{Pool, Surrogate};

/// The convolution is used if one takes less than this. There are some dozens.
const SECONDS_PER_SOLVE: f64 = 0.03;

pub(crate) struct MaximumEntropy<'a> {
    solver: &'a Nc,
    model: ChainModel<'a>,
}

impl<'a> MaximumEntropy<'a> {
    pub(crate) fn new(solver: &'a Nc, network: &'a NetworkStruct) -> Result<Self, Refusal> {
        use Family::{BatchMap, Map, MarkedMap, Rap, Trace};
        let model = chain_model(solver, network, |feature| match feature {
            Feature::Arrival(family) => {
                family.is_renewal() || matches!(family, Trace | Map | Rap | MarkedMap | BatchMap)
            }
            _ => matches!(feature, Feature::BatchArrivals | Feature::Service(Trace)),
        })?;
        Algorithm::KnesslTier.cost(&model.mixed).map_err(|error| model.explain(error))?;
        Ok(Self { solver, model })
    }

    /// How much of the variability of its arrivals a node other than a pool removes, as if that were its utilization.
    ///
    /// Closed jobs that spend random times at a Delay leave it as a Poisson stream whose rate follows their number, and
    /// the population already accounts for that. Open jobs keep their bursts in the long run.
    fn forgetting(&self, node: NodeId) -> f64 {
        let network = self.model.network;
        let of_class = |class| match network.service(node, class) {
            Some(time) if !network.class(class).is_open() && time.mean() > 0.0 => time.scv().min(1.0),
            _ => 0.0,
        };
        network.classes_at(node).map(of_class).reduce(f64::min).unwrap_or(0.0)
    }

    /// The stations that must be replaced, shaped for the throughputs that the model would have with a product form.
    fn surrogates(&self, means: &MixedMeans) -> Result<Vec<Surrogate>, Error> {
        let (model, throughputs) = (&self.model, Array1::from(self.model.by_chain(means).0));
        let mut pools = Pool::all(model, &throughputs);
        let bottleneck = |chain: usize| {
            let visited = pools.iter().filter(|pool| model.demands.demands[[pool.row, chain]] > 0.0);
            visited.map(|pool| pool.utilization).fold(0.0, f64::max)
        };
        let flows = Flows::new(model, &throughputs, &(0..throughputs.len()).map(bottleneck).collect::<Vec<_>>())?;
        let mut servers: Vec<(f64, f64)> = model.network.node_ids().map(|node| (self.forgetting(node), 1.0)).collect();
        for pool in &mut pools {
            pool.mix_service(model, &throughputs, &flows);
            servers[pool.node.index()] = (pool.utilization, pool.service_scv);
        }
        let arrival_scvs = flows.arrival_scvs(&servers);
        let stable = pools.into_iter().filter(|pool| !means.unstable.contains(&pool.row));
        Ok(stable
            .map(|pool| (arrival_scvs[pool.node.index()], pool))
            .filter_map(|(scv, pool)| pool.surrogate(scv))
            .collect())
    }

    /// Improves the means until they settle, and returns the last error if they do not.
    fn iterate(&self, surrogates: &mut [Surrogate], means: &mut MixedMeans) -> Result<Option<f64>, line_pfqn::Error> {
        let (model, closed) = (&self.model, self.model.mixed.closed());
        let has_closed_jobs = |row: &usize| {
            closed.demands().row(*row).iter().zip(closed.populations()).any(|(demand, jobs)| *demand > 0.0 && *jobs > 0)
        };
        let cut_off: Vec<usize> = surrogates.iter().map(|one| one.pool.row).filter(has_closed_jobs).collect();
        let most = surrogates.iter().map(|one| one.pool.servers).max().unwrap_or(1);
        let (mut error, mut algorithm): (f64, _) = (0.0, None);
        for _ in 0..self.solver.max_iterations {
            let (mut demands, mut stations) = (model.demands.demands.clone(), closed.stations().to_vec());
            surrogates.iter().for_each(|one| one.install(model, &mut stations, &mut demands));
            let network = with_demands(model, &demands, stations)?;
            let is_quick = || Algorithm::Convolution.cost(&network).is_ok_and(|cost| cost.seconds <= SECONDS_PER_SOLVE);
            let algorithm = *algorithm
                .get_or_insert_with(|| if is_quick() { Algorithm::Convolution } else { Algorithm::KnesslTier });
            *means = algorithm.solve_mixed(&network)?.means;
            let marginals =
                if cut_off.is_empty() { Vec::new() } else { algorithm.marginals(&network, &cut_off, most)? };

            let (rates, lengths) = model.by_chain(means);
            let throughputs = Array1::from(rates);
            error = 0.0;
            for one in surrogates.iter_mut() {
                let (row, load) = (one.pool.row, model.demands.demands.row(one.pool.row).dot(&throughputs));
                error = error.max(one.share_wait(
                    load,
                    model.demands.visits.row(row).dot(&throughputs),
                    lengths.row(row).sum(),
                ));
                error =
                    cut_off.binary_search(&row).map_or(error, |index| error.max(one.balance(load, &marginals[index])));
            }
            if error <= self.solver.tolerance {
                return Ok(None);
            }
        }
        Ok(Some(error))
    }
}

impl Analyzer for MaximumEntropy<'_> {
    fn run(&self, request: &Request) -> Result<Solution, Error> {
        let model = &self.model;
        let first = Algorithm::choose(&model.mixed);
        let mut means = first.solve_mixed(&model.mixed).map_err(|error| model.explain(error))?.means;
        let mut surrogates = self.surrogates(&means)?;
        let unsettled = match surrogates.is_empty() {
            true => None,
            false => self.iterate(&mut surrogates, &mut means).map_err(|error| model.explain(error))?,
        };
        let is_exact = first.is_exact() && model.network.has_product_form();
        let kind = if is_exact { AnswerKind::Exact } else { AnswerKind::Approximate };
        let mut solution = model.solution(Method::MaximumEntropy, kind, &means)?;
        if let Some(change) = unsettled {
            let count = self.solver.max_iterations;
            solution.warn(
                WarningKind::NotConverged,
                format!("no convergence after {count} iterations: the balance of work is still off by {change:.1e}"),
            );
        }
        let is_trace = |feature| matches!(feature, Feature::Arrival(Family::Trace) | Feature::Service(Family::Trace));
        for used in model.network.features().iter().filter(|used| is_trace(used.feature)) {
            let cause = "the times of its trace are taken as independent";
            solution.warn(WarningKind::Fitted, model.network.fault(used.node, used.class, cause));
        }
        let constant = means.closed.log_normalizing_constant.filter(|_| model.network.has_product_form());
        report_constant(&mut solution, request, constant);
        Ok(solution)
    }
}
