//! The maximum-entropy approximation of networks outside product form.
//!
//! The distribution of most entropy, given each station's mean length and busy servers, is a product of one factor per
//! station. Those means are taken from a GE/GE/c queue with the variability of the station's arrivals and service, and
//! each factor is written as a load-dependent station. A closed chain cuts the product off at its population, which
//! upsets the balance of work, so each station's speeds are scaled until its busy servers equal its load again.

mod arrivals;
mod flows;
mod queue;

use line_dist::Family;
use line_pfqn::nc::Algorithm;
use line_pfqn::{MixedMeans, MixedNetwork, Station};
use line_sn::{Feature, NetworkStruct, NodeId};
use line_solver_core::{AnswerKind, Error, Refusal, Request, Solution, WarningKind};
use line_solver_mva::chains::ChainModel;
use ndarray::{Array1, Array2};

use crate::analyzers::{Analyzer, chain_model, report_constant, with_demands};
use crate::{Method, Nc};
use flows::Flows;

/// The convolution is used if one takes less than this. There are some dozens.
const SECONDS_PER_SOLVE: f64 = 0.03;

pub(crate) struct MaximumEntropy<'a> {
    solver: &'a Nc,
    model: ChainModel<'a>,
}

/// A queue with a fixed number of servers, and what the iteration knows of it.
struct Pool {
    row: usize,
    node: NodeId,
    servers: usize,
    /// Whether its jobs wait their turn, so that the variability of their service counts.
    is_in_turn: bool,
    load: f64,
    arrival_rate: f64,
    /// How many more jobs wait than if each stay were served in one piece.
    crowding: f64,
    /// The factor on its speeds.
    scale: f64,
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

    fn pools(&self) -> Vec<Pool> {
        let pool = |(row, (station, &node)): (usize, (&Station, &NodeId))| {
            let &Station::Servers(servers) = station else { return None };
            let is_in_turn = self.model.fcfs_nodes().any(|other| other == node);
            Some(Pool { row, node, servers, is_in_turn, load: 0.0, arrival_rate: 0.0, crowding: 1.0, scale: 1.0 })
        };
        self.model
            .mixed
            .closed()
            .stations()
            .iter()
            .zip(&self.model.demands.stations)
            .enumerate()
            .filter_map(pool)
            .collect()
    }

    /// The SCV of the service in one stay, over all the classes, and the crowding.
    ///
    /// The work that waits is the same whether a stay is served in one piece or visit by visit. The crowding follows,
    /// since a waiting job then holds only what is left of its stay.
    fn service(&self, pool: &Pool, throughputs: &[f64], flows: &Flows, stays: f64) -> (f64, f64) {
        let network = self.model.network;
        if !pool.is_in_turn || pool.load == 0.0 {
            return (1.0, 1.0);
        }
        let (mut squares, mut left) = (0.0, 0.0);
        for class in network.classes_at(pool.node) {
            let rate = throughputs[network.chain_of(class).index()] * network.visits(pool.node, class);
            let Some(time) = network.service(pool.node, class).filter(|_| rate > 0.0) else { continue };
            let later = flows.later_service[(pool.node, class)];
            squares += rate * (time.moment(2) + 2.0 * time.mean() * later);
            left += rate * (time.mean() + later);
        }
        ((squares * stays / pool.load.powi(2) - 1.0).max(0.0), pool.load / stays * pool.arrival_rate / left)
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

    /// For each chain, the largest utilization of a pool that it visits.
    fn bottlenecks(&self, pools: &[Pool], means: &MixedMeans) -> Vec<f64> {
        let demands = &self.model.demands.demands;
        let loads = demands.dot(&Array1::from(self.model.by_chain(means).0));
        let of_chain = |chain: usize| {
            let visited = pools.iter().filter(|pool| demands[[pool.row, chain]] > 0.0);
            visited.map(|pool| loads[pool.row] / pool.servers as f64).fold(0.0, f64::max)
        };
        (0..demands.ncols()).map(of_chain).collect()
    }

    /// The product-form network that stands for the model near this solution, and the pools that it replaces.
    fn surrogate(
        &self,
        pools: &mut [Pool],
        flows: &mut Flows,
        means: &MixedMeans,
    ) -> Result<(MixedNetwork, Vec<usize>), line_pfqn::Error> {
        let (model, (throughputs, lengths)) = (&self.model, self.model.by_chain(means));
        let (rates, stays) = (Array1::from(throughputs.clone()), flows.outflows(&throughputs));
        let mut servers = model.network.node_ids().map(|node| (self.forgetting(node), 1.0)).collect::<Vec<_>>();
        for pool in pools.iter_mut() {
            pool.load = model.demands.demands.row(pool.row).dot(&rates);
            pool.arrival_rate = model.demands.visits.row(pool.row).dot(&rates);
            let (scv, crowding) = self.service(pool, &throughputs, flows, stays[pool.node.index()]);
            pool.crowding = crowding;
            servers[pool.node.index()] = ((pool.load / pool.servers as f64).min(1.0 - 1e-12), scv);
        }
        flows.settle(&throughputs, &servers);

        let (mut demands, mut stations): (Array2<f64>, _) =
            (model.demands.demands.clone(), model.mixed.closed().stations().to_vec());
        let mut replaced = Vec::new();
        for (index, pool) in pools.iter().enumerate() {
            let ((utilization, service_scv), arrival_scv) =
                (servers[pool.node.index()], flows.arrival_scvs[pool.node.index()]);
            let is_plain = !pool.is_in_turn && (arrival_scv - 1.0).abs() < 1e-12;
            // With so many servers that no burst fills them, nobody waits.
            let is_ample = pool.servers as f64 > 2.0 * pool.load + 1e4 * (1.0 + arrival_scv);
            if is_plain || is_ample || pool.load == 0.0 || means.unstable.contains(&pool.row) {
                continue;
            }
            let speeds =
                queue::speeds(utilization * pool.servers as f64, pool.servers, arrival_scv, service_scv, pool.crowding);
            stations[pool.row] = Station::LoadDependent(speeds.iter().map(|speed| speed * pool.scale).collect());
            replaced.push(index);
            if pool.is_in_turn {
                // A product form stretches all demands alike. These demands make it add one wait to every service.
                let response = (lengths.row(pool.row).sum()).max(pool.load) / pool.arrival_rate;
                let service = pool.load / pool.arrival_rate;
                let waits = &model.demands.visits.row(pool.row) * (response - service);
                demands
                    .row_mut(pool.row)
                    .zip_mut_with(&waits, |demand, wait| *demand = (*demand + wait) * service / response);
            }
        }
        Ok((with_demands(model, &demands, stations)?, replaced))
    }

    /// Scales the speeds of the pools that closed jobs visit towards the balance of work. Returns the largest change.
    fn balance(
        &self,
        pools: &mut [&mut Pool],
        algorithm: Algorithm,
        surrogate: &MixedNetwork,
        means: &MixedMeans,
    ) -> Result<f64, line_pfqn::Error> {
        let Some(most) = pools.iter().map(|pool| pool.servers - 1).max() else { return Ok(0.0) };
        let rows: Vec<usize> = pools.iter().map(|pool| pool.row).collect();
        let throughputs = Array1::from(self.model.by_chain(means).0);
        let mut change: f64 = 0.0;
        for (pool, probabilities) in pools.iter_mut().zip(algorithm.marginals(surrogate, &rows, most + 1)?) {
            let (servers, full) = (pool.servers as f64, probabilities[..pool.servers].iter().sum::<f64>());
            let partly: f64 = probabilities[..pool.servers].iter().enumerate().map(|(jobs, p)| jobs as f64 * p).sum();
            let busy = partly + servers * (1.0 - full).max(0.0);
            // Under a tiny load, rounding would be all that is left of the difference.
            if busy > 1e-6 {
                let factor = busy / self.model.demands.demands.row(pool.row).dot(&throughputs);
                pool.scale *= factor.clamp(0.5, 2.0).powf(0.7);
                change = change.max((factor - 1.0).abs());
            }
        }
        Ok(change)
    }

    /// The means, whether they are exact, and the last change if they have not settled.
    fn iterate(&self) -> Result<(MixedMeans, bool, Option<f64>), Error> {
        let (model, mut pools) = (&self.model, self.pools());
        let first = Algorithm::choose(&model.mixed);
        let explain = |error| model.explain(error);
        let mut means = first.solve_mixed(&model.mixed).map_err(explain)?.means;
        let mut flows = Flows::new(model, &self.bottlenecks(&pools, &means))?;
        let closed = model.mixed.closed();
        let has_closed_jobs = |row: usize| {
            closed.demands().row(row).iter().zip(closed.populations()).any(|(demand, jobs)| *demand > 0.0 && *jobs > 0)
        };
        let (mut change, mut algorithm) = (0.0, None);
        for _ in 0..self.solver.max_iterations {
            let (surrogate, replaced) = self.surrogate(&mut pools, &mut flows, &means).map_err(explain)?;
            if replaced.is_empty() {
                return Ok((means, first.is_exact() && model.network.has_product_form(), None));
            }
            let is_quick =
                || Algorithm::Convolution.cost(&surrogate).is_ok_and(|cost| cost.seconds <= SECONDS_PER_SOLVE);
            let algorithm = *algorithm
                .get_or_insert_with(|| if is_quick() { Algorithm::Convolution } else { Algorithm::KnesslTier });
            let next = algorithm.solve_mixed(&surrogate).map_err(explain)?.means;
            let cut_off = pools
                .iter_mut()
                .enumerate()
                .filter(|(index, pool)| replaced.contains(index) && has_closed_jobs(pool.row));
            change = self
                .balance(&mut cut_off.map(|pair| pair.1).collect::<Vec<_>>(), algorithm, &surrogate, &next)
                .map_err(explain)?;
            let (old, new) = (model.by_chain(&means).1, model.by_chain(&next).1);
            change = old.iter().zip(&new).fold(change, |most, (old, new)| most.max((old - new).abs() / new.max(1e-3)));
            means = next;
            if change <= self.solver.tolerance {
                return Ok((means, false, None));
            }
        }
        Ok((means, false, Some(change)))
    }
}

impl Analyzer for MaximumEntropy<'_> {
    fn run(&self, request: &Request) -> Result<Solution, Error> {
        let model = &self.model;
        let (means, is_exact, unsettled) = self.iterate()?;
        let kind = if is_exact { AnswerKind::Exact } else { AnswerKind::Approximate };
        let mut solution = model.solution(Method::MaximumEntropy, kind, &means)?;
        if let Some(change) = unsettled {
            let count = self.solver.max_iterations;
            solution.warn(
                WarningKind::NotConverged,
                format!("no convergence after {count} iterations: a mean still changes by {change:.1e} of itself"),
            );
        }
        let constant = means.closed.log_normalizing_constant.filter(|_| model.network.has_product_form());
        report_constant(&mut solution, request, constant);
        Ok(solution)
    }
}
